//! YAML. Block mappings and sequences have children, and `[...]` or `{...}` is one value.

use std::iter::Peekable;
use std::vec::IntoIter;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::tree::{Body, DEEPEST, ITEM, Kind, Node, Reading, Span, Style, next_line, trimmed};

struct Reader<'a> {
    text: &'a str,
    events: Peekable<IntoIter<(Event<'a>, Span)>>,
    /// Where a `#` is no comment. In order.
    scalars: Vec<Span>,
}

pub fn read(text: &str) -> Option<Reading> {
    // The parser counts characters.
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
                documents.last().map_or(0, |last: &Node| last.span.end)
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
    Some((Node::file(text, top), reader.comments()))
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
    fn scalar_end(&mut self, style: ScalarStyle, span: Span) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let end = match style {
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => {
                let quote = *bytes.get(span.start)?;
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
    fn node(&mut self, key: &str, start: usize, from: usize, depth: usize) -> Option<Node> {
        let text = self.text;
        let (event, span) = self.events.next()?;
        let properties = self.properties(from);
        let content = self.next_word(properties.end);
        let (end, block) = match event {
            Event::Scalar(value, ScalarStyle::Plain, ..)
                if value.is_empty() || (value == "~" && !text[content..].starts_with('~')) =>
            {
                (properties.end, None)
            }
            Event::Scalar(value, style @ (ScalarStyle::Literal | ScalarStyle::Folded), ..) => {
                (self.scalar_end(style, span)?, Some(value))
            }
            Event::Scalar(_, style, ..) => (self.scalar_end(style, span)?, None),
            Event::Alias(_) => (span.end, None),
            Event::MappingStart(..) | Event::SequenceStart(..)
                if text[content..].starts_with(['[', '{']) =>
            {
                (self.skip_flow()?, None)
            }
            Event::MappingStart(..) | Event::SequenceStart(..) if depth < DEEPEST => {
                let is_list = matches!(event, Event::SequenceStart(..));
                let children = self.children(is_list, properties, depth + 1)?;
                let span = start..children.last()?.span.end;
                let value = content.min(span.end)..span.end;
                return Some(Node {
                    value,
                    ..Node::parent(key, span, Body::new(Style::Lines, children))
                });
            }
            _ => return None,
        };
        let value = trimmed(text, from..end.max(from));
        let meaning = match block {
            Some(decoded) => format!("{} {decoded}", &text[properties]),
            None => text[value.clone()]
                .lines()
                .map(str::trim_ascii)
                .collect::<Vec<_>>()
                .join("\n"),
        };
        Some(Node::leaf(
            key,
            start.min(value.end)..value.end,
            value,
            &meaning,
        ))
    }

    fn children(&mut self, is_list: bool, properties: Span, depth: usize) -> Option<Vec<Node>> {
        let mut children = Vec::new();
        let mut at = properties.end;
        if !properties.is_empty() {
            children.push(
                Node::leaf(
                    "&",
                    properties.clone(),
                    properties.clone(),
                    &self.text[properties],
                )
                .of_kind(Kind::Attribute),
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

    /// Returns the position after the bracket that closes the one just read.
    fn skip_flow(&mut self) -> Option<usize> {
        let mut depth = 1;
        loop {
            match self.events.next()? {
                (Event::MappingStart(..) | Event::SequenceStart(..), _) => depth += 1,
                (Event::MappingEnd | Event::SequenceEnd, span) if depth == 1 => {
                    return self.text[span.start..]
                        .find([']', '}'])
                        .map(|at| span.start + at + 1);
                }
                (Event::MappingEnd | Event::SequenceEnd, _) => depth -= 1,
                (Event::Scalar(_, style, ..), span) => _ = self.scalar_end(style, span)?,
                _ => {}
            }
        }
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
