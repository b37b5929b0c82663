//! Makes the operator's changes in the vendor's new file.
//!
//! `walk` compares the three trees and decides, `place` and `comments` turn that into edits of the
//! new text, and the edited text is read again. Unless it holds exactly the settings that were
//! decided on, there is no result.

mod align;
mod comments;
mod edits;
mod place;
mod walk;

use super::terms::{Conflict, Pick, Three};
use crate::text::settings::tree::Document;
use crate::text::settings::{self, Syntax};
use walk::Walk;

#[derive(Clone, Debug)]
pub struct SettingsMerge {
    syntax: Syntax,
    documents: Three<Document>,
}

pub struct Outcome {
    pub text: String,
    /// Of the settings in the text.
    pub digest: u64,
    /// The same whatever the picks.
    pub conflicts: Vec<Conflict>,
    pub carried: Vec<String>,
}

impl SettingsMerge {
    pub fn new(syntax: Syntax, documents: Three<Document>) -> Self {
        Self { syntax, documents }
    }

    /// Conflicts beyond `picks` get `rest`. `None` if the changes cannot be made by setting.
    pub fn run(&self, picks: &[Pick], rest: Pick) -> Option<Outcome> {
        let documents = self.documents.each();
        let mut walk = Walk::new(self.syntax, documents, picks, rest);
        let digest = walk.file()?;
        comments::carry(&mut walk.edits)?;
        let text = walk.edits.apply()?;
        let holds = settings::read(self.syntax, &text)?.root.digest == digest;
        holds.then_some(Outcome {
            text,
            digest,
            conflicts: walk.conflicts,
            carried: walk.carried,
        })
    }

    /// One side's file as it is.
    pub fn own_text(&self, side: Pick) -> &str {
        if side == Pick::New {
            &self.documents.new.text
        } else {
            &self.documents.mine.text
        }
    }
}
