//! What each key and click does to the state.

use std::sync::mpsc::{Receiver, Sender};

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};

use super::driver::is_control;
use super::keys::{self, Command, Place};
use super::pane::Wanted;
use super::run::Phase;
use super::state::{App, Motion, Overlay, Purpose, Screen, Scroll, Summary};
use super::table::Item;
use super::{Subject, decisions};
use crate::engine::{Answer, Order, Prompt};
use crate::plan::decision::Choice;
use crate::plan::rules::Severity;
use crate::plan::sides::View;
use crate::plan::step::Work;
use crate::text::escape::visible;

/// What the state cannot do by itself.
pub enum Effect {
    Quit,
    Sign,
    Suspend,
    Start(Box<Order>, Answer),
    Edit {
        index: usize,
        name: Vec<u8>,
        draft: Vec<u8>,
    },
    Lend {
        lent: Sender<()>,
        returned: Receiver<()>,
    },
}

pub fn wanted_diff(app: &App) -> Option<Wanted> {
    let row = app.selected_row()?;
    let views = View::all_for(row);
    let usual = if app.screen == Screen::Decisions && app.decided(row).decision.is_some() {
        View::Result
    } else {
        views[0]
    };
    let view = app
        .pane
        .view
        .filter(|view| views.contains(view))
        .unwrap_or(usual);
    Some(Wanted {
        path: row.path.clone(),
        view,
        sides: view.sides(app.decided(row)),
    })
}

pub fn show(app: &mut App, screen: Screen) {
    (
        app.screen,
        app.zoomed,
        app.overlay,
        app.detail,
        app.pane.view,
    ) = (screen, false, None, Scroll::default(), None);
    if screen == Screen::Apply {
        (app.run.prompts, app.programs) = (app.run.prompts + 1, app.subject.programs());
    }
    let length = app.length(screen);
    app.cursors[screen as usize].go(Motion::By(0), length);
}

/// Keeps the selection on the step that the engine is at.
pub fn follow_run(app: &mut App) {
    if std::mem::replace(&mut app.cursors[Screen::Apply as usize].at, app.run.step) != app.run.step
    {
        app.detail = Scroll::default();
    }
}

/// Whether a command means anything now. The footer shows only those that do.
pub fn is_available(app: &App, command: Command) -> bool {
    let row = app.selected_row();
    let decidable = |decision| {
        app.is_editable()
            && app.selected_index().is_some()
            && row.is_some_and(|row| app.decided(row).allows(decision))
    };
    match command {
        Command::NextScreen | Command::PreviousScreen => {
            neighbour(app, command == Command::NextScreen).is_some() && app.place() != Place::Merge
        }
        Command::Save => {
            app.is_editable()
                && app.subject.job().is_some_and(|job| job.can_be_saved())
                && app.place() != Place::Merge
        }
        Command::TickPart => app.is_editable() && app.length(Screen::Overview) > 0,
        Command::Open => app.length(app.screen) > 0,
        Command::Back => app.place() != Place::Changes || !app.table.search.is_empty(),
        Command::Version => !app.plan().by_version.is_empty(),
        Command::TickRead => app.is_review() && row.is_some(),
        Command::Fold(_) => app.table.tree,
        Command::Match(_) => !app.pane.search.is_empty(),
        Command::View => row.is_some_and(|row| View::all_for(row).len() > 1),
        Command::Acknowledge => {
            let warning = app
                .plan()
                .violations
                .get(app.cursor().at)
                .is_some_and(|violation| violation.rule.severity() == Severity::Warning);
            warning && !app.run.has_started() && !matches!(app.subject, Subject::Review(_))
        }
        Command::Decide(Choice::Restore) => decidable(Choice::Restore),
        Command::Decide(_) | Command::Edit => decidable(Choice::TakeNew),
        Command::DecideAll(_) => app.is_editable(),
        Command::Unpick => {
            matches!(&app.overlay, Some(Overlay::Merge(resolver)) if !resolver.picks.is_empty())
        }
        Command::Answer(answer) => can_answer(app, answer),
        Command::Sign => matches!(app.subject, Subject::Approval(_)) && app.obstacles().is_empty(),
        _ => true,
    }
}

fn can_answer(app: &App, answer: Answer) -> bool {
    let steps = &app.plan().steps;
    match (&app.run.phase, answer) {
        (Phase::NotStarted, Answer::Yes | Answer::All) => {
            app.subject.job().is_some() && !steps.is_empty() && app.obstacles().is_empty()
        }
        (Phase::Asking(Prompt::Step(step)), Answer::FileByFile) => {
            matches!(steps[*step].work, Work::Files { files: 1.., .. })
        }
        (_, Answer::FileByFile) => false,
        (Phase::Asking(_), _) | (Phase::Working, Answer::No) => true,
        (Phase::NotStarted, Answer::No) => app.subject.job().is_some(),
        _ => false,
    }
}

/// The next or previous screen that has something to show.
fn neighbour(app: &App, forward: bool) -> Option<Screen> {
    let mut screens = app
        .screens()
        .iter()
        .copied()
        .filter(|&screen| !app.is_empty(screen) && !app.run.has_started());
    if forward {
        screens.find(|&screen| screen > app.screen)
    } else {
        screens.rfind(|&screen| screen < app.screen)
    }
}

pub fn input(app: &mut App, input: &Input) -> Option<Effect> {
    match input {
        _ if is_control(input, 'c') => {
            (app.overlay, app.unsaved) = (None, false);
            quit(app)
        }
        Input::Key(key)
            if key.is_press()
                && !key
                    .modifiers
                    .intersects(KeyModifiers::CONTROL | KeyModifiers::ALT) =>
        {
            app.flash = None;
            press(app, *key)
        }
        Input::Mouse(mouse) => super::mouse::click(app, *mouse),
        Input::Paste(text) => {
            typed(app, |typed| {
                typed.extend(text.chars().filter(|c| !c.is_control()))
            });
            None
        }
        _ => None,
    }
}

fn press(app: &mut App, key: KeyEvent) -> Option<Effect> {
    match (&mut app.overlay, key.code) {
        (Some(Overlay::Typing(..)), KeyCode::Char(c)) => typed(app, |text| text.push(c)),
        (Some(Overlay::Typing(..)), KeyCode::Backspace) => typed(app, |text| _ = text.pop()),
        (Some(Overlay::Typing(..)), KeyCode::Esc) => {
            typed(app, String::clear);
            app.overlay = None;
        }
        (Some(Overlay::Typing(..)), KeyCode::Enter) => submit(app),
        (Some(Overlay::Typing(..)), _) => {}
        (Some(Overlay::ConfirmQuit), KeyCode::Char('q' | 'y')) => return Some(Effect::Quit),
        (Some(Overlay::ConfirmQuit), _) => app.overlay = None,
        _ => {
            let command =
                keys::commands(app.place(), key.code).find(|&command| is_available(app, command));
            match (&mut app.help, command) {
                (Some(scroll), Some(Command::Move(motion))) => scroll.go(motion),
                (Some(_), _) => app.help = None,
                (None, command) => return perform(app, command?),
            }
        }
    }
    None
}

/// Changes the text being typed. Searching the table goes as one types.
fn typed(app: &mut App, change: impl FnOnce(&mut String)) {
    let Some(Overlay::Typing(purpose, text)) = &mut app.overlay else {
        return;
    };
    change(text);
    match purpose {
        Purpose::SearchRows => {
            app.table.search = text.clone();
            app.table.refresh();
        }
        Purpose::SearchDiff => app.pane.search = text.clone(),
        Purpose::SavePlan => {}
    }
}

fn submit(app: &mut App) {
    match (app.overlay.take(), app.subject.job()) {
        (Some(Overlay::Typing(Purpose::SearchDiff, text)), _)
            if !text.is_empty() && !app.pane.next_match(0) && !app.pane.next_match(-1) =>
        {
            app.flash = Some(format!("{} is not in this diff.", visible(text)));
        }
        (Some(Overlay::Typing(Purpose::SavePlan, name)), Some(job)) if !name.is_empty() => {
            match crate::job::approval::save(&job.save(true), name.as_ref()) {
                Ok(()) => {
                    let blocked = if job.plan.is_blocked() {
                        " It cannot be applied as it is."
                    } else {
                        ""
                    };
                    let remark = format!("Saved the plan to {}.{blocked}", visible(name));
                    (app.flash, app.unsaved) = (Some(remark.clone()), false);
                    app.remarks.push(remark);
                }
                Err(error) => app.flash = Some(format!("Not saved: {error}.")),
            }
        }
        _ => {}
    }
}

fn quit(app: &mut App) -> Option<Effect> {
    if app.run.is_live() {
        app.run.answer(Answer::No);
    } else if app.unsaved && !app.run.has_started() {
        app.overlay = Some(Overlay::ConfirmQuit);
    } else {
        return Some(Effect::Quit);
    }
    None
}

pub fn go(app: &mut App, motion: Motion) {
    let (length, by_page) = (app.length(app.screen), matches!(motion, Motion::Pages(_)));
    match app.place() {
        Place::Diff => app.pane.go(motion),
        Place::Changes => app.table.cursor.go(motion, length),
        Place::Merge | Place::Done => app.detail.go(motion),
        Place::Overview if length == 0 || by_page => app.detail.go(motion),
        Place::Rules | Place::Apply if by_page => app.detail.go(motion),
        place => {
            app.cursors[app.screen as usize].go(motion, length);
            if place != Place::Overview {
                (app.detail, app.pane.view) = (Scroll::default(), None);
            }
        }
    }
}

pub fn scroll_pane(app: &mut App, lines: isize) {
    match app.place() {
        Place::Changes | Place::Decisions | Place::Diff => app.pane.go(Motion::By(lines)),
        _ => app.detail.go(Motion::By(lines)),
    }
}

/// Moves to the nearest line in `direction` that is a row, not a directory.
fn next_file(app: &mut App, direction: isize) {
    let (from, lines) = (app.table.cursor.at, &app.table.lines);
    if app.screen != Screen::Changes {
        let length = app.length(app.screen);
        return app.cursors[app.screen as usize].go(Motion::By(direction), length);
    }
    let mut onward = std::iter::successors(Some(from), |at| {
        at.checked_add_signed(direction)
            .filter(|&at| at < lines.len())
    })
    .skip(1);
    app.table.cursor.at = onward
        .find(|&at| matches!(lines[at], Item::Row(_)))
        .unwrap_or(from);
}

pub fn tick_part(app: &mut App) {
    let (at, parts) = (app.cursor().at, &app.plan().outline.parts);
    let chosen = parts
        .iter()
        .enumerate()
        .filter(|(index, (_, chosen))| *chosen != (*index == at))
        .map(|(_, (part, _))| part.raw().to_owned())
        .collect();
    let Subject::Live(job) = &mut app.subject else {
        return;
    };
    app.flash = job.choose_parts(chosen).err().map(|error| error.message);
    (app.summary, app.table.version) = (Summary::of(&job.plan), None);
    app.table.load(&job.plan.rows, &app.summary.flagged);
}

fn acknowledge(app: &mut App) {
    let Some(key) = app
        .plan()
        .violations
        .get(app.cursor().at)
        .map(|violation| (violation.rule, violation.message.clone()))
    else {
        return;
    };
    if !app.acknowledged.remove(&key) {
        app.acknowledged.insert(key);
        let next = app.plan().violations.iter().position(|other| {
            other.rule.severity() == Severity::Warning && !app.is_acknowledged(other)
        });
        let cursor = &mut app.cursors[Screen::Rules as usize];
        cursor.at = next.unwrap_or(cursor.at);
    }
}

fn answer(app: &mut App, answer: Answer) -> Option<Effect> {
    if app.run.has_started() {
        app.run.answer(answer);
    } else if answer == Answer::No {
        return quit(app);
    } else {
        let order = app
            .subject
            .job()?
            .order(app.subject.authority())
            .map_err(|error| app.flash = Some(error.message))
            .ok()?;
        app.run.phase = Phase::Working;
        return Some(Effect::Start(Box::new(order), answer));
    }
    None
}

pub fn perform(app: &mut App, command: Command) -> Option<Effect> {
    match command {
        Command::Quit => return quit(app),
        Command::Sign => return Some(Effect::Sign),
        Command::Answer(given) => return answer(app, given),
        Command::Edit => return decisions::edit(app),
        Command::Decide(decision) => decisions::decide(app, decision),
        Command::DecideAll(decision) => decisions::decide_all(app, decision),
        Command::Pick(pick) => decisions::pick(app, Some(pick)),
        Command::Unpick => decisions::pick(app, None),
        Command::Move(motion) => go(app, motion),
        Command::ScrollPane(direction) => scroll_pane(app, direction * 3),
        Command::NextScreen | Command::PreviousScreen => {
            show(app, neighbour(app, command == Command::NextScreen)?)
        }
        Command::Help => app.help = Some(Scroll::default()),
        Command::Save => {
            app.overlay = Some(Overlay::Typing(
                Purpose::SavePlan,
                "refit-plan.json".to_owned(),
            ))
        }
        Command::Search => {
            app.overlay = Some(Overlay::Typing(
                if app.zoomed {
                    Purpose::SearchDiff
                } else {
                    Purpose::SearchRows
                },
                String::new(),
            ));
            typed(app, String::clear);
        }
        Command::Back if app.overlay.is_some() => app.overlay = None,
        Command::Back if app.zoomed => (app.zoomed, app.pane.column) = (false, 0),
        Command::Back => {
            app.table.search.clear();
            app.table.refresh();
        }
        Command::TickPart => tick_part(app),
        Command::Acknowledge => acknowledge(app),
        Command::Open => match app
            .table
            .selected()
            .filter(|_| app.screen == Screen::Changes)
        {
            Some(Item::Folder(id)) => app.table.fold(!app.table.folders[id].open),
            _ => app.zoomed = true,
        },
        Command::Filter(action) => {
            app.table.shown[action as usize] ^= true;
            app.table.refresh();
        }
        Command::Tree => {
            app.table.tree ^= true;
            app.table.refresh();
        }
        Command::Fold(open) => app.table.fold(open),
        Command::Version => {
            app.table.version = Some(app.table.version.map_or(0, |at| at + 1))
                .filter(|&at| at < app.plan().by_version.len());
            app.table.load(
                app.subject.plan().rows_of(app.table.version),
                &app.summary.flagged,
            );
        }
        Command::TickRead => {
            let path = app.selected_row()?.path.clone();
            if !app.read.remove(&path) {
                app.read.insert(path);
                next_file(app, 1);
            }
        }
        Command::File(direction) => next_file(app, direction),
        Command::Hunk(direction) => {
            app.flash =
                (!app.pane.next_hunk(direction)).then(|| "No more hunks that way.".to_owned())
        }
        Command::Match(direction) => {
            app.flash =
                (!app.pane.next_match(direction)).then(|| "No more matches that way.".to_owned())
        }
        Command::Sideways(direction) => app.pane.sideways(direction),
        Command::SideBySide => app.pane.switch_layout(),
        Command::View => {
            let (views, now) = (
                View::all_for(app.selected_row()?),
                app.pane.wanted.as_ref()?.view,
            );
            app.pane.view = views
                .iter()
                .cycle()
                .skip_while(|view| **view != now && views.contains(&now))
                .nth(1)
                .copied();
        }
    }
    None
}
