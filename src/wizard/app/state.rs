//! The whole state of the wizard. Views only read it, except to note where they drew things.

use std::cell::RefCell;

use ratatui::layout::Rect;

use super::commands_form::CommandsForm;
use crate::engine::Answer;
use crate::error::Result;
use crate::wizard::editor::Edited;
use crate::wizard::screens::{Reply, Screens, row};
use crate::wizard::shared::{EditorDraft, Effect, Merged, RunNews, Screen, Shared, Subject};
use crate::wizard::widgets::diff::WantedView;
use crate::wizard::widgets::prompt::TextPrompt;
use crate::wizard::widgets::scroll::Scroll;

/// What has the keyboard, in front of the screen.
pub enum Overlay {
    Help(Scroll),
    Typing(Purpose, TextPrompt),
    Commands(Box<CommandsForm>),
    /// Quitting would lose decisions.
    ConfirmQuit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Search,
    SavePlan,
}

/// Where things were last drawn, for the mouse.
#[derive(Default)]
pub struct Targets {
    pub tabs: Vec<(Rect, Screen)>,
    pub pane: Rect,
}

pub struct App {
    pub shared: Shared,
    pub(super) screens: Screens,
    pub(super) overlay: Option<Overlay>,
    /// A form that was left without being used. It opens again as it was.
    pub(super) unused_form: Option<Box<CommandsForm>>,
    /// Lines for the scrollback.
    pub(super) remarks: Vec<String>,
    pub(super) targets: RefCell<Targets>,
}

impl App {
    pub fn new(shared: Shared) -> Self {
        Self {
            screens: Screens::new(&shared),
            shared,
            overlay: None,
            unused_form: None,
            remarks: Vec::new(),
            targets: RefCell::default(),
        }
    }

    /// Returns the subject as the operator left it, and the lines for the scrollback.
    pub fn finish(self) -> (Subject, Vec<String>) {
        (self.shared.into_subject(), self.remarks)
    }

    /// The screen whose tab is marked.
    pub fn screen(&self) -> Screen {
        self.screens.current()
    }

    /// The screens that this subject has before a run.
    pub(super) fn tabs(&self) -> &'static [Screen] {
        match self.shared.subject() {
            Subject::Compared(..) => Screen::OF_COMPARISON,
            _ => Screen::BEFORE_RUN,
        }
    }

    pub(super) fn is_typing(&self) -> bool {
        matches!(
            self.overlay,
            Some(Overlay::Typing(..) | Overlay::Commands(_))
        )
    }

    pub(super) fn can_turn_to(&self, screen: Screen) -> bool {
        !self.shared.run.has_started() && !self.screens.tab(screen).is_empty(&self.shared)
    }

    /// Makes the current screen's selection the row that is shown and acted on. Call it after
    /// every input. Returns the diff to compute, if the pane needs another one.
    pub fn follow_selection(&mut self) -> Option<WantedView> {
        self.screens.catch_up(&mut self.shared);
        let selection = self.screens.tab(self.screen()).selection(&self.shared);
        self.shared.select(selection)
    }

    /// Takes news from the engine's thread. The end of the run turns to Done.
    pub fn follow_run(&mut self, news: RunNews) -> Option<Effect> {
        match news {
            RunNews::Asked(prompt) => {
                self.shared.run.asked(prompt);
                self.screens.follow_run(&self.shared);
            }
            RunNews::Told(event) => {
                self.shared.run.told(&event);
                self.screens.follow_run(&self.shared);
            }
            RunNews::WantsTerminal(loan) => return Some(Effect::Lend(loan)),
            RunNews::Ended(result) => {
                self.shared.run.ended(result);
                self.screens.show(&mut self.shared, Screen::Done);
            }
        }
        None
    }

    /// Takes the result of an [`Effect::Edit`].
    pub fn edited(&mut self, draft: &EditorDraft, result: Result<Edited>) {
        if let Some(reply) = row::edited(&mut self.shared, draft, result) {
            self.screens.pass_on(&mut self.shared, reply);
        }
    }

    /// Takes the result of an [`Effect::Merge`].
    pub fn merged(&mut self, merged: Merged) -> Option<Effect> {
        self.shared.merging = None;
        let reply = row::merged(&mut self.shared, merged)?;
        self.take_reply(reply)
    }

    /// Gives up the merge that is under way.
    pub fn cancel_merge(&mut self) {
        self.shared.merging = None;
        self.shared
            .say("The merge was cancelled, and decided nothing.");
    }

    /// Does what a screen asks for.
    pub(super) fn take_reply(&mut self, reply: Reply) -> Option<Effect> {
        match self.screens.pass_on(&mut self.shared, reply)? {
            Reply::Quit => self.quit(),
            Reply::StartOver => {
                self.shared.run.start_over();
                self.screens.follow_run(&self.shared);
                let screen = if self.can_turn_to(Screen::Decisions) {
                    Screen::Decisions
                } else {
                    Screen::Overview
                };
                self.screens.show(&mut self.shared, screen);
                None
            }
            Reply::Effect(effect) => Some(effect),
            _ => None,
        }
    }

    /// Stops a run that is under way. With no such run it quits, but asks first if decisions would
    /// be lost.
    pub(super) fn quit(&mut self) -> Option<Effect> {
        if self.shared.run.is_live() {
            self.shared.run.answer(Answer::No);
        } else if self.shared.has_work_to_lose() {
            self.overlay = Some(Overlay::ConfirmQuit);
        } else {
            return Some(Effect::Quit);
        }
        None
    }
}
