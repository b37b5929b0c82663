//! Finds names that a file uses and does not define: variables, and XML prefixes.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use crate::text::settings::Syntax;
use crate::text::settings::tree::{Document, SettingKind, SettingNode};

/// `${name}`, `$name` and `%(name)s`.
static REFERENCE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\$\{([\w.]+)|\$(\w+)|%\((\w+)\)").expect("the pattern is valid"));

/// A word that may be a PHP constant. Strings match too, so that the words in them are skipped.
static CONSTANT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[$\w]+"#).expect("the pattern is valid")
});

/// `%(name)s` and `${section:name}`, which Python's reader looks up in one section.
static IN_SECTION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"%\((\w+)\)|\$\{([^:}]+):(\w+)\}").expect("the pattern is valid"));

fn undefined_in_sections(document: &Document, found: &mut BTreeSet<String>) {
    let sections = || document.root.children().iter();
    let keys = |section: &'_ SettingNode| {
        Vec::from_iter(
            section
                .children()
                .iter()
                .map(|it| (section.name_under(""), it.key.clone())),
        )
    };
    let defined: HashSet<(String, String)> = sections().flat_map(keys).collect();
    for section in sections() {
        let values = section
            .children()
            .iter()
            .map(|it| document.slice(&it.value));
        for reference in values.flat_map(|value| IN_SECTION.captures_iter(value)) {
            let home = reference
                .get(2)
                .map_or(section.name_under(""), |it| it.as_str().to_owned());
            let key = reference
                .get(1)
                .or(reference.get(3))
                .map_or("", |it| it.as_str());
            let is_in = |section: String| defined.contains(&(section, key.to_lowercase()));
            if !is_in(home) && !is_in("DEFAULT".to_owned()) {
                found.insert(reference[0].to_owned());
            }
        }
    }
}

fn descendants<'a>(node: &'a SettingNode, found: &mut Vec<&'a SettingNode>) {
    for child in node.children() {
        found.push(child);
        descendants(child, found);
    }
}

fn undefined_prefixes<'a>(
    element: &'a SettingNode,
    declared: &[&'a str],
    found: &mut BTreeSet<String>,
) {
    let own = element
        .children()
        .iter()
        .filter_map(|it| it.key.strip_prefix("@xmlns:"));
    let declared: Vec<&str> = declared.iter().copied().chain(own).collect();
    let attributes = element
        .children()
        .iter()
        .filter(|it| it.kind == SettingKind::Attribute);
    for node in attributes.chain([element]) {
        if let Some((prefix, _)) = node.key.trim_start_matches('@').split_once(':')
            && !declared.contains(&prefix)
            && !matches!(prefix, "xml" | "xmlns")
        {
            found.insert(format!("{prefix}:"));
        }
    }
    for child in element.children().iter().filter(|it| it.body.is_some()) {
        undefined_prefixes(child, &declared, found);
    }
}

/// The names that a file uses and does not define. Many are defined outside the file, so a name is
/// a flaw only if it is undefined in a result and in none of the inputs.
pub fn undefined_names(syntax: Syntax, document: &Document) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    if syntax == Syntax::Xml {
        undefined_prefixes(&document.root, &[], &mut found);
        return found;
    }
    if syntax == Syntax::Ini {
        undefined_in_sections(document, &mut found);
    }
    let mut nodes = Vec::new();
    descendants(&document.root, &mut nodes);
    let defines = |node: &SettingNode| node.key.trim_start_matches('$').to_lowercase();
    // Only a file that is run from top to bottom needs the definition first.
    let is_run = matches!(syntax, Syntax::Env | Syntax::Php | Syntax::Flat);
    let mut defined: HashSet<String> = nodes
        .iter()
        .filter(|_| !is_run)
        .map(|it| defines(it))
        .collect();
    for node in nodes {
        let value = if node.body.is_none() {
            document.slice(&node.value)
        } else {
            ""
        };
        for reference in REFERENCE.captures_iter(value) {
            let (_, [name]) = reference.extract();
            if !defined.contains(&name.to_lowercase()) {
                found.insert(format!("${name}"));
            }
        }
        if syntax == Syntax::Php {
            let is_constant = |word: &&str| {
                word.starts_with(|c: char| c.is_ascii_uppercase())
                    && !word.contains(char::is_lowercase)
            };
            let words = CONSTANT.find_iter(value).map(|it| it.as_str());
            let unknown = words
                .filter(is_constant)
                .filter(|it| !defined.contains(&it.to_lowercase()));
            // A program that writes the file may spell these keywords in capitals.
            found.extend(
                unknown
                    .filter(|it| !["TRUE", "FALSE", "NULL"].contains(it))
                    .map(str::to_owned),
            );
        }
        defined.insert(defines(node));
    }
    found
}
