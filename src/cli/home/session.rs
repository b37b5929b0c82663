//! Shows the home's pages, and runs a chosen action as the very command line that it displays.

use std::ffi::{OsStr, OsString};

use clap::Parser;

use crate::cli::args::{Cli, Global};
use crate::cli::console::Console;
use crate::error::{Error, Failure, Result};
use crate::root::Root;
use crate::text::escape::shell_word;
use crate::wizard::Setup;
use crate::wizard::home::{self, HomeAnswer, HomeItem, HomePage};

/// A command's words, without `refit` and the root.
pub type Words = Vec<OsString>;

pub fn words(words: &[&dyn AsRef<OsStr>]) -> Words {
    words.iter().map(|word| word.as_ref().to_owned()).collect()
}

pub fn command_line(root: &Root, words: &Words) -> String {
    let words = Vec::from_iter(words.iter().map(|word| shell_word(word.as_encoded_bytes())));
    root.command(&words.join(" "))
}

pub struct Session<'a> {
    pub root: Root,
    pub state: Option<std::path::PathBuf>,
    pub console: &'a Console,
    /// How the last action ended, for the next page.
    pub news: String,
    /// The last command, if it was run and undone.
    pub failed: Option<Words>,
    pub has_quit: bool,
    /// Whether the end of a command leads to the home.
    pub leads_home: bool,
}

impl<'a> Session<'a> {
    pub fn new(root: Root, global: &Global, console: &'a Console) -> Self {
        Self {
            root,
            state: global.state.clone(),
            console,
            news: String::new(),
            failed: None,
            has_quit: false,
            leads_home: true,
        }
    }

    pub fn item(&self, key: Option<char>, text: impl Into<String>, words: &Words) -> HomeItem {
        HomeItem {
            key,
            text: text.into(),
            command: command_line(&self.root, words),
        }
    }

    /// Shows a page. Once the operator has quit, it returns `Quit` and shows nothing.
    pub fn ask(&mut self, page: HomePage) -> Result<HomeAnswer> {
        if self.has_quit {
            return Ok(HomeAnswer::Quit);
        }
        self.console.flush();
        let answer = home::show(&self.console.setup, page)?;
        self.has_quit = answer == HomeAnswer::Quit;
        Ok(answer)
    }

    /// Runs a command. Returns what it printed, and its error if it had one.
    pub fn output_of(&self, words: &Words) -> (String, Option<Error>) {
        let inner = Console::capturing(Setup {
            is_from_home: self.leads_home,
            ..self.console.setup.clone()
        });
        let global = Global {
            root: Some(self.root.known_as().to_owned()),
            state: self.state.clone(),
            ..Global::default()
        };
        let parsed =
            Cli::try_parse_from(std::iter::once(OsString::from("refit")).chain(words.clone()));
        let result = parsed
            .map_err(|error| Error::input(error.to_string()))
            .and_then(|Cli { command, .. }| crate::cli::run(Cli { command, global }, &inner));
        (inner.captured.unwrap_or_default().take(), result.err())
    }

    /// Runs a command. The next page says how it ended, and so does the scrollback.
    pub fn perform(&mut self, words: &Words) -> Result<()> {
        let (mut text, error) = self.output_of(words);
        self.root = self.root.again()?;
        if let Some(error) = &error {
            text += &crate::text::escape::visible_lines(&error.message);
            text.extend(error.hint.iter().map(|hint| format!("\nHint: {hint}")));
        }
        let text = text.trim_end().to_owned();
        if !text.is_empty()
            && error
                .as_ref()
                .is_none_or(|error| error.failure != Failure::Cancelled)
        {
            self.console
                .print(format!("$ {}\n{text}\n", command_line(&self.root, words)))?;
        }
        self.news = text
            .lines()
            .find(|line| {
                !line.starts_with("note:")
                    && !line.starts_with("warning")
                    && !line.starts_with("Copying")
            })
            .unwrap_or_default()
            .to_owned();
        let failure = error.map(|error| error.failure);
        self.failed = (failure == Some(Failure::Undone)).then(|| words.clone());
        // The wizard has told of a run that was undone, and a cancel needs no telling.
        let is_news = failure.is_some_and(|it| !matches!(it, Failure::Undone | Failure::Cancelled));
        if is_news && text.lines().count() > 1 {
            self.ask(HomePage {
                title: "That did not go through".to_owned(),
                facts: vec![("", text)],
                ..HomePage::default()
            })?;
        }
        Ok(())
    }
}
