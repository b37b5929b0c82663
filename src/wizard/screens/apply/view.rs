//! Draws the list of steps, and the question at the bottom.

use std::time::Instant;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::engine::Prompt;
use crate::plan::step::Work;
use crate::report::done::duration;
use crate::report::steps::{NOTHING_YET, title};
use crate::text::words::{count, number};
use crate::wizard::shared::{Phase, Shared, Subject};
use crate::wizard::widgets::layout::{labelled, put, rule, split_off_bottom, split_off_top};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::{fit, progress, theme};

/// Returns the area that is left between the list and the question.
pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, cursor: &Cursor) -> Rect {
    let steps = shared.plan().steps.len();
    rule(frame, split_off_top(&mut area, 1), "");
    let mut status = Vec::from_iter(downtime(shared));
    if shared.subject().is_review() {
        status.extend(labelled("", &how_much_was_read(shared), theme::PLAIN, area));
    }
    status.extend(question(shared, area));
    put(frame, split_off_bottom(&mut area, status.len()), status);
    let height = steps.min(usize::from(area.height) / 2).max(1);
    let list_area = split_off_top(&mut area, height);
    list::draw(frame, list_area, cursor, steps, |at| {
        step_spans(shared, at, list_area)
    });
    area
}

fn step_spans(shared: &Shared, at: usize, area: Rect) -> Vec<Span<'static>> {
    let run = &shared.run;
    let (sign, style) = match run.phase {
        _ if at < run.finished.len() => ('✓', theme::GOOD),
        _ if at != run.step || shared.subject().is_review() => (' ', theme::PLAIN),
        Phase::NotStarted if !shared.obstacles().is_empty() => (' ', theme::PLAIN),
        Phase::Asking(Prompt::Retry(_)) => ('✗', theme::BAD),
        Phase::NotStarted | Phase::Asking(_) => ('?', theme::CAUTION),
        Phase::Working => ('▸', theme::ACCENT),
        Phase::Undoing | Phase::Ended(_) => ('✗', theme::BAD),
    };
    let width = usize::from(area.width).saturating_sub(19).min(100);
    let title = title(&shared.plan().steps[at]);
    let title = fit::pad(
        title
            .strip_suffix(NOTHING_YET)
            .filter(|_| run.step > at)
            .unwrap_or(&title),
        width,
    );
    let took = run
        .finished
        .get(at)
        .map(|took| duration(*took))
        .unwrap_or_default();
    vec![
        Span::styled(sign.to_string(), style.patch(theme::STRONG)),
        Span::raw(format!("{:>3}  {title}", at + 1)),
        Span::styled(format!("{took:>9}"), theme::FAINT),
    ]
}

fn downtime(shared: &Shared) -> Option<Line<'static>> {
    let seconds = shared.run.down_since?.elapsed().as_secs();
    let text = format!(" Service down for {}:{:02}", seconds / 60, seconds % 60);
    Some(Line::styled(text, theme::BAD.patch(theme::STRONG)))
}

fn how_much_was_read(shared: &Shared) -> String {
    let ticks = shared.ticks();
    let changed = count(ticks.changed, "changed file");
    let read = format!("{} of {changed} read", number(ticks.changed_and_read));
    match shared.findings().map(|findings| &findings.serious_rows[..]) {
        None => format!("{read}; still looking for findings."),
        Some([]) => format!("{read}."),
        Some(rows) => format!(
            "{read}; {} of the {} with findings.",
            number(ticks.read_among(rows)),
            number(rows.len())
        ),
    }
}

fn countdown(until: Instant) -> String {
    let left = until.saturating_duration_since(Instant::now());
    let seconds = left.as_millis().div_ceil(1000);
    format!(
        "The check has not passed yet. Trying for another {}:{:02}",
        seconds / 60,
        seconds % 60
    )
}

/// The question for the operator, or else the reason why there is none.
fn question(shared: &Shared, area: Rect) -> Vec<Line<'static>> {
    let run = &shared.run;
    let subject = shared.subject();
    let total = shared.plan().steps.len();
    let ask = |question: &str| labelled("", question, theme::STRONG, area);
    if !run.has_started() && !matches!(subject, Subject::Review(_)) {
        let obstacles = shared.obstacles();
        if !obstacles.is_empty() {
            let label = if subject.is_review() {
                "Signing is closed. "
            } else {
                "Apply is closed. "
            };
            let text = format!("{} Shift-Tab goes back.", obstacles.join("\n"));
            return labelled(label, &text, theme::BAD, area);
        }
    }
    if matches!(subject, Subject::Approval(_)) {
        return ask("Approve this plan, and sign it with your key?");
    }
    if subject.is_review() || total == 0 {
        return ask(&shared.counts().verdict);
    }
    match &run.phase {
        Phase::NotStarted | Phase::Asking(Prompt::Step(_)) => {
            ask(&format!("Run step {} of {total}?", run.step + 1))
        }
        Phase::Asking(Prompt::File {
            path,
            number: nth,
            of,
            ..
        }) => ask(&format!(
            "File {} of {}: {path}?",
            number(*nth),
            number(*of)
        )),
        Phase::Asking(Prompt::Warning(_)) => {
            let question = "The script ended with a warning (exit 2). Go on?";
            labelled("", question, theme::CAUTION.patch(theme::STRONG), area)
        }
        Phase::Asking(Prompt::Survivors(_)) => {
            let question = "Something still runs from here. Change its files all the same?";
            labelled("", question, theme::CAUTION.patch(theme::STRONG), area)
        }
        Phase::Asking(Prompt::Retry(step)) => {
            let what = match shared.plan().steps[*step].work {
                Work::Start { .. } => "The start command",
                _ => "The check",
            };
            let question = format!("{what} failed. Nothing is undone yet. Retry it?");
            labelled("", &question, theme::CAUTION.patch(theme::STRONG), area)
        }
        Phase::Working => match run.waiting_until {
            Some(until) => ask(&countdown(until)),
            None => vec![progress::line(&run.link.control.progress, area)],
        },
        Phase::Undoing | Phase::Ended(_) => ask("Undoing…"),
    }
}
