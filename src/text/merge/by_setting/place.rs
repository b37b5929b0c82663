//! Puts the operator's additions among one node's children in the new file, and mends the commas.

use std::collections::{HashMap, HashSet};

use super::edits::{Anchor, Edits};
use crate::text::merge::terms::Side;
use crate::text::settings::tree::{
    Body, Document, SettingKind, SettingNode, Span, Style, line_start, next_line,
};

/// What becomes of one node's children.
pub struct Siblings<'a> {
    pub mine: &'a SettingNode,
    pub new: &'a SettingNode,
    /// The part of the new text in which its children can stand.
    pub extent: Span,
    /// For each of my children, the position of its counterpart among the vendor's.
    pub counterparts: Vec<Option<usize>>,
    /// Which of my children are inserted.
    pub inserted: Vec<bool>,
    /// For each of the vendor's children, its digest in the result. `None` if it is deleted.
    pub results: Vec<Option<u64>>,
}

enum Position {
    /// On lines of its own, which replace this range. The range begins at the start of a line.
    Lines(Span),
    After(usize),
    Before(usize),
}

struct Insertion<'a> {
    node: &'a SettingNode,
    /// How many of the vendor's children come before it.
    slot: usize,
    position: Position,
}

impl<'a> Siblings<'a> {
    /// Makes the edits. Returns the key and `digest` of each child in the result.
    pub fn arrange(&self, edits: &mut Edits) -> Option<Vec<(&'a str, u64)>> {
        let body = self.new.body.as_ref()?;
        let children = &body.children;
        let insertions = self.insertions(edits, body)?;
        for (child, _) in children
            .iter()
            .zip(&self.results)
            .filter(|(_, result)| result.is_none())
        {
            edits.delete(child);
        }
        let last_staying = self.results.iter().rposition(Option::is_some);
        let has_trailing_comma = children.last().is_some_and(|last| last.comma.is_some());
        let last_on_lines = insertions
            .iter()
            .rposition(|insertion| matches!(insertion.position, Position::Lines(_)));
        let ends_in_insertion =
            last_on_lines.is_some_and(|at| Some(insertions[at].slot) > last_staying);
        for (at, insertion) in insertions.iter().enumerate() {
            let is_last = ends_in_insertion && Some(at) == last_on_lines;
            self.insert(
                edits,
                body,
                insertion,
                body.style == Style::Commas && (!is_last || has_trailing_comma),
            );
        }
        if body.style == Style::Commas
            && let Some(last) = last_staying.map(|at| &children[at])
        {
            match (last.comma, ends_in_insertion || has_trailing_comma) {
                (None, true) => edits.put(last.span.end..last.span.end, ",", usize::MAX - 1),
                (Some(comma), false) => edits.put(comma..comma + 1, "", 0),
                _ => {}
            }
        }

        let mut result = Vec::new();
        let mut insertions = insertions.iter().peekable();
        let staying = children
            .iter()
            .zip(&self.results)
            .map(|(child, digest)| Some((child.key.as_str(), (*digest)?)));
        // The last slot has no child after it.
        for (slot, child) in staying.chain([None]).enumerate() {
            while let Some(Insertion { node, .. }) =
                insertions.next_if(|insertion| insertion.slot == slot)
            {
                result.push((node.key.as_str(), node.digest));
            }
            result.extend(child);
        }
        Some(result)
    }

    /// The operator's children to insert, in the order that they will have in the result.
    fn insertions(&self, edits: &Edits, body: &Body) -> Option<Vec<Insertion<'a>>> {
        let mine = self.mine.children();
        let mut insertions = Vec::new();
        let mut woken = HashSet::new();
        // Nodes with one key keep their order: this is the earliest slot for the next of each.
        let mut floors: HashMap<&str, usize> = HashMap::new();
        for (at, node) in mine.iter().enumerate() {
            if let Some(counterpart) = self.counterparts[at] {
                floors.insert(&node.key, counterpart + 1);
            }
            if !self.inserted[at] {
                continue;
            }
            edits.in_time()?;
            let is_repeated = body
                .children
                .iter()
                .chain(mine)
                .filter(|other| other.key == node.key)
                .count()
                > 1;
            let insertion = match self.at_dormant_line(edits, node, &mut woken) {
                Some(insertion) if !is_repeated => insertion,
                _ => {
                    let later = (at + 1..mine.len()).filter(|later| mine[*later].key == node.key);
                    let ceiling = later
                        .filter_map(|later| self.counterparts[later])
                        .next()
                        .unwrap_or(usize::MAX);
                    let slot = self
                        .slot_by_neighbours(at)
                        .min(ceiling)
                        .max(floors.get(&*node.key).copied().unwrap_or(0));
                    self.at_slot(edits.documents.new, body, node, slot)?
                }
            };
            floors.insert(&node.key, insertion.slot);
            insertions.push(insertion);
        }
        insertions.sort_by_key(|insertion| {
            (
                insertion.slot,
                match &insertion.position {
                    Position::Lines(range) => range.start,
                    Position::After(at) | Position::Before(at) => *at,
                },
            )
        });
        Some(insertions)
    }

    /// The slot for my child `at`: after the setting that it follows in my file. What I added at
    /// the end stays at the end, where it can override the rest.
    fn slot_by_neighbours(&self, at: usize) -> usize {
        let mine = self.mine.children();
        let counterpart = |other: usize| {
            if mine[other].kind == mine[at].kind {
                self.counterparts[other]
            } else {
                None
            }
        };
        if (at..mine.len()).find_map(counterpart).is_none() {
            return self.results.len();
        }
        (0..at)
            .rev()
            .find_map(counterpart)
            .map_or(0, |before| before + 1)
    }

    fn at_slot(
        &self,
        new: &Document,
        body: &Body,
        node: &'a SettingNode,
        slot: usize,
    ) -> Option<Insertion<'a>> {
        let children = &body.children;
        let is_kin = |at: &usize| children[*at].kind == node.kind;
        let stays = |at: &usize| self.results[*at].is_some();
        let lines = |slot, at| {
            Some(Insertion {
                node,
                slot,
                position: Position::Lines(at..at),
            })
        };
        let before_section = |from: usize| match (from..children.len())
            .find(|at| children[*at].kind == SettingKind::Section)
        {
            Some(next) => lines(next, new.above_comments(children[next].span.start)),
            None => lines(children.len(), self.extent.end),
        };
        let after = |at: usize| {
            let SettingNode { span, comma, .. } = &children[at];
            match new.line_after(span.end) {
                Some(next)
                    if node.kind != SettingKind::Attribute
                        && comma.is_none_or(|comma| comma < next) =>
                {
                    lines(at + 1, next)
                }
                _ => Some(Insertion {
                    node,
                    slot: at + 1,
                    position: Position::After(span.end),
                }),
            }
        };
        if node.kind == SettingKind::Section {
            return before_section(slot);
        }
        if let Some(previous) = (0..slot).rev().filter(is_kin).find(stays) {
            return after(previous);
        }
        if node.kind == SettingKind::Attribute {
            let position = Position::After(self.new.span.start + 1 + self.new.key.len());
            return (body.style == Style::Tags).then_some(Insertion {
                node,
                slot: 0,
                position,
            });
        }
        let Some(first) = (0..children.len()).find(is_kin) else {
            return match body.inside {
                Some(inside) => lines(children.len(), inside),
                None if body.style == Style::Lines => before_section(0),
                // Empty brackets can take new lines only if the closing bracket starts a line.
                None if body.style == Style::Commas => {
                    let before = new.text[..self.new.value.end].strip_suffix([']', '}', ')'])?;
                    if !new.starts_line(before.len()) {
                        return None;
                    }
                    lines(0, line_start(&new.text, before.len()))
                }
                None => None,
            };
        };
        if new.starts_line(children[first].span.start) {
            return lines(first, new.above_comments(children[first].span.start));
        }
        let first = (0..children.len()).filter(is_kin).find(stays)?;
        if body.style == Style::Lines {
            return after(first);
        }
        Some(Insertion {
            node,
            slot: first,
            position: Position::Before(children[first].span.start),
        })
    }

    /// Places a setting that I wrote in place of the vendor's commented-out line for it, or right
    /// below that line. The setting goes to the same comment in the new file.
    fn at_dormant_line(
        &self,
        edits: &Edits,
        node: &'a SettingNode,
        woken: &mut HashSet<usize>,
    ) -> Option<Insertion<'a>> {
        let documents = edits.documents;
        let (mine, new) = (documents.mine, documents.new);
        let children = self.new.children();
        let slot_of =
            |comment: &Span| children.partition_point(|child| child.span.start < comment.start);
        let is_at_this_level = |comment: &&Span| {
            let previous = children[..slot_of(comment)].last();
            self.extent.contains(&comment.start)
                && new.starts_line(comment.start)
                && previous.is_none_or(|previous| {
                    previous.kind != SettingKind::Section && previous.span.end < comment.start
                })
        };
        let words = |comment: &str| {
            Some(
                mine.value_shown_in(node, comment)?
                    .split(" #")
                    .next()?
                    .split_ascii_whitespace()
                    .count(),
            )
        };
        let line = line_start(&mine.text, node.span.start);
        let line_above =
            mine.text[line_start(&mine.text, line.saturating_sub(1))..line].trim_ascii();
        let replaced = edits
            .lines
            .replaced_by(Side::Mine, mine.text[..line].matches('\n').count());
        let replaced = documents
            .base
            .text
            .lines()
            .skip(replaced.start)
            .take(replaced.len());
        let is_comment =
            |text: &&str| text.starts_with(['#', ';', '/', '!']) && words(text).is_some();
        let uncommented: Vec<&str> = replaced.map(str::trim_ascii).filter(is_comment).collect();
        if uncommented.is_empty() && !is_comment(&line_above) {
            return None;
        }

        // A sentence can also begin with the setting's name, so prefer the comment with the fewest
        // words.
        let candidates = new
            .comments
            .iter()
            .filter(|comment| words(new.slice(comment)).is_some())
            .filter(is_at_this_level);
        let is_uncommented = |text: &str| uncommented.contains(&text);
        let comment = candidates.min_by_key(|comment| {
            let text = new.slice(comment);
            (text != line_above && !is_uncommented(text), words(text))
        })?;
        let text = new.slice(comment);
        let end = next_line(&new.text, comment.end);
        let replaces = is_uncommented(text)
            || (!uncommented.is_empty() && words(text) == Some(1) && !mine.text.contains(text));
        let start = if replaces && woken.insert(comment.start) {
            line_start(&new.text, comment.start)
        } else {
            end
        };
        Some(Insertion {
            node,
            slot: slot_of(comment),
            position: Position::Lines(start..end),
        })
    }

    fn insert(&self, edits: &mut Edits, body: &Body, insertion: &Insertion, has_comma: bool) {
        let (mine, new) = (edits.documents.mine, edits.documents.new);
        let node = insertion.node;
        let is_kin = |child: &&SettingNode| child.kind == node.kind;
        let neighbour = body.children[..insertion.slot]
            .iter()
            .rfind(is_kin)
            .or(body.children.iter().find(is_kin));
        // The node keeps its indentation, unless its siblings are indented differently in the new
        // file.
        let mut siblings = self.mine.children().iter().zip(&self.counterparts);
        let is_indented_alike = siblings.find_map(|(own, at)| {
            let other = &body.children[(*at).filter(|_| own.kind == node.kind)?];
            Some(mine.indent_at(own.span.start) == new.indent_at(other.span.start))
        });
        let indent = match neighbour.filter(|_| is_indented_alike != Some(true)) {
            Some(neighbour) => new.indent_at(neighbour.span.start),
            None => mine.indent_at(node.span.start),
        };
        let text = edits.copy(node.span.clone(), &indent);
        let separator = match body.style {
            Style::Commas => ", ",
            Style::Tags if node.kind != SettingKind::Attribute => "",
            _ => " ",
        };
        let (range, text) = match &insertion.position {
            Position::After(at) => (*at..*at, format!("{separator}{text}")),
            Position::Before(at) => (*at..*at, format!("{text}{separator}")),
            Position::Lines(range) => {
                let comma = if has_comma { "," } else { "" };
                let mut remark = String::new();
                if let Some(comment) = mine.comment_after(node.span.end) {
                    let gap = mine.text[..comment.start]
                        .trim_end_matches([' ', '\t'])
                        .len();
                    remark = edits.copy(gap..comment.end, &indent);
                }
                let line = format!("{indent}{text}{comma}{remark}\n");
                edits.anchors.push(Anchor {
                    mine: node.span.clone(),
                    new: range.clone(),
                });
                let is_spaced = node.kind == SettingKind::Section && range.start < new.text.len();
                (range.clone(), if is_spaced { line + "\n" } else { line })
            }
        };
        edits.put(range, text, node.span.start);
    }
}
