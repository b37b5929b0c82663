//! Pairs the base's nodes with one side's where several share a key: list items and repeated keys.

use std::collections::HashSet;
use std::ops::Range;

use crate::text::diff::changes;
use crate::text::merge::best_match::clear_best;
use crate::text::merge::terms::Three;
use crate::text::settings::tree::SettingNode;

/// If more items than this have changed, none is paired by likeness.
const MOST_COMPARED: usize = 100;
/// Items that share less than this percentage are not paired by likeness.
const LEAST_LIKENESS: usize = 50;

/// For each node of the base, its position on the other side.
pub type ItemPairing = Vec<Option<usize>>;

/// Who made the other side. Changed items are paired by position only in the operator's file. In
/// the vendor's file, a wrong pair would put a value in the wrong place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    Operator,
    Vendor,
}

pub fn are_labelled_apart(a: &SettingNode, b: &SettingNode) -> bool {
    a.label()
        .zip(b.label())
        .is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1)
}

/// The percentage of children that two nodes share, plus 100 if they have the same label.
fn likeness(a: &SettingNode, b: &SettingNode) -> usize {
    if are_labelled_apart(a, b) {
        return 0;
    }
    let in_a: HashSet<_> = a
        .children()
        .iter()
        .map(|child| (&child.key, child.digest))
        .collect();
    let shared = b
        .children()
        .iter()
        .filter(|child| in_a.contains(&(&child.key, child.digest)))
        .count();
    let share = (200 * shared / (a.children().len() + b.children().len()).max(1)).min(100);
    share
        + if a.label().is_some() && a.label() == b.label() {
            100
        } else {
            0
        }
}

pub fn pair(base: &[&SettingNode], other: &[&SettingNode], author: Author) -> ItemPairing {
    let digests = |nodes: &[&SettingNode]| nodes.iter().map(|node| node.digest).collect::<Vec<_>>();
    let changed = changes(&digests(base), &digests(other));
    let gone: Vec<usize> = changed.iter().flat_map(|(old, _)| old.clone()).collect();
    let come: Vec<usize> = changed.iter().flat_map(|(_, new)| new.clone()).collect();
    let mut staying = (0..other.len()).filter(|at| come.binary_search(at).is_err());
    let mut pairing: ItemPairing = (0..base.len())
        .map(|at| {
            if gone.binary_search(&at).is_ok() {
                None
            } else {
                staying.next()
            }
        })
        .collect();

    let mut taken = HashSet::new();
    if gone.len().max(come.len()) <= MOST_COMPARED {
        for &from in &gone {
            if let Some(to) =
                clear_best(&come, LEAST_LIKENESS, |to| likeness(base[from], other[to]))
                && clear_best(&gone, LEAST_LIKENESS, |from| {
                    likeness(base[from], other[to])
                }) == Some(from)
            {
                pairing[from] = Some(to);
                taken.insert(to);
            }
        }
    }
    let is_lone = base.len() == 1 && other.len() == 1 && !are_labelled_apart(base[0], other[0]);
    if author == Author::Operator || is_lone {
        for (old, new) in changed
            .into_iter()
            .filter(|(old, new)| old.len() == new.len())
        {
            for (from, to) in old.zip(new) {
                if pairing[from].is_none()
                    && !are_labelled_apart(base[from], other[to])
                    && taken.insert(to)
                {
                    pairing[from] = Some(to);
                }
            }
        }
    }
    pairing
}

/// Whether an unchanged item stands between each change of one side and each of the other.
pub fn are_far_apart(digests: Three<&[u64]>) -> bool {
    let (mine, new) = (
        changes(digests.base, digests.mine),
        changes(digests.base, digests.new),
    );
    let touches = |(own, _): &(Range<usize>, _)| {
        let next = new.partition_point(|(other, _)| other.end < own.start);
        new.get(next)
            .is_some_and(|(other, _)| other.start <= own.end)
    };
    !mine.iter().any(touches)
}

pub fn keeps_order(pairing: &ItemPairing) -> bool {
    pairing.iter().flatten().is_sorted()
}

/// Whether nothing was added, removed or moved.
pub fn is_in_step(pairing: &ItemPairing, other_length: usize) -> bool {
    pairing.iter().copied().eq((0..other_length).map(Some))
}

/// The positions on the other side that no node of the base has become.
pub fn added(pairing: &ItemPairing, other_length: usize) -> Vec<usize> {
    let paired: HashSet<usize> = pairing.iter().flatten().copied().collect();
    (0..other_length)
        .filter(|at| !paired.contains(at))
        .collect()
}
