//! Finds settings that the operator added, in places where the vendor no longer reads them.

use std::collections::{HashMap, HashSet};

use super::by_key;
use crate::text::merge::repeatable::is_repeatable;
use crate::text::merge::terms::{Doubt, Three};
use crate::text::settings::Syntax;
use crate::text::settings::tree::{CODE, Document, ITEM, SettingKind, SettingNode, Span, Style};

/// An index of one of the vendor's files.
struct Shipped<'a> {
    document: &'a Document,
    /// How many nodes have each key, at any depth.
    keys: HashMap<&'a str, usize>,
    /// The comments that start with each word.
    comments: HashMap<String, Vec<&'a Span>>,
    /// The headings of commented-out blocks.
    headings: HashSet<&'a str>,
}

fn first_word(text: &str) -> String {
    let text = text.trim_start_matches(|c: char| !c.is_alphanumeric());
    let mut words = text
        .trim_start_matches("export ")
        .split(|c: char| !c.is_alphanumeric());
    words.next().unwrap_or_default().to_lowercase()
}

/// What names a block on its first line: a tag's name, or else all of the line.
fn heading(line: &str) -> &str {
    let line = line.trim_ascii_start().trim_start_matches("<!--");
    let line = line
        .trim_start_matches(['#', ';', '/', '*', ' ', '\t'])
        .trim_ascii_end();
    match line.starts_with('<') {
        true => line.split([' ', '\t', '>', '/']).next().unwrap_or(line),
        false => line,
    }
}

impl<'a> Shipped<'a> {
    fn of(document: &'a Document) -> Self {
        let (mut keys, mut comments) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        let mut pending = vec![&document.root];
        while let Some(parent) = pending.pop() {
            for child in parent.children() {
                *keys.entry(&*child.key).or_default() += 1;
                pending.push(child);
            }
        }
        for comment in &document.comments {
            let word = first_word(document.slice(comment));
            comments.entry(word).or_default().push(comment);
        }
        let lines = document
            .comments
            .iter()
            .flat_map(|it| document.slice(it).lines());
        Self {
            document,
            keys,
            comments,
            headings: lines.map(heading).collect(),
        }
    }

    fn times(&self, key: &str) -> usize {
        self.keys.get(key).copied().unwrap_or(0)
    }

    /// The section and value of each comment that is the operator's setting commented out. The
    /// section is empty at the top level.
    fn showing(&self, mine: &Document, node: &SettingNode) -> Vec<(&'a str, &'a str)> {
        let top = self.document.root.children();
        let shown = |comment: &&Span| {
            let text = self.document.slice(comment);
            let value = mine
                .value_shown_in(node, text)
                .filter(|_| mine.is_shown_in(node, text))?;
            let above = top[..top.partition_point(|it| it.span.start < comment.start)].last();
            let section = above.filter(|it| it.kind == SettingKind::Section);
            let value = value.split([';', '#']).next().unwrap_or(value);
            Some((section.map_or("", |it| &*it.key), value.trim_ascii()))
        };
        let comments = self.comments.get(&first_word(mine.slice(&node.span)));
        comments.into_iter().flatten().filter_map(shown).collect()
    }

    /// Whether the file sets a PHP key such as `$a[b][c]` inside an array.
    fn has_item(&self, key: &str) -> bool {
        let is_in = |array: &SettingNode| {
            let rest = key
                .strip_prefix(&array.key)?
                .strip_prefix('[')?
                .strip_suffix(']')?;
            let mut keys = rest.split("][");
            keys.try_fold(array, |node, key| {
                node.children().iter().find(|it| it.key == key)
            })
            .map(drop)
        };
        key.ends_with(']')
            && self
                .document
                .root
                .children()
                .iter()
                .any(|it| is_in(it).is_some())
    }
}

struct Additions<'a> {
    syntax: Syntax,
    mine: &'a Document,
    base: Shipped<'a>,
    new: Shipped<'a>,
    found: Vec<(Span, Doubt)>,
}

impl Additions<'_> {
    /// Whether the old file had the setting as a comment or a PHP array item, and the new file no
    /// longer has it in that place.
    fn is_no_longer_shown(&self, node: &SettingNode, parent: &SettingNode) -> bool {
        let was = self.base.showing(self.mine, node);
        if was.is_empty() {
            return self.base.has_item(&node.key) && !self.new.has_item(&node.key);
        }
        let is = self.new.showing(self.mine, node);
        let is_section =
            parent.kind == SettingKind::Section || std::ptr::eq(parent, &self.mine.root);
        let is_here = |(section, _): &(&str, &str)| *section == parent.key;
        if is_section && was.iter().any(is_here) {
            return !is.iter().any(is_here);
        }
        is.is_empty()
    }

    /// Whether the old file offered several lines with this key, as PHP does with `extension`, and
    /// the new one has dropped the line that the operator chose.
    fn is_no_longer_offered(&self, node: &SettingNode, in_new: &[&SettingNode]) -> bool {
        let value = self.mine.slice(&node.value).trim_end_matches(';');
        let was = self.base.showing(self.mine, node);
        let offers_it = |shown: &[(&str, &str)]| shown.iter().any(|it| it.1 == value);
        was.iter().any(|it| it.1 != value)
            && offers_it(&was)
            && !offers_it(&self.new.showing(self.mine, node))
            && in_new.iter().all(|it| it.digest != node.digest)
    }

    /// Whether a second line with the same key can override the node.
    fn can_override(&self, node: &SettingNode) -> bool {
        self.syntax != Syntax::Xml && node.key != CODE && !node.key.ends_with("[]")
    }

    /// In a block that the operator has uncommented, the name of what the new file has dropped.
    fn dropped_from(&self, block: &SettingNode, path: &str) -> Option<String> {
        let heading = heading(self.mine.slice(&block.span).lines().next()?);
        if !self.base.headings.contains(heading) {
            return None;
        }
        let name = block.name_under(path);
        let is_tag = block.body.as_ref()?.style == Style::Tags;
        if !self.new.headings.contains(heading) && (!is_tag || self.new.times(&block.key) == 0) {
            return Some(name);
        }
        block.children().iter().find_map(|child| match child.body {
            Some(_) => self.dropped_from(child, &name),
            None => self
                .is_no_longer_shown(child, block)
                .then(|| child.name_under(&name)),
        })
    }

    /// Collects the doubts about the children of `parents.mine`. `is_repeated` means that the
    /// operator's file has this section a second time, so all of it counts as added.
    fn look(&mut self, parents: Three<&SettingNode>, path: &str, is_repeated: bool) {
        let children = parents.map(by_key);
        let is_setting = |it: &&SettingNode| it.kind == SettingKind::Setting && it.key != ITEM;
        let settings = || parents.base.children().iter().filter(is_setting);
        let is_gone = |it: &SettingNode| !children.new.contains_key(&*it.key);
        let have_all_moved =
            settings().all(is_gone) && settings().any(|it| self.new.times(&it.key) > 0);
        let mut follows_one_that_moved = false;
        for node in parents.mine.children().iter().filter(|it| it.key != ITEM) {
            let same = children
                .each()
                .map(|all| all.get(&*node.key).map_or(&[][..], Vec::as_slice));
            if !same.base.is_empty() {
                follows_one_that_moved = node.body.is_none()
                    && is_gone(node)
                    && self.new.times(&node.key) >= self.base.times(&node.key);
            }
            let name = node.name_under(path);
            let is_single = !is_repeatable(self.syntax, node) && node.body.is_none();
            let is_added = (is_repeated || same.mine.len() > same.base.len())
                && same.base.iter().all(|it| it.digest != node.digest);
            let is_left_behind = have_all_moved || (follows_one_that_moved && node.body.is_none());
            let doubt = match (same.base, same.mine, same.new) {
                ([base], [first, ..], [new])
                    if node.body.is_some()
                        && (same.mine.len() == 1 || node.kind == SettingKind::Section) =>
                {
                    if node.digest != base.digest {
                        let is_repeated = first.span != node.span;
                        self.look(
                            Three {
                                base,
                                mine: node,
                                new,
                            },
                            &name,
                            is_repeated,
                        );
                    }
                    continue;
                }
                ([base], [_], [_, _, ..])
                    if is_single && node.digest != base.digest && self.can_override(node) =>
                {
                    Doubt::SetAgain(name)
                }
                _ if !is_added => continue,
                (_, _, []) if is_left_behind && node.kind == SettingKind::Setting => {
                    Doubt::NeighboursMoved(name)
                }
                ([_], _, []) if is_single => Doubt::NoLongerThere(name),
                ([], _, []) if self.is_no_longer_shown(node, parents.mine) => {
                    Doubt::NoLongerThere(name)
                }
                (_, _, in_new) if self.is_no_longer_offered(node, in_new) => {
                    Doubt::NoLongerThere(format!("{name} {}", self.mine.slice(&node.value)))
                }
                ([], _, []) => match self.dropped_from(node, path) {
                    Some(name) => Doubt::NoLongerThere(name),
                    None => continue,
                },
                _ => continue,
            };
            self.found.push((node.span.clone(), doubt));
        }
    }
}

/// The operator's additions that the vendor has moved, renamed or dropped, each by its span.
pub fn of_additions(syntax: Syntax, documents: Three<&Document>) -> Vec<(Span, Doubt)> {
    let mut additions = Additions {
        syntax,
        mine: documents.mine,
        base: Shipped::of(documents.base),
        new: Shipped::of(documents.new),
        found: Vec::new(),
    };
    additions.look(documents.map(|document| &document.root), "", false);
    additions.found
}
