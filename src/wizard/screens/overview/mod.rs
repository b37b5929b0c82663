//! Overview: what is installed, what is coming, how much changes, the verdict and the findings.

mod findings;
mod view;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use super::data;
use crate::wizard::shared::{Serious, Shared};
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;
use view::Lists;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    TickPart,
    OpenFinding,
    RestoreData,
}

pub struct Overview {
    lists: Lists,
    facts: Scroll,
}

fn part_count(shared: &Shared) -> usize {
    shared.plan().outline.parts.len()
}

fn serious(shared: &Shared) -> &[Serious] {
    shared.findings().map_or(&[], |findings| &findings.serious)
}

impl Overview {
    /// The selection starts on the parts if they can be ticked. It stays there when the findings
    /// come.
    pub fn new(shared: &Shared) -> Self {
        Self {
            lists: Lists {
                is_on_parts: shared.is_editable() && part_count(shared) > 0,
                ..Lists::default()
            },
            facts: Scroll::default(),
        }
    }

    /// Keeps the selection on something that is there, as findings come and go.
    pub fn catch_up(&mut self, shared: &Shared) {
        let Some(findings) = shared.findings() else {
            return;
        };
        self.lists.findings.keep_within(findings.serious.len());
        self.lists.is_on_parts |= findings.serious.is_empty() && part_count(shared) > 0;
    }

    fn selected_finding<'a>(&self, shared: &'a Shared) -> Option<&'a Serious> {
        if self.lists.is_on_parts {
            return None;
        }
        serious(shared).get(self.lists.findings.at)
    }

    /// Moves through the findings and the parts as one list. That list must not be empty.
    fn move_selection(&mut self, shared: &Shared, motion: Motion) {
        let lists = &mut self.lists;
        let findings = serious(shared).len();
        let from = if lists.is_on_parts {
            findings + lists.parts.at
        } else {
            lists.findings.at
        };
        let to = motion.from(from, findings + part_count(shared) - 1, 1);
        lists.is_on_parts = to >= findings;
        if lists.is_on_parts {
            lists.parts.at = to - findings;
        } else {
            lists.findings.at = to;
        }
    }
    fn tick_part(&self, shared: &mut Shared) -> Reply {
        let mut chosen = Vec::new();
        for (at, (part, was_chosen)) in shared.plan().outline.parts.iter().enumerate() {
            let is_chosen = if at == self.lists.parts.at {
                !was_chosen
            } else {
                *was_chosen
            };
            if is_chosen {
                chosen.push(part.raw().to_owned());
            }
        }
        match shared.change_route(|job| job.choose_parts(chosen)) {
            Ok(()) => shared.clear_feedback(),
            Err(error) => shared.say(error.message),
        }
        Reply::RowsReplaced
    }
}

impl ScreenKeys for Overview {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::RestoreData => data::can_switch(shared),
            Command::TickPart => shared.is_editable() && self.lists.is_on_parts,
            Command::OpenFinding => self
                .selected_finding(shared)
                .is_some_and(|finding| !finding.rows.is_empty()),
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::TickPart => Some(self.tick_part(shared)),
            Command::OpenFinding => Some(Reply::ShowFinding(self.lists.findings.at)),
            Command::RestoreData => {
                data::switch(shared);
                None
            }
        }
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

impl ScreenBody for Overview {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.lists, &self.facts)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        let has_choice = part_count(shared) > 0 || serious(shared).len() > 1;
        if !has_choice || motion.is_by_page() {
            self.facts.go(motion);
        } else {
            self.move_selection(shared, motion);
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.facts.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        if let Some(at) = self.lists.findings.item_at(position, serious(shared).len()) {
            let was_selected = !self.lists.is_on_parts && at == self.lists.findings.at;
            self.lists.findings.at = at;
            self.lists.is_on_parts = false;
            let opens = was_selected && self.is_available(shared, Command::OpenFinding);
            return opens.then_some(Reply::ShowFinding(at));
        }
        self.lists.parts.at = self.lists.parts.item_at(position, part_count(shared))?;
        self.lists.is_on_parts = true;
        if !self.is_available(shared, Command::TickPart) {
            return None;
        }
        Some(self.tick_part(shared))
    }
}

impl ScreenTab for Overview {
    fn name(&self, _: &Shared) -> &'static str {
        "Overview"
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.lists.parts.keep_within(part_count(shared));
        self.facts = Scroll::default();
    }
}
