//! Overview: is it safe to go on, and what should be read?

mod status;
mod view;

use std::sync::Arc;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use super::data;
use crate::plan::sides::View;
use crate::wizard::shared::{Selection, Shared, Topic, TopicItem};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    TickPart,
    /// Lists the selected topic's items, or opens the selected item's diff.
    Open,
    Details,
    Close,
    RestoreData,
}

/// A topic whose items fill the screen.
struct OpenTopic {
    topic: Arc<Topic>,
    cursor: Cursor,
    scroll: Scroll,
}

impl OpenTopic {
    fn new(topic: Arc<Topic>) -> Self {
        Self {
            topic,
            cursor: Cursor::default(),
            scroll: Scroll::default(),
        }
    }

    fn item(&self) -> &TopicItem {
        &self.topic.items[self.cursor.at]
    }

    /// Has the diff open at the selected item.
    fn aim(&self, shared: &mut Shared) {
        if let Some((index, Some(place))) = &self.item().row {
            let path = shared.plan().rows[*index].path.clone();
            shared.browser.pane.aim_at(path, place.clone());
        }
    }
}

#[derive(Default)]
pub struct Overview {
    topics: Vec<Arc<Topic>>,
    /// The [`Shared::revision`] that the topics are of.
    revision: usize,
    cursor: Cursor,
    parts: Cursor,
    is_on_parts: bool,
    open: Option<OpenTopic>,
}

fn part_count(shared: &Shared) -> usize {
    shared.plan().outline.parts.len()
}

impl Overview {
    /// The selection starts on the parts if they can be ticked. It stays there when the findings
    /// come.
    pub fn new(shared: &Shared) -> Self {
        let mut overview = Self {
            is_on_parts: shared.is_editable() && part_count(shared) > 0,
            ..Self::default()
        };
        overview.catch_up(shared);
        overview
    }

    /// Takes in new notes and findings. The findings come last, so that no line moves for them.
    pub fn catch_up(&mut self, shared: &Shared) {
        if self.revision == shared.revision() {
            return;
        }
        self.revision = shared.revision();
        self.topics = status::topics(shared);
        if let Some(findings) = shared.findings() {
            self.topics.extend(findings.topics.iter().cloned());
            self.is_on_parts |= self.topics.is_empty() && part_count(shared) > 0;
        }
        self.cursor.keep_within(self.topics.len());
    }

    /// Moves through the topics and the parts as one list.
    fn move_selection(&mut self, shared: &Shared, motion: Motion) {
        let topics = self.topics.len();
        let Some(last) = (topics + part_count(shared)).checked_sub(1) else {
            return;
        };
        let from = if self.is_on_parts {
            topics + self.parts.at
        } else {
            self.cursor.at
        };
        let to = motion.from(from, last, topics);
        self.is_on_parts = to >= topics;
        if self.is_on_parts {
            self.parts.at = to - topics;
        } else {
            self.cursor.at = to;
        }
    }

    fn tick_part(&self, shared: &mut Shared) -> Reply {
        let parts = shared.plan().outline.parts.iter().enumerate();
        let chosen = parts.filter(|(at, (_, was_chosen))| *was_chosen != (*at == self.parts.at));
        let chosen = chosen.map(|(_, (part, _))| part.raw().to_owned()).collect();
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
        match (command, &self.open) {
            (Command::Open, Some(open)) => open.item().row.is_some(),
            (command, Some(_)) => command == Command::Close,
            (Command::Open, None) => !self.is_on_parts && !self.topics.is_empty(),
            (Command::RestoreData, None) => data::can_switch(shared),
            (Command::TickPart, None) => shared.is_editable() && self.is_on_parts,
            (command, None) => command == Command::Details,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match (command, &self.open) {
            (Command::TickPart, _) => return Some(self.tick_part(shared)),
            (Command::Open, Some(open)) => {
                open.aim(shared);
                return Some(Reply::OpenDiff);
            }
            (Command::Open, None) => {
                self.open = self.topics.get(self.cursor.at).cloned().map(OpenTopic::new)
            }
            (Command::Details, _) => self.open = status::details(shared).map(OpenTopic::new),
            (Command::Close, _) => self.open = None,
            (Command::RestoreData, _) => data::switch(shared),
        }
        None
    }

    fn footer_word(
        &self,
        shared: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        Some(match command {
            Command::RestoreData => data::footer_word(shared, usual),
            Command::Open if self.open.is_some() => "diff",
            _ => usual,
        })
    }
}

impl ScreenBody for Overview {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        if let Some(open) = &self.open {
            return view::draw_topic(frame, area, open);
        }
        view::draw(frame, area, shared, self);
        Rect::ZERO
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        match &mut self.open {
            Some(open) if open.topic.items.len() == 1 => open.scroll.go(motion),
            Some(open) => {
                open.cursor.go(motion, open.topic.items.len());
                open.scroll = Scroll::default();
            }
            None => self.move_selection(shared, motion),
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        if let Some(open) = &mut self.open {
            open.scroll.go(Motion::By(lines));
        }
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        let (command, is_meant) = if let Some(open) = &mut self.open {
            let at = open.cursor.item_at(position, open.topic.items.len())?;
            (
                Command::Open,
                std::mem::replace(&mut open.cursor.at, at) == at,
            )
        } else if let Some(at) = self.cursor.item_at(position, self.topics.len()) {
            let was_on_parts = std::mem::take(&mut self.is_on_parts);
            (
                Command::Open,
                std::mem::replace(&mut self.cursor.at, at) == at && !was_on_parts,
            )
        } else {
            self.parts.at = self.parts.item_at(position, part_count(shared))?;
            self.is_on_parts = true;
            (Command::TickPart, true)
        };
        (is_meant && self.is_available(shared, command)).then(|| self.perform(shared, command))?
    }
}

impl ScreenTab for Overview {
    fn name(&self, _: &Shared) -> &'static str {
        "Overview"
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.parts.keep_within(part_count(shared));
        self.open = None;
    }

    fn selection(&self, _: &Shared) -> Option<Selection> {
        let (index, place) = self.open.as_ref()?.item().row.as_ref()?;
        Some(Selection {
            version: None,
            index: *index,
            usual_view: place.as_ref().map(|_| View::Vendor),
            starts_with_mine: false,
        })
    }

    fn step_file(&mut self, shared: &mut Shared, direction: isize) {
        if let Some(open) = &mut self.open {
            let next = Motion::By(direction).from(open.cursor.at, open.topic.items.len() - 1, 1);
            if open.topic.items[next].row.is_some() {
                open.cursor.at = next;
                open.aim(shared);
            }
        }
    }
}
