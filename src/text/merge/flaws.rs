//! Checks a result against the files that it was merged from.

use std::collections::{BTreeSet, HashSet};

use super::references::undefined_names;
use super::repeatable::{is_repeatable, subject};
use super::terms::{Flaw, Three};
use crate::text::settings::tree::{CODE, Document, ITEM, SettingKind, SettingNode, Style, hash};
use crate::text::settings::{self, Syntax};

/// What holds for all the inputs, and so must hold for a result.
#[derive(Clone, Debug)]
pub struct Standard {
    syntax: Syntax,
    is_strict: bool,
    duplicates: Duplicates,
    undefined: BTreeSet<String>,
}

/// Each duplicate's name, and a hash of what tells it from other settings of that name.
type Duplicates = BTreeSet<(String, Option<u64>)>;

fn find_duplicates(
    syntax: Syntax,
    document: &Document,
    parent: &SettingNode,
    path: &str,
    found: &mut Duplicates,
) {
    let is_element = parent
        .body
        .as_ref()
        .is_some_and(|body| body.style == Style::Tags);
    let mut seen = HashSet::new();
    for child in parent.children() {
        let name = child.name_under(path);
        let may_repeat = child.key == ITEM
            || child.key == CODE
            || child.key.starts_with("[[")
            || child.key.ends_with("[]")
            || (is_element && child.kind != SettingKind::Attribute)
            || is_repeatable(syntax, child)
            // A block such as `server {`, whose heading does not say which one it is.
            || (syntax == Syntax::Flat && child.kind == SettingKind::Setting && child.body.is_some() && !child.key.contains(' '));
        find_duplicates(syntax, document, child, &name, found);
        let sets = child
            .body
            .is_none()
            .then(|| subject(&child.key, document.slice(&child.value)))
            .flatten();
        let which = child.label().map(|(_, digest)| digest).or(sets.map(hash));
        if may_repeat && which.is_some() && !seen.insert((&*child.key, which)) {
            let name = sets.map_or(name.clone(), |sets| format!("{sets} in {name}"));
            found.insert((name, which));
        } else if !may_repeat && !seen.insert((&*child.key, None)) {
            found.insert((name, None));
        }
        // In PHP, an assignment to a whole array takes the place of those to its items.
        if syntax == Syntax::Php {
            let arrays = child.key.match_indices('[').map(|(at, _)| &child.key[..at]);
            seen.extend(arrays.map(|array| (array, None)));
        }
    }
}

impl Standard {
    pub fn of(syntax: Syntax, inputs: Three<&Document>) -> Self {
        let mut duplicates = BTreeSet::new();
        let mut undefined = BTreeSet::new();
        for input in inputs.all() {
            find_duplicates(syntax, input, &input.root, "", &mut duplicates);
            undefined.extend(undefined_names(syntax, input));
        }
        let is_strict = inputs
            .all()
            .iter()
            .all(|input| settings::is_strictly_valid(syntax, &input.text));
        Self {
            syntax,
            is_strict,
            duplicates,
            undefined,
        }
    }

    pub fn flaw(&self, result: &str) -> Option<Flaw> {
        let does_not_parse = Flaw::DoesNotParse(self.syntax.name());
        let Some(document) = settings::read(self.syntax, result) else {
            return Some(does_not_parse);
        };
        let mut duplicates = BTreeSet::new();
        find_duplicates(self.syntax, &document, &document.root, "", &mut duplicates);
        if let Some((key, _)) = duplicates.difference(&self.duplicates).next() {
            return Some(Flaw::DuplicateKey(key.clone()));
        }
        if let Some(name) = undefined_names(self.syntax, &document)
            .difference(&self.undefined)
            .next()
        {
            return Some(Flaw::Undefined(name.clone()));
        }
        (self.is_strict && !settings::is_strictly_valid(self.syntax, result))
            .then_some(does_not_parse)
    }
}
