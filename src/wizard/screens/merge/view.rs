//! Draws one conflict of a merge, and below it what the merge does without asking.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use crate::manifest::RelPath;
use crate::report::merge::{carried, conflict_line, defaults, doubt, is_told_in_a_line, quoted};
use crate::text::merge::{Conflict, Merge};
use crate::wizard::widgets::layout::{labelled, split_off_top, titled_rule};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::theme;

/// The most lines of the vendor's comment that stand above a setting.
const COMMENT_LINES: usize = 8;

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
    let conflict = &merge.conflicts()[picked];
    let mut lines = match conflict.setting {
        Some(_) => setting(conflict, area),
        None => hunk(conflict, area),
    };
    if let Some(summary) = merge.summary() {
        lines.push(Line::default());
        for text in carried(summary).into_iter().chain(defaults(summary)) {
            lines.extend(labelled("", &text, theme::PLAIN, area));
        }
    }
    scroll::draw(frame, area, lines, scroll);
    area
}

fn setting(conflict: &Conflict, area: Rect) -> Vec<Line<'static>> {
    let mut comment = block("", &conflict.before, theme::FAINT, area);
    let headline = labelled("", &conflict_line(conflict), theme::KEY, area);
    let mut lines = vec![Line::default()];
    // A long comment would push the question off the screen, so it follows instead.
    if comment.len() <= COMMENT_LINES {
        lines.append(&mut comment);
    }
    lines.extend(headline);
    if !is_told_in_a_line(conflict) {
        lines.extend(sides(conflict, area));
    }
    lines.extend(comment);
    lines
}

fn hunk(conflict: &Conflict, area: Rect) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    if let Some(why) = doubt(conflict) {
        lines.extend(labelled("", &why, theme::KEY, area));
    }
    lines.extend(block("    ", &conflict.before, theme::FAINT, area));
    lines.extend(sides(conflict, area));
    lines.extend(block("    ", &conflict.after, theme::FAINT, area));
    lines
}

fn sides(conflict: &Conflict, area: Rect) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for (title, text, style) in [
        ("As it was shipped", &conflict.base, theme::PLAIN),
        ("My own (o)", &conflict.mine, theme::ACCENT),
        ("New (u)", &conflict.new, theme::GOOD),
    ] {
        let text = text.as_deref().unwrap_or_default();
        let remark = if text.is_empty() { ": no lines" } else { "" };
        let heading = format!(" {title}{remark}");
        lines.push(Line::styled(heading, style.patch(theme::STRONG)));
        lines.extend(block("  │ ", text, style, area));
    }
    lines
}

fn block(margin: &str, text: &str, style: Style, area: Rect) -> Vec<Line<'static>> {
    quoted(text)
        .flat_map(|line| labelled(margin, &line, style, area))
        .collect()
}
