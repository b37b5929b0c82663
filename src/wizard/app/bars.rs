//! The two lines at the top: the title and the tabs.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::state::App;
use crate::report::text::short_headline;
use crate::wizard::shared::{Screen, Shared};
use crate::wizard::widgets::layout::{put, span_area};
use crate::wizard::widgets::{fit, theme};

/// What the title starts with.
pub fn name(is_rehearsal: bool) -> Span<'static> {
    match is_rehearsal {
        true => Span::styled(
            " REHEARSAL ",
            theme::CAUTION.patch(theme::STRONG).reversed(),
        ),
        false => Span::styled(" refit ", theme::KEY),
    }
}

pub fn draw_title(frame: &mut Frame, area: Rect, shared: &Shared) {
    let plan = shared.plan();
    let name = name(shared.setup.is_rehearsal);
    let width = usize::from(area.width).saturating_sub(name.width() + 2);
    let root = plan
        .root
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default();
    // The root always keeps some room: it says which system this is.
    let kept_for_root = root.width().min(width / 4) + 2;
    let headline = short_headline(&plan.outline, shared.setup.theme.arrow());
    let headline = fit::cut(&headline, width.saturating_sub(kept_for_root));
    let root = fit::path(&root, width.saturating_sub(headline.width() + 2));
    let headline = fit::pad(&headline, width.saturating_sub(root.width()));
    let line = Line::from(vec![
        name,
        Span::raw(" "),
        Span::styled(headline, theme::STRONG),
        Span::raw(root),
    ]);
    put(frame, area, [line]);
}

/// Returns the area of each tab, for the mouse.
pub fn draw_tabs(frame: &mut Frame, area: Rect, app: &App) -> Vec<(Rect, Screen)> {
    let mut screens = app.tabs().to_vec();
    if app.screen() == Screen::Done {
        screens.push(Screen::Done);
    }
    let mut areas = Vec::new();
    let mut line = Line::from(" ");
    for screen in screens {
        if !areas.is_empty() {
            line.push_span(Span::styled(" ▸ ", theme::FAINT));
        }
        let label = label(app, screen);
        areas.push((span_area(area, &line, &label), screen));
        line.push_span(label);
    }
    put(frame, area, [line]);
    areas
}

fn label(app: &App, screen: Screen) -> Span<'static> {
    let tab = app.screens.tab(screen);
    let name = tab.name(&app.shared);
    let badge = if tab.is_empty(&app.shared) {
        Span::styled(" (none)", theme::FAINT)
    } else {
        tab.badge(&app.shared)
    };
    if screen == app.screen() {
        let style = badge.style.patch(theme::STRONG).underlined();
        Span::styled(format!("{}{}", name.to_uppercase(), badge.content), style)
    } else {
        Span::styled(format!("{name}{}", badge.content), badge.style)
    }
}
