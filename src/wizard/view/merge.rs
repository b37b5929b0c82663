//! One conflict of a merge: my lines, the new ones, and what both came from.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use super::parts::{self, labelled, split_off_top, titled_rule};
use crate::text::escape::visible;
use crate::text::merge::Region;
use crate::wizard::decisions::Resolver;
use crate::wizard::state::App;
use crate::wizard::theme;

const CONTEXT: usize = 2;

pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    app: &App,
    Resolver {
        index,
        merge,
        picks,
    }: &Resolver,
) {
    let position = format!("conflict {} of {}", picks.len() + 1, merge.conflicts());
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        &app.plan().rows[*index].path.to_string(),
        &position,
    );
    let mut conflicts = merge
        .regions
        .iter()
        .enumerate()
        .filter(|(_, region)| matches!(region, Region::Conflict { .. }));
    let Some((at, Region::Conflict { base, mine, new })) = conflicts.nth(picks.len()) else {
        return;
    };

    let quoted = |bar: &str, line: &str, style: Style| {
        labelled(bar, &visible(line.replace('\t', "    ")), style, area)
    };
    let settled = |at: Option<usize>| {
        if let Some(Region::Settled(text)) = at.and_then(|at| merge.regions.get(at)) {
            text.lines().collect()
        } else {
            Vec::new()
        }
    };
    let (before, after): (Vec<&str>, Vec<&str>) =
        (settled(at.checked_sub(1)), settled(Some(at + 1)));
    let mut lines: Vec<Line> = before[before.len().saturating_sub(CONTEXT)..]
        .iter()
        .flat_map(|line| quoted("    ", line, theme::FAINT))
        .collect();
    for (title, text, style) in [
        ("As it was shipped", base, theme::PLAIN),
        ("My own (o)", mine, theme::ACCENT),
        ("New (u)", new, theme::GOOD),
    ] {
        lines.push(Line::styled(
            format!(
                " {title}{}",
                if text.is_empty() { ": no lines" } else { "" }
            ),
            style.patch(theme::STRONG),
        ));
        lines.extend(text.lines().flat_map(|line| quoted("  │ ", line, style)));
    }
    lines.extend(
        after
            .iter()
            .take(CONTEXT)
            .flat_map(|line| quoted("    ", line, theme::FAINT)),
    );
    app.targets.borrow_mut().pane = area;
    parts::text(frame, area, lines, &app.detail);
}
