//! Goes through the three trees together, and decides each setting.

use std::collections::HashMap;

use super::align::{self, Author};
use super::edits::{Anchor, Edits};
use super::place::Siblings;
use crate::text::merge::terms::{Conflict, Doubt, Pick, Side, Three};
use crate::text::settings::Syntax;
use crate::text::settings::tree::{
    CODE, Document, ITEM, SettingKind, SettingNode, Span, Style, TEXT, digest_of, line_start,
};

/// A child, with its position among its siblings.
type Child<'a> = (usize, &'a SettingNode);

/// The state of one walk. Its methods return `None` where the merge cannot be done by setting.
pub struct MergeWalk<'a> {
    pub syntax: Syntax,
    pub picks: &'a [Pick],
    pub rest: Pick,
    pub doubts: &'a [(Span, Doubt)],
    pub is_of_meaning: bool,
    pub edits: Edits<'a>,
    pub conflicts: Vec<Conflict>,
}

/// The children of one node, as far as they have been decided.
struct Level<'a> {
    path: String,
    family: Siblings<'a>,
    /// For each of my children, the position of the one in the base that it comes from.
    origins: Vec<Option<usize>>,
}

fn nodes<'a>(children: &[Child<'a>]) -> Vec<&'a SettingNode> {
    children.iter().map(|(_, node)| *node).collect()
}

/// The children that have each key, in the order in which the keys first appear.
fn by_key<'a>(children: Three<&'a [SettingNode]>) -> Vec<Three<Vec<Child<'a>>>> {
    let mut groups: Vec<Three<Vec<Child>>> = Vec::new();
    let mut positions = HashMap::new();
    let mut collect =
        |side: &'a [SettingNode],
         list: for<'g> fn(&'g mut Three<Vec<Child<'a>>>) -> &'g mut Vec<Child<'a>>| {
            for (at, node) in side.iter().enumerate() {
                let position = *positions.entry(&node.key).or_insert(groups.len());
                if position == groups.len() {
                    groups.push(Three::default());
                }
                list(&mut groups[position]).push((at, node));
            }
        };
    collect(children.mine, |group| &mut group.mine);
    collect(children.base, |group| &mut group.base);
    collect(children.new, |group| &mut group.new);
    groups
}

impl<'a> MergeWalk<'a> {
    /// Decides the whole file. Returns the `digest` that the result's root must have.
    pub fn file(&mut self) -> Option<u64> {
        let roots = self.edits.documents.map(|document| &document.root);
        if roots.all().iter().any(|root| root.body.is_none()) {
            return None;
        }
        self.children(
            String::new(),
            roots.base.children(),
            roots.mine,
            roots.new,
            roots.new.span.clone(),
        )
    }

    fn children(
        &mut self,
        path: String,
        base: &'a [SettingNode],
        mine: &'a SettingNode,
        new: &'a SettingNode,
        extent: Span,
    ) -> Option<u64> {
        let count = mine.children().len();
        let results = new
            .children()
            .iter()
            .map(|child| Some(child.digest))
            .collect();
        let family = Siblings {
            mine,
            new,
            extent,
            counterparts: vec![None; count],
            inserted: vec![false; count],
            results,
        };
        let mut level = Level {
            path,
            family,
            origins: vec![None; count],
        };
        for group in by_key(Three {
            base,
            mine: mine.children(),
            new: new.children(),
        }) {
            self.edits.in_time()?;
            self.group(&mut level, group.each().map(Vec::as_slice))?;
        }
        let origins = level
            .origins
            .iter()
            .flatten()
            .filter(|at| base[**at].kind != SettingKind::Attribute);
        let is_by_writer = self.is_of_meaning && mine.children().is_sorted_by_key(|it| &it.key);
        if self.syntax.order_matters() && !origins.is_sorted() && !is_by_writer {
            return None;
        }
        let is_empty = new.children().is_empty() && new.body.as_ref()?.style == Style::Commas;
        if is_empty && count > 0 && !level.family.inserted.contains(&false) {
            self.edits.replace(mine, new);
            return Some(mine.digest);
        }
        Some(digest_of(level.family.arrange(&mut self.edits)?))
    }

    /// Decides all the children that have one key.
    fn group(&mut self, level: &mut Level<'a>, group: Three<&[Child<'a>]>) -> Option<()> {
        let first = group.map(|side| side.first().copied());
        let (_, sample) = first.mine.or(first.base).or(first.new)?;
        let is_replaced = self.syntax == Syntax::Xml
            && first
                .base
                .or(first.mine)
                .zip(first.new)
                .is_some_and(|(was, now)| align::are_labelled_apart(was.1, now.1));
        if group.all().iter().all(|side| side.len() <= 1) && sample.key != ITEM && !is_replaced {
            return self.one(level, first);
        }

        let digests =
            group.map(|side| side.iter().map(|(_, node)| node.digest).collect::<Vec<_>>());
        let all = group.map(nodes);
        let to_mine = align::pair(&all.base, &all.mine, Author::Operator);
        let to_new = align::pair(&all.base, &all.new, Author::Vendor);
        let (my_additions, its_additions) = (
            align::added(&to_mine, all.mine.len()),
            align::added(&to_new, all.new.len()),
        );
        let is_vendors_unchanged = digests.new == digests.base;
        // Where both sides changed a list, it can be merged only if each item can be identified.
        let are_records = all
            .each()
            .all()
            .iter()
            .all(|side| side.iter().all(|node| node.body.is_some()));
        let are_additions_distinct = || {
            let pairs = my_additions
                .iter()
                .flat_map(|mine| its_additions.iter().map(move |new| (*mine, *new)));
            sample.key != ITEM
                && !all.mine.is_empty()
                && pairs
                    .into_iter()
                    .all(|(mine, new)| align::are_labelled_apart(all.mine[mine], all.new[new]))
        };
        let is_safe = digests.mine == digests.base
            || is_vendors_unchanged
            || align::are_far_apart(digests.each().map(Vec::as_slice))
            || (are_records
                && (align::is_in_step(&to_mine, all.mine.len())
                    || align::is_in_step(&to_new, all.new.len())
                    || are_additions_distinct()));

        if digests.mine == digests.new {
            for (mine, new) in group.mine.iter().zip(group.new) {
                self.one(
                    level,
                    Three {
                        base: None,
                        mine: Some(*mine),
                        new: Some(*new),
                    },
                )?;
            }
        } else if is_safe && align::keeps_order(&to_mine) {
            for (at, base) in group.base.iter().enumerate() {
                self.one(
                    level,
                    Three {
                        base: Some(*base),
                        mine: to_mine[at].map(|at| group.mine[at]),
                        new: to_new[at].map(|at| group.new[at]),
                    },
                )?;
            }
            for at in my_additions {
                self.one(
                    level,
                    Three {
                        base: None,
                        mine: Some(group.mine[at]),
                        new: None,
                    },
                )?;
            }
        } else if self.takes_mine(
            sample.name_under(&level.path),
            !is_vendors_unchanged,
            all.each().map(Vec::as_slice),
        )? {
            self.take_all_mine(&mut level.family, group);
        }
        Some(())
    }

    fn take_all_mine(&mut self, family: &mut Siblings<'a>, group: Three<&[Child<'a>]>) {
        for ((in_mine, mine), (in_new, new)) in group.mine.iter().zip(group.new) {
            family.counterparts[*in_mine] = Some(*in_new);
            family.results[*in_new] = Some(mine.digest);
            if mine.digest != new.digest {
                self.edits.replace(mine, new);
            }
        }
        for (at, _) in group.mine.iter().skip(group.new.len()) {
            family.inserted[*at] = true;
        }
        for (at, _) in group.new.iter().skip(group.mine.len()) {
            family.results[*at] = None;
        }
    }

    /// Decides one child, which may be missing from some of the three files.
    fn one(&mut self, level: &mut Level<'a>, child: Three<Option<Child<'a>>>) -> Option<()> {
        self.edits.in_time()?;
        let node = child.map(|child| child.map(|(_, node)| node));
        let digests = node.map(|node| node.map(|node| node.digest));
        let name = node
            .mine
            .or(node.base)
            .or(node.new)?
            .name_under(&level.path);
        if let (None, Some((in_mine, mine)), Some((in_new, new))) =
            (child.base, child.mine, child.new)
            && self.are_added_apart(mine, new)
        {
            if self.takes_mine(
                name,
                digests.mine != digests.new,
                node.each().map(Option::as_slice),
            )? {
                (level.family.inserted[in_mine], level.family.results[in_new]) = (true, None);
            }
            return Some(());
        }
        if let Some((in_mine, mine)) = child.mine {
            level.origins[in_mine] = child.base.map(|(at, _)| at);
            if let Some((in_new, new)) = child.new {
                level.family.counterparts[in_mine] = Some(in_new);
                if mine.kind != SettingKind::Attribute {
                    self.edits.anchors.push(Anchor {
                        mine: mine.span.clone(),
                        new: new.span.clone(),
                    });
                }
                if self.goes_inside(node.base, mine, new) {
                    let base = node.base.map_or(&[][..], SettingNode::children);
                    let extent =
                        extent_of(&level.family, in_new, self.syntax, self.edits.documents.new);
                    level.family.results[in_new] =
                        Some(self.children(name, base, mine, new, extent)?);
                    return Some(());
                }
            }
        }
        if let Some((nodes, (in_new, _))) = node.all_some().zip(child.new) {
            if !self.is_of_meaning && self.edits.carry_spelling(nodes) {
                level.family.results[in_new] = Some(nodes.mine.digest);
                return Some(());
            }
            if let Some(digest) = self.edits.merge_lines(self.syntax, nodes) {
                level.family.results[in_new] = Some(digest);
                return Some(());
            }
        }
        if digests.mine == digests.base || digests.mine == digests.new {
            return Some(());
        }
        if self.takes_mine(
            name,
            digests.new != digests.base,
            node.each().map(Option::as_slice),
        )? {
            self.take_all_mine(&mut level.family, child.each().map(Option::as_slice));
        }
        Some(())
    }

    /// Whether both sides added a setting, in different places of a file whose order matters. The
    /// operator's line must then stay where it is.
    fn are_added_apart(&self, mine: &SettingNode, new: &SettingNode) -> bool {
        let region = |side: Side, node: &SettingNode| {
            let before = &self.edits.documents.of(side).text[..node.span.start];
            self.edits
                .lines
                .region_of(side, before.matches('\n').count())
        };
        self.syntax.order_matters()
            && [mine, new].iter().all(|it| {
                it.body.is_none()
                    && it.kind == SettingKind::Setting
                    && it.key != ITEM
                    && it.key != TEXT
            })
            && region(Side::Mine, mine) != region(Side::New, new)
    }

    /// Whether to merge the nodes' children. What the vendor has not touched at all is taken whole,
    /// which keeps the operator's layout.
    fn goes_inside(
        &self,
        base: Option<&SettingNode>,
        mine: &SettingNode,
        new: &SettingNode,
    ) -> bool {
        let (Some(_), Some(body)) = (&mine.body, &new.body) else {
            return false;
        };
        let is_list = |node: &SettingNode| node.children().iter().any(|child| child.key == ITEM);
        let Some(base) = base else {
            // Blocks that both sides added are the same block only if the syntax forbids a repeated
            // heading.
            let is_one = self.syntax.has_unique_keys() && !mine.key.starts_with("[[");
            return mine.digest == new.digest || (is_one && is_list(mine) == is_list(new));
        };
        let documents = self.edits.documents;
        let is_untouched = documents.base.slice(&base.span) == documents.new.slice(&new.span);
        let is_reshaped = |node: &SettingNode| {
            !node.children().is_empty()
                && !base.children().is_empty()
                && is_list(node) != is_list(base)
        };
        let is_taken_whole = is_untouched
            && !self.is_of_meaning
            && body.style != Style::Lines
            && mine.digest != base.digest;
        base.body.is_some() && !is_reshaped(mine) && !is_reshaped(new) && !is_taken_whole
    }

    /// Whether the result gets the operator's side. Records a conflict if `conflicts` is set, or if
    /// there is a doubt about the operator's nodes.
    fn takes_mine(
        &mut self,
        name: String,
        conflicts: bool,
        nodes: Three<&[&SettingNode]>,
    ) -> Option<bool> {
        let mut doubts = self.doubts.iter();
        let doubt = doubts.find(|(span, _)| {
            // A doubt about a setting also applies to a block that holds it and is taken whole.
            let holds_it =
                |node: &&SettingNode| node.span.start <= span.start && span.end <= node.span.end;
            nodes.mine.iter().any(holds_it)
        });
        if !conflicts && doubt.is_none() {
            return Some(true);
        }
        // Code is better merged line by line.
        if nodes
            .all()
            .iter()
            .any(|side| side.iter().any(|node| node.key == CODE))
        {
            return None;
        }
        let documents = self.edits.documents;
        let value = |document: &Document, nodes: &[&SettingNode]| {
            let values: Vec<&str> = nodes
                .iter()
                .map(|node| document.slice(&node.value))
                .collect();
            (!values.is_empty()).then(|| values.join("\n"))
        };
        let in_new = nodes
            .new
            .first()
            .map(|node| comment_on(documents.new, node));
        let in_base = nodes
            .base
            .first()
            .map(|node| comment_on(documents.base, node));
        let pick = self
            .picks
            .get(self.conflicts.len())
            .copied()
            .unwrap_or(self.rest);
        let is_one_line = |node: &SettingNode| {
            documents.new.starts_line(node.span.start)
                && !documents.new.slice(&node.span).contains('\n')
        };
        let both = match nodes.new {
            [new] if is_one_line(new) => self.syntax.comment_mark().map(|mark| (new, mark)),
            _ => None,
        };
        if let (Pick::Both, Some((new, mark))) = (pick, both) {
            self.edits.repeat_as_comment(new, mark);
        }
        self.conflicts.push(Conflict {
            allows_both: both.is_some(),
            doubt: doubt.map(|(_, doubt)| doubt.clone()),
            setting: Some(if name.is_empty() {
                "the list".to_owned()
            } else {
                name
            }),
            base: value(documents.base, nodes.base),
            mine: value(documents.mine, nodes.mine),
            new: value(documents.new, nodes.new),
            before: in_new.or(in_base).unwrap_or_default(),
            after: String::new(),
        });
        Some(pick != Pick::New)
    }
}

/// The comment above a node, and the one beside it.
fn comment_on(document: &Document, node: &SettingNode) -> String {
    let above =
        document.above_comments(node.span.start)..line_start(&document.text, node.span.start);
    let beside = document
        .comment_after(node.span.end)
        .map_or("", |comment| document.slice(comment));
    [document.slice(&above), beside].concat()
}

/// The span in which the vendor's child `at` can have children. If that child has no closing mark,
/// the span runs to the line of its next sibling.
fn extent_of(family: &Siblings, at: usize, syntax: Syntax, new: &Document) -> Span {
    let siblings = family.new.children();
    let span = siblings[at].span.clone();
    if siblings[at].kind != SettingKind::Section && syntax != Syntax::Yaml {
        return span;
    }
    span.start..siblings.get(at + 1).map_or(family.extent.end, |next| {
        line_start(&new.text, next.span.start)
    })
}
