//! The edits that turn the vendor's text into the result.

use std::time::Instant;

use crate::text::diff::TIME_ALLOWED;
use crate::text::merge::lines::LineMerge;
use crate::text::merge::terms::Three;
use crate::text::settings::tree::{Document, SettingNode, Span, line_start};
use crate::text::settings::{self, Syntax};

struct Edit {
    range: Span,
    text: String,
    /// The position in the operator's file. Insertions at one place are sorted by it.
    origin: usize,
}

/// A span of the operator's file and its place in the vendor's. For a setting that is inserted,
/// `new` is where it goes.
pub struct Anchor {
    pub mine: Span,
    pub new: Span,
}

pub struct Edits<'a> {
    pub documents: Three<&'a Document>,
    pub lines: &'a LineMerge,
    edits: Vec<Edit>,
    pub anchors: Vec<Anchor>,
    /// The spans of the operator's file that have been copied whole, comments included.
    pub copied: Vec<Span>,
    deadline: Instant,
}

impl<'a> Edits<'a> {
    pub fn new(documents: Three<&'a Document>, lines: &'a LineMerge) -> Self {
        Self {
            documents,
            lines,
            edits: Vec::new(),
            anchors: Vec::new(),
            copied: Vec::new(),
            deadline: Instant::now() + TIME_ALLOWED,
        }
    }

    /// `None` once the merge has run out of time.
    pub fn in_time(&self) -> Option<()> {
        (Instant::now() < self.deadline).then_some(())
    }

    pub fn put(&mut self, range: Span, text: impl Into<String>, origin: usize) {
        self.edits.push(Edit {
            range,
            text: text.into(),
            origin,
        });
    }

    /// A span of the operator's text, for a line that is indented by `indent`. The span's later
    /// lines shift as far as its first line does.
    pub fn copy(&mut self, span: Span, indent: &str) -> String {
        let mine = self.documents.mine;
        let text = mine.slice(&span);
        let mut copy = text.to_owned();
        if text.contains('\n') {
            copy = text.replace(
                &format!("\n{}", mine.indent_at(span.start)),
                &format!("\n{indent}"),
            );
            // An empty line gains no white space.
            for _ in 0..2 {
                copy = copy.replace(&format!("\n{indent}\n"), "\n\n");
            }
        }
        self.copied.push(span);
        copy
    }

    /// Gives the vendor's node the operator's value.
    pub fn replace(&mut self, mine: &SettingNode, new: &SettingNode) {
        let documents = self.documents;
        let is_simple = |document: &Document, node: &SettingNode| {
            node.body.is_none()
                && !node.value.is_empty()
                && !document.slice(&node.span).contains('\n')
        };
        if is_simple(documents.mine, mine) && is_simple(documents.new, new) {
            let value = self.copy(mine.value.clone(), "");
            self.put(new.value.clone(), value, mine.span.start);
        } else {
            let text = self.copy(mine.span.clone(), &documents.new.indent_at(new.span.start));
            self.put(new.span.clone(), text, mine.span.start);
        }
    }

    /// If only the operator changed a setting's text, copies that text exactly, with its quotes and
    /// spacing. Returns whether it did.
    pub fn carry_spelling(&mut self, nodes: Three<&SettingNode>) -> bool {
        let Three { base, mine, new } = self.documents;
        let remark = |document: &Document, node: &SettingNode| {
            document.comment_after(node.span.end).cloned()
        };
        if let Some((was, is)) = remark(base, nodes.base).zip(remark(new, nodes.new))
            && base.slice(&was) == new.slice(&is)
            && remark(mine, nodes.mine).is_none()
            && nodes.all().iter().all(|node| node.body.is_none())
        {
            // The operator removed the comment beside the value. It stays removed, since some
            // programs read it as part of the value.
            self.put(
                new.text[..is.start].trim_end_matches([' ', '\t']).len()..is.end,
                "",
                0,
            );
        }
        let was = base.slice(&nodes.base.span);
        let is_only_mine = nodes.base.body.is_none()
            && was == new.slice(&nodes.new.span)
            && was != mine.slice(&nodes.mine.span);
        if is_only_mine {
            let text = self.copy(
                nodes.mine.span.clone(),
                &new.indent_at(nodes.new.span.start),
            );
            self.put(nodes.new.span.clone(), text, nodes.mine.span.start);
        }
        is_only_mine
    }

    /// Merges by line a value of several lines that both sides changed. Returns the `digest` of the
    /// merged node, or `None` if the lines conflict.
    pub fn merge_lines(&mut self, syntax: Syntax, nodes: Three<&SettingNode>) -> Option<u64> {
        let Three { base, mine, new } = self.documents;
        let digests = nodes.map(|node| node.digest);
        let is_changed_by_both = digests.mine != digests.base && digests.new != digests.base;
        if !is_changed_by_both || !base.slice(&nodes.base.span).contains('\n') {
            return None;
        }
        let texts = Three {
            base: format!("{}\n", base.slice(&nodes.base.span)),
            mine: format!("{}\n", mine.slice(&nodes.mine.span)),
            new: format!("{}\n", new.slice(&nodes.new.span)),
        };
        let merge = LineMerge::of(texts.each().map(String::as_str));
        let mut text = merge.conflicts().is_empty().then(|| merge.text(&[]))?;
        text.pop();
        let span = nodes.new.span.clone();
        let whole = [&new.text[..span.start], &text, &new.text[span.end..]].concat();
        let merged = span.start..span.start + text.len();
        let digest = settings::read(syntax, &whole)?.root.find(&merged)?.digest;
        self.copied.push(nodes.mine.span.clone());
        self.put(span, text, nodes.mine.span.start);
        Some(digest)
    }

    /// Repeats the vendor's node above itself, commented out.
    pub fn repeat_as_comment(&mut self, node: &SettingNode, mark: &str) {
        let new = self.documents.new;
        let line = line_start(&new.text, node.span.start);
        self.put(
            line..line,
            format!(
                "{}{mark} {}\n",
                new.indent_at(node.span.start),
                new.slice(&node.span)
            ),
            0,
        );
    }

    /// Deletes a node and its comma. If nothing else is on its lines, they go too.
    pub fn delete(&mut self, node: &SettingNode) {
        let new = self.documents.new;
        let mut range = node.span.clone();
        match new.line_after(range.end) {
            Some(end) if new.starts_line(range.start) && !self.has_foreign_comma(node, end) => {
                range = line_start(&new.text, range.start)..end
            }
            _ if new.text[..range.start].ends_with("- ") || new.starts_line(range.start) => {}
            _ => range.start = new.text[..range.start].trim_end_matches(' ').len(),
        }
        if let Some(comma) = node.comma.filter(|comma| !range.contains(comma)) {
            self.put(comma..comma + 1, "", 0);
        }
        self.put(range, "", 0);
    }

    /// Whether the rest of the node's line, up to `end`, starts with a comma that is not its own.
    fn has_foreign_comma(&self, node: &SettingNode, end: usize) -> bool {
        node.comma.is_none()
            && self.documents.new.text[node.span.end..end]
                .trim_start()
                .starts_with(',')
    }

    /// `None` if two edits overlap. An insertion within another edit goes after it.
    pub fn apply(mut self) -> Option<String> {
        let new = &self.documents.new.text;
        self.edits
            .sort_by_key(|edit| (edit.range.start, !edit.range.is_empty(), edit.origin));
        let mut result = String::new();
        let mut done = 0;
        for edit in self.edits {
            if edit.range.start >= done {
                result += &new[done..edit.range.start];
                done = edit.range.end;
            } else if !edit.range.is_empty() {
                return None;
            }
            result += &edit.text;
        }
        Some(result + &new[done..])
    }
}
