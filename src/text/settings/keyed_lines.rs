//! The syntaxes with a setting on each line: INI, `.env`, Java properties, and `key value`.

use super::syntax::Syntax;
use super::tree::{
    Body, CODE, DEEPEST, ParsedTree, SettingKind, SettingNode, Span, Style, next_line, trimmed,
};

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

/// Words that end or divide a block of a script, which need not be indented.
const SHELL_WORDS: [&str; 7] = ["fi", "done", "esac", "else", "end", "endif", "endscript"];

/// A section or block whose end has not been read.
struct Open {
    heading: Span,
    kind: SettingKind,
    children: Vec<SettingNode>,
}

struct Reader<'a> {
    syntax: Syntax,
    text: &'a str,
    comments: Vec<Span>,
    top: Vec<SettingNode>,
    open: Vec<Open>,
    /// The indentation of the last line, if that was a setting.
    last_setting: Option<usize>,
    /// How many settings end with a semicolon, and how many do not.
    endings: (usize, usize),
    is_understood: bool,
}

pub fn read(syntax: Syntax, text: &str) -> Option<ParsedTree> {
    let mut reader = Reader {
        syntax,
        text,
        comments: Vec::new(),
        top: Vec::new(),
        open: Vec::new(),
        last_setting: None,
        endings: (0, 0),
        is_understood: true,
    };
    let mut at = 0;
    while at < text.len() {
        at = reader.read_line(at)?;
    }
    reader.close_section();
    // Where a semicolon ends a directive, a line without one is only a part of it.
    let has_parts = syntax == Syntax::Flat && reader.endings.0.min(reader.endings.1) > 0;
    reader.open.is_empty().then(|| ParsedTree {
        root: SettingNode::file(text, reader.top),
        comments: reader.comments,
        is_understood: reader.is_understood && !has_parts,
    })
}

/// A key or value of a Java properties file, as its program gets it.
fn unescaped(text: &str) -> String {
    let (mut units, mut rest) = (Vec::new(), text);
    while let Some((before, after)) = rest.split_once('\\') {
        units.extend(before.encode_utf16());
        let mut chars = after.chars();
        let (first, more) = (chars.next(), chars.as_str());
        let code = more
            .get(..4)
            .and_then(|digits| u16::from_str_radix(digits, 16).ok());
        rest = more;
        match (first, code) {
            (Some('u'), Some(code)) => {
                units.push(code);
                rest = &more[4..];
            }
            (Some('\r' | '\n'), _) => rest = more.trim_ascii_start(),
            (Some(letter), _) => {
                let plain = [('t', '\t'), ('n', '\n'), ('r', '\r'), ('f', '\x0c')]
                    .into_iter()
                    .find(|it| it.0 == letter);
                units.extend(&*plain.map_or(letter, |it| it.1).encode_utf16(&mut [0; 2]));
            }
            (None, _) => {}
        }
    }
    units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&units)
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
        let last_setting = self.last_setting.take();
        let words = &self.text[span.clone()];
        let is_flat = self.syntax == Syntax::Flat;
        let is_tag = words.starts_with('<') && words.ends_with('>');
        if self.is_heading(words, start, next) {
            self.close_section();
            self.open(span, SettingKind::Section)?;
        } else if is_flat && (matches!(words, "}" | "};") || (is_tag && words.starts_with("</"))) {
            let block = self.open.pop_if(|open| open.kind == SettingKind::Setting)?;
            self.close(block, span.end);
        } else if is_flat && (words.ends_with('{') || is_tag) {
            self.open(span, SettingKind::Setting)?;
        } else {
            let setting = self.setting(span);
            self.check(&setting, indentation(&self.text[start..]), last_setting);
            self.add(setting);
        }
        Some(next)
    }

    /// Notes whether a line that was taken for a setting may be something else.
    fn check(&mut self, setting: &SettingNode, indent: usize, last_setting: Option<usize>) {
        let words = &self.text[setting.span.clone()];
        let is_name = |key: &str| {
            key.chars()
                .all(|c| c.is_alphanumeric() || "_.-".contains(c))
        };
        let is_doubtful = match self.syntax {
            Syntax::Properties => false,
            // An indented line may continue the line above, or be in a block which that line opens.
            _ if last_setting.is_some_and(|above| indent > above + 1) => true,
            Syntax::Env => !is_name(&setting.key),
            Syntax::Flat => {
                SHELL_WORDS.contains(&setting.key.as_str())
                    || words.contains(['{', '}'])
                        && words.matches('{').count() != words.matches('}').count()
            }
            _ => words.starts_with('[') || SHELL_WORDS.contains(&setting.key.as_str()),
        };
        self.is_understood &= !is_doubtful;
        self.last_setting = Some(indent);
        if words.ends_with(';') {
            self.endings.0 += 1;
        } else {
            self.endings.1 += 1;
        }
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
                first.eq_ignore_ascii_case("match")
                    || (first == words && first.ends_with(':'))
                    || (SECTION_WORDS
                        .iter()
                        .any(|it| it.eq_ignore_ascii_case(first))
                        && is_next_indented())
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
            let is_own_line = words.is_empty() || words.starts_with(['#', ';', '[']);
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

    /// Splits off a comment at the end. Its mark needs space on both sides, since `#fff` is a
    /// value. After a heading or a brace, nothing is a value.
    fn without_comment(&mut self, span: Span) -> Span {
        let words = &self.text[span.clone()];
        if self.syntax == Syntax::Properties || words.contains('\n') {
            return span;
        }
        let bytes = words.as_bytes();
        let is_structure = |before: &str, mark: char| {
            let before = before.trim_ascii_end();
            match self.syntax {
                Syntax::Ini => before.starts_with('[') && before.ends_with(']'),
                Syntax::Flat => mark == '#' && (before.ends_with(['{', ';']) || before == "}"),
                _ => false,
            }
        };
        let mut quote = None;
        for (at, character) in words.char_indices() {
            if quote.is_some() {
                quote.take_if(|quote| *quote == character);
            } else if matches!(character, '"' | '\'') {
                quote = Some(character);
            } else if self.comment_marks().contains(&character)
                && at > 0
                && (is_structure(&words[..at], character)
                    || (bytes[at - 1].is_ascii_whitespace()
                        && bytes.get(at + 1).is_none_or(u8::is_ascii_whitespace)))
            {
                self.comments.push(span.start + at..span.end);
                return trimmed(self.text, span.start..span.start + at);
            }
        }
        span
    }

    fn setting(&self, span: Span) -> SettingNode {
        let words = &self.text[span.clone()];
        let first_line = words.lines().next().unwrap_or(words);
        let first_break = first_line.find([' ', '\t', '=']);
        let key_end = match self.syntax {
            Syntax::Env => first_line.find('='),
            Syntax::Ini => match first_break {
                Some(at) if first_line[..at].ends_with(':') => Some(at - 1),
                // PostgreSQL lets the `=` be left out.
                Some(at) => first_line
                    .find('=')
                    .or(first_line.find(':'))
                    .or(Some(at).filter(|_| {
                        first_line.starts_with(char::is_alphabetic)
                            && first_line[..at].contains('_')
                    })),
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
            return SettingNode::leaf(CODE, span.clone(), span, words);
        };
        let key = words[..key_end].trim_start_matches("export ").trim_ascii();
        let rest = words[key_end..].trim_ascii_start();
        let signs: &[char] = if self.syntax == Syntax::Flat {
            &['=']
        } else {
            &['=', ':']
        };
        let value = rest.strip_prefix(signs).unwrap_or(rest).trim_ascii_start();
        let leaf = SettingNode::leaf(key, span.clone(), span.end - value.len()..span.end, value);
        match self.syntax {
            Syntax::Properties => {
                // White space at the end is part of the value.
                let line_end = self.text[..next_line(self.text, span.end)]
                    .trim_end_matches(['\r', '\n'])
                    .len();
                let value = leaf.value.start..if value.is_empty() { span.end } else { line_end };
                let meaning = format!("text {}", unescaped(&self.text[value.clone()]));
                SettingNode::leaf(unescaped(key), span.start..value.end, value, &meaning)
            }
            // Many programs ignore case in a key, and treat `-` as `_`.
            Syntax::Ini | Syntax::Flat => SettingNode {
                key: key.to_lowercase().replace('-', "_"),
                spelled: Some(key.to_owned()),
                ..leaf
            },
            _ => leaf,
        }
    }

    fn add(&mut self, node: SettingNode) {
        self.open
            .last_mut()
            .map_or(&mut self.top, |open| &mut open.children)
            .push(node);
    }

    fn open(&mut self, heading: Span, kind: SettingKind) -> Option<()> {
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
        self.add(SettingNode::parent(key, open.heading.start..end, body).of_kind(open.kind));
    }

    fn close_section(&mut self) {
        if let Some(section) = self.open.pop_if(|open| open.kind == SettingKind::Section) {
            let end = section
                .children
                .last()
                .map_or(section.heading.end, |last| last.span.end);
            self.close(section, end);
        }
    }
}
