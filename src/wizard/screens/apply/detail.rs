//! Draws the selected step: what it will do, or what it has written.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::engine::Prompt;
use crate::plan::Plan;
use crate::plan::row::{Action, Row};
use crate::plan::step::{Script, Step, Work};
use crate::root::journal::Op;
use crate::text::escape::{Label, shell_word, visible_lines};
use crate::text::words::{age, list};
use crate::wizard::shared::{Link, Phase, Shared};
use crate::wizard::widgets::layout::{labelled, put, rule, split_off_top};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::{fit, theme};

const STAGE: &str = "Writes the new files beside the installation, verifies their checksums and syncs \
                     them. The installation and the service are not touched.";
const RECORD: &str =
    "No file of the installation changes. Only refit's record of what is installed does.";
const PREFLIGHT: &str = "It runs in a copy that has the new files and your merges. If it fails, the \
    service is not stopped and the installation is not changed. The copy is no sandbox.";
const COPY: &str =
    "The next steps change only the copy. The service goes on running from the old folder.";
const BRING_OVER: &str =
    "Uploads, databases and other files that have changed since the copy are copied again.";
const OLD_DATA: &str = "Every file that the plan does not change or keep becomes as it is in the \
    earlier folder. Today's files stay in today's folder.";
const SWITCH: &str = "One rename makes the link lead to the new folder. If a later step fails, refit \
    switches it back to the old files and the old data.";
const ONLY_THE_FOLDER: &str = "Only the data in the installation's folder would go back.";
const IF_STOP_FAILS: &str =
    "If it fails, nothing is changed. Afterwards the affected files are hashed again.";
const IF_START_FAILS: &str = "If it fails, you can try again. Otherwise the service is stopped, \
                              this run is undone, and the old version is started.";
const SNAPSHOT: &str = "Copies this data into the undo record. If the run is undone, these paths \
                        become exactly as they are now, and what that replaces is rescued.";
const BACKUP: &str = "It gets a private folder in the undo record, as $REFIT_BACKUP_DIR. If it \
                      fails, nothing is changed.";
const IF_MIGRATE_FAILS: &str = "It runs on the new files. If it fails, this run is undone.";
const DATA_IS_NOT_SAVED: &str =
    "There is no snapshot or restore command, so the data would stay as it leaves it.";
const LASTING: &str = "refit cannot undo what it does.";

/// `program` is the text of the step's program, if it has one. Returns the area that scrolls.
pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    shared: &Shared,
    at: usize,
    program: Option<&String>,
    scroll: &Scroll,
) -> Rect {
    let plan = shared.plan();
    let run = &shared.run;
    let Some(step) = plan.steps.get(at) else {
        return Rect::ZERO;
    };
    let undoing = output(shared, Link::UNDOING, area);
    if !undoing.is_empty() {
        draw_tail(frame, area, "Undoing", undoing);
        return Rect::ZERO;
    }
    let own_output = output(shared, at, area);
    let is_watched = run.is_busy()
        || matches!(
            run.phase,
            Phase::Asking(Prompt::Warning(_) | Prompt::Survivors(_) | Prompt::Retry(_))
        );
    if at == run.step && is_watched && !own_output.is_empty() {
        draw_tail(frame, area, "Output", own_output);
        return Rect::ZERO;
    }
    // The previous step's output stays in view while the next step is asked about.
    if at == run.step && at > 0 {
        let earlier = output(shared, at - 1, area);
        if !earlier.is_empty() {
            let height = (earlier.len() + 1).min(usize::from(area.height) / 3);
            let title = format!("Output of step {at}");
            draw_tail(frame, split_off_top(&mut area, height), &title, earlier);
        }
    }
    let title = if own_output.is_empty() {
        format!("Step {}", at + 1)
    } else {
        format!("Output of step {}", at + 1)
    };
    rule(frame, split_off_top(&mut area, 1), &title);
    let job = shared.subject().job();
    let transaction = job.and_then(|job| job.execution.transactions.get(step.transaction));
    match (&step.work, transaction) {
        (Work::Files { ops, .. }, Some(transaction)) => {
            let ops = still_to_do(&transaction.ops[ops.clone()], &run.phase);
            scroll::draw_long(frame, area, ops.len(), scroll, |at| op_line(&ops[at], area));
        }
        // A saved plan has rows, and no operations.
        (Work::Files { action, .. }, None) => {
            let rows = changed_rows(shared, step, *action);
            scroll::draw_long(frame, area, rows.len(), scroll, |at| {
                file_line(*action, &rows[at].path.to_string(), area)
            });
        }
        _ if own_output.is_empty() => {
            let lines = labelled("", &explanation(plan, step, program), theme::PLAIN, area);
            scroll::draw(frame, area, lines, scroll);
        }
        _ => scroll::draw(frame, area, own_output, scroll),
    }
    area
}

fn output(shared: &Shared, step: usize, area: Rect) -> Vec<Line<'static>> {
    let lines = shared.run.link.output_of(step);
    lines
        .iter()
        .flat_map(|line| labelled("", line, theme::PLAIN, area))
        .collect()
}

/// Draws the latest lines of a step's output.
fn draw_tail(frame: &mut Frame, mut area: Rect, title: &str, lines: Vec<Line>) {
    rule(frame, split_off_top(&mut area, 1), title);
    let skipped = lines.len().saturating_sub(area.height.into());
    put(frame, area, lines.into_iter().skip(skipped));
}

/// In a step that is taken file by file, the list starts at the file that is asked about.
fn still_to_do<'a>(ops: &'a [Op], phase: &Phase) -> &'a [Op] {
    let Phase::Asking(Prompt::File { path, .. }) = phase else {
        return ops;
    };
    let asked = ops.iter().position(|op| op.path == *path && !op.is_dir());
    &ops[asked.unwrap_or(0)..]
}

fn changed_rows<'a>(shared: &'a Shared, step: &Step, action: Action) -> Vec<&'a Row> {
    let rows = shared.plan().rows_of(Some(step.transaction));
    rows.iter()
        .filter(|row| row.action == action && shared.decided(row).is_changed())
        .collect()
}

fn op_line(op: &Op, area: Rect) -> Line<'static> {
    let action = match (&op.before, &op.after) {
        (None, _) => Action::Add,
        (_, None) => Action::Remove,
        _ => Action::Overwrite,
    };
    let slash = if op.is_dir() { "/" } else { "" };
    file_line(action, &format!("{}{slash}", op.path), area)
}

fn file_line(action: Action, path: &str, area: Rect) -> Line<'static> {
    Line::from(vec![
        Span::styled(format!(" {} ", action.symbol()), theme::of_action(action)),
        Span::raw(fit::path(path, usize::from(area.width).saturating_sub(4))),
    ])
}

fn explanation(plan: &Plan, step: &Step, program: Option<&String>) -> String {
    match &step.work {
        Work::Stage { .. } => STAGE.to_owned(),
        Work::Record => RECORD.to_owned(),
        Work::Copy => COPY.to_owned(),
        Work::BringOver => BRING_OVER.to_owned(),
        Work::TakeOldData { .. } => OLD_DATA.to_owned(),
        Work::Switch => SWITCH.to_owned(),
        Work::Preflight { command } => format!("$ {command}\n\n{PREFLIGHT}"),
        Work::Stop { command } => format!("$ {command}\n\n{IF_STOP_FAILS}"),
        Work::Start { command } | Work::Check { command, wait: 0 } => {
            format!("$ {command}\n\n{IF_START_FAILS}")
        }
        Work::Check { command, wait } => {
            format!(
                "$ {command}\n\nIt is repeated until it passes, for up to {wait} s. \
                 {IF_START_FAILS}"
            )
        }
        Work::Snapshot { patterns } => format!("{}\n\n{SNAPSHOT}", list(patterns)),
        Work::Backup { command, restore } => backup_explanation(command.as_ref(), restore.as_ref()),
        Work::Migrate { command } if can_undo_data(plan) => {
            format!("$ {command}\n\n{IF_MIGRATE_FAILS}")
        }
        Work::Migrate { command } if plan.steps.iter().any(|it| it.work == Work::Switch) => {
            format!("$ {command}\n\n{IF_MIGRATE_FAILS} {ONLY_THE_FOLDER}")
        }
        Work::Migrate { command } => {
            format!("$ {command}\n\n{IF_MIGRATE_FAILS} {DATA_IS_NOT_SAVED}")
        }
        Work::RestoreData { taken, command, .. } => {
            let call = command.as_ref().map(|command| format!("$ {command}\n\n"));
            format!(
                "{}Takes the data back to {}. Whatever was written since leaves the application.",
                call.unwrap_or_default(),
                age(*taken)
            )
        }
        Work::Program { path, .. } => {
            let call = shell_word(path.bytes());
            let what = "The package's own program, run in the installation's folder.";
            let text = match program {
                Some(text) => listing(text.as_bytes()),
                None => "Its text cannot be shown here.".to_owned(),
            };
            format!("$ {call}\n\n{what} {LASTING}\n\n{text}")
        }
        Work::Script(script) => script_explanation(script),
        Work::Files { .. } => String::new(),
    }
}

fn can_undo_data(plan: &Plan) -> bool {
    plan.steps.iter().any(|step| {
        matches!(
            step.work,
            Work::Snapshot { .. }
                | Work::Backup {
                    command: Some(_),
                    restore: Some(_),
                }
        )
    })
}

fn backup_explanation(command: Option<&Label>, restore: Option<&Label>) -> String {
    let Some(command) = command else {
        return "There is no backup command, so the restore command never runs.".to_owned();
    };
    let if_undone = match restore {
        Some(restore) => format!(
            "If the run is undone after the data may have changed, it runs again, and then:\n$ {restore}"
        ),
        None => "There is no restore command, so an undo does not put the backup back.".to_owned(),
    };
    format!("$ {command}\n\n{BACKUP}\n\n{if_undone}")
}

fn script_explanation(script: &Script) -> String {
    let mut call = vec![shell_word(script.name.raw())];
    call.extend(script.arguments.iter().map(|word| shell_word(word.raw())));
    let asks = if script.interactive {
        " It gets the terminal, and may ask questions."
    } else {
        ""
    };
    let text = listing(&script.text);
    format!("$ {}\n{LASTING}{asks}\n\n{text}", call.join(" "))
}

fn listing(text: &[u8]) -> String {
    visible_lines(text)
        .replace('\t', "    ")
        .trim_end()
        .to_owned()
}
