//! The planner on its own, with a disk that is only data.

mod case;
mod moves;
mod outcomes;
mod rule_table;
mod rules;

use crate::manifest::{Entry, Mode, RelPath};

fn path(text: &str) -> RelPath {
    RelPath::new(text).unwrap()
}

fn file(content: &str) -> Entry {
    Entry::file(content.as_bytes(), Some(Mode::FILE))
}
