//! Joins the state to the threads that load, diff and apply. It knows nothing of a terminal.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Frame;

use super::pane::{Sheet, Wanted};
use super::run::{Link, Phase, RunState};
use super::state::{App, Screen};
use super::update::{self, Effect};
use super::{DiffSource, Loader, Setup, Subject, view};
use crate::engine::{Applied, Event, Prompt};
use crate::error::Result;
use crate::progress::Progress;
use crate::signals::Bell;

pub enum Message {
    Loaded(Result<Box<App>>),
    Diffed(Box<Wanted>, Sheet),
    Asked(Prompt),
    Told(Event),
    Ended(Result<Applied>),
    /// An interactive script wants the terminal until `returned` closes.
    Borrow {
        lent: Sender<()>,
        returned: Receiver<()>,
    },
}

#[derive(Clone)]
pub struct Post(Sender<Message>, Arc<Bell>);

impl Post {
    pub fn send(&self, message: Message) {
        _ = self.0.send(message);
        self.1.ring();
    }
}

pub struct Driver {
    setup: Setup,
    progress: Progress,
    /// `None` while loading.
    pub app: Option<Box<App>>,
    post: Post,
    pub messages: Receiver<Message>,
    diffs: Sender<(Wanted, DiffSource)>,
}

pub fn is_control(input: &Input, letter: char) -> bool {
    input.as_key_press_event().is_some_and(|key| {
        key.code == KeyCode::Char(letter) && key.modifiers.contains(KeyModifiers::CONTROL)
    })
}

impl Driver {
    pub fn start(setup: Setup, load: Loader, link: Arc<Link>, bell: Arc<Bell>) -> Self {
        let ((sender, messages), (diffs, requests)) =
            (channel(), channel::<(Wanted, DiffSource)>());
        let driver = Self {
            setup: setup.clone(),
            progress: Progress::default(),
            app: None,
            post: Post(sender, bell),
            messages,
            diffs,
        };
        let (post, progress) = (driver.post.clone(), driver.progress.clone());
        std::thread::spawn(move || {
            let app = |subject: Subject| Box::new(App::new(setup, subject, RunState::new(link)));
            post.send(Message::Loaded(load(&progress).map(app)));
            while let Ok(oldest) = requests.recv() {
                // Only the newest matters: the reader has moved on from the others.
                let (wanted, source) = requests.try_iter().last().unwrap_or(oldest);
                let sheet = Sheet::new(&wanted.sides, &source(&wanted.path, &wanted.sides));
                post.send(Message::Diffed(Box::new(wanted), sheet));
            }
        });
        driver
    }

    pub fn draw(&self, frame: &mut Frame) {
        match &self.app {
            Some(app) => view::draw(frame, app),
            None => view::loading(frame, &self.progress),
        }
        self.setup.theme.reduce(frame.buffer_mut());
    }

    /// Whether the screen changes with no input: a progress bar, or the downtime's clock.
    pub fn is_animated(&self) -> bool {
        self.app.as_ref().is_none_or(|app| {
            app.run.is_busy() || (app.run.is_live() && app.run.down_since.is_some())
        })
    }

    pub fn prompts(&self) -> usize {
        self.app.as_ref().map_or(0, |app| app.run.prompts)
    }

    pub fn input(&mut self, input: &Input) -> Option<Effect> {
        let Some(app) = &mut self.app else {
            let quit = is_control(input, 'c')
                || input
                    .as_key_press_event()
                    .is_some_and(|key| key.code == KeyCode::Char('q'));
            return quit.then_some(Effect::Quit);
        };
        let effect = match update::input(app, input) {
            Some(Effect::Start(order, first)) => {
                app.run.link.start(*order, first, self.post.clone());
                None
            }
            other => other,
        };
        self.request_diff();
        effect
    }

    /// What a screen that is too small says of the keys that [`Self::blind_input`] takes.
    pub fn way_out(&self) -> &'static str {
        match &self.app {
            Some(app) if app.run.is_live() => "A run is under way; q stops and undoes it.",
            Some(app) if app.run.has_started() => "The run has ended; q shows how.",
            Some(app) if app.unsaved => "Ctrl-C quits, and your decisions are lost.",
            _ => "q quits.",
        }
    }

    /// Input while the screen is too small to be read: it can quit or stop, and nothing else.
    pub fn blind_input(&mut self, input: &Input) -> Option<Effect> {
        let is_live = self.app.as_ref().is_some_and(|app| app.run.is_live());
        let would_lose = self
            .app
            .as_ref()
            .is_some_and(|app| app.unsaved && !app.run.has_started());
        let leaves = match input.as_key_press_event()?.code {
            KeyCode::Char('q') => !would_lose,
            KeyCode::Char('n') => is_live,
            _ => is_control(input, 'c'),
        };
        if !leaves {
            return None;
        }
        // Ctrl-C means the same on every screen and in every overlay.
        self.input(&Input::Key(KeyEvent::new(
            KeyCode::Char('c'),
            KeyModifiers::CONTROL,
        )))
    }

    pub fn request_diff(&mut self) {
        let Some(app) = &mut self.app else { return };
        let wanted = update::wanted_diff(app);
        if wanted != app.pane.wanted {
            app.pane.show(wanted.clone());
            if let Some(wanted) = wanted {
                _ = self.diffs.send((wanted, app.subject.diffs()));
            }
        }
    }

    pub fn message(&mut self, message: Message) -> Result<Option<Effect>> {
        match (message, &mut self.app) {
            (Message::Loaded(app), _) => self.app = Some(app?),
            (Message::Borrow { lent, returned }, _) => {
                return Ok(Some(Effect::Lend { lent, returned }));
            }
            (Message::Diffed(wanted, sheet), Some(app))
                if app.pane.wanted.as_ref() == Some(&wanted) =>
            {
                app.pane.sheet = Some(sheet)
            }
            (Message::Asked(prompt), Some(app)) => {
                app.run.asked(prompt);
                update::follow_run(app);
            }
            (Message::Told(event), Some(app)) => {
                app.run.told(&event);
                update::follow_run(app);
            }
            (Message::Ended(result), Some(app)) => {
                (app.run.phase, app.run.prompts) = (Phase::Ended(result), app.run.prompts + 1);
                update::show(app, Screen::Done);
            }
            _ => {}
        }
        Ok(None)
    }
}
