//! Finds comments, strings, numbers and keywords, by the table in `assets/syntax.toml`.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Token {
    Comment,
    String,
    Number,
    Keyword,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxMatch {
    pub token: Token,
    pub bytes: Range<usize>,
}

#[derive(Deserialize)]
struct Block {
    open: String,
    close: String,
    token: Token,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SourceLanguage {
    #[serde(deserialize_with = "words")]
    files: HashSet<String>,
    comments: Vec<String>,
    quotes: String,
    blocks: Vec<Block>,
    #[serde(deserialize_with = "words")]
    keywords: HashSet<String>,
    any_case: bool,
}

#[derive(Deserialize)]
struct Table {
    language: Vec<SourceLanguage>,
}

fn words<'de, D: Deserializer<'de>>(from: D) -> Result<HashSet<String>, D::Error> {
    let text = String::deserialize(from)?;
    Ok(text.split_whitespace().map(str::to_owned).collect())
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    toml::from_str(include_str!("../../../../assets/syntax.toml")).expect("the table is valid")
});

impl SourceLanguage {
    /// Finds the language by a file's ending, or by its name if it has no ending.
    pub fn of(name: &[u8]) -> Option<&'static Self> {
        let ending = name.rsplit(|&byte| byte == b'.').next()?;
        let ending = String::from_utf8_lossy(ending).to_lowercase();
        let mut languages = TABLE.language.iter();
        languages.find(|language| language.files.contains(&ending))
    }

    fn word(&self, word: &str) -> Option<Token> {
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            return Some(Token::Number);
        }
        let is_keyword = self.keywords.contains(word)
            || (self.any_case && self.keywords.contains(&word.to_ascii_lowercase()));
        is_keyword.then_some(Token::Keyword)
    }

    fn starts_comment(&self, before: &str, rest: &str) -> bool {
        // The mark does not start a comment in `$#`, `page#part` or `https://`.
        let is_attached = match rest.as_bytes()[0] {
            b'#' | b';' => before.ends_with(|c: char| !c.is_whitespace()),
            _ => before.ends_with([':', '\\']),
        };
        !is_attached && self.comments.iter().any(|mark| rest.starts_with(mark))
    }
}

impl Block {
    /// Whether text from the middle of a file seems to begin inside this block. A diff does not
    /// have the lines above it, so this is a guess from the first mark.
    fn is_open_before(&self, text: &str) -> bool {
        let Some((before, after)) = text.split_once(&self.close) else {
            return false;
        };
        let ends_line = after.lines().next().unwrap_or("").trim().is_empty();
        let could_open =
            self.open == self.close && before.trim_end().ends_with([':', '=', '(', ',']);
        ends_line && !could_open && !before.contains(&self.open)
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The length of the string that `text` begins with. An unclosed string takes the rest of `text`.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        if c == quote {
            return at + c.len_utf8();
        } else if c == '\\' {
            chars.next();
        }
    }
    text.len()
}

/// Reads consecutive lines of one file.
pub struct Lexer {
    language: &'static SourceLanguage,
    inside: Option<&'static Block>,
}

impl Lexer {
    pub fn at_top(language: &'static SourceLanguage) -> Self {
        Self {
            language,
            inside: None,
        }
    }

    /// For `text` from the middle of a file.
    pub fn within(language: &'static SourceLanguage, text: &str) -> Self {
        let mut blocks = language.blocks.iter();
        Self {
            language,
            inside: blocks.find(|block| block.is_open_before(text)),
        }
    }

    /// The tokens of the next line, in order and not overlapping.
    pub fn line(&mut self, line: &str) -> Vec<SyntaxMatch> {
        let language = self.language;
        let mut found = Vec::new();
        let mut at = 0;
        while let Some(first) = line[at..].chars().next() {
            let (before, rest) = line.split_at(at);
            let mut blocks = language.blocks.iter();
            let (token, length) = if let Some(block) = self.inside {
                (Some(block.token), self.read_block(block, rest))
            } else if let Some(block) = blocks.find(|block| rest.starts_with(&block.open)) {
                let length = self.read_block(block, &rest[block.open.len()..]);
                (Some(block.token), block.open.len() + length)
            } else if is_in_word(first) {
                let length = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
                (language.word(&rest[..length]), length)
            } else if language.starts_comment(before, rest) {
                (Some(Token::Comment), rest.len())
            } else if language.quotes.contains(first) {
                (Some(Token::String), quoted_length(rest, first))
            } else {
                (None, first.len_utf8())
            };
            let bytes = at..at + length;
            found.extend(token.map(|token| SyntaxMatch { token, bytes }));
            at += length;
        }
        found
    }

    /// How many bytes of `text` are in the block. The block stays open unless it ends in `text`.
    fn read_block(&mut self, block: &'static Block, text: &str) -> usize {
        let end = text.find(&block.close);
        self.inside = end.is_none().then_some(block);
        end.map_or(text.len(), |end| end + block.close.len())
    }
}
