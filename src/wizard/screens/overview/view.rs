//! Draws Overview: the verdict, the findings, the facts, and the optional parts below them.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::findings;
use crate::manifest::Identity;
use crate::plan::note::Note;
use crate::plan::row::Action;
use crate::plan::table::UntrackedEntry;

use crate::report::text::{self, version_path};
use crate::report::{self, notes, steps};
use crate::root::log::Operation;
use crate::text::escape::visible_lines;
use crate::text::words::{self, count, number, size};
use crate::wizard::screens::data;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::layout::{
    labelled, put, rule, split_off_bottom, split_off_top, titled_rule,
};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::{fit, theme};

/// The two lists, of which one has the selection.
#[derive(Default)]
pub struct Lists {
    pub findings: Cursor,
    pub parts: Cursor,
    pub is_on_parts: bool,
}

const STAYS_LINES: usize = 3;

pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    shared: &Shared,
    lists: &Lists,
    scroll: &Scroll,
) -> Rect {
    // Without this note, findings that have not come yet would look like no findings.
    let note = if shared.summarising.is_waiting() {
        "looking for findings…"
    } else {
        ""
    };
    titled_rule(frame, split_off_top(&mut area, 1), "", note);
    put(frame, split_off_top(&mut area, 2), [verdict(shared)]);
    let parts = &shared.plan().outline.parts;
    if !parts.is_empty() {
        let list_area = split_off_bottom(&mut area, parts.len().min(5));
        rule(frame, split_off_bottom(&mut area, 1), "Optional parts");
        list::draw_one_of_several(
            frame,
            list_area,
            &lists.parts,
            parts.len(),
            lists.is_on_parts,
            |at| {
                let (part, chosen) = &parts[at];
                let tick = if *chosen { 'x' } else { ' ' };
                vec![Span::raw(format!("[{tick}] {part}"))]
            },
        );
    }
    let mut lines = versions(shared, area);
    lines.push(Line::default());
    lines.extend(bars(shared, area));
    lines.push(Line::default());
    lines.extend(remarks(shared, area));
    if let Some(found) = shared.findings() {
        findings::draw(
            frame,
            &mut area,
            found,
            &lists.findings,
            !lists.is_on_parts,
            lines.len(),
        );
    }
    scroll::draw(frame, area, lines, scroll);
    area
}

fn verdict(shared: &Shared) -> Line<'static> {
    let plan = shared.plan();
    let (sign, style) = if plan.blocking().next().is_some() {
        (" ✗ ", theme::BAD)
    } else if plan.violations.is_empty() && shared.counts().open == 0 {
        (" ✓ ", theme::GOOD)
    } else {
        (" ! ", theme::CAUTION)
    };
    // Only the sign is coloured: a whole sentence in yellow is hard to read on white.
    let words = Span::raw(shared.counts().verdict.clone());
    Line::from(vec![Span::styled(sign, style), words]).style(theme::STRONG)
}

/// No lines at all for an empty text.
fn fact(label: &str, text: &str, area: Rect) -> Vec<Line<'static>> {
    if text.is_empty() {
        return Vec::new();
    }
    labelled(&fit::pad(label, 12), text, theme::PLAIN, area)
}

fn versions(shared: &Shared, area: Rect) -> Vec<Line<'static>> {
    let plan = shared.plan();
    let outline = &plan.outline;
    let mut lines = Vec::new();
    if let Some(root) = &plan.root {
        let label = if shared.subject().is_review() {
            "Planned on"
        } else {
            "Root"
        };
        lines.extend(fact(label, &root.to_string(), area));
    }
    let (from, to) = match outline.operation {
        Operation::Diff => ("Old", "New"),
        Operation::Rollback => ("Installed", "Back to"),
        Operation::Remove => ("Installed", "Afterwards"),
        _ => ("Installed", "Incoming"),
    };
    let installed = match &outline.from {
        None if outline.notes.contains(&Note::UnknownFilesInRoot) => {
            "not known (--from names the old release)".to_owned()
        }
        known => identity(known.as_ref()),
    };
    lines.extend(fact(from, &installed, area));
    lines.extend(fact(to, &identity(outline.to.as_ref()), area));
    let path = version_path(plan, shared.setup.theme.arrow());
    lines.extend(fact("Versions", &path, area));
    for note in outline.notes.iter().filter(|note| is_of_last_try(note)) {
        lines.extend(fact("Last run", &notes::note(note), area));
    }
    if let Some(step) = data::restoring_step(shared) {
        lines.extend(fact("Data", &steps::title(step), area));
    }
    lines
}

/// Whether a note says what was taken over from the last run. Such notes go at the top, where a
/// small screen shows them.
fn is_of_last_try(note: &Note) -> bool {
    matches!(
        note,
        Note::DecisionsReused { .. } | Note::CommandsTakenOver { .. }
    )
}

fn identity(identity: Option<&Identity>) -> String {
    let Some(identity) = identity else {
        return "nothing".to_owned();
    };
    let mut facts = vec![identity.kind.word().to_owned()];
    if let Some(vendor) = &identity.vendor {
        facts.push(format!("from {vendor}"));
    }
    if identity.uid != identity.name {
        facts.push(format!("uid {}", identity.uid));
    }
    format!("{identity}  ({})", words::list(facts))
}

fn bars(shared: &Shared, area: Rect) -> Vec<Line<'static>> {
    let summary = shared.counts();
    let width = usize::from(area.width).saturating_sub(36).min(60);
    let counts = Action::ALL.map(|action| summary.counts[action]);
    let most = counts.into_iter().max().unwrap_or(0).max(1);
    let mut lines = Vec::new();
    for action in Action::ALL {
        let rows = summary.counts[action];
        let bytes = match summary.bytes[action] {
            0 => String::new(),
            bytes => size(bytes),
        };
        let block = if action == Action::Keep { "░" } else { "█" };
        let style = theme::of_action(action);
        lines.push(Line::from(vec![
            Span::styled(format!(" {} {:<10}", action.symbol(), action.word()), style),
            Span::raw(format!("{:>9} {bytes:>9}  ", number(rows))),
            Span::styled(block.repeat((rows * width).div_ceil(most)), style),
        ]));
        if !summary.exceptions[action].is_empty() {
            lines.extend(fact("  of these", &summary.exceptions[action], area));
        }
    }
    lines
}

fn remarks(shared: &Shared, area: Rect) -> Vec<Line<'static>> {
    let plan = shared.plan();
    let mut lines = fact("Checked", &text::checked(plan), area);
    lines.extend(fact("Fit", &text::fit(plan), area));
    lines.extend(fact("Local work", &local_work(shared), area));
    if let Some(space) = &plan.space {
        let needed = size(space.needed);
        let text = format!("about {needed} needed, {} free", size(space.free));
        lines.extend(fact("Space", &text, area));
    }
    if let Some(notice) = &plan.outline.notice {
        let text = visible_lines(notice.replace("\r\n", "\n").replace('\t', "    "));
        lines.extend(fact("Vendor says", text.trim(), area));
    }
    for note in plan
        .outline
        .notes
        .iter()
        .filter(|note| !is_of_last_try(note))
    {
        lines.extend(fact("Note", &notes::note(note), area));
    }
    // What the summary could not see tells a reviewer how far to trust the findings. It would only
    // confuse an operator.
    if let Some(found) = shared.findings()
        && shared.subject().is_for_reading()
    {
        for unseen in &found.unseen {
            lines.extend(fact("Not seen", &report::findings::unseen(unseen), area));
        }
    }
    lines.extend(stays(&plan.unshipped, area));
    lines
}

/// The number of paths that stay although the new release lacks them, and as many of their names as
/// fit in a few lines.
fn stays(unshipped: &[UntrackedEntry], area: Rect) -> Vec<Line<'static>> {
    let total = unshipped.len();
    let naming = |named: usize| {
        let mut text = format!("{} not in the new release", count(total, "path"));
        if named > 0 {
            text += &format!(": {}", words::list(&unshipped[..named]));
            if named < total {
                text += &format!(" and {} more", number(total - named));
            }
        }
        fact("Stays", &text, area)
    };
    if total == 0 {
        return Vec::new();
    }
    let fitting = (1..=total)
        .map(naming)
        .take_while(|lines| lines.len() <= STAYS_LINES);
    fitting.last().unwrap_or_else(|| naming(0))
}

fn local_work(shared: &Shared) -> String {
    let summary = shared.counts();
    let mut kinds = Vec::new();
    if !summary.decisions.is_empty() {
        let files = count(summary.decisions.len(), "file");
        kinds.push(format!("{files} in the way of a change"));
    }
    if summary.drifted > 0 {
        let files = count(summary.drifted, "unchanged file");
        kinds.push(format!("{files} edited or missing"));
    }
    words::list(kinds)
}
