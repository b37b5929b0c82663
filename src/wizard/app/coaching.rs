//! What the coach says now.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::state::App;
use crate::engine::Prompt;
use crate::plan::row;
use crate::wizard::screens::KeyScope;
use crate::wizard::shared::{CoachingPoint, Mistake, Phase, Shared};
use crate::wizard::widgets::layout::labelled;
use crate::wizard::widgets::theme;

fn place(app: &App) -> CoachingPoint {
    match app.screens.scope() {
        KeyScope::Overview | KeyScope::Everywhere => CoachingPoint::Overview,
        KeyScope::Changes => CoachingPoint::Changes,
        KeyScope::Diff => CoachingPoint::Diff,
        KeyScope::Rules => CoachingPoint::Rules,
        KeyScope::Decisions => CoachingPoint::Decisions,
        KeyScope::Merge => CoachingPoint::Merge,
        KeyScope::Apply if matches!(app.shared.run.phase, Phase::Asking(Prompt::Retry(_))) => {
            CoachingPoint::Failed
        }
        KeyScope::Apply => CoachingPoint::Apply,
        KeyScope::Done => CoachingPoint::Done,
    }
}

fn is_made(mistake: &Mistake, shared: &Shared) -> bool {
    let rows = &shared.plan().rows;
    row::position(rows, &mistake.path).is_some_and(|at| mistake.is_made(&shared.decided(&rows[at])))
}

/// A wrong decision that can still be changed. None is reported on the Merge screen, where the
/// trainee may be correcting it already.
fn mistake(app: &App) -> Option<&Mistake> {
    let shared = &app.shared;
    if shared.run.has_started() || place(app) == CoachingPoint::Merge {
        return None;
    }
    shared
        .setup
        .coach
        .mistakes
        .iter()
        .find(|mistake| is_made(mistake, shared))
}

/// The lesson's words for the screen in front.
pub fn words(app: &App) -> Option<&str> {
    app.shared
        .setup
        .coach
        .words
        .get(&place(app))
        .map(String::as_str)
}

/// The consequence of a wrong decision, or else the lesson's words. Empty outside a lesson.
pub fn lines(app: &App, area: Rect) -> Vec<Line<'static>> {
    match (mistake(app), words(app)) {
        (Some(mistake), _) => labelled("Careful: ", &mistake.says, theme::CAUTION, area),
        (None, Some(words)) => labelled("Coach: ", words, theme::COACH, area),
        (None, None) => Vec::new(),
    }
}
