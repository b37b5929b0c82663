//! The words, numbers, strings and signs of a `.pkg` file. A line break is only white space, except
//! that it ends a comment.

use crate::error::{Error, Result};
use crate::limits::{SYMBIAN_NESTING, SYMBIAN_TERMS};
use crate::package::symbian::model::at;
use crate::package::symbian::names;
use crate::text::escape::visible;
use crate::text::words::number;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Makesis,
    /// As refit 0.1 read it. Here `""` inside a string is a quotation mark.
    FirstRelease,
}

pub struct PkgScanner<'a> {
    pub dialect: Dialect,
    /// The text that is left. It starts at a token, unless it is empty.
    rest: &'a str,
    /// The line of the next token.
    pub line: usize,
    last_line: usize,
    terms: usize,
    depth: usize,
}

fn word_length(text: &str) -> usize {
    let is_other = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    text.find(is_other).unwrap_or(text.len())
}

/// The number of an escape such as `<169>` at the start of the text, and the escape's length.
fn escape(text: &str) -> Option<(i64, usize)> {
    let inside = text.strip_prefix('<')?;
    let (digits, rest) = inside.split_at(word_length(inside));
    let code = names::number(digits)?;
    rest.starts_with('>').then_some((code, digits.len() + 2))
}

impl<'a> PkgScanner<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let mut scanner = Self {
            dialect,
            rest: text,
            line: 1,
            last_line: 1,
            terms: 0,
            depth: 0,
        };
        scanner.advance(0);
        scanner
    }

    /// Passes a token of this length, and the space and comments after it.
    fn advance(&mut self, length: usize) {
        let is_space = |c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}';
        let mut rest = self.rest[length..].trim_start_matches(is_space);
        while rest.starts_with(';') {
            let end = rest.find('\n').unwrap_or(rest.len());
            rest = rest[end..].trim_start_matches(is_space);
        }
        self.last_line = self.line;
        self.line += self.rest[..self.rest.len() - rest.len()]
            .matches('\n')
            .count();
        self.rest = rest;
    }

    /// Passes a word, number or string, and counts it against the limit, since each takes memory.
    fn take_term(&mut self, length: usize) -> Result<()> {
        self.advance(length);
        self.terms += 1;
        if self.terms > SYMBIAN_TERMS {
            let limit = number(SYMBIAN_TERMS);
            return Err(self.error(format!("more than the limit of {limit} words and strings")));
        }
        Ok(())
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// An error on the line of the token that was taken last.
    pub fn error(&self, cause: impl Into<Error>) -> Error {
        at(Some(self.last_line), cause)
    }

    /// The next token, for a message.
    pub fn upcoming(&self) -> String {
        let word = &self.rest[..word_length(self.rest).min(40)];
        match self.rest.chars().next() {
            None => "the end of the file".to_owned(),
            Some('"') => "a string".to_owned(),
            Some(sign) if word.is_empty() => format!("`{}`", visible(sign.to_string())),
            Some(_) => format!("`{word}`"),
        }
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format!("expected {what}, and found {}", self.upcoming()))
    }

    /// Goes one level down into a condition or block. [`Self::ascend`] comes back.
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > SYMBIAN_NESTING {
            return Err(self.error(format!(
                "conditions are nested deeper than the limit of {SYMBIAN_NESTING}"
            )));
        }
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Takes the sign if it is next.
    pub fn eat(&mut self, sign: &str) -> bool {
        let is_next = self.rest.starts_with(sign);
        if is_next {
            self.advance(sign.len());
        }
        is_next
    }

    /// Skips the next token. `closing` is the sign that the error names if the file ends here.
    pub fn skip_token(&mut self, closing: &str) -> Result<()> {
        match self.rest.chars().next() {
            None => Err(self.expected(&format!("`{closing}`"))),
            Some('"') => self.text().map(drop),
            Some(first) => self.take_term(word_length(self.rest).max(first.len_utf8())),
        }
    }

    /// Takes each character of `signs` in turn. Fails if one of them is not next.
    pub fn signs(&mut self, signs: &str) -> Result<()> {
        for sign in signs.split_inclusive(|_| true) {
            if !self.eat(sign) {
                return Err(self.expected(&format!("`{sign}`")));
            }
        }
        Ok(())
    }

    pub fn is_at_keyword(&self, keyword: &str) -> bool {
        self.rest[..word_length(self.rest)].eq_ignore_ascii_case(keyword)
    }

    /// Takes the keyword, in any case, if it is next.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        let is_next = self.is_at_keyword(keyword);
        if is_next {
            self.advance(keyword.len());
        }
        is_next
    }

    pub fn is_at_word(&self) -> bool {
        self.rest.starts_with(|c: char| c.is_ascii_alphabetic())
    }

    /// Takes a word, and returns it in upper case. If no word is next, the error says that `what`
    /// was expected.
    pub fn word(&mut self, what: &str) -> Result<String> {
        if !self.is_at_word() {
            return Err(self.expected(what));
        }
        let word = self.rest[..word_length(self.rest)].to_uppercase();
        self.take_term(word.len())?;
        Ok(word)
    }

    pub fn number(&mut self) -> Result<i64> {
        let sign = usize::from(self.rest.starts_with(['-', '+']));
        let length = sign + word_length(&self.rest[sign..]);
        let number = names::number(&self.rest[..length]);
        let number = number.ok_or_else(|| self.expected("a number of at most 32 bits"))?;
        self.take_term(length)?;
        Ok(number)
    }

    pub fn is_at_text(&self) -> bool {
        self.rest.starts_with('"') || escape(self.rest).is_some()
    }

    /// Takes a string. Quoted pieces and escapes that touch are one string, as in `"a"<169>"b"`.
    /// Two quoted pieces with no escape between them are two strings.
    pub fn text(&mut self) -> Result<String> {
        if !self.is_at_text() {
            return Err(self.expected("a quoted string"));
        }
        let fail = |cause: String| at(Some(self.line), cause);
        let mut units = Vec::new();
        let mut rest = self.rest;
        let mut may_quote = true;
        loop {
            if let Some((code, length)) = escape(rest) {
                let unit = u16::try_from(code).ok().filter(|unit| *unit != 0);
                units.push(unit.ok_or_else(|| fail(format!("<{code}> is not a character")))?);
                (rest, may_quote) = (&rest[length..], true);
            } else if may_quote && let Some(opened) = rest.strip_prefix('"') {
                let closed = opened.split_once('"');
                let (piece, after) = closed.ok_or_else(|| fail("a string is not closed".into()))?;
                units.extend(piece.encode_utf16());
                (rest, may_quote) = (after, false);
            } else if self.dialect == Dialect::FirstRelease && rest.starts_with('"') {
                units.push(b'"'.into());
                may_quote = true;
            } else {
                break;
            }
        }
        self.take_term(self.rest.len() - rest.len())?;
        Ok(String::from_utf16_lossy(&units))
    }

    /// Takes strings up to the closing brace. Commas between them are optional. Each string but the
    /// first follows `marker`.
    pub fn texts(&mut self, marker: &str) -> Result<Vec<String>> {
        let mut texts = vec![self.text()?];
        while !self.eat("}") {
            self.eat(",");
            self.signs(marker)?;
            texts.push(self.text()?);
        }
        Ok(texts)
    }

    /// Three numbers with commas between them. `*` is -1.
    pub fn version(&mut self) -> Result<[i64; 3]> {
        let mut version = [-1; 3];
        for (part, before) in version.iter_mut().zip(["", ",", ","]) {
            self.signs(before)?;
            if !self.eat("*") {
                *part = self.number()?;
            }
        }
        Ok(version)
    }
}
