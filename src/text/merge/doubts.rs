//! Finds changes that can be merged without a conflict, and may then not do what was meant.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::lines::LineMerge;
use super::terms::{Doubt, Side, Three};
use crate::text::settings::tree::{Document, ITEM, Kind, Node, Span};

/// Lines of one side's file that need a look.
#[derive(Clone, Debug)]
pub struct Doubted {
    pub side: Side,
    pub lines: Range<usize>,
    pub doubt: Doubt,
}

/// Turns positions in a text into line numbers.
struct LineEnds(Vec<usize>);

impl LineEnds {
    fn of(document: &Document) -> Self {
        Self(
            document
                .text
                .match_indices('\n')
                .map(|(at, _)| at)
                .collect(),
        )
    }

    fn lines(&self, span: &Span) -> Range<usize> {
        let line = |at: usize| self.0.partition_point(|end| *end < at);
        line(span.start)..line(span.end) + 1
    }
}

fn by_key(parent: &Node) -> HashMap<&str, Vec<&Node>> {
    let mut children: HashMap<&str, Vec<&Node>> = HashMap::new();
    for child in parent.children() {
        children.entry(&child.key).or_default().push(child);
    }
    children
}

fn all_keys<'a>(node: &'a Node, keys: &mut HashSet<&'a str>) {
    for child in node.children() {
        keys.insert(&child.key);
        all_keys(child, keys);
    }
}

/// Looks for settings that the operator added, in places where the vendor no longer reads them.
struct Additions<'a> {
    documents: Three<&'a Document>,
    new_keys: HashSet<&'a str>,
    found: Vec<(Span, Doubt)>,
}

impl Additions<'_> {
    /// The sections in which a file shows the setting as a comment. The top has no name.
    fn shown_in<'d>(&self, document: &'d Document, node: &Node) -> Vec<&'d str> {
        let section_of = |comment: &Span| {
            let mut above = document.root.children().iter().rev();
            let section =
                above.find(|it| it.kind == Kind::Section && it.span.start < comment.start);
            section.map_or("", |section| section.key.as_str())
        };
        let shows_it = |comment: &&Span| {
            self.documents
                .mine
                .is_shown_in(node, document.slice(comment))
        };
        document
            .comments
            .iter()
            .filter(shows_it)
            .map(section_of)
            .collect()
    }

    fn is_no_longer_shown(&self, node: &Node, parent: &Node) -> bool {
        let was = self.shown_in(self.documents.base, node);
        if was.is_empty() {
            return false;
        }
        let is = self.shown_in(self.documents.new, node);
        if parent.kind == Kind::Section && was.contains(&parent.key.as_str()) {
            return !is.contains(&parent.key.as_str());
        }
        is.is_empty()
    }

    fn look(&mut self, parents: Three<&Node>, path: &str) {
        let children = parents.map(by_key);
        let settings = || {
            parents
                .base
                .children()
                .iter()
                .filter(|it| it.kind == Kind::Setting && it.key != ITEM)
        };
        let have_all_moved = settings().all(|it| !children.new.contains_key(&*it.key))
            && settings().any(|it| self.new_keys.contains(&*it.key));
        for node in parents.mine.children().iter().filter(|it| it.key != ITEM) {
            let same = children
                .each()
                .map(|all| all.get(&*node.key).map_or(&[][..], Vec::as_slice));
            let name = node.name_under(path);
            let is_added = same.mine.len() > same.base.len()
                && same.base.iter().all(|it| it.digest != node.digest);
            let doubt = match (same.base, same.mine, same.new) {
                ([base], [mine], [new]) if mine.digest != base.digest => {
                    self.look(Three { base, mine, new }, &name);
                    continue;
                }
                (_, _, []) if is_added && have_all_moved && node.kind == Kind::Setting => {
                    Doubt::NeighboursMoved(name)
                }
                ([_], _, []) if is_added && node.body.is_none() => Doubt::NoLongerThere(name),
                ([], _, []) if self.is_no_longer_shown(node, parents.mine) => {
                    Doubt::NoLongerThere(name)
                }
                _ => continue,
            };
            self.found.push((node.span.clone(), doubt));
        }
    }
}

/// The operator's additions that the vendor has moved, renamed or dropped, each by its span.
pub fn of_additions(documents: Three<&Document>) -> Vec<(Span, Doubt)> {
    let mut additions = Additions {
        documents,
        new_keys: HashSet::new(),
        found: Vec::new(),
    };
    all_keys(&documents.new.root, &mut additions.new_keys);
    additions.look(documents.map(|document| &document.root), "");
    additions.found
}

/// The same as lines of the operator's file.
pub fn as_lines(mine: &Document, found: &[(Span, Doubt)]) -> Vec<Doubted> {
    let ends = LineEnds::of(mine);
    let doubted = |(span, doubt): &(Span, Doubt)| Doubted {
        side: Side::Mine,
        lines: ends.lines(span),
        doubt: doubt.clone(),
    };
    found.iter().map(doubted).collect()
}

/// A node, with what it stands in.
struct Placed<'a> {
    node: &'a Node,
    name: String,
    /// The keys of the nodes above it, but for those of list items.
    keys: Vec<&'a str>,
    /// What names each item above it that is one of several.
    labels: Vec<(&'a str, u64)>,
    /// Its position among the siblings with its key, and how many of those there are.
    rank: (usize, usize),
}

/// The first node that starts on each line.
struct Places<'a> {
    by_line: HashMap<usize, Placed<'a>>,
    /// How many nodes have each name.
    times: HashMap<String, usize>,
    /// The keys of each node that has children, from the top down.
    blocks: HashSet<Vec<&'a str>>,
    ends: LineEnds,
}

impl<'a> Places<'a> {
    fn of(document: &'a Document) -> Self {
        let mut places = Self {
            by_line: HashMap::new(),
            times: HashMap::new(),
            blocks: HashSet::new(),
            ends: LineEnds::of(document),
        };
        places.collect(&document.root, "", &[], &[]);
        places
    }

    fn collect(
        &mut self,
        parent: &'a Node,
        path: &str,
        keys: &[&'a str],
        labels: &[(&'a str, u64)],
    ) {
        self.blocks.insert(keys.to_vec());
        let (same_key, mut seen) = (by_key(parent), HashMap::new());
        for node in parent.children() {
            let (name, count) = (node.name_under(path), same_key[&*node.key].len());
            let position: &mut usize = seen.entry(&node.key).or_default();
            *self.times.entry(name.clone()).or_default() += 1;
            let placed = Placed {
                node,
                name: name.clone(),
                keys: keys.to_vec(),
                labels: labels.to_vec(),
                rank: (*position, count),
            };
            *position += 1;
            self.by_line
                .entry(self.ends.lines(&node.span).start)
                .or_insert(placed);
            if !node.children().is_empty() {
                let key = Some(node.key.as_str()).filter(|key| *key != ITEM);
                let label = node
                    .label()
                    .filter(|_| key.is_none() || count > 1 || node.key.starts_with("[["));
                let keys = Vec::from_iter(keys.iter().copied().chain(key));
                self.collect(
                    node,
                    &name,
                    &keys,
                    &Vec::from_iter(labels.iter().copied().chain(label)),
                );
            }
        }
    }

    fn times(&self, name: &str) -> usize {
        self.times.get(name).copied().unwrap_or(0)
    }
}

/// What is wrong with the place that a side's line has in the result.
fn doubt_about(
    was: &Placed,
    now: Option<&Placed>,
    own: &Places,
    base: &Places,
    other: &Places,
) -> Option<Doubt> {
    let Some(now) = now else {
        return Some(Doubt::NotASetting(was.name.clone()));
    };
    let mut labels = was.labels.iter().zip(&now.labels);
    let is_in_other_item = labels.any(|(was, now)| was.0 == now.0 && was.1 != now.1);
    // A setting that was there before goes wherever the other side takes it. So does a new one
    // whose block has only been given another heading.
    let is_added = own.times(&was.name) > base.times(&was.name);
    let is_renamed = was.keys.len() == now.keys.len()
        && !other.blocks.contains(&was.keys)
        && !base.blocks.contains(&now.keys);
    let is_in_own_block = !base.blocks.contains(&was.keys) && was.keys.last() == now.keys.last();
    if is_in_other_item || (is_added && was.keys != now.keys && !is_renamed && !is_in_own_block) {
        return Some(Doubt::InAnotherBlock(was.name.clone()));
    }
    let is_override = was.rank.1 == 2 && base.times(&was.name) == 1 && other.times(&was.name) == 1;
    let has_turned =
        is_override && was.node.body.is_none() && now.rank.1 == 2 && now.rank != was.rank;
    has_turned.then(|| Doubt::OverrideMoved(was.name.clone()))
}

/// The lines of either side that mean something else where the line merge puts them. `result` is
/// that merge with the operator's side of each conflict.
pub fn of_places(
    documents: Three<&Document>,
    merge: &LineMerge,
    result: &Document,
) -> Vec<Doubted> {
    let (places, in_result) = (documents.map(Places::of), Places::of(result));
    let mut found = Vec::new();
    for (side, number, now) in merge.changed_lines() {
        let (own, other) = match side {
            Side::Mine => (&places.mine, &places.new),
            Side::New => (&places.new, &places.mine),
        };
        if let Some(was) = own.by_line.get(&number)
            && let Some(doubt) =
                doubt_about(was, in_result.by_line.get(&now), own, &places.base, other)
        {
            let lines = own.ends.lines(&was.node.span);
            found.push(Doubted { side, lines, doubt });
        }
    }
    found
}
