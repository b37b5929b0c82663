//! YAML. Block mappings and sequences have children, and `[...]` or `{...}` is one value.

use std::iter::Peekable;
use std::sync::LazyLock;
use std::vec::IntoIter;

use regex::Regex;
use saphyr_parser::{Event, Parser, ScalarStyle};

use super::tree::{
    Body, DEEPEST, ITEM, ParsedTree, SettingKind, SettingNode, Span, Style, digest_of, hash,
    next_line, trimmed,
};

struct Reader<'a> {
    text: &'a str,
    events: Peekable<IntoIter<(Event<'a>, Span)>>,
    /// The spans of the scalars, in order. A `#` inside one does not start a comment.
    scalars: Vec<Span>,
}

/// Unquoted scalars that some reader of YAML 1.1 or 1.2 does not take for a string.
static NOT_A_STRING: LazyLock<Regex> = LazyLock::new(|| {
    let words = r"y|n|yes|no|on|off|true|false|<<|=|[-+]?\.(inf|nan)";
    let numbers = r"[-+]?([\d_:]*\.?[\d_]*(e[-+]?\d+)?|0[xob][\da-f_]+)|\d{4}-\d\d?-\d.*";
    Regex::new(&format!("(?i)^({words}|{numbers})$")).expect("the pattern is valid")
});

/// A hash that is the same for each way of writing one value.
fn scalar_digest(value: &str, style: ScalarStyle) -> u64 {
    match value {
        "" | "~" | "null" | "Null" | "NULL" if style == ScalarStyle::Plain => hash("null"),
        _ if style == ScalarStyle::Plain && NOT_A_STRING.is_match(value) => {
            hash(("plain", value.to_lowercase()))
        }
        _ => hash(("string", value)),
    }
}

pub fn read(text: &str) -> Option<ParsedTree> {
    // The parser's positions count characters, not bytes.
    let offsets: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    let offset = |index: usize| offsets.get(index).copied().unwrap_or(text.len());
    let mut events = Vec::new();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.ok()?;
        let start = offset(span.start.index());
        events.push((event, start..offset(span.end.index()).max(start)));
    }
    let mut reader = Reader {
        text,
        events: events.into_iter().peekable(),
        scalars: Vec::new(),
    };
    let mut documents = Vec::new();
    while let Some((event, span)) = reader.events.next() {
        if let Event::DocumentStart(is_marked) = event {
            let from = if is_marked {
                span.end
            } else {
                documents
                    .last()
                    .map_or(0, |last: &SettingNode| last.span.end)
            };
            documents.push(reader.node(ITEM, reader.next_word(from), from, 0)?);
        }
    }
    let is_one_tree = documents.len() == 1 && documents[0].body.is_some();
    let top = if is_one_tree {
        documents.pop()?.body?.children
    } else {
        documents
    };
    Some(ParsedTree {
        root: SettingNode::file(text, top),
        comments: reader.comments(),
        // In a file of several documents, nothing says which old one has become which new one.
        is_understood: is_one_tree,
    })
}

impl Reader<'_> {
    /// The first position from `at` on that is neither white space nor in a comment.
    fn next_word(&self, mut at: usize) -> usize {
        loop {
            at = self.text.len() - self.text[at..].trim_ascii_start().len();
            if !self.text[at..].starts_with('#') {
                return at;
            }
            at = next_line(self.text, at);
        }
    }

    /// The position after `sign`, which must be the next word.
    fn past(&self, from: usize, sign: char) -> Option<usize> {
        let at = self.next_word(from);
        self.text[at..].starts_with(sign).then_some(at + 1)
    }

    /// The anchor and tag that follow `from` on its line. Empty if there are none.
    fn properties(&self, from: usize) -> Span {
        let mut end = from;
        loop {
            let rest = self.text[end..].trim_start_matches([' ', '\t']);
            if !rest.starts_with(['&', '!']) {
                return trimmed(self.text, from..end);
            }
            end = self.text.len()
                - rest
                    .trim_start_matches(|c: char| !c.is_ascii_whitespace())
                    .len();
        }
    }

    /// Where a scalar really ends: the parser's span can take in what follows it.
    fn scalar_end(&mut self, style: ScalarStyle, mut span: Span) -> Option<usize> {
        let bytes = self.text.as_bytes();
        // The parser's span can also start early, at an anchor or a tag.
        if !matches!(style, ScalarStyle::Literal | ScalarStyle::Folded) {
            let properties = self.properties(span.start);
            if !properties.is_empty() {
                span.start = self.next_word(properties.end);
            }
        }
        let end = match style {
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => {
                let quote = *bytes
                    .get(span.start)
                    .filter(|it| matches!(it, b'"' | b'\''))?;
                let mut at = span.start + 1;
                loop {
                    match (*bytes.get(at)?, quote) {
                        (b'\\', b'"') => at += 2,
                        (b'\'', b'\'') if bytes.get(at + 1) == Some(&b'\'') => at += 2,
                        (byte, _) if byte == quote => break at + 1,
                        _ => at += 1,
                    }
                }
            }
            _ => self.text[..span.end].trim_ascii_end().len(),
        };
        self.scalars.push(span.start.min(end)..end);
        Some(end)
    }

    /// Reads the next value. Its key or dash is at `start`, and ends at `from`.
    fn node(&mut self, key: &str, start: usize, from: usize, depth: usize) -> Option<SettingNode> {
        let text = self.text;
        let (event, span) = self.events.next()?;
        let properties = self.properties(from);
        let content = self.next_word(properties.end);
        let (end, digest) = match event {
            Event::Scalar(value, ScalarStyle::Plain, ..)
                if value.is_empty() || (value == "~" && !text[content..].starts_with('~')) =>
            {
                (properties.end, scalar_digest("", ScalarStyle::Plain))
            }
            Event::Scalar(value, style, ..) => {
                (self.scalar_end(style, span)?, scalar_digest(&value, style))
            }
            Event::Alias(_) => (span.end, hash(&text[content..span.end.max(content)])),
            Event::MappingStart(..) | Event::SequenceStart(..)
                if text[content..].starts_with(['[', '{']) =>
            {
                self.flow(matches!(event, Event::SequenceStart(..)), depth + 1)?
            }
            Event::MappingStart(..) | Event::SequenceStart(..) if depth < DEEPEST => {
                let is_list = matches!(event, Event::SequenceStart(..));
                let children = self.children(is_list, properties, depth + 1)?;
                let span = start..children.last()?.span.end;
                let value = content.min(span.end)..span.end;
                return Some(SettingNode {
                    value,
                    ..SettingNode::parent(key, span, Body::new(Style::Lines, children))
                });
            }
            _ => return None,
        };
        let value = trimmed(text, from..end.max(from));
        let digest = if properties.is_empty() {
            digest
        } else {
            hash((&text[properties], digest))
        };
        let leaf = SettingNode::leaf(key, start.min(value.end)..value.end, value, "");
        Some(SettingNode { digest, ..leaf })
    }

    fn children(
        &mut self,
        is_list: bool,
        properties: Span,
        depth: usize,
    ) -> Option<Vec<SettingNode>> {
        let mut children = Vec::new();
        let mut at = properties.end;
        if !properties.is_empty() {
            children.push(
                SettingNode::leaf(
                    "&",
                    properties.clone(),
                    properties.clone(),
                    &self.text[properties],
                )
                .of_kind(SettingKind::Attribute),
            );
        }
        while self
            .events
            .next_if(|(event, _)| matches!(event, Event::MappingEnd | Event::SequenceEnd))
            .is_none()
        {
            let start = self.next_word(at);
            let child = if is_list {
                self.node(ITEM, start, self.past(at, '-')?, depth)?
            } else {
                let (Event::Scalar(key, style, ..), span) = self.events.next()? else {
                    return None;
                };
                let key_end = self.scalar_end(style, span)?;
                self.node(&key, start, self.past(key_end, ':')?, depth)?
            };
            at = child.span.end;
            children.push(child);
        }
        Some(children)
    }

    /// Reads on to the bracket that closes the one just read. Returns the position after it, and
    /// the `digest` that the same value has as a block.
    fn flow(&mut self, is_list: bool, depth: usize) -> Option<(usize, u64)> {
        let mut values: Vec<(String, u64)> = Vec::new();
        let end = loop {
            let (event, span) = self.events.next()?;
            let written = &self.text[span.clone()];
            values.push(match event {
                Event::MappingEnd | Event::SequenceEnd => {
                    break span.start + self.text[span.start..].find([']', '}'])? + 1;
                }
                Event::MappingStart(_, ref tag) | Event::SequenceStart(_, ref tag)
                    if depth < DEEPEST =>
                {
                    let (_, digest) =
                        self.flow(matches!(event, Event::SequenceStart(..)), depth + 1)?;
                    (
                        String::new(),
                        tag.as_ref()
                            .map_or(digest, |tag| hash((tag.to_string(), digest))),
                    )
                }
                Event::Scalar(value, style, anchor, tag) => {
                    self.scalar_end(style, span)?;
                    let digest = scalar_digest(&value, style);
                    let has_properties = anchor != 0 || tag.is_some();
                    (
                        value.into_owned(),
                        if has_properties {
                            hash((written, digest))
                        } else {
                            digest
                        },
                    )
                }
                Event::Alias(_) => (String::new(), hash(written)),
                _ => return None,
            });
        };
        let children: Vec<(&str, u64)> = if is_list {
            values.iter().map(|(_, digest)| (ITEM, *digest)).collect()
        } else {
            values
                .chunks_exact(2)
                .map(|pair| (pair[0].0.as_str(), pair[1].1))
                .collect()
        };
        Some((
            end,
            if children.is_empty() {
                hash(is_list)
            } else {
                digest_of(children)
            },
        ))
    }

    fn comments(&self) -> Vec<Span> {
        let mut comments: Vec<Span> = Vec::new();
        for (at, _) in self.text.match_indices('#') {
            let next = self.scalars.partition_point(|scalar| scalar.end <= at);
            let is_inside = |span: Option<&Span>| span.is_some_and(|span| span.contains(&at));
            let follows_space = at == 0 || self.text.as_bytes()[at - 1].is_ascii_whitespace();
            if follows_space && !is_inside(self.scalars.get(next)) && !is_inside(comments.last()) {
                comments.push(trimmed(self.text, at..next_line(self.text, at)));
            }
        }
        comments
    }
}
