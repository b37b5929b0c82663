//! Draws Rules: the list of violations, and the selected one in full below it.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::plan::rules::{Rule, Severity, Violation};
use crate::report::text::maintainer_scripts;
use crate::report::violation::{message, way_out};
use crate::text::words::number;
use crate::wizard::shared::{Shared, Subject};
use crate::wizard::widgets::layout::{labelled, put, rule, split_off_top, titled_rule};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::{fit, theme};

const PATHS_SHOWN: usize = 500;

pub fn badge(shared: &Shared) -> Span<'static> {
    let plan = shared.plan();
    let count = format!(" {}", plan.violations.len());
    let waits = |violation| !shared.is_acknowledged(violation);
    if plan.blocking().next().is_some() {
        Span::styled(count, theme::BAD)
    } else if plan.violations.iter().any(waits) {
        Span::styled(count, theme::CAUTION)
    } else {
        Span::raw(" ✓")
    }
}

pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    shared: &Shared,
    cursor: &Cursor,
    scroll: &Scroll,
) -> Rect {
    let violations = &shared.plan().violations;
    rule(frame, split_off_top(&mut area, 1), "");
    let height = violations.len().min(usize::from(area.height) / 3).max(1);
    draw_list(frame, split_off_top(&mut area, height), shared, cursor);
    let Some(violation) = violations.get(cursor.at) else {
        put(frame, area, [Line::from("   No rule is broken.")]);
        return Rect::ZERO;
    };
    let top = split_off_top(&mut area, 1);
    titled_rule(frame, top, violation.rule.id(), state(shared, violation));
    let mut lines = detail(violation, area);
    if violation.rule == Rule::MaintainerScripts {
        for (title, text) in maintainer_scripts(shared.plan()) {
            lines.push(Line::default());
            lines.extend(labelled("", &title, theme::STRONG, area));
            lines.extend(labelled(
                "  │ ",
                &text.replace('\t', "    "),
                theme::PLAIN,
                area,
            ));
        }
    }
    scroll::draw(frame, area, lines, scroll);
    area
}

fn state(shared: &Shared, violation: &Violation) -> &'static str {
    if violation.is_allowed {
        "allowed, and recorded as such"
    } else if !violation.blocks(shared.plan().strict) {
        if shared.is_acknowledged(violation) {
            "acknowledged"
        } else if matches!(shared.subject(), Subject::Review(_)) {
            "a warning"
        } else {
            "needs your acknowledgement"
        }
    } else if !violation.rule.can_be_allowed() {
        "blocks the plan"
    } else if shared.is_editable() {
        "blocks the plan, unless you allow it with !"
    } else {
        "blocks the plan, unless it is allowed with --allow"
    }
}

fn draw_list(frame: &mut Frame, area: Rect, shared: &Shared, cursor: &Cursor) {
    let violations = &shared.plan().violations;
    let id_width = violations
        .iter()
        .map(|violation| violation.rule.id().len() + 2)
        .max()
        .unwrap_or(0);
    let message_width = usize::from(area.width).saturating_sub(id_width + 15);
    list::draw(frame, area, cursor, violations.len(), |at| {
        let violation = &violations[at];
        let severity = violation.severity;
        let sign = if shared.is_acknowledged(violation) {
            '✓'
        } else if severity == Severity::Error {
            '✗'
        } else {
            '!'
        };
        let lead = format!("{sign} {:<9}", severity.word());
        vec![
            Span::styled(lead, theme::of_severity(severity)),
            Span::styled(fit::pad(violation.rule.id(), id_width), theme::STRONG),
            Span::raw(fit::cut(&message(violation), message_width)),
        ]
    });
}

fn detail(violation: &Violation, area: Rect) -> Vec<Line<'static>> {
    let section = |label: &str, text: &str| labelled(label, text, theme::PLAIN, area);
    let mut lines = labelled("", &message(violation), theme::STRONG, area);
    lines.push(Line::default());
    lines.extend(section("Why      ", violation.rule.explanation()));
    lines.extend(section("Way out  ", &way_out(violation)));
    let shown = violation.paths.iter().take(PATHS_SHOWN);
    let mut paths: Vec<String> = shown.map(ToString::to_string).collect();
    if violation.paths.len() > PATHS_SHOWN {
        let more = number(violation.paths.len() - PATHS_SHOWN);
        paths.push(format!("and {more} more, marked in the table"));
    }
    if !paths.is_empty() {
        lines.extend(section("Paths    ", &paths.join("\n")));
    }
    lines
}
