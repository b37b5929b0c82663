//! Draws one conflict of a merge: my lines, the new ones, and what both came from.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use crate::manifest::RelPath;
use crate::text::escape::visible;
use crate::text::merge::Merge;
use crate::wizard::widgets::layout::{labelled, split_off_top, titled_rule};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::theme;

/// Shows the conflict that follows the `picked` ones.
pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    path: &RelPath,
    merge: &Merge,
    picked: usize,
    scroll: &Scroll,
) -> Rect {
    let position = format!("conflict {} of {}", picked + 1, merge.conflicts().len());
    let top = split_off_top(&mut area, 1);
    titled_rule(frame, top, &path.to_string(), &position);
    let Some(conflict) = merge.conflicts().get(picked) else {
        return Rect::ZERO;
    };

    let quoted = |bar: &str, line: &str, style: Style| {
        labelled(bar, &visible(line.replace('\t', "    ")), style, area)
    };
    let mut lines = Vec::new();
    for line in conflict.before.lines() {
        lines.extend(quoted("    ", line, theme::FAINT));
    }
    for (title, text, style) in [
        ("As it was shipped", &conflict.base, theme::PLAIN),
        ("My own (o)", &conflict.mine, theme::ACCENT),
        ("New (u)", &conflict.new, theme::GOOD),
    ] {
        let text = text.as_deref().unwrap_or_default();
        let remark = if text.is_empty() { ": no lines" } else { "" };
        let heading = format!(" {title}{remark}");
        lines.push(Line::styled(heading, style.patch(theme::STRONG)));
        for line in text.lines() {
            lines.extend(quoted("  │ ", line, style));
        }
    }
    for line in conflict.after.lines() {
        lines.extend(quoted("    ", line, theme::FAINT));
    }
    scroll::draw(frame, area, lines, scroll);
    area
}
