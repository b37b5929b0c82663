//! Draws Overview: the verdict, the counts, the status, and the topics with a pane for one of them.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::status::{self, Sign, Status};
use super::{OpenTopic, Overview};
use crate::job::Job;
use crate::plan::row::Action;
use crate::report::violation;
use crate::text::words::number;
use crate::wizard::shared::{Shared, Topic, TopicItem};
use crate::wizard::widgets::layout::{
    columns, labelled, put, rule, split_off_bottom, split_off_top, titled_rule,
};
use crate::wizard::widgets::{fit, list, scroll, theme};

const LABEL: usize = 12;
const TOPICS: u16 = 39;

fn sign(sign: Sign) -> (&'static str, Style) {
    match sign {
        Sign::Good => ("✓ ", theme::GOOD),
        Sign::Plain => ("· ", theme::FAINT),
        Sign::Caution => ("! ", theme::CAUTION),
        Sign::Bad => ("✗ ", theme::BAD),
    }
}

fn verdict(shared: &Shared) -> Line<'static> {
    let (plan, open) = (shared.plan(), shared.counts().open);
    let (sign, style) = sign(match (plan.violations.is_empty(), open) {
        _ if plan.blocking().next().is_some() => Sign::Bad,
        (true, 0) => Sign::Good,
        _ => Sign::Caution,
    });
    // Only the sign is coloured: a whole sentence in yellow is hard to read on white.
    let other_layout = shared
        .subject()
        .job()
        .and_then(Job::other_layout)
        .filter(|_| style == theme::BAD);
    let words = Span::raw(
        other_layout.map_or_else(|| shared.counts().verdict.clone(), violation::other_layout),
    );
    Line::from(vec![Span::raw(" "), Span::styled(sign, style), words]).style(theme::STRONG)
}

fn counts(shared: &Shared, area: Rect) -> Line<'static> {
    let count = |action: Action| {
        let gap = match action {
            _ if area.width < 76 => " ",
            Action::Add => "   ",
            _ => "     ",
        };
        let rows = shared.counts().counts[action];
        let text = format!(
            "{gap}{} {} {}",
            action.symbol(),
            number(rows),
            action.word()
        );
        Span::styled(
            text,
            if rows == 0 {
                theme::FAINT
            } else {
                theme::of_action(action)
            },
        )
    };
    Line::from_iter(Action::ALL.map(count))
}

fn status_line(shared: &Shared, status: &Status, area: Rect) -> Line<'static> {
    let key = match status.label == status::SERVICE && shared.is_editable() {
        true if status.sign == Sign::Plain => " to add",
        true => " to change",
        false => "",
    };
    let room = usize::from(area.width.min(100)).saturating_sub(LABEL + key.len() + 7);
    let (sign, style) = sign(status.sign);
    Line::from(vec![
        Span::raw("   "),
        Span::styled(sign, style),
        Span::styled(fit::pad(status.label, LABEL), theme::STRONG),
        Span::raw(fit::pad(&status.text, room)),
        Span::styled(if key.is_empty() { "" } else { "c" }, theme::KEY),
        Span::raw(key),
    ])
}

/// The first items of a topic, each place once.
fn preview(topic: &Topic, area: Rect) -> Vec<Line<'static>> {
    let (height, width) = (usize::from(area.height), usize::from(area.width));
    let (mut lines, mut last_place) = (Vec::new(), "");
    for item in topic.items.iter().take(height + 1) {
        if item.place != last_place {
            lines.push(Line::styled(
                format!(" {}", fit::path(&item.place, width.saturating_sub(2))),
                theme::FAINT,
            ));
            last_place = &item.place;
        }
        let margin = if item.place.is_empty() && topic.items.len() > 1 {
            "· "
        } else if item.place.is_empty() {
            ""
        } else {
            "  "
        };
        lines.extend(labelled(margin, &item.text, theme::PLAIN, area));
    }
    if lines.len() > height {
        lines.truncate(height.saturating_sub(1));
        lines.push(Line::styled(" … Enter shows all", theme::FAINT));
    }
    lines
}

fn draw_topics(frame: &mut Frame, mut area: Rect, shared: &Shared, overview: &Overview) {
    // Without this note, findings that have not come yet would look like no findings.
    let is_waiting = shared.findings().is_none();
    let topics = &overview.topics;
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        "Worth reading",
        if is_waiting {
            "looking for findings…"
        } else {
            ""
        },
    );
    let Some(selected) = topics.get(overview.cursor.at) else {
        let nothing = Line::styled("   Nothing stands out.", theme::FAINT);
        return put(frame, area, (!is_waiting).then_some(nothing));
    };
    let [left, right] = columns(frame, area, TOPICS.min(area.width / 2));
    list::draw_one_of_several(
        frame,
        left,
        &overview.cursor,
        topics.len(),
        !overview.is_on_parts,
        |at| {
            let items = number(topics[at].items.len());
            let room = usize::from(left.width).saturating_sub(items.len() + 5);
            vec![
                Span::raw(fit::pad(topics[at].title, room)),
                Span::styled(items, theme::FAINT),
            ]
        },
    );
    put(frame, right, preview(selected, right));
}

fn draw_parts(frame: &mut Frame, area: &mut Rect, shared: &Shared, overview: &Overview) {
    let parts = &shared.plan().outline.parts;
    if parts.is_empty() {
        return;
    }
    let list_area = split_off_bottom(area, parts.len().min(4));
    rule(frame, split_off_bottom(area, 1), "Optional parts");
    list::draw_one_of_several(
        frame,
        list_area,
        &overview.parts,
        parts.len(),
        overview.is_on_parts,
        |at| {
            let (part, chosen) = &parts[at];
            vec![Span::raw(format!(
                "[{}] {part}",
                if *chosen { 'x' } else { ' ' }
            ))]
        },
    );
}

pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, overview: &Overview) {
    rule(frame, split_off_top(&mut area, 1), "");
    draw_parts(frame, &mut area, shared, overview);
    let exceptions = shared.counts().exceptions();
    let exceptions = (!exceptions.is_empty()).then(|| format!("   Of these, {exceptions}"));
    let mut lines = vec![
        verdict(shared),
        Line::default(),
        counts(shared, area),
        Line::styled(
            fit::cut(&exceptions.unwrap_or_default(), area.width.into()),
            theme::FAINT,
        ),
    ];
    let status = status::lines(shared);
    lines.extend(status.iter().map(|it| status_line(shared, it, area)));
    lines.extend((!status.is_empty()).then(Line::default));
    if usize::from(area.height) < lines.len() + 5 {
        lines.retain(|line| line.width() > 0);
    }
    put(frame, split_off_top(&mut area, lines.len()), lines);
    draw_topics(frame, area, shared, overview);
}

fn item_spans(item: &TopicItem, width: usize) -> Vec<Span<'static>> {
    let text = item.text.lines().next().unwrap_or_default();
    let room = width.saturating_sub(text.width() + 2).max(width / 3);
    let place = if item.place.is_empty() {
        String::new()
    } else {
        fit::path(&item.place, room) + "  "
    };
    let text = fit::cut(text, width.saturating_sub(place.width()));
    vec![Span::styled(place, theme::FAINT), Span::raw(text)]
}

/// Draws all of a topic's items, and below them the selected one in full if its line cuts it.
/// Returns the area of that.
pub fn draw_topic(frame: &mut Frame, mut area: Rect, open: &OpenTopic) -> Rect {
    let items = &open.topic.items;
    let position = format!("{} of {}", number(open.cursor.at + 1), number(items.len()));
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        open.topic.title,
        &position,
    );
    let width = usize::from(area.width).saturating_sub(5);
    if items.len() > 1 {
        let height = items
            .len()
            .min(usize::from(area.height).saturating_sub(4).max(1));
        list::draw(
            frame,
            split_off_top(&mut area, height),
            &open.cursor,
            items.len(),
            |at| item_spans(&items[at], width),
        );
    }
    let item = &items[open.cursor.at];
    let is_cut = item.place.width() + item.text.width() + 2 > width || item.text.contains('\n');
    if is_cut || items.len() == 1 {
        if items.len() > 1 {
            rule(frame, split_off_top(&mut area, 1), "");
        }
        let whole = format!("{}\n{}", item.place, item.text);
        scroll::draw(
            frame,
            area,
            labelled("", whole.trim_start(), theme::PLAIN, area),
            &open.scroll,
        );
    }
    area
}
