//! Overview: what is installed, what is coming, how much changes, and the verdict.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::parts::{self, labelled, put, rule, split_off_bottom, split_off_top};
use crate::manifest::Identity;
use crate::plan::row::Action;
use crate::plan::rules::Severity;
use crate::report::text::version_path;
use crate::root::log::Operation;
use crate::text::escape::visible_lines;
use crate::text::words::{count, list, number, size};
use crate::wizard::state::App;
use crate::wizard::{fit, theme};

fn identity(identity: Option<&Identity>) -> String {
    let Some(it) = identity else {
        return "nothing".to_owned();
    };
    let facts = [
        Some(it.kind.word().to_owned()),
        it.vendor.as_ref().map(|vendor| format!("from {vendor}")),
        (it.uid != it.name).then(|| format!("uid {}", it.uid)),
    ];
    format!("{it}  ({})", list(facts.into_iter().flatten()))
}

fn bars(app: &App, area: Rect) -> [Line<'static>; 4] {
    let (counts, width) = (
        app.summary.counts,
        usize::from(area.width).saturating_sub(36).min(60),
    );
    let most = counts.into_iter().max().unwrap_or(0).max(1);
    Action::ALL.map(|action| {
        let (n, bytes, style) = (
            counts[action as usize],
            app.summary.bytes[action as usize],
            theme::of_action(action),
        );
        let bar =
            (if action == Action::Keep { "░" } else { "█" }).repeat((n * width).div_ceil(most));
        let figures = format!(
            "{:>9} {:>9}  ",
            number(n),
            if bytes == 0 {
                String::new()
            } else {
                size(bytes)
            }
        );
        Line::from(vec![
            Span::styled(format!(" {} {:<10}", action.symbol(), action.word()), style),
            Span::raw(figures),
            Span::styled(bar, style),
        ])
    })
}

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let (plan, outline) = (app.plan(), &app.plan().outline);
    rule(frame, split_off_top(&mut area, 1), "");
    let (sign, style) = match plan
        .violations
        .first()
        .map(|violation| violation.rule.severity())
    {
        Some(Severity::Error) => (" ✗ ", theme::BAD),
        None if app.summary.open == 0 => (" ✓ ", theme::GOOD),
        _ => (" ! ", theme::CAUTION),
    };
    // Only the sign is coloured: a whole sentence in yellow is hard to read on white.
    let verdict = Line::from(vec![
        Span::styled(sign, style),
        Span::raw(app.summary.verdict.clone()),
    ]);
    put(
        frame,
        split_off_top(&mut area, 2),
        [verdict.style(theme::STRONG)],
    );
    if !outline.parts.is_empty() {
        let list = split_off_bottom(&mut area, outline.parts.len().min(5));
        rule(frame, split_off_bottom(&mut area, 1), "Optional parts");
        app.targets.borrow_mut().list = list;
        parts::list(frame, list, app.cursor(), outline.parts.len(), |at| {
            let (part, chosen) = &outline.parts[at];
            vec![Span::raw(format!(
                "[{}] {part}",
                if *chosen { 'x' } else { ' ' }
            ))]
        });
    }

    let fact = |label: &str, text: &str| {
        if text.is_empty() {
            Vec::new()
        } else {
            labelled(&fit::pad(label, 12), text, theme::PLAIN, area)
        }
    };
    let labels = match outline.operation {
        Operation::Diff => ["Old", "New"],
        Operation::Rollback => ["Installed", "Back to"],
        Operation::Remove => ["Installed", "Afterwards"],
        _ => ["Installed", "Incoming"],
    };
    let mut lines = fact(
        if app.is_review() {
            "Planned on"
        } else {
            "Root"
        },
        &plan
            .root
            .as_ref()
            .map(ToString::to_string)
            .unwrap_or_default(),
    );
    lines.extend(fact(labels[0], &identity(outline.from.as_ref())));
    lines.extend(fact(labels[1], &identity(outline.to.as_ref())));
    lines.extend(fact(
        "Versions",
        &version_path(plan, app.setup.theme.arrow()),
    ));
    lines.push(Line::default());
    lines.extend(bars(app, area));
    lines.push(Line::default());
    let local = [
        (!app.summary.decisions.is_empty()).then(|| {
            format!(
                "{} in the way of a change",
                count(app.summary.decisions.len(), "file")
            )
        }),
        (app.summary.drifted > 0).then(|| {
            format!(
                "{} edited or missing",
                count(app.summary.drifted, "unchanged file")
            )
        }),
    ];
    lines.extend(fact("Local work", &list(local.into_iter().flatten())));
    lines.extend(plan.space.iter().flat_map(|space| {
        fact(
            "Space",
            &format!(
                "about {} needed, {} free",
                size(space.needed),
                size(space.free)
            ),
        )
    }));
    lines.extend(outline.notice.iter().flat_map(|notice| {
        fact(
            "Vendor says",
            visible_lines(notice.replace("\r\n", "\n").replace('\t', "    ")).trim(),
        )
    }));
    lines.extend(
        outline
            .notes
            .iter()
            .flat_map(|note| fact("Note", &crate::report::notes::note(note))),
    );
    app.targets.borrow_mut().pane = area;
    parts::text(frame, area, lines, &app.detail);
}
