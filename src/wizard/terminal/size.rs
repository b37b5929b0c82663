//! The size of the screen, and what is shown when it is too small to ask anything.

use ratatui::Frame;
use ratatui::layout::{Rect, Size};
use ratatui::text::Line;

use crate::wizard::widgets::fit;
use crate::wizard::widgets::layout::put;

/// The smallest screen that shows a question together with its keys.
pub const SMALLEST: Size = Size::new(40, 10);
const USUAL: Size = Size::new(80, 24);
/// The largest `COLUMNS` or `LINES` that is believed, since each cell takes memory.
const LARGEST_STATED: u16 = 1000;

/// A serial console or `docker exec` reports 0 by 0, which means that it does not know.
pub fn of_terminal() -> Rect {
    let reported = crossterm::terminal::size().map_or(Size::ZERO, Size::from);
    Rect::new(
        0,
        0,
        known(reported.width, "COLUMNS").unwrap_or(USUAL.width),
        known(reported.height, "LINES").unwrap_or(USUAL.height),
    )
}

fn known(reported: u16, variable: &str) -> Option<u16> {
    if reported > 0 {
        return Some(reported);
    }
    let stated: u16 = std::env::var(variable).ok()?.trim().parse().ok()?;
    (1..=LARGEST_STATED).contains(&stated).then_some(stated)
}

pub fn is_too_small(area: Rect) -> bool {
    area.width < SMALLEST.width || area.height < SMALLEST.height
}

/// `way_out` names the key that still works.
pub fn draw_too_small(frame: &mut Frame, way_out: &str) {
    let area = frame.area();
    let text = format!(
        "Terminal too small: enlarge it from {}x{} to {}x{}. {way_out}",
        area.width, area.height, SMALLEST.width, SMALLEST.height
    );
    put(
        frame,
        area,
        fit::wrap(&text, area.width.into())
            .into_iter()
            .map(Line::from),
    );
}
