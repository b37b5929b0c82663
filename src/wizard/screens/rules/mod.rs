//! Rules: each violation, what the rule protects, and the way out.

mod view;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use super::data;
use super::row::decide_all;
use crate::error::Result;
use crate::job::Job;
use crate::plan::cause::{Cause, HostCause, TreeCause};
use crate::plan::decision::Choice;
use crate::plan::host::Running;
use crate::plan::row;
use crate::plan::rules::{Rule, Violation};
use crate::report::init;
use crate::report::violation::stoppable;
use crate::root::proposals::Proposals;
use crate::text::words::count;
use crate::wizard::shared::{Shared, Subject};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Acknowledge,
    Allow,
    KeepAway,
    RemoveLeftovers,
    MoveLeftovers,
    RestoreData,
    StopUnit,
}

#[derive(Default)]
pub struct Rules {
    cursor: Cursor,
    detail: Scroll,
}

fn violations(shared: &Shared) -> &[Violation] {
    &shared.plan().violations
}

/// Whether the violation only needs to be acknowledged.
fn is_warning(shared: &Shared, violation: &Violation) -> bool {
    !violation.is_allowed && !violation.blocks(shared.plan().strict)
}

fn running(violation: &Violation) -> &[Running] {
    match &violation.cause {
        Cause::Host(HostCause::Running(processes)) => processes,
        _ => &[],
    }
}

impl Rules {
    fn selected<'a>(&self, shared: &'a Shared) -> Option<&'a Violation> {
        violations(shared).get(self.cursor.at)
    }

    /// Turns `--allow` on or off for the selected violation's rule.
    fn allow(&self, shared: &mut Shared) {
        if let Some(&Violation {
            rule, is_allowed, ..
        }) = self.selected(shared)
        {
            shared.change_decisions(|job| job.allow(rule, !is_allowed));
        }
    }
    fn keep_away(&mut self, shared: &mut Shared) {
        let paths = self
            .selected(shared)
            .map_or(&[][..], |violation| &violation.paths);
        let rows: Vec<usize> = paths
            .iter()
            .filter_map(|path| row::position(&shared.plan().rows, path))
            .collect();
        shared.say(format!(
            "Kept away: {}. In the table, u lets one back in.",
            count(rows.len(), "file")
        ));
        decide_all(shared, rows, Choice::KeepMine);
        self.enter(shared);
    }

    fn take_leftovers(&mut self, shared: &mut Shared, how: fn(&mut Job) -> Result<()>) -> Reply {
        match shared.change_route(how) {
            Ok(()) => shared.say("They are in the table now, where o keeps one."),
            Err(error) => shared.say(error.message),
        }
        self.enter(shared);
        Reply::RowsReplaced
    }

    fn stop_unit(&mut self, shared: &mut Shared) -> Reply {
        let units = stoppable(self.selected(shared).map_or(&[], running));
        let of_units = init::service(&Proposals {
            units,
            ..Proposals::default()
        });
        match shared.change_route(|job| job.set_commands(&job.commands().or(of_units))) {
            Ok(()) => {
                shared.say("The stop and the start are steps now. c shows them, and can save them.")
            }
            Err(error) => shared.say(error.message),
        }
        self.enter(shared);
        Reply::RowsReplaced
    }

    /// Acknowledges the selected warning and goes to the first one that still waits. On a warning
    /// that is acknowledged already, it takes that back.
    fn acknowledge(&mut self, shared: &mut Shared) {
        if !shared.toggle_acknowledged(self.cursor.at) {
            return;
        }
        let waits = |other: &Violation| is_warning(shared, other) && !shared.is_acknowledged(other);
        if let Some(next) = violations(shared).iter().position(waits) {
            self.cursor.at = next;
        }
    }
}

impl ScreenKeys for Rules {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        // The first press removes the warning. The key must stay available, so that a second press
        // can take that back.
        if command == Command::RestoreData && data::restoring_step(shared).is_some() {
            return data::can_switch(shared);
        }
        let Some(violation) = self.selected(shared) else {
            return false;
        };
        match command {
            Command::RestoreData => {
                data::can_switch(shared) && violation.rule == Rule::DataMigrated
            }
            Command::Acknowledge => {
                is_warning(shared, violation)
                    && !shared.run.has_started()
                    && !matches!(shared.subject(), Subject::Review(_))
            }
            Command::StopUnit => {
                shared.is_editable()
                    && running(violation)
                        .iter()
                        .any(|it| it.unit.as_ref().is_some_and(|unit| unit.manager.is_some()))
            }
            Command::KeepAway => shared.is_editable() && violation.rule == Rule::DeletedReturns,
            Command::RemoveLeftovers => shared.is_editable() && violation.rule == Rule::Leftovers,
            Command::MoveLeftovers => {
                shared.is_editable()
                    && matches!(violation.cause, Cause::Tree(TreeCause::LeftBehind(_)))
            }
            Command::Allow => {
                shared.is_editable()
                    && violation.rule.can_be_allowed()
                    && !is_warning(shared, violation)
            }
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Acknowledge => self.acknowledge(shared),
            Command::Allow => self.allow(shared),
            Command::StopUnit => return Some(self.stop_unit(shared)),
            Command::KeepAway => self.keep_away(shared),
            Command::RemoveLeftovers => {
                return Some(self.take_leftovers(shared, Job::remove_leftovers));
            }
            Command::MoveLeftovers => {
                return Some(self.take_leftovers(shared, Job::move_leftovers));
            }
            Command::RestoreData => {
                data::switch(shared);
                self.enter(shared);
            }
        }
        None
    }

    fn footer_word(
        &self,
        shared: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        match command {
            Command::RestoreData => Some(data::footer_word(shared, usual)),
            _ => Some(usual),
        }
    }
}

impl ScreenBody for Rules {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.cursor, &self.detail)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        if motion.is_by_page() {
            self.detail.go(motion);
        } else {
            self.cursor.go(motion, violations(shared).len());
            self.detail = Scroll::default();
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.detail.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        self.cursor.at = self.cursor.item_at(position, violations(shared).len())?;
        self.detail = Scroll::default();
        None
    }
}

impl ScreenTab for Rules {
    fn name(&self, _: &Shared) -> &'static str {
        "Rules"
    }

    fn badge(&self, shared: &Shared) -> Span<'static> {
        view::badge(shared)
    }

    fn is_empty(&self, shared: &Shared) -> bool {
        violations(shared).is_empty()
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.cursor.keep_within(violations(shared).len());
        self.detail = Scroll::default();
    }
}
