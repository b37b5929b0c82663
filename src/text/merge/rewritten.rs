//! Handles a file that a program has rewritten, so that its lines say little about what changed.

use super::by_setting::SettingsMerge;
use super::guard;
use super::terms::{Pick, Three};
use crate::text::settings::Syntax;
use crate::text::settings::tree::{Document, ITEM, SettingNode};

/// Signs of a rewrite: how many settings kept their meaning, how many of those are spelled
/// differently, and how many blocks have been sorted.
#[derive(Default)]
struct Traces {
    unchanged: usize,
    respelled: usize,
    sorted_anew: usize,
}

impl Traces {
    fn collect(&mut self, documents: [&Document; 2], was: &SettingNode, is: &SettingNode) {
        if was.body.is_none() || is.body.is_none() {
            let look = |document: &Document, node: &SettingNode| {
                let start = node.span.start;
                (
                    document.slice(&node.span).to_owned(),
                    document
                        .starts_line(start)
                        .then(|| document.indent_at(start)),
                )
            };
            if was.digest == is.digest {
                self.unchanged += 1;
                self.respelled += usize::from(look(documents[0], was) != look(documents[1], is));
            }
            return;
        }
        let is_sorted = |node: &SettingNode| node.children().is_sorted_by_key(|child| &child.key);
        self.sorted_anew += usize::from(is_sorted(is) && !is_sorted(was));
        let mut left: Vec<&SettingNode> = is.children().iter().rev().collect();
        for child in was.children() {
            let is_it = |it: &&SettingNode| {
                it.key == child.key && (it.key != ITEM || it.digest == child.digest)
            };
            if let Some(at) = left.iter().rposition(is_it) {
                self.collect(documents, child, left.remove(at));
            }
        }
    }
}

/// A program drops the comments, and spells or sorts the settings its own way. A person seldom does
/// either to more than a line or two.
fn is_by_a_program(base: &Document, mine: &Document) -> bool {
    let is_kept = |comment: &_| mine.text.contains(base.slice(comment));
    let telling = || base.comments.iter().filter(|comment| comment.len() > 3);
    if telling().take(100).any(is_kept) {
        return false;
    }
    let mut traces = Traces::default();
    traces.collect([base, mine], &base.root, &mine.root);
    let Traces {
        unchanged,
        respelled,
        sorted_anew,
    } = traces;
    match telling().next() {
        Some(_) => respelled + sorted_anew > 0,
        None => respelled + sorted_anew >= 3 || (respelled > 0 && 2 * respelled >= unchanged),
    }
}

/// The base with the operator's settings in it, if a program wrote the operator's file.
pub fn in_the_layout_of(base: &Document, mine: &Document, syntax: Syntax) -> Option<String> {
    if !syntax.has_writers() || !is_by_a_program(base, mine) {
        return None;
    }
    let documents = Three {
        base,
        mine,
        new: base,
    };
    let merge = SettingsMerge::of_meaning(syntax, documents.map(Document::clone));
    let outcome = merge.run(&[], Pick::Mine)?;
    let is_same = outcome.digest == mine.root.digest
        && guard::has_the_same_words(&base.text, &mine.text, &outcome.text);
    is_same.then_some(outcome.text)
}
