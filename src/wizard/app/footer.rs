//! The footer: the keys that work now, or what an overlay asks.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::commands;
use super::state::{App, Overlay};
use crate::wizard::keys::{self, Command, General, KeyBinding, Tag};
use crate::wizard::screens::KeyScope;
use crate::wizard::widgets::layout::hints;
use crate::wizard::widgets::theme;

/// How many of a screen's first keys outlast `q` in a short footer. They say what the screen is
/// for.
const LEADING_HINTS: usize = 4;

struct Hint {
    key: &'static str,
    word: &'static str,
    is_essential: bool,
    is_quit: bool,
}

pub fn lines(app: &App, area: Rect) -> Vec<Line<'static>> {
    match &app.overlay {
        Some(Overlay::Help(_)) => vec![hints(&[("Esc", "close"), ("↑ ↓", "scroll")])],
        Some(Overlay::ConfirmQuit) => vec![
            Line::styled(" Your decisions will be lost.", theme::STRONG),
            hints(&[("q", "quit anyway"), ("Esc", "stay")]),
        ],
        Some(Overlay::Commands(form)) => vec![form.footer()],
        Some(Overlay::Typing(_, prompt)) => vec![prompt.line(area)],
        None if app.shared.merging.is_some() => vec![hints(&[("Esc", "cancel")])],
        None => vec![key_line(app, area)],
    }
}

/// The keys that work now. If they do not fit, the least needed are dropped. `?` still lists them.
fn key_line(app: &App, area: Rect) -> Line<'static> {
    let mut shown: Vec<Hint> = keys::bindings(app.screens.scope())
        .filter_map(|binding| hint(app, binding))
        .collect();
    loop {
        let words: Vec<_> = shown.iter().map(|hint| (hint.key, hint.word)).collect();
        let line = hints(&words);
        if line.width() <= usize::from(area.width) {
            return line;
        }
        shown.remove(least_needed(&shown));
    }
}

/// `None` if the binding has no place in the footer now.
fn hint(app: &App, binding: &KeyBinding) -> Option<Hint> {
    let usual = binding.short?;
    let &(key, command) = binding.keys.first()?;
    if commands::for_key(app, key) != Some(command) {
        return None;
    }
    let word = match command {
        Command::Screen(command) => command.footer_word(&app.screens, &app.shared, usual)?,
        // During a run, the footer already offers `n` to stop, and after it Enter to leave.
        // The Overview has the key on its line of status.
        Command::General(General::EditCommands) if app.screens.scope() != KeyScope::Apply => {
            return None;
        }
        Command::General(General::Quit)
            if app.shared.run.has_started() && !app.shared.has_failed_preflight() =>
        {
            return None;
        }
        Command::General(General::Quit) if app.shared.setup.is_from_home => "home",
        Command::General(General::SwitchPlacement) if commands::goes_beside(app)? => "in place",
        Command::General(_) => usual,
    };
    // A diff is left by going back to its list, so Tab is not essential there.
    let is_way_on =
        command == Command::General(General::NextScreen) && app.screens.scope() != KeyScope::Diff;
    Some(Hint {
        key: binding.name,
        word,
        is_essential: is_way_on || binding.tags.contains(&Tag::Essential),
        is_quit: command == Command::General(General::Quit),
    })
}

/// The position of the hint to drop first. `shown` must not be empty.
fn least_needed(shown: &[Hint]) -> usize {
    let is_spare = |hint: &Hint| !hint.is_essential && !hint.is_quit;
    if let Some(at) = shown.iter().rposition(is_spare)
        && at >= LEADING_HINTS
    {
        return at;
    }
    let inessential = shown.iter().rposition(|hint| !hint.is_essential);
    inessential.unwrap_or(shown.len() - 1)
}
