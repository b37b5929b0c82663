//! Gives each input to the overlay if there is one, and otherwise to the key table or the mouse.

use crossterm::event::{Event as Input, KeyCode, KeyEvent};

use super::state::{App, Overlay, Purpose};
use super::{commands, mouse};
use crate::wizard::keys::{Command, General, is_control, is_plain_press};
use crate::wizard::shared::Effect;
use crate::wizard::widgets::prompt::{TextPrompt, Typed};

/// Changes the state as the input asks. Returns any effect that the state cannot carry out itself.
pub fn input(app: &mut App, input: &Input) -> Option<Effect> {
    if is_control(input, 'c') {
        // Ctrl-C quits without asking.
        app.shared.set_unsaved(false);
        return app.quit();
    }
    match input {
        Input::Key(key) if is_plain_press(key) || (key.is_press() && app.is_typing()) => {
            app.shared.clear_feedback();
            press(app, *key)
        }
        Input::Mouse(event) if app.overlay.is_none() => mouse::input(app, *event),
        Input::Paste(text) => {
            paste(app, text);
            None
        }
        _ => None,
    }
}

fn press(app: &mut App, event: KeyEvent) -> Option<Effect> {
    let key = event.code;
    if matches!(app.overlay, Some(Overlay::ConfirmQuit)) && matches!(key, KeyCode::Char('q' | 'y'))
    {
        return Some(Effect::Quit);
    }
    // An overlay closes, unless it is put back.
    match app.overlay.take() {
        None => return commands::perform(app, commands::for_key(app, key)?),
        Some(Overlay::Typing(purpose, prompt)) => type_key(app, purpose, prompt, event),
        Some(Overlay::Commands(mut form)) => match form.press(event) {
            None => app.overlay = Some(Overlay::Commands(form)),
            Some(answer) => commands::take_form(app, form, answer),
        },
        Some(Overlay::ConfirmQuit) => {}
        Some(Overlay::Help(mut scroll)) => {
            if let Some(Command::General(General::Move(motion))) = commands::for_key(app, key) {
                scroll.go(motion);
                app.overlay = Some(Overlay::Help(scroll));
            }
        }
    }
    None
}

fn type_key(app: &mut App, purpose: Purpose, mut prompt: TextPrompt, key: KeyEvent) {
    let typed = prompt.press(key);
    let front = app.screens.front_mut();
    match (purpose, typed) {
        // A search is updated at each key.
        (Purpose::Search, Typed::Changed | Typed::Cancelled) => {
            front.search(&mut app.shared, prompt.text())
        }
        (Purpose::Search, Typed::Submitted) => front.finish_search(&mut app.shared),
        (Purpose::SavePlan, Typed::Submitted) => commands::save_plan(app, prompt.text()),
        _ => {}
    }
    if matches!(typed, Typed::Changed | Typed::Nothing) {
        app.overlay = Some(Overlay::Typing(purpose, prompt));
    }
}

/// A paste goes to a prompt or nowhere. It is never taken for keys.
fn paste(app: &mut App, text: &str) {
    if let Some(Overlay::Commands(form)) = &mut app.overlay {
        return form.paste(text);
    }
    let Some(Overlay::Typing(purpose, prompt)) = &mut app.overlay else {
        return;
    };
    prompt.paste(text);
    if *purpose == Purpose::Search {
        app.screens
            .front_mut()
            .search(&mut app.shared, prompt.text());
    }
}
