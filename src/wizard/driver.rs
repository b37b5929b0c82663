//! Joins the state to the threads that load, diff, merge and apply. It knows nothing of a terminal.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Frame;
use rayon::ThreadPoolBuilder;

use super::app::{self, App};
use super::editor::Edited;
use super::keys::is_control;
use super::shared::{
    BackgroundTask, DiffSource, EditorDraft, Effect, Link, Loader, MergeNews, Merged, RunNews,
    RunState, Setup, Shared,
};
use super::widgets::diff::{Sheet, WantedView};
use super::widgets::theme::Theme;
use crate::error::Result;
use crate::progress::Progress;
use crate::signals::Waker;

/// A message from another thread to the screen's thread.
pub enum Message {
    Loaded(Result<Box<App>>),
    Diffed(Box<WantedView>, Sheet),
    Merged(MergeNews),
    Run(RunNews),
    /// A summary, a forecast or a search has ended, and left its result with the state.
    Worked,
}

/// Sends a message, and wakes the screen's thread for it.
#[derive(Clone)]
struct Post {
    messages: Sender<Message>,
    waker: Arc<Waker>,
}

impl Post {
    fn send(&self, message: Message) {
        _ = self.messages.send(message);
        self.waker.wake();
    }
}

pub struct Driver {
    theme: Theme,
    is_rehearsal: bool,
    progress: Progress,
    /// `None` while loading.
    pub app: Option<Box<App>>,
    post: Post,
    pub messages: Receiver<Message>,
    diffs: Sender<(WantedView, DiffSource)>,
    /// Input that was typed during a merge. It is handled when the merge ends.
    typed_ahead: VecDeque<Input>,
    /// Counts the merges that ended in a question or a refusal.
    merge_prompts: usize,
    summaries: Sender<BackgroundTask>,
    forecasts: Sender<BackgroundTask>,
    searches: Sender<BackgroundTask>,
}

fn compute_diffs(requests: &Receiver<(WantedView, DiffSource)>, post: &Post) {
    while let Ok(oldest) = requests.recv() {
        // Only the newest matters: the reader has moved on from the others.
        let (wanted, source) = requests.try_iter().last().unwrap_or(oldest);
        let sheet = Sheet::new(&wanted.sides, &source(&wanted.path, &wanted.sides));
        post.send(Message::Diffed(Box::new(wanted), sheet));
    }
}

/// Starts a thread that runs tasks one after another.
fn worker(post: Post) -> Sender<BackgroundTask> {
    let (sender, tasks) = channel::<BackgroundTask>();
    thread::spawn(move || {
        for task in tasks {
            // The task gets its own pool. In the global one, it would keep a decision or the engine
            // waiting.
            match ThreadPoolBuilder::new().build() {
                Ok(pool) => pool.install(task),
                Err(_) => task(),
            }
            post.send(Message::Worked);
        }
    });
    sender
}

impl Driver {
    /// Starts loading on another thread. `waker` is woken for every message.
    pub fn start(setup: Setup, load: Loader, link: Arc<Link>, waker: Arc<Waker>) -> Self {
        let (sender, messages) = channel();
        let (diffs, requests) = channel();
        let post = Post {
            messages: sender,
            waker,
        };
        let progress = Progress::default();
        let driver = Self {
            theme: setup.theme,
            is_rehearsal: setup.is_rehearsal,
            progress: progress.clone(),
            app: None,
            post: post.clone(),
            messages,
            diffs,
            typed_ahead: VecDeque::new(),
            merge_prompts: 0,
            summaries: worker(post.clone()),
            forecasts: worker(post.clone()),
            searches: worker(post.clone()),
        };
        thread::spawn(move || {
            let app = load(&progress).map(|subject| {
                let shared = Shared::new(setup, subject, RunState::new(link));
                Box::new(App::new(shared))
            });
            post.send(Message::Loaded(app));
            compute_diffs(&requests, &post);
        });
        driver
    }

    fn shared(&self) -> Option<&Shared> {
        Some(&self.app.as_ref()?.shared)
    }

    pub fn draw(&self, frame: &mut Frame) {
        match &self.app {
            Some(app) => app::draw(frame, app),
            None => app::draw_loading(frame, &self.progress, self.is_rehearsal),
        }
        self.theme.reduce(frame.buffer_mut());
    }

    /// Whether the screen changes with no input: a progress bar, or the downtime's clock.
    pub fn is_animated(&self) -> bool {
        let Some(Shared { run, .. }) = self.shared() else {
            return true;
        };
        self.is_merging() || run.is_busy() || (run.is_live() && run.down_since.is_some())
    }

    /// The coach's words. `None` while another thread is working on what the next key would act on.
    pub fn words_when_settled(&self) -> Option<&str> {
        let app = self.app.as_ref()?;
        let shared = &app.shared;
        let is_at_work = self.is_merging() || shared.run.is_busy() || shared.is_waiting();
        (!is_at_work).then(|| app::coaching::words(app).unwrap_or_default())
    }

    pub fn is_merging(&self) -> bool {
        self.shared().is_some_and(|shared| shared.merging.is_some())
    }

    pub fn is_run_live(&self) -> bool {
        self.shared().is_some_and(|shared| shared.run.is_live())
    }

    /// How many questions have been shown so far.
    pub fn prompts(&self) -> usize {
        self.merge_prompts + self.shared().map_or(0, |shared| shared.run.prompts)
    }

    /// Takes a key, click or paste. It starts merges and the engine, and returns any other effect.
    pub fn input(&mut self, input: &Input) -> Option<Effect> {
        let Some(app) = &mut self.app else {
            let key = input.as_key_press_event()?;
            let quits = key.code == KeyCode::Char('q') || is_control(input, 'c');
            return quits.then_some(Effect::Quit);
        };
        if app.shared.merging.is_some() && !is_control(input, 'c') {
            match input {
                Input::Key(key) if key.code == KeyCode::Esc => {
                    app.cancel_merge();
                    self.typed_ahead.clear();
                }
                Input::Key(_) | Input::Paste(_) => self.typed_ahead.push_back(input.clone()),
                // A click is not queued, since the screen may have changed by the end of the merge.
                _ => {}
            }
            return None;
        }
        let effect = match app::input(app, input) {
            Some(Effect::Merge(task)) => {
                let post = self.post.clone();
                thread::spawn(move || post.send(Message::Merged(task.run())));
                None
            }
            Some(Effect::Start(order, first)) => {
                let post = self.post.clone();
                let post_news = move |news| post.send(Message::Run(news));
                app.shared.run.link.start(*order, first, post_news);
                None
            }
            other => other,
        };
        self.follow_selection();
        effect
    }

    /// Takes the result of an [`Effect::Edit`].
    pub fn edited(&mut self, draft: &EditorDraft, result: Result<Edited>) {
        if let Some(app) = &mut self.app {
            app.edited(draft, result);
        }
        self.follow_selection();
    }

    /// Takes the end of a merge, and then the keys that waited for it.
    fn merged(&mut self, news: MergeNews) -> Option<Effect> {
        let merged = news.if_wanted()?;
        // The queued keys assumed a clean merge. After any other result, they would answer a
        // question that nobody has seen, or act on the wrong row.
        if !matches!(merged, Merged::Clean(..) | Merged::All { failed: 0, .. }) {
            self.typed_ahead.clear();
            self.merge_prompts += 1;
        }
        let mut effect = self.app.as_mut()?.merged(merged);
        self.follow_selection();
        while effect.is_none()
            && !self.is_merging()
            && let Some(input) = self.typed_ahead.pop_front()
        {
            effect = self.input(&input);
        }
        if effect.is_some() {
            self.typed_ahead.clear();
        }
        effect
    }

    /// The hint on a screen that is too small. It names a key that [`Self::blind_input`] takes.
    pub fn way_out(&self) -> &'static str {
        match self.shared() {
            Some(shared) if shared.run.is_live() => "A run is under way; q stops and undoes it.",
            Some(shared) if shared.run.has_started() => "The run has ended; q shows how.",
            Some(shared) if shared.has_work_to_lose() => {
                "Ctrl-C quits, and your decisions are lost."
            }
            _ => "q quits.",
        }
    }

    /// Input while the screen is too small to be read: it can quit or stop, and nothing else.
    pub fn blind_input(&mut self, input: &Input) -> Option<Effect> {
        let leaves = match input.as_key_press_event()?.code {
            KeyCode::Char('q') => !self.shared().is_some_and(Shared::has_work_to_lose),
            KeyCode::Char('n') => self.is_run_live(),
            _ => is_control(input, 'c'),
        };
        if !leaves {
            return None;
        }
        // Ctrl-C means the same on every screen and in every overlay.
        let control_c = KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL);
        self.input(&Input::Key(control_c))
    }

    /// Sends the other threads any diff, summary or search that the state now needs.
    fn follow_selection(&mut self) {
        let Some(app) = &mut self.app else {
            return;
        };
        if let Some(wanted) = app.follow_selection() {
            _ = self.diffs.send((wanted, app.shared.subject().diffs()));
        }
        if let Some(task) = app.shared.summarising.take_task() {
            _ = self.summaries.send(task);
        }
        if let Some(task) = app.shared.forecasting.take_task() {
            _ = self.forecasts.send(task);
        }
        if let Some(task) = app.shared.searching.take_task() {
            _ = self.searches.send(task);
        }
    }

    /// Takes a message from another thread. Fails if the subject could not be loaded.
    pub fn message(&mut self, message: Message) -> Result<Option<Effect>> {
        match (message, &mut self.app) {
            (Message::Loaded(app), _) => {
                self.app = Some(app?);
                self.follow_selection();
            }
            (Message::Worked, Some(app)) => {
                app.shared.take_results();
                self.follow_selection();
            }
            (Message::Diffed(wanted, sheet), Some(app)) => {
                app.shared.browser.pane.receive(&wanted, sheet)
            }
            (Message::Merged(news), _) => return Ok(self.merged(news)),
            (Message::Run(news), Some(app)) => return Ok(app.follow_run(news)),
            (_, None) => {}
        }
        Ok(None)
    }
}
