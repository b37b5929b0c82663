//! Draws the state: the bars here, and each screen in a file of its own.

mod apply;
mod changes;
mod decisions;
mod diff;
mod done;
mod help;
mod merge;
mod overview;
pub mod parts;
mod rules;

use parts::{hints, put, rule, split_off_bottom, split_off_top};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::keys::{self, Command, Place};
use super::run::Phase;
use super::state::{App, Overlay, Purpose, Screen};
use super::update::is_available;
use super::{fit, theme};
use crate::engine::{Answer, Prompt};
use crate::plan::rules::Severity;
use crate::progress::Progress;
use crate::text::escape::visible;
use crate::text::words::number;

/// What the coach leaves to a screen, so that a small one still shows its question.
const LEAST_LINES: usize = 7;

pub fn loading(frame: &mut Frame, progress: &Progress) {
    let mut area = frame.area();
    put(
        frame,
        split_off_top(&mut area, 2),
        [Line::styled(" refit", theme::KEY)],
    );
    rule(frame, split_off_top(&mut area, 1), "");
    put(
        frame,
        split_off_bottom(&mut area, 1),
        [hints(&[("q", "quit")])],
    );
    rule(frame, split_off_bottom(&mut area, 1), "");
    let bar = parts::progress(progress, area);
    put(
        frame,
        area,
        [
            Line::default(),
            bar,
            Line::default(),
            Line::styled(" Nothing is changed until you confirm it.", theme::FAINT),
        ],
    );
}

pub fn draw(frame: &mut Frame, app: &App) {
    app.targets.take();
    let mut area = frame.area();
    title(frame, split_off_top(&mut area, 1), app);
    tabs(frame, split_off_top(&mut area, 1), app);
    let bottom = footer(app, area);
    put(frame, split_off_bottom(&mut area, bottom.len()), bottom);
    if let Some(flash) = &app.flash {
        let lines = parts::labelled("", flash, theme::STRONG, area);
        put(frame, split_off_bottom(&mut area, lines.len()), lines);
    }
    // The coach gives way to the operator's own reading of a diff.
    if let Some(words) = app
        .setup
        .coach
        .get(&app.screen)
        .filter(|_| !app.zoomed && app.place() != Place::Merge && app.flash.is_none())
    {
        let lines = parts::labelled("Coach: ", words, theme::COACH, area);
        let room = usize::from(area.height).saturating_sub(LEAST_LINES);
        put(
            frame,
            split_off_bottom(&mut area, lines.len().min(room)),
            lines,
        );
    }
    rule(frame, split_off_bottom(&mut area, 1), "");

    match (&app.overlay, app.screen) {
        (Some(Overlay::Merge(resolver)), _) => merge::draw(frame, area, app, resolver),
        _ if app.zoomed => diff::draw(frame, area, app),
        (_, Screen::Overview) => overview::draw(frame, area, app),
        (_, Screen::Changes) => changes::draw(frame, area, app),
        (_, Screen::Rules) => rules::draw(frame, area, app),
        (_, Screen::Decisions) => decisions::draw(frame, area, app),
        (_, Screen::Apply) => apply::draw(frame, area, app),
        (_, Screen::Done) => done::draw(frame, area, app),
    }
    if let Some(scroll) = &app.help {
        help::draw(frame, app, scroll);
    }
}

fn title(frame: &mut Frame, area: Rect, app: &App) {
    let width = usize::from(area.width).saturating_sub(9);
    let root = app
        .plan()
        .root
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default();
    // The root always keeps some room: it says which system this is.
    let headline = fit::cut(
        &crate::report::text::headline(&app.plan().outline, app.setup.theme.arrow()),
        width.saturating_sub(root.width().min(width / 4) + 2),
    );
    let root = fit::path(&root, width.saturating_sub(headline.width() + 2));
    let headline = fit::pad(&headline, width.saturating_sub(root.width()));
    put(
        frame,
        area,
        [Line::from(vec![
            Span::styled(" refit  ", theme::KEY),
            Span::styled(headline, theme::STRONG),
            Span::raw(root),
        ])],
    );
}

fn tabs(frame: &mut Frame, area: Rect, app: &App) {
    let mut line = Line::from(" ");
    for &screen in app
        .screens()
        .iter()
        .chain((app.screen == Screen::Done).then_some(&Screen::Done))
    {
        let last = if app.is_review() { "Steps" } else { "Apply" };
        let name = ["Overview", "Changes", "Rules", "Decisions", last, "Done"][screen as usize];
        let unread = || {
            app.plan()
                .violations
                .iter()
                .any(|violation| !app.is_acknowledged(violation))
        };
        let (badge, style) = match screen {
            _ if app.is_empty(screen) => (" (none)".to_owned(), theme::FAINT),
            Screen::Rules if app.plan().violations_of(Severity::Error).next().is_some() => {
                (format!(" {}", app.length(screen)), theme::BAD)
            }
            Screen::Rules if unread() => (format!(" {}", app.length(screen)), theme::CAUTION),
            Screen::Decisions if app.summary.open > 0 => {
                (format!(" {}", number(app.summary.open)), theme::CAUTION)
            }
            Screen::Rules | Screen::Decisions => (" ✓".to_owned(), theme::PLAIN),
            _ => (String::new(), theme::PLAIN),
        };
        if screen != Screen::Overview {
            line.push_span(Span::styled(" ▸ ", theme::FAINT));
        }
        let tab = match screen == app.screen {
            true => Span::styled(
                name.to_uppercase() + &badge,
                style.patch(theme::STRONG).underlined(),
            ),
            false => Span::styled(name.to_owned() + &badge, style),
        };
        app.targets
            .borrow_mut()
            .tabs
            .push((parts::span_area(area, &line, &tab), screen));
        line.push_span(tab);
    }
    put(frame, area, [line]);
}

fn footer(app: &App, area: Rect) -> Vec<Line<'static>> {
    match &app.overlay {
        _ if app.help.is_some() => vec![hints(&[("Esc", "close"), ("↑ ↓", "scroll")])],
        Some(Overlay::ConfirmQuit) => vec![
            Line::styled(" Your decisions will be lost.", theme::STRONG),
            hints(&[("q", "quit anyway"), ("Esc", "stay")]),
        ],
        Some(Overlay::Typing(purpose, text)) => {
            let label = if *purpose == Purpose::SavePlan {
                " Save the plan as: "
            } else {
                " Search: "
            };
            let text = fit::path(
                &visible(text),
                usize::from(area.width).saturating_sub(label.len() + 26),
            );
            let mut line = Line::from(vec![
                Span::styled(label, theme::STRONG),
                Span::raw(text),
                Span::styled(" ", theme::SELECTED),
                Span::raw("  "),
            ]);
            line.extend(hints(&[("Enter", "done"), ("Esc", "cancel")]).spans);
            vec![line]
        }
        _ => vec![key_line(app, area)],
    }
}

/// The keys that work now. When they do not fit, the least needed go, and `?` still has them.
fn key_line(app: &App, area: Rect) -> Line<'static> {
    let place = app.place();
    let mut shown: Vec<(&str, &str, Command)> = Vec::new();
    for binding in keys::at(place) {
        let (Some(short), Some(&(key, command))) = (binding.short, binding.keys.first()) else {
            continue;
        };
        let short = match (command, &app.run.phase) {
            (Command::Answer(Answer::Yes), Phase::Asking(Prompt::File { .. })) => "this file",
            (Command::Answer(Answer::Yes), Phase::Asking(Prompt::Warning(_))) => "go on",
            (Command::Answer(Answer::No), Phase::NotStarted)
            | (Command::Quit, Phase::Asking(_) | Phase::Working | Phase::Undoing) => continue,
            (Command::SideBySide, _) if app.pane.side_by_side => "unified",
            (Command::Tree, _) if app.table.tree => "flat",
            _ => short,
        };
        if keys::commands(place, key).find(|&command| is_available(app, command)) == Some(command) {
            shown.push((binding.name, short, command));
        }
    }
    loop {
        let line = hints(
            &shown
                .iter()
                .map(|(name, short, _)| (*name, *short))
                .collect::<Vec<_>>(),
        );
        let essential = |command: &Command| {
            matches!(command, Command::Help | Command::Answer(_))
                || (*command == Command::NextScreen && place != Place::Diff)
        };
        let spare = shown
            .iter()
            .rposition(|(.., command)| !essential(command) && *command != Command::Quit)
            .filter(|&at| at > 3);
        match spare
            .or_else(|| shown.iter().rposition(|(.., command)| !essential(command)))
            .or(shown.len().checked_sub(1))
        {
            Some(at) if line.width() > usize::from(area.width) => _ = shown.remove(at),
            _ => return line,
        }
    }
}
