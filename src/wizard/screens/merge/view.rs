//! Draws a merge: its table of settings, one conflict between lines, or the whole file.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::MergeScreen;
use crate::manifest::RelPath;
use crate::report::merge::{doubt, quoted};
use crate::text::decode::decode;
use crate::text::escape::visible;
use crate::text::merge::Conflict;
use crate::text::words::count;
use crate::wizard::widgets::layout::{labelled, split_off_top, titled_rule};
use crate::wizard::widgets::settings::SettingsTable;
use crate::wizard::widgets::{fit, scroll, theme};

pub fn draw(frame: &mut Frame, mut area: Rect, path: &RelPath, screen: &MergeScreen) -> Rect {
    let open = screen.picks.iter().filter(|pick| pick.is_none()).count();
    let position = match open {
        0 => "merged".to_owned(),
        _ if screen.rows.is_empty() => format!(
            "conflict {} of {}",
            screen.cursor.at + 1,
            screen.picks.len()
        ),
        _ => format!("{} left", count(open, "question")),
    };
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        &path.to_string(),
        &position,
    );
    if let Some(file) = &screen.whole_file {
        let text = decode(file).unwrap_or_default().content;
        scroll::draw(
            frame,
            area,
            block("", &text, theme::PLAIN, area),
            &screen.scroll,
        );
    } else if let (Some(conflict), []) = (screen.conflict(), &screen.rows[..]) {
        let masked = screen.masked_conflict().filter(|_| !screen.shows_secrets);
        scroll::draw(
            frame,
            area,
            between_lines(masked.as_ref().unwrap_or(conflict), area),
            &screen.scroll,
        );
    } else {
        let table = SettingsTable {
            rows: &screen.rows,
            shows_secrets: screen.shows_secrets,
        };
        return table.draw(
            frame,
            area,
            &screen.cursor,
            screen.conflict().and_then(doubt),
            &screen.scroll,
        );
    }
    area
}

fn side(
    title: &str,
    text: &Option<String>,
    style: Style,
    around: [&str; 2],
    area: Rect,
) -> Vec<Line<'static>> {
    let mut lines = vec![Line::styled(
        format!(" {title}"),
        style.patch(theme::STRONG),
    )];
    lines.extend(block("  ", around[0], theme::FAINT, area));
    match text.as_deref().unwrap_or_default() {
        "" => lines.extend(block("┃ ", "(no lines)", theme::FAINT, area)),
        text => lines.extend(block("┃ ", text, style, area)),
    }
    lines.extend(block("  ", around[1], theme::FAINT, area));
    lines
}

/// The two sides beside each other, each among the lines around it, and under them the old text.
fn between_lines(conflict: &Conflict, area: Rect) -> Vec<Line<'static>> {
    let heading = conflict.setting.iter().map(visible).chain(doubt(conflict));
    let mut lines = Vec::from_iter(heading.flat_map(|text| labelled("", &text, theme::KEY, area)));
    let half = Rect {
        width: area.width / 2,
        ..area
    };
    let around = [&*conflict.before, &*conflict.after];
    let mut mine = side("Yours (o)", &conflict.mine, theme::ACCENT, around, half);
    let mut new = side("New (u)", &conflict.new, theme::GOOD, around, half);
    let height = mine.len().max(new.len());
    mine.resize(height, Line::default());
    new.resize(height, Line::default());
    for (left, right) in mine.into_iter().zip(new) {
        let gap = Span::raw(" ".repeat(usize::from(half.width).saturating_sub(left.width())));
        let styled = |line: Line<'static>| {
            line.spans
                .into_iter()
                .map(move |it| it.patch_style(line.style))
        };
        lines.push(Line::from_iter(
            styled(left).chain([gap]).chain(styled(right)),
        ));
    }
    lines.push(Line::default());
    lines.extend(side(
        "As it was shipped",
        &conflict.base,
        theme::PLAIN,
        ["", ""],
        area,
    ));
    lines
}

fn block(margin: &str, text: &str, style: Style, area: Rect) -> Vec<Line<'static>> {
    quoted(text)
        .flat_map(|line| fit::wrap(&line, usize::from(area.width).saturating_sub(4)))
        .map(|piece| Line::styled(format!(" {margin}{piece}"), style))
        .collect()
}
