//! A list with one item selected.

use std::cell::Cell;
use std::iter::once;
use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};

use super::layout::{draw_scrollbar, put};
use super::motion::Motion;
use super::{fit, theme};

/// A list's selection, and where the list was last drawn.
#[derive(Debug, Default)]
pub struct Cursor {
    pub at: usize,
    top: Cell<usize>,
    area: Cell<Rect>,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, length: usize) {
        let height = self.area.get().height.into();
        self.at = motion.from(self.at, length.saturating_sub(1), height);
    }

    /// For a list that may have become shorter.
    pub fn keep_within(&mut self, length: usize) {
        self.at = self.at.min(length.saturating_sub(1));
    }

    /// Follows the selected item to another position, and keeps it on the same line of the screen.
    pub fn follow(&mut self, to: usize) {
        let line = self.at.saturating_sub(self.top.get());
        self.top.set(to.saturating_sub(line));
        self.at = to;
    }

    /// The item that was last drawn at `position`, if any.
    pub fn item_at(&self, position: Position, length: usize) -> Option<usize> {
        let area = self.area.get();
        if !area.contains(position) {
            return None;
        }
        let item = self.top.get() + usize::from(position.y - area.y);
        (item < length).then_some(item)
    }

    /// The items in view. The list scrolls no more than it must to show the selected one.
    fn window(&self, length: usize, area: Rect) -> Range<usize> {
        let height = usize::from(area.height);
        let top = self
            .top
            .get()
            .min(self.at)
            .max((self.at + 1).saturating_sub(height))
            .min(length.saturating_sub(height));
        self.top.set(top);
        self.area.set(area);
        top..length.min(top + height)
    }
}

/// Draws only the visible items, the selected one in reverse.
pub fn draw<'a>(
    frame: &mut Frame,
    area: Rect,
    cursor: &Cursor,
    length: usize,
    item: impl Fn(usize) -> Vec<Span<'a>>,
) {
    draw_one_of_several(frame, area, cursor, length, true, item);
}

/// As [`draw`], for a screen on which another list may have the selection.
pub fn draw_one_of_several<'a>(
    frame: &mut Frame,
    area: Rect,
    cursor: &Cursor,
    length: usize,
    has_selection: bool,
    item: impl Fn(usize) -> Vec<Span<'a>>,
) {
    let window = cursor.window(length, area);
    let area = draw_scrollbar(frame, area, &window, length);
    let line = |at: usize| {
        let spans = item(at);
        if at != cursor.at || !has_selection {
            return once(Span::raw("   ")).chain(spans).collect();
        }
        let text: String = spans.iter().map(|span| &*span.content).collect();
        let width = usize::from(area.width).saturating_sub(2);
        let text = fit::pad(&format!(" {}", text.trim_end()), width);
        // A failure must not lose its colour by being selected.
        let has_failed = spans.first().is_some_and(|it| it.style.fg == theme::BAD.fg);
        let colour = if has_failed { theme::BAD } else { theme::PLAIN };
        Line::from(vec![
            Span::styled(" ▌", theme::ACCENT),
            Span::styled(text, colour.patch(theme::SELECTED)),
        ])
    };
    put(frame, area, window.map(line));
}

/// As [`draw`], but the selected item keeps its own look, so that a cursor in it can be seen.
pub fn draw_unreversed<'a>(
    frame: &mut Frame,
    area: Rect,
    cursor: &Cursor,
    length: usize,
    item: impl Fn(usize) -> Vec<Span<'a>>,
) {
    let window = cursor.window(length, area);
    let area = draw_scrollbar(frame, area, &window, length);
    let mark = |at| Span::styled(if at == cursor.at { " ▌ " } else { "   " }, theme::ACCENT);
    put(
        frame,
        area,
        window.map(|at| once(mark(at)).chain(item(at)).collect()),
    );
}
