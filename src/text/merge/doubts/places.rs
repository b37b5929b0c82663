//! Finds lines that mean something else where the line merge puts them.

use std::collections::{HashMap, HashSet};

use super::{Doubted, LineEnds, by_key};
use crate::text::merge::lines::LineMerge;
use crate::text::merge::terms::{Doubt, Side, Three};
use crate::text::settings::tree::{Document, ITEM, SettingNode};

/// A node, with the blocks and items that enclose it.
struct Placed<'a> {
    node: &'a SettingNode,
    name: String,
    /// The keys of the enclosing nodes, other than list items.
    keys: Vec<&'a str>,
    /// The enclosing nodes that are list items, or that share their key with a sibling.
    items: Vec<&'a SettingNode>,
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
    /// The item that holds each setting, by key and value. `None` if several items hold it.
    holders: HashMap<(&'a str, u64), Option<&'a SettingNode>>,
    ends: LineEnds,
}

impl<'a> Places<'a> {
    fn of(document: &'a Document) -> Self {
        let mut places = Self {
            by_line: HashMap::new(),
            times: HashMap::new(),
            blocks: HashSet::new(),
            holders: HashMap::new(),
            ends: LineEnds::of(document),
        };
        places.collect(&document.root, "", &[], &[]);
        places
    }

    fn collect(
        &mut self,
        parent: &'a SettingNode,
        path: &str,
        keys: &[&'a str],
        items: &[&'a SettingNode],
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
                items: items.to_vec(),
                rank: (*position, count),
            };
            *position += 1;
            self.by_line
                .entry(self.ends.lines(&node.span).start)
                .or_insert(placed);
            if !node.children().is_empty() {
                let key = Some(node.key.as_str()).filter(|key| *key != ITEM);
                let item =
                    Some(node).filter(|_| key.is_none() || count > 1 || node.key.starts_with("[["));
                for child in item.map_or(&[][..], SettingNode::children) {
                    let holder = self.holders.entry((&child.key, child.digest));
                    holder.and_modify(|it| *it = None).or_insert(item);
                }
                let keys = Vec::from_iter(keys.iter().copied().chain(key));
                let items = Vec::from_iter(items.iter().copied().chain(item));
                self.collect(node, &name, &keys, &items);
            }
        }
    }

    fn times(&self, name: &str) -> usize {
        self.times.get(name).copied().unwrap_or(0)
    }
}

/// The four files' places, as one side sees them.
struct Sides<'a> {
    side: Side,
    own: &'a Places<'a>,
    base: &'a Places<'a>,
    other: &'a Places<'a>,
    result: &'a Places<'a>,
}

impl Sides<'_> {
    /// Whether `was` and `now` are different items. They are if their labels differ, or if a
    /// setting that only `was` had is now in another item.
    fn are_two_items(&self, was: &SettingNode, now: &SettingNode) -> bool {
        const MOST_COMPARED: usize = 20;
        let is_elsewhere = |child: &SettingNode| {
            let holder = |places: &'_ Places| {
                let item = places.holders.get(&(&*child.key, child.digest)).copied();
                item.flatten().map(|it| it.span.start)
            };
            holder(self.own).is_some() && holder(self.result).is_some_and(|it| it != now.span.start)
        };
        match was.label().zip(now.label()) {
            Some((was, now)) if was.0 == now.0 => was.1 != now.1,
            _ => was.children().iter().take(MOST_COMPARED).any(is_elsewhere),
        }
    }

    /// For a line that is now in a block with other keys: whether it only followed the other side's
    /// move of that setting or of its block.
    fn has_followed(&self, was: &Placed, now: &Placed) -> bool {
        let Self {
            own, base, other, ..
        } = self;
        let has_block_gone = !other.blocks.contains(&was.keys);
        // A vendor's block with another heading may well be another block.
        let is_renamed = self.side == Side::New
            && was.keys.len() == now.keys.len()
            && has_block_gone
            && !base.blocks.contains(&now.keys);
        if own.times(&was.name) > base.times(&was.name) {
            let is_in_own_block =
                !base.blocks.contains(&was.keys) && was.keys.last() == now.keys.last();
            return is_renamed || is_in_own_block;
        }
        let is_wrapped = || {
            let mut keys = now.keys.iter();
            was.keys.iter().all(|key| keys.any(|it| it == key))
        };
        // The operator's value may not be meant for the block that the vendor has put its line in.
        self.side == Side::New
            && other.times(&was.name) == 0
            && (!has_block_gone || is_renamed || is_wrapped())
    }
}

/// What is wrong with the place that a side's line has in the result.
fn doubt_about(was: &Placed, now: Option<&Placed>, sides: &Sides) -> Option<Doubt> {
    let Some(now) = now else {
        return Some(Doubt::NotASetting(was.name.clone()));
    };
    let mut items = was.items.iter().zip(&now.items);
    let is_in_other_item = items.any(|(was, now)| sides.are_two_items(was, now));
    if is_in_other_item || (was.keys != now.keys && !sides.has_followed(was, now)) {
        return Some(Doubt::InAnotherBlock(was.name.clone()));
    }
    let Sides { base, other, .. } = sides;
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
        let sides = Sides {
            side,
            own,
            base: &places.base,
            other,
            result: &in_result,
        };
        if let Some(was) = own.by_line.get(&number)
            && let Some(doubt) = doubt_about(was, in_result.by_line.get(&now), &sides)
        {
            let lines = own.ends.lines(&was.node.span);
            found.push(Doubted { side, lines, doubt });
        }
    }
    found
}
