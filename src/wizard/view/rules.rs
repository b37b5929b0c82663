//! Rules: each violation, what the rule protects, and the way out.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::parts::{self, labelled, rule, split_off_top};
use crate::plan::rules::Severity;
use crate::text::words::number;
use crate::wizard::state::App;
use crate::wizard::{Subject, fit, theme};

const PATHS_SHOWN: usize = 500;

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let violations = &app.plan().violations;
    rule(frame, split_off_top(&mut area, 1), "");
    let height = violations.len().min(usize::from(area.height) / 3).max(1);
    let list = split_off_top(&mut area, height);
    let id_width = violations
        .iter()
        .map(|violation| violation.rule.id().len() + 2)
        .max()
        .unwrap_or(0);
    parts::list(frame, list, app.cursor(), violations.len(), |at| {
        let (violation, severity) = (&violations[at], violations[at].rule.severity());
        let sign = if app.is_acknowledged(violation) {
            '✓'
        } else if severity == Severity::Error {
            '✗'
        } else {
            '!'
        };
        vec![
            Span::styled(
                format!("{sign} {:<9}", severity.word()),
                theme::of_severity(severity),
            ),
            Span::styled(fit::pad(violation.rule.id(), id_width), theme::STRONG),
            Span::raw(fit::cut(
                &violation.message,
                usize::from(list.width).saturating_sub(id_width + 15),
            )),
        ]
    });
    let Some(violation) = violations.get(app.cursor().at) else {
        return;
    };
    let state = match violation.rule.severity() {
        Severity::Error => "blocks the plan; no flag overrides it",
        _ if app.is_acknowledged(violation) => "acknowledged",
        _ if matches!(app.subject, Subject::Review(_)) => "a warning",
        _ => "needs your acknowledgement",
    };
    parts::titled_rule(
        frame,
        split_off_top(&mut area, 1),
        violation.rule.id(),
        state,
    );
    let mut lines = labelled("", &violation.message, theme::STRONG, area);
    lines.push(Line::default());
    lines.extend(labelled(
        "Why      ",
        violation.rule.explanation(),
        theme::PLAIN,
        area,
    ));
    lines.extend(labelled("Way out  ", &violation.hint, theme::PLAIN, area));
    let more = violation
        .paths
        .len()
        .checked_sub(PATHS_SHOWN)
        .filter(|&more| more > 0)
        .map(|more| format!("and {} more, marked in the table", number(more)));
    let paths: Vec<String> = violation
        .paths
        .iter()
        .take(PATHS_SHOWN)
        .map(ToString::to_string)
        .chain(more)
        .collect();
    if !paths.is_empty() {
        lines.extend(labelled("Paths    ", &paths.join("\n"), theme::PLAIN, area));
    }
    app.targets.borrow_mut().list = list;
    app.targets.borrow_mut().pane = area;
    parts::text(frame, area, lines, &app.detail);
}
