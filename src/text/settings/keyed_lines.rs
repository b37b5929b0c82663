//! The syntaxes with a setting on each line: INI, `.env`, Java properties, and `key value`.

use super::syntax::Syntax;
use super::tree::{Body, CODE, DEEPEST, Kind, Node, Reading, Span, Style, next_line, trimmed};

/// In a `key value` file, the words that open a section when indented lines follow them.
const SECTION_WORDS: [&str; 8] = [
    "Host",
    "global",
    "defaults",
    "frontend",
    "backend",
    "listen",
    "resolvers",
    "peers",
];

/// A section or block whose end has not been read.
struct Open {
    heading: Span,
    kind: Kind,
    children: Vec<Node>,
}

struct Reader<'a> {
    syntax: Syntax,
    text: &'a str,
    comments: Vec<Span>,
    top: Vec<Node>,
    open: Vec<Open>,
}

pub fn read(syntax: Syntax, text: &str) -> Option<Reading> {
    let mut reader = Reader {
        syntax,
        text,
        comments: Vec::new(),
        top: Vec::new(),
        open: Vec::new(),
    };
    let mut at = 0;
    while at < text.len() {
        at = reader.read_line(at)?;
    }
    reader.close_section();
    reader
        .open
        .is_empty()
        .then(|| (Node::file(text, reader.top), reader.comments))
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

impl Reader<'_> {
    fn comment_marks(&self) -> &'static [char] {
        match self.syntax {
            Syntax::Env => &['#'],
            Syntax::Properties => &['#', '!'],
            _ => &['#', ';'],
        }
    }

    /// Returns where the next line starts, after any that continue this one.
    fn read_line(&mut self, start: usize) -> Option<usize> {
        let line = trimmed(self.text, start..next_line(self.text, start));
        if line.is_empty() || self.text[line.clone()].starts_with(self.comment_marks()) {
            if !line.is_empty() {
                self.comments.push(line);
            }
            return Some(next_line(self.text, start));
        }
        let next = self.end_of_continuation(start);
        let span = self.without_comment(trimmed(self.text, start..next));
        let words = &self.text[span.clone()];
        let is_flat = self.syntax == Syntax::Flat;
        let is_tag = words.starts_with('<') && words.ends_with('>');
        if self.is_heading(words, start, next) {
            self.close_section();
            self.open(span, Kind::Section)?;
        } else if is_flat && (matches!(words, "}" | "};") || (is_tag && words.starts_with("</"))) {
            let block = self.open.pop_if(|open| open.kind == Kind::Setting)?;
            self.close(block, span.end);
        } else if is_flat && (words.ends_with('{') || is_tag) {
            self.open(span, Kind::Setting)?;
        } else {
            let setting = self.setting(span);
            self.add(setting);
        }
        Some(next)
    }

    fn is_heading(&self, words: &str, start: usize, next: usize) -> bool {
        match self.syntax {
            Syntax::Ini => words.starts_with('[') && words.ends_with(']'),
            Syntax::Flat if indentation(&self.text[start..]) == 0 && !words.ends_with('{') => {
                let first = words.split_ascii_whitespace().next().unwrap_or(words);
                let is_next_indented = || {
                    let mut lines = self.text[next..].lines();
                    let active = lines.find(|line| {
                        !line.trim_ascii().is_empty() && !line.trim_ascii().starts_with('#')
                    });
                    active.is_some_and(|line| indentation(line) > 0)
                };
                first == "Match"
                    || (first == words && first.ends_with(':'))
                    || (SECTION_WORDS.contains(&first) && is_next_indented())
            }
            _ => false,
        }
    }

    fn end_of_continuation(&self, start: usize) -> usize {
        let text = self.text;
        let mut end = next_line(text, start);
        if self.syntax == Syntax::Env
            && let Some((key, value)) = text[start..end].split_once('=')
            && let Some(quote @ ('"' | '\'')) = value.chars().next()
        {
            let inside = start + key.len() + 2;
            let mut closers = text[inside..]
                .match_indices(quote)
                .map(|(at, _)| inside + at);
            if let Some(closer) = closers.find(|at| quote == '\'' || !text[..*at].ends_with('\\')) {
                end = next_line(text, closer);
            }
        }
        let own_indentation = indentation(&text[start..]);
        let has_value = text[start..end].contains(['=', ':']);
        while end < text.len() {
            let so_far = text[..end].trim_end_matches('\n').trim_end_matches('\r');
            let backslashes = so_far.len() - so_far.trim_end_matches('\\').len();
            let line = &text[end..next_line(text, end)];
            let words = line.trim_ascii();
            // In INI, a backslash more often ends a Windows path.
            let is_escaped =
                backslashes % 2 == 1 && (self.syntax != Syntax::Ini || indentation(line) > 0);
            let is_own_line = words.is_empty()
                || words.starts_with(['#', ';', '['])
                || words.split_once('=').is_some_and(|(key, _)| {
                    key.chars()
                        .all(|c| c.is_alphanumeric() || " \t_.-".contains(c))
                });
            let hangs = self.syntax == Syntax::Ini
                && has_value
                && indentation(line) > own_indentation + 1
                && !is_own_line;
            if !is_escaped && !hangs {
                break;
            }
            end += line.len();
        }
        end
    }

    /// Splits off a comment at the end. Its mark needs space on both sides: `#fff` is a value.
    fn without_comment(&mut self, span: Span) -> Span {
        let words = &self.text[span.clone()];
        if self.syntax == Syntax::Properties || words.contains('\n') {
            return span;
        }
        let bytes = words.as_bytes();
        let mut quote = None;
        for (at, character) in words.char_indices() {
            if quote.is_some() {
                quote.take_if(|quote| *quote == character);
            } else if matches!(character, '"' | '\'') {
                quote = Some(character);
            } else if self.comment_marks().contains(&character)
                && at > 0
                && bytes[at - 1].is_ascii_whitespace()
                && bytes.get(at + 1).is_none_or(u8::is_ascii_whitespace)
            {
                self.comments.push(span.start + at..span.end);
                return trimmed(self.text, span.start..span.start + at);
            }
        }
        span
    }

    fn setting(&self, span: Span) -> Node {
        let words = &self.text[span.clone()];
        let first_line = words.lines().next().unwrap_or(words);
        let first_break = first_line.find([' ', '\t', '=']);
        let key_end = match self.syntax {
            Syntax::Env => first_line.find('='),
            Syntax::Ini => match first_break {
                Some(at) if first_line[..at].ends_with(':') => Some(at - 1),
                Some(_) => first_line.find('=').or(first_line.find(':')),
                None => Some(first_line.find(':').unwrap_or(first_line.len())),
            },
            Syntax::Properties => {
                let mut separators = first_line
                    .match_indices([' ', '\t', '=', ':'])
                    .map(|(at, _)| at);
                Some(
                    separators
                        .find(|at| !first_line[..*at].ends_with('\\'))
                        .unwrap_or(first_line.len()),
                )
            }
            _ => Some(first_break.unwrap_or(first_line.len())),
        };
        let Some(key_end) = key_end.filter(|end| *end > 0) else {
            return Node::leaf(CODE, span.clone(), span, words);
        };
        let key = words[..key_end].trim_start_matches("export ").trim_ascii();
        let rest = words[key_end..].trim_ascii_start();
        let signs: &[char] = if self.syntax == Syntax::Flat {
            &['=']
        } else {
            &['=', ':']
        };
        let value = rest.strip_prefix(signs).unwrap_or(rest).trim_ascii_start();
        Node::leaf(key, span.clone(), span.end - value.len()..span.end, value)
    }

    fn add(&mut self, node: Node) {
        self.open
            .last_mut()
            .map_or(&mut self.top, |open| &mut open.children)
            .push(node);
    }

    fn open(&mut self, heading: Span, kind: Kind) -> Option<()> {
        self.open.push(Open {
            heading,
            kind,
            children: Vec::new(),
        });
        (self.open.len() <= DEEPEST).then_some(())
    }

    fn close(&mut self, open: Open, end: usize) {
        let words = self.text[open.heading.clone()]
            .trim_end_matches('{')
            .split_ascii_whitespace();
        let key = words.collect::<Vec<_>>().join(" ");
        let body = Body {
            inside: Some(next_line(self.text, open.heading.end)),
            ..Body::new(Style::Lines, open.children)
        };
        self.add(Node::parent(key, open.heading.start..end, body).of_kind(open.kind));
    }

    fn close_section(&mut self) {
        if let Some(section) = self.open.pop_if(|open| open.kind == Kind::Section) {
            let end = section
                .children
                .last()
                .map_or(section.heading.end, |last| last.span.end);
            self.close(section, end);
        }
    }
}
