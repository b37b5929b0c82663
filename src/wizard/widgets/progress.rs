//! A progress bar.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::theme;
use crate::progress::Progress;

/// What is being done, with a bar if its total is known.
pub fn line(progress: &Progress, area: Rect) -> Line<'static> {
    let reading = progress.read();
    let label = if reading.label.is_empty() {
        "Working"
    } else {
        &reading.label
    };
    let mut line = Line::from(format!(" {label}… "));
    if reading.total > 0 {
        let share = reading.done as f64 / reading.total as f64;
        let width = usize::from(area.width)
            .saturating_sub(line.width() + 7)
            .min(40);
        let filled = (share * width as f64) as usize;
        line.extend([
            Span::styled("█".repeat(filled), theme::ACCENT),
            Span::styled("░".repeat(width - filled), theme::FAINT),
            Span::raw(format!(" {:.0}%", share * 100.0)),
        ]);
    }
    line
}
