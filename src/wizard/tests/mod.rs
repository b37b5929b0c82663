//! The wizard driven by keys, with its real threads and engine, and a screen in memory.

mod doubts;
mod home;
mod manual;
mod merges;
mod reviewing;
mod robustness;
mod screens;
mod service;

use std::sync::Arc;
use std::time::Duration;

use crossterm::event::{Event as Input, KeyCode, KeyEvent};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;

use super::app::App;
use super::driver::Driver;
use super::shared::{Effect, Link, Shared};
use super::{Setup, Subject, Theme, TickFile};
use crate::job::tests::{prepare, request, root, run, upgrade};
use crate::plan::Space;
use crate::signals::Waker;
use crate::support::Sandbox;

struct Wizard {
    driver: Driver,
    link: Arc<Link>,
    sandbox: Sandbox,
}

const THEME: Theme = Theme {
    colour: true,
    unicode: true,
};

fn setup(sandbox: &Sandbox) -> Setup {
    Setup {
        theme: THEME,
        mouse: true,
        is_from_home: false,
        is_rehearsal: false,
        signers: None,
        coach: Default::default(),
        filter: Default::default(),
        tick_file: Some(TickFile::inside(&sandbox.path("user-state"))),
    }
}

fn is_at_work(shared: &Shared) -> bool {
    shared.run.is_busy() || shared.browser.pane.is_waiting() || shared.is_waiting()
}

/// The first lesson's upgrade, with a conflict added.
fn acme(sandbox: Sandbox) -> Sandbox {
    sandbox.sh(&format!(
        "cp -R {}/assets/lessons/four-actions/. .; chmod -R u+w,go-w .; chmod 755 */files/bin/*",
        env!("CARGO_MANIFEST_DIR")
    ));
    run(&root(&sandbox), upgrade(&sandbox, "web-1.0")).unwrap();
    sandbox.sh("cp -R edits/. root; cp settings.toml root/.refit; sed -i 's/404 not found/404 sorry/' root/lib/router.sh");
    sandbox
}

impl Wizard {
    fn on(sandbox: Sandbox, package: &str) -> Self {
        let mut job = prepare(request(&root(&sandbox), upgrade(&sandbox, package)));
        job.plan.root = Some(std::path::Path::new("/opt/acme").into());
        job.plan.space = Some(Space {
            needed: 120_000,
            free: 40_000_000_000,
        });
        let setup = setup(&sandbox);
        let mut wizard = Self::start(sandbox, setup, Subject::Live(Box::new(job)));
        wizard.wait_until_idle();
        wizard
    }

    /// Has taken no message from another thread yet.
    fn start(sandbox: Sandbox, setup: Setup, subject: Subject) -> Self {
        let link = Arc::<Link>::default();
        let driver = Driver::start(
            setup,
            Box::new(|_| Ok(subject)),
            link.clone(),
            Arc::new(Waker::new().unwrap()),
        );
        Self {
            driver,
            link,
            sandbox,
        }
    }

    fn app(&self) -> &App {
        self.driver.app.as_ref().unwrap()
    }

    /// Waits until the other threads have nothing more to say.
    fn wait_until_idle(&mut self) -> Option<Effect> {
        let mut effect = None;
        while self.driver.is_merging()
            || self
                .driver
                .app
                .as_ref()
                .is_none_or(|app| is_at_work(&app.shared))
        {
            let message = self
                .driver
                .messages
                .recv_timeout(Duration::from_secs(60))
                .unwrap();
            effect = effect.or(self.driver.message(message).unwrap());
        }
        effect
    }

    fn input(&mut self, input: &Input) -> Option<Effect> {
        let effect = self.driver.input(input).or(self.wait_until_idle());
        // Each decision makes the plan anew, with the sandbox's own path.
        if let Some(Subject::Live(job)) =
            self.driver.app.as_mut().map(|app| app.shared.subject_mut())
        {
            job.plan.root = Some(std::path::Path::new("/opt/acme").into());
        }
        effect
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.render(80, 24);
            self.input(&key_press(key));
        }
        self
    }

    fn render(&self, width: u16, height: u16) -> Buffer {
        render(width, height, |frame| self.driver.draw(frame))
    }

    /// With what differs from run to run masked.
    fn text(&self, width: u16, height: u16) -> String {
        let buffer = self.render(width, height);
        let lines = buffer.content.chunks(width.into()).map(|row| {
            String::from_iter(row.iter().map(|cell| cell.symbol()))
                .trim_end()
                .to_owned()
                + "\n"
        });
        let text = String::from_iter(lines).replace(
            &self.sandbox.path("root").display().to_string(),
            "/opt/acme",
        );
        regex::Regex::new(r" +\d+\.\d s| \d:\d\d")
            .unwrap()
            .replace_all(&text, " [time]")
            .into_owned()
    }
}

impl Drop for Wizard {
    fn drop(&mut self) {
        self.link.release();
        self.link.join();
    }
}

fn render(width: u16, height: u16, draw: impl FnOnce(&mut ratatui::Frame)) -> Buffer {
    Terminal::new(TestBackend::new(width, height))
        .unwrap()
        .draw(draw)
        .unwrap()
        .buffer
        .clone()
}

/// `<` is Shift-Tab, and `^` Escape.
fn key_press(key: char) -> Input {
    Input::Key(KeyEvent::from(match key {
        '\t' => KeyCode::Tab,
        '<' => KeyCode::BackTab,
        '\n' => KeyCode::Enter,
        '^' => KeyCode::Esc,
        other => KeyCode::Char(other),
    }))
}

/// Keys that lead from each screen or overlay of [`acme`] to the next.
const TOUR: [(&str, &str); 16] = [
    ("overview", ""),
    ("changes", "\tjj"),
    ("help", "?"),
    ("search", "^/ROUT"),
    ("diff", "\n\n"),
    ("side_by_side", "sv"),
    ("tree", "s^^t\njjj\n"),
    ("rules", "\t"),
    ("apply_closed", "\t\t"),
    ("decisions", "<<a\tm"),
    ("conflict", "m"),
    ("quit", "uq"),
    ("apply_first", "^\t"),
    ("apply", "yy"),
    ("file_by_file", "ys"),
    ("done", "A"),
];
