//! Finds names that a file uses and does not define: variables, and XML prefixes.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use crate::text::settings::Syntax;
use crate::text::settings::tree::{Document, Kind, Node};

/// `${name}`, `$name` and `%(name)s`.
static REFERENCE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\$\{([\w.]+)|\$(\w+)|%\((\w+)\)").expect("the pattern is valid"));

fn descendants<'a>(node: &'a Node, found: &mut Vec<&'a Node>) {
    for child in node.children() {
        found.push(child);
        descendants(child, found);
    }
}

fn undefined_prefixes<'a>(element: &'a Node, declared: &[&'a str], found: &mut BTreeSet<String>) {
    let own = element
        .children()
        .iter()
        .filter_map(|it| it.key.strip_prefix("@xmlns:"));
    let declared: Vec<&str> = declared.iter().copied().chain(own).collect();
    let attributes = element
        .children()
        .iter()
        .filter(|it| it.kind == Kind::Attribute);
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

/// Many of these are defined outside the file. What counts is one that only a result has.
pub fn undefined_names(syntax: Syntax, document: &Document) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    if syntax == Syntax::Xml {
        undefined_prefixes(&document.root, &[], &mut found);
        return found;
    }
    let mut nodes = Vec::new();
    descendants(&document.root, &mut nodes);
    let defines = |node: &Node| node.key.trim_start_matches('$').to_lowercase();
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
        defined.insert(defines(node));
    }
    found
}
