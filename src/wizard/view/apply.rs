//! Apply: the steps, what the selected one will do, and the question that the engine waits on.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::parts::{self, labelled, put, rule, split_off_bottom, split_off_top};
use crate::engine::Prompt;
use crate::plan::row::Action;
use crate::plan::step::{Step, Work};
use crate::report::text::duration;
use crate::root::journal::Op;
use crate::text::escape::{shell_word, visible_lines};
use crate::text::words::number;
use crate::wizard::run::{Phase, lock};
use crate::wizard::state::App;
use crate::wizard::{Subject, fit, theme};

fn step_spans(app: &App, at: usize, area: Rect) -> Vec<Span<'static>> {
    let run = &app.run;
    let (sign, style) = match run.phase {
        _ if at < run.finished.len() => ('✓', theme::GOOD),
        _ if at != run.step || app.is_review() => (' ', theme::PLAIN),
        Phase::NotStarted if !app.obstacles().is_empty() => (' ', theme::PLAIN),
        Phase::NotStarted | Phase::Asking(_) => ('?', theme::CAUTION),
        Phase::Working => ('▸', theme::ACCENT),
        Phase::Undoing | Phase::Ended(_) => ('✗', theme::BAD),
    };
    let title = fit::pad(
        &crate::report::steps::title(&app.plan().steps[at]),
        usize::from(area.width).saturating_sub(19).min(100),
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

fn action_of(op: &Op) -> Action {
    match (&op.before, &op.after) {
        (None, _) => Action::Add,
        (_, None) => Action::Remove,
        _ => Action::Overwrite,
    }
}

fn file_line(action: Action, path: String, area: Rect) -> Line<'static> {
    Line::from(vec![
        Span::styled(format!(" {} ", action.symbol()), theme::of_action(action)),
        Span::raw(fit::path(&path, usize::from(area.width).saturating_sub(4))),
    ])
}

fn listing(text: &[u8]) -> String {
    visible_lines(text)
        .replace('\t', "    ")
        .trim_end()
        .to_owned()
}

fn explanation(step: &Step, program: Option<&String>) -> String {
    const LASTING: &str = "refit cannot undo what it does.";
    match &step.work {
        Work::Stage { .. } => "Writes the new files beside the tree, verifies their checksums and syncs them. The tree and the service are not touched.".to_owned(),
        Work::Record => "No file of the tree changes. Only refit's record of what is installed does.".to_owned(),
        Work::Stop { command } => format!("$ {command}\n\nIf it fails, nothing is changed. Afterwards the affected files are hashed again."),
        Work::Start { command } | Work::Check { command } => format!("$ {command}\n\nIf it fails, the service is stopped, this run is undone, and the old version is started."),
        Work::Program { path, .. } => format!("$ {}\n\nThe package's own program, run in the root. {LASTING}\n\n{}", shell_word(path.bytes()), program.map_or("Its text cannot be shown here.".to_owned(), |text| listing(text.as_bytes()))),
        Work::Script(script) => {
            let call: Vec<String> = std::iter::once(&script.name).chain(&script.arguments).map(|word| shell_word(word.raw())).collect();
            let asks = if script.interactive { " It gets the terminal, and may ask questions." } else { "" };
            format!("$ {}\n{LASTING}{asks}\n\n{}", call.join(" "), listing(&script.text))
        }
        Work::Files { .. } => String::new(),
    }
}

fn output(app: &App, at: usize, area: Rect) -> Vec<Line<'static>> {
    let output = lock(&app.run.link.output);
    output
        .iter()
        .filter(|(step, _)| *step == at)
        .flat_map(|(_, line)| labelled("", line, theme::PLAIN, area))
        .collect()
}

/// The end of a step's output, as it comes.
fn tail(frame: &mut Frame, mut area: Rect, title: &str, lines: Vec<Line>) {
    rule(frame, split_off_top(&mut area, 1), title);
    let skipped = lines.len().saturating_sub(area.height.into());
    put(frame, area, lines.into_iter().skip(skipped));
}

fn detail(frame: &mut Frame, mut area: Rect, app: &App, at: usize) {
    let (plan, run) = (app.plan(), &app.run);
    let (step, own) = (&plan.steps[at], output(app, at, area));
    if !own.is_empty()
        && at == run.step
        && (run.is_busy() || matches!(run.phase, Phase::Asking(Prompt::Warning(_))))
    {
        return tail(frame, area, "Output", own);
    }
    // What the last step said stays in view while the next one is asked about.
    let last = at
        .checked_sub(1)
        .filter(|_| at == run.step)
        .map_or(Vec::new(), |last| output(app, last, area));
    if !last.is_empty() {
        let height = (last.len() + 1).min(usize::from(area.height) / 3);
        tail(
            frame,
            split_off_top(&mut area, height),
            &format!("Output of step {at}"),
            last,
        );
    }
    rule(
        frame,
        split_off_top(&mut area, 1),
        &format!(
            "{} {}",
            if own.is_empty() {
                "Step"
            } else {
                "Output of step"
            },
            at + 1
        ),
    );
    app.targets.borrow_mut().pane = area;
    match (&step.work, plan.transactions.get(step.transaction)) {
        (Work::Files { ops, .. }, Some(transaction)) => {
            let mut ops = &transaction.ops[ops.clone()];
            if let Phase::Asking(Prompt::File { path, .. }) = &run.phase {
                ops = &ops[ops
                    .iter()
                    .position(|op| op.path == *path && !op.is_dir())
                    .unwrap_or(0)..];
            }
            parts::long_text(frame, area, ops.len(), &app.detail, |at| {
                file_line(
                    action_of(&ops[at]),
                    format!(
                        "{}{}",
                        ops[at].path,
                        if ops[at].is_dir() { "/" } else { "" }
                    ),
                    area,
                )
            });
        }
        // A saved plan has rows, and no operations.
        (Work::Files { action, .. }, None) => {
            let rows = plan
                .rows_of(Some(step.transaction))
                .iter()
                .filter(|row| row.action == *action && app.decided(row).is_changed());
            let rows: Vec<_> = rows.collect();
            parts::long_text(frame, area, rows.len(), &app.detail, |at| {
                file_line(*action, rows[at].path.to_string(), area)
            });
        }
        _ => parts::text(
            frame,
            area,
            if own.is_empty() {
                labelled(
                    "",
                    &explanation(step, app.programs.get(&at)),
                    theme::PLAIN,
                    area,
                )
            } else {
                own
            },
            &app.detail,
        ),
    }
}

fn status(app: &App, area: Rect) -> Vec<Line<'static>> {
    let (run, total) = (&app.run, app.plan().steps.len());
    let ask = |question: String| labelled("", &question, theme::STRONG, area);
    let obstacles = if run.has_started() || matches!(app.subject, Subject::Review(_)) {
        Vec::new()
    } else {
        app.obstacles()
    };
    let mut lines = match &run.phase {
        _ if !obstacles.is_empty() => labelled(
            if app.is_review() {
                "Signing is closed. "
            } else {
                "Apply is closed. "
            },
            &obstacles.join("\n"),
            theme::BAD,
            area,
        ),
        _ if matches!(app.subject, Subject::Approval(_)) => {
            ask("Approve this plan, and sign it with your key?".to_owned())
        }
        _ if app.is_review() || total == 0 => ask(app.summary.verdict.clone()),
        Phase::NotStarted | Phase::Asking(Prompt::Step(_)) => {
            ask(format!("Run step {} of {total}?", run.step + 1))
        }
        Phase::Asking(Prompt::File {
            path,
            number: n,
            of,
            ..
        }) => ask(format!("File {} of {}: {path}?", number(*n), number(*of))),
        Phase::Asking(Prompt::Warning(_)) => labelled(
            "",
            "The script ended with a warning (exit 2). Go on?",
            theme::CAUTION.patch(theme::STRONG),
            area,
        ),
        Phase::Working => vec![parts::progress(&run.link.control.progress, area)],
        Phase::Undoing | Phase::Ended(_) => ask("Undoing…".to_owned()),
    };
    if let Some(seconds) = run.down_since.map(|since| since.elapsed().as_secs()) {
        lines.insert(
            0,
            Line::styled(
                format!(" Service down for {}:{:02}", seconds / 60, seconds % 60),
                theme::BAD.patch(theme::STRONG),
            ),
        );
    }
    lines
}

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let steps = app.plan().steps.len();
    rule(frame, split_off_top(&mut area, 1), "");
    let status = status(app, area);
    put(frame, split_off_bottom(&mut area, status.len()), status);
    let height = steps.min(usize::from(area.height) / 2).max(1);
    let list = split_off_top(&mut area, height);
    app.targets.borrow_mut().list = list;
    parts::list(frame, list, app.cursor(), steps, |at| {
        step_spans(app, at, list)
    });
    if app.cursor().at < steps {
        detail(frame, area, app, app.cursor().at);
    }
}
