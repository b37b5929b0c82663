//! Presses a lesson's keys at reading pace, while the real keyboard pauses, steps and stops it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::text::Line;
use serde::Deserialize;

use crate::text::escape::visible;
use crate::wizard::widgets::layout::hints;

/// How many words are read in the time that passes between two keys.
const WORDS_PER_PACE: u32 = 7;

const NAMED: &[(&str, KeyCode)] = &[
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Space", KeyCode::Char(' ')),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
];

/// Keys in order, written as characters and names with spaces between: `Tab m Enter`.
#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Keys(VecDeque<KeyCode>);

impl Keys {
    /// The keys that pick the item at this position on a page. For 0, that is just Enter.
    pub fn to_pick(position: usize) -> Self {
        let mut keys = VecDeque::from(vec![KeyCode::Down; position]);
        keys.push_back(KeyCode::Enter);
        Self(keys)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl TryFrom<String> for Keys {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let keys = text.split_whitespace().map(key_named);
        keys.collect::<Result<_, _>>().map(Self)
    }
}

fn key_named(word: &str) -> Result<KeyCode, String> {
    if let Ok(character) = word.parse() {
        return Ok(KeyCode::Char(character));
    }
    match NAMED.iter().find(|(name, _)| *name == word) {
        Some((_, key)) => Ok(*key),
        None => {
            let names = Vec::from_iter(NAMED.iter().map(|(name, _)| *name)).join(", ");
            Err(format!(
                "{word} is no key: give one character, or one of {names}"
            ))
        }
    }
}

fn name_of(key: KeyCode) -> String {
    match NAMED.iter().find(|(_, named)| *named == key) {
        Some((name, _)) => (*name).to_owned(),
        None => visible(key.to_string()),
    }
}

#[derive(Default)]
struct State {
    keys: VecDeque<KeyCode>,
    is_paused: bool,
    is_stopped: bool,
    /// How many single steps the viewer has asked for. They wait for the screen to be ready.
    steps: usize,
    due: Option<Instant>,
    /// The words that have had their reading time.
    read: String,
}

/// Clones share one state, so a pause lasts from one screen to the next.
#[derive(Clone)]
pub struct Player {
    pace: Duration,
    state: Arc<Mutex<State>>,
}

impl Player {
    /// Leaves `pace` before each key, and more where there are new words to read.
    pub fn new(pace: Duration) -> Self {
        Self {
            pace,
            state: Arc::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Replaces the keys that are to come.
    pub fn load(&self, keys: Keys) {
        let mut state = self.state();
        state.keys = keys.0;
        state.due = None;
    }

    /// Whether the pace leaves a viewer any time to read.
    pub fn is_watched(&self) -> bool {
        !self.pace.is_zero()
    }

    /// Whether the viewer has ended the play.
    pub fn is_stopped(&self) -> bool {
        self.state().is_stopped
    }

    /// Once its keys have run out, the keyboard is the viewer's again.
    pub fn has_keyboard(&self) -> bool {
        let state = self.state();
        state.is_stopped || !state.keys.is_empty()
    }

    /// Takes an input from the viewer.
    pub fn control(&self, input: &Input) {
        let Some(key) = input.as_key_press_event() else {
            return;
        };
        let mut state = self.state();
        match key.code {
            // Ctrl-Space must not pause. It is a NUL, and an end of input that was typed earlier
            // also arrives as a NUL.
            KeyCode::Char(' ') if key.modifiers.is_empty() => {
                state.is_paused = !state.is_paused;
                state.due = None;
            }
            KeyCode::Right | KeyCode::Enter | KeyCode::PageDown => {
                state.is_paused = true;
                state.steps += 1;
            }
            KeyCode::Char('q') | KeyCode::Esc => state.is_stopped = true,
            KeyCode::Char('c') if key.modifiers == KeyModifiers::CONTROL => state.is_stopped = true,
            _ => {}
        }
    }

    /// The next key, if its time has come. Ask only while the screen, which shows `words`, is
    /// ready for one. After a stop it is Ctrl-C, which leaves any screen.
    pub fn due_key(&self, words: &str) -> Option<Input> {
        let mut state = self.state();
        if state.is_stopped {
            return Some(Input::Key(KeyEvent::new(
                KeyCode::Char('c'),
                KeyModifiers::CONTROL,
            )));
        }
        if state.steps > 0 {
            state.steps -= 1;
        } else {
            let unread = if state.read == words {
                0
            } else {
                words.split_whitespace().count()
            };
            let wait = self.pace + self.pace * unread as u32 / WORDS_PER_PACE;
            let due = *state.due.get_or_insert_with(|| Instant::now() + wait);
            if state.is_paused || Instant::now() < due {
                return None;
            }
        }
        state.due = None;
        words.clone_into(&mut state.read);
        Some(Input::Key(state.keys.pop_front()?.into()))
    }

    /// A line with the player's next key and the viewer's controls. `None` once no keys are left.
    pub fn status(&self) -> Option<Line<'static>> {
        let state = self.state();
        let next = format!("next key: {}", name_of(*state.keys.front()?));
        let (now, space) = if state.is_paused {
            ("Paused,", "play")
        } else {
            ("Playing,", "pause")
        };
        Some(hints(&[
            (now, &next),
            ("Space", space),
            ("→", "step"),
            ("q", "stop"),
        ]))
    }
}
