//! The guard's checks for a file in which the order of lines may matter.

use super::outline::{LineTree, TOP};
use super::{Guard, View};
use crate::text::merge::terms::Side;

/// Whether a side has given the line its place, by adding it or by moving it.
fn is_placed(view: &View, at: usize) -> bool {
    let from_base = &view.edited.from_base;
    from_base.from[at].is_none() || from_base.is_moved[at]
}

fn is_placed_in_result(view: &View, at: usize) -> bool {
    view.source(at).is_some_and(|at| is_placed(view, at))
}

/// Whether the operator also added this line of the vendor's. The line then stays where the
/// operator has it, since it is already in force there.
fn is_the_operators_too(own: &View, other: &View, at: usize) -> bool {
    let theirs = own.to_result.to[at].and_then(|at| other.source(at));
    let is_added = |view: &View, at: usize| view.edited.from_base.from[at].is_none();
    own.edited.side == Side::New
        && is_added(own, at)
        && theirs.is_some_and(|at| is_added(other, at))
}

/// Whether `own` wrote this line in place of its commented-out form, or right below that, and the
/// result has it where `other` has that comment. The comment then says where the line belongs.
fn stands_at_its_comment(guard: &Guard, own: &View, other: &View, at: usize) -> bool {
    let (edited, line) = (own.edited, &own.edited.outline.lines[at]);
    let Some(in_result) = own.to_result.to[at].filter(|_| edited.from_base.from[at].is_none())
    else {
        return false;
    };
    let showing = |outline: &'_ LineTree| -> Vec<(usize, usize)> {
        let comments = outline
            .comments
            .iter()
            .filter(|it| it.first_word == line.first_word());
        comments.map(|it| (it.number, it.after)).collect()
    };
    let replaced = guard.lines.replaced_by(edited.side, line.number);
    let is_woken = showing(&edited.outline)
        .iter()
        .any(|(number, _)| number + 1 == line.number)
        || showing(&guard.base)
            .iter()
            .any(|(number, _)| replaced.contains(number));
    let above = (TOP..in_result).rev().find_map(|at| other.source(at));
    is_woken
        && showing(&other.edited.outline)
            .iter()
            .any(|(_, after)| Some(*after) == above)
}

/// Whether each line that `own` placed still has its neighbours. Only what `other` placed may have
/// come between.
pub fn keeps_places(guard: &Guard, own: &View, other: &View, result: &LineTree) -> bool {
    let outline = &own.edited.outline;
    let blocks = outline.lines.iter().enumerate();
    blocks.into_iter().all(|(block, line)| {
        let Some(now) = own.to_result.to[block].map(|at| &result.lines[at].children) else {
            return true;
        };
        let is_settled = |at: usize| {
            is_placed(own, at)
                && (is_the_operators_too(own, other, at)
                    || stands_at_its_comment(guard, own, other, at))
        };
        let siblings: Vec<usize> = line
            .children
            .iter()
            .copied()
            .filter(|at| !is_settled(*at))
            .collect();
        // A line that `own` placed may apply to the next line, which `other` may have removed.
        let loses_its_next = siblings.windows(2).any(|pair| {
            let is_next_line = outline.lines[pair[0]].number + 1 == outline.lines[pair[1]].number;
            is_placed(own, pair[0])
                && is_next_line
                && own.to_result.to[pair[1]].is_none()
                && own.to_result.to[pair[0]].is_some()
        });
        let staying = siblings.iter().filter_map(|&at| {
            let position = now.binary_search(&own.to_result.to[at]?).ok()?;
            Some((is_placed(own, at), position + 1))
        });
        // The two ends of the block are neighbours too.
        let ends = [(false, 0)]
            .into_iter()
            .chain(staying)
            .chain([(false, now.len() + 1)]);
        let is_between = |at: &usize| match own.source(*at) {
            Some(source) => is_settled(source) || is_placed_in_result(other, *at),
            None => true,
        };
        let are_neighbours = |pair: &[(bool, usize)]| {
            let [(is_first_placed, first), (is_second_placed, second)] = [pair[0], pair[1]];
            !(is_first_placed || is_second_placed)
                || (first < second && now[first..second - 1].iter().all(is_between))
        };
        !loses_its_next && Vec::from_iter(ends).windows(2).all(are_neighbours)
    })
}

/// Whether the order is clear wherever a line that one side placed meets one that the other placed.
pub fn has_no_shared_gap(guard: &Guard, mine: &View, new: &View, result: &LineTree) -> bool {
    result.lines.iter().all(|block| {
        // If a side placed the previous line: that side, and the line's region in the line merge.
        let mut last = None;
        block.children.iter().all(|&at| {
            let placed = match (is_placed_in_result(mine, at), is_placed_in_result(new, at)) {
                (true, false) => mine.source(at).map(|at| (mine, new, at)),
                (false, true) => new.source(at).map(|at| (new, mine, at)),
                _ => None,
            };
            let Some((own, other, at)) = placed else {
                last = None;
                return true;
            };
            if stands_at_its_comment(guard, own, other, at) {
                return true;
            }
            let side = own.edited.side;
            let region = guard
                .lines
                .region_of(side, own.edited.outline.lines[at].number);
            let before = last.replace((side, region));
            before.is_none_or(|(its_side, its_region)| its_side == side || its_region < region)
        })
    })
}
