//! Text that scrolls, and says when there is more.

use std::cell::Cell;
use std::mem::take;
use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::layout::{put, split_off_bottom};
use super::motion::Motion;
use super::theme;
use crate::text::words::number;

/// A text's first visible line, and the limits that it was last drawn with.
#[derive(Debug, Default)]
pub struct Scroll {
    pub top: usize,
    last: Cell<usize>,
    height: Cell<usize>,
}

impl Scroll {
    pub fn go(&mut self, motion: Motion) {
        let last = self.last.get();
        self.top = motion.from(self.top.min(last), last, self.height.get());
    }

    /// The lines in view. Later motions keep to these limits.
    pub fn window(&self, length: usize, height: usize) -> Range<usize> {
        self.last.set(length.saturating_sub(height));
        self.height.set(height);
        let top = self.top.min(self.last.get());
        top..length.min(top + height)
    }
}

/// Draws the lines that are in view, and below them how many follow.
pub fn draw(frame: &mut Frame, area: Rect, mut lines: Vec<Line>, scroll: &Scroll) {
    draw_long(frame, area, lines.len(), scroll, |at| take(&mut lines[at]));
}

/// As [`draw`], for a text of which only the visible lines should be made.
pub fn draw_long<'a>(
    frame: &mut Frame,
    mut area: Rect,
    length: usize,
    scroll: &Scroll,
    line: impl FnMut(usize) -> Line<'a>,
) {
    let overflows = length > area.height.into() && area.height > 1;
    let last = split_off_bottom(&mut area, overflows.into());
    let window = scroll.window(length, area.height.into());
    let more = if window.end < length {
        format!(" ↓ {} more (PgDn)", number(length - window.end))
    } else {
        " ↑ more (PgUp)".to_owned()
    };
    put(frame, last, [Line::styled(more, theme::FAINT)]);
    put(frame, area, window.map(line));
}
