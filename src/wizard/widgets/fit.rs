//! Fits text to a number of columns.

use std::borrow::Cow;

use textwrap::WordSplitter;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

fn take(chars: impl Iterator<Item = char>, columns: usize) -> Vec<char> {
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= columns
    };
    chars.take_while(fits).collect()
}

/// Cuts a text that is too long, and ends it with an ellipsis.
pub fn cut(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    if columns == 0 {
        return String::new();
    }
    let mut kept = String::from_iter(take(text.chars(), columns - 1));
    kept.push('…');
    kept
}

/// As [`cut`], but the text loses its start.
pub fn end(text: &str, columns: usize) -> String {
    let backwards = cut(&String::from_iter(text.chars().rev()), columns);
    backwards.chars().rev().collect()
}

/// Exactly `columns` wide: cut, or filled with spaces.
pub fn pad(text: &str, columns: usize) -> String {
    let text = cut(text, columns);
    let fill = " ".repeat(columns.saturating_sub(text.width()));
    text + &fill
}

/// A long path loses its middle, not its file name.
pub fn path(text: &str, columns: usize) -> String {
    if text.width() <= columns || columns < 2 {
        return cut(text, columns);
    }
    let name = text
        .trim_end_matches('/')
        .rfind('/')
        .map_or(text, |at| &text[at..]);
    let tail = name.width().max(columns * 2 / 3).min(columns - 1);
    let end = take(text.chars().rev(), tail).into_iter().rev();
    take(text.chars(), columns - 1 - tail)
        .into_iter()
        .chain(['…'])
        .chain(end)
        .collect()
}

/// Breaks at spaces, and within a word only if it is longer than a line.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    // A path or a flag has hyphens, and must stay in one piece.
    let options = textwrap::Options::new(columns.max(2)).word_splitter(WordSplitter::NoHyphenation);
    textwrap::wrap(text, options)
        .into_iter()
        .map(Cow::into_owned)
        .collect()
}
