//! Draws one conflict of a merge: my lines, the new ones, and what both came from.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use crate::manifest::RelPath;
use crate::text::escape::visible;
use crate::text::merge::{Merge, Region};
use crate::wizard::widgets::layout::{labelled, split_off_top, titled_rule};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::theme;

const CONTEXT: usize = 2;

/// Shows the conflict that follows the `picked` ones.
pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    path: &RelPath,
    merge: &Merge,
    picked: usize,
    scroll: &Scroll,
) -> Rect {
    let position = format!("conflict {} of {}", picked + 1, merge.conflicts());
    let top = split_off_top(&mut area, 1);
    titled_rule(frame, top, &path.to_string(), &position);
    let mut conflicts = merge
        .regions
        .iter()
        .enumerate()
        .filter(|(_, region)| matches!(region, Region::Conflict { .. }));
    let Some((at, Region::Conflict { base, mine, new })) = conflicts.nth(picked) else {
        return Rect::ZERO;
    };

    let quoted = |bar: &str, line: &str, style: Style| {
        labelled(bar, &visible(line.replace('\t', "    ")), style, area)
    };
    let mut lines = Vec::new();
    let before = merged_lines(merge.regions[..at].last());
    for line in &before[before.len().saturating_sub(CONTEXT)..] {
        lines.extend(quoted("    ", line, theme::FAINT));
    }
    for (title, text, style) in [
        ("As it was shipped", base, theme::PLAIN),
        ("My own (o)", mine, theme::ACCENT),
        ("New (u)", new, theme::GOOD),
    ] {
        let remark = if text.is_empty() { ": no lines" } else { "" };
        let heading = format!(" {title}{remark}");
        lines.push(Line::styled(heading, style.patch(theme::STRONG)));
        for line in text.lines() {
            lines.extend(quoted("  │ ", line, style));
        }
    }
    for line in merged_lines(merge.regions.get(at + 1)).iter().take(CONTEXT) {
        lines.extend(quoted("    ", line, theme::FAINT));
    }
    scroll::draw(frame, area, lines, scroll);
    area
}

/// The lines of a region that has no conflict.
fn merged_lines(region: Option<&Region>) -> Vec<&str> {
    match region {
        Some(Region::Settled(text)) => text.lines().collect(),
        _ => Vec::new(),
    }
}
