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

use super::lines::LineMerge;
use super::terms::{Conflict, Doubt, Pick, Three};
use crate::text::settings::tree::{Document, Span};
use crate::text::settings::{self, Syntax};
use edits::Edits;
use walk::MergeWalk;

#[derive(Clone, Debug)]
pub struct SettingsMerge {
    syntax: Syntax,
    documents: Three<Document>,
    lines: LineMerge,
    /// The operator's settings that need an answer although no change of the vendor's collides with
    /// them.
    doubts: Vec<(Span, Doubt)>,
    /// A program wrote the operator's file, so its layout need not be kept.
    is_of_meaning: bool,
}

pub struct MergedText {
    pub text: String,
    /// A hash of what the settings in the text mean.
    pub digest: u64,
    /// The conflicts do not depend on the picks.
    pub conflicts: Vec<Conflict>,
}

impl SettingsMerge {
    pub fn new(syntax: Syntax, documents: Three<Document>, doubts: Vec<(Span, Doubt)>) -> Self {
        Self {
            syntax,
            lines: LineMerge::of(documents.each().map(|it| it.text.as_str())),
            documents,
            doubts,
            is_of_meaning: false,
        }
    }

    /// Carries over only what the operator's file means, and not how it is spelled or sorted.
    pub fn of_meaning(syntax: Syntax, documents: Three<Document>) -> Self {
        Self {
            is_of_meaning: true,
            ..Self::new(syntax, documents, Vec::new())
        }
    }

    /// Conflicts beyond `picks` get `rest`. `None` if the changes cannot be made by setting.
    pub fn run(&self, picks: &[Pick], rest: Pick) -> Option<MergedText> {
        let documents = self.documents.each();
        if !documents
            .all()
            .iter()
            .all(|document| document.is_understood)
        {
            return None;
        }
        let mut walk = MergeWalk {
            syntax: self.syntax,
            picks,
            rest,
            doubts: &self.doubts,
            is_of_meaning: self.is_of_meaning,
            edits: Edits::new(documents, &self.lines),
            conflicts: Vec::new(),
        };
        let digest = walk.file()?;
        comments::carry(&mut walk.edits)?;
        let text = walk.edits.apply()?;
        let holds = settings::read(self.syntax, &text)?.root.digest == digest;
        holds.then_some(MergedText {
            text,
            digest,
            conflicts: walk.conflicts,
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
