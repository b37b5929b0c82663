//! A text as plain lines, with the blocks that a person sees in it without knowing its syntax.

use std::hash::{DefaultHasher, Hash, Hasher};

/// The position of the line that stands for the whole file.
pub const TOP: usize = 0;

const SEPARATORS: &str = ",\"'`=:;()[]{}<>";

/// A line that is neither blank nor a comment.
#[derive(Debug, Default)]
pub struct ActiveLine<'a> {
    /// The line number, counted from zero among all lines of the text.
    pub number: usize,
    /// Its words and signs, without the white space between them and without a last comma.
    pub spelling: Vec<&'a str>,
    pub words: Vec<&'a str>,
    /// Whether it starts with a dash, as an item of a list does.
    pub is_item: bool,
    pub parent: usize,
    pub children: Vec<usize>,
    /// The position after the last line of its block.
    pub end: usize,
    /// Equal for blocks that are spelled alike throughout.
    pub digest: u64,
}

impl ActiveLine<'_> {
    /// Empty for a line of signs alone.
    pub fn first_word(&self) -> &str {
        self.words.first().copied().unwrap_or_default()
    }
}

pub struct Comment<'a> {
    pub number: usize,
    pub first_word: &'a str,
    /// The active line above it.
    pub after: usize,
}

pub struct LineTree<'a> {
    /// The active lines in order. The first entry stands for the whole file, at [`TOP`].
    pub lines: Vec<ActiveLine<'a>>,
    pub comments: Vec<Comment<'a>>,
}

fn is_separator(c: char) -> bool {
    SEPARATORS.contains(c)
}

fn spelling(line: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    for chunk in line.split_whitespace() {
        for piece in chunk.split_inclusive(is_separator) {
            let word = piece.trim_end_matches(is_separator);
            pieces.extend([word, &piece[word.len()..]]);
        }
    }
    pieces.retain(|piece| !piece.is_empty());
    pieces.pop_if(|last| *last == ",");
    pieces
}

fn words<'a>(spelling: &[&'a str]) -> Vec<&'a str> {
    let is_word = |piece: &&str| !piece.starts_with(is_separator) && !matches!(*piece, "-" | "/");
    spelling.iter().copied().filter(is_word).collect()
}

/// The mark that ends a comment which this line opens, if the rest of the text has that mark.
fn opens_comment(line: &str, rest: &str) -> Option<&'static str> {
    let pairs = [("/*", "*/"), ("<!--", "-->")].into_iter();
    let mut pairs = pairs.filter(|(open, close)| line.starts_with(open) && rest.contains(close));
    pairs.next().map(|(_, close)| close)
}

fn is_comment(line: &str) -> bool {
    let is_directive = line.starts_with("#include") && !line.contains('=');
    (line.starts_with(['#', ';']) || line.starts_with("//")) && !is_directive
}

/// A line such as `[server]`.
fn is_heading(line: &str) -> bool {
    let rest = line.strip_prefix('[').and_then(|it| it.split_once(']'));
    let rest = rest.map(|(_, rest)| rest.trim_start_matches(']').trim_start());
    rest.is_some_and(|rest| rest.is_empty() || is_comment(rest))
}

/// The lines whose blocks are still open while the text is read.
#[derive(Default)]
struct Open<'a> {
    heading: Option<usize>,
    /// The indentation and position of each open line.
    indented: Vec<(usize, usize)>,
    before: &'a str,
}

impl<'a> Open<'a> {
    fn parent_of(&mut self, at: usize, line: &'a str, indent: usize) -> usize {
        let closes = line.starts_with(['}', ']', ')']) || line.starts_with("</");
        let is_inside = |(its, _): &(usize, usize)| *its < indent || (closes && *its == indent);
        while self.indented.pop_if(|open| !is_inside(open)).is_some() {}
        let before = std::mem::replace(&mut self.before, line);
        if is_heading(line) && !before.ends_with(['[', '(', '{', ',', ':']) {
            (self.heading, self.indented) = (Some(at), Vec::new());
            return TOP;
        }
        let parent = self.indented.last().map(|(_, line)| *line);
        if closes {
            self.indented.pop_if(|(its, _)| *its == indent);
        }
        // What follows `} else {` is in the block of that line.
        if !closes || line.ends_with(['{', '[', '(']) {
            self.indented.push((indent, at));
        }
        parent.or(self.heading).unwrap_or(TOP)
    }
}

impl<'a> LineTree<'a> {
    pub fn of(text: &'a str) -> Self {
        let mut outline = Self {
            lines: vec![ActiveLine::default()],
            comments: Vec::new(),
        };
        let (mut open, mut closer, mut rest) = (Open::default(), None, text);
        for (number, whole) in text.split_inclusive('\n').enumerate() {
            let mut line = whole.trim();
            closer = closer.or_else(|| opens_comment(line, rest));
            rest = &rest[whole.len()..];
            if let Some(mark) = closer {
                let after = line.split_once(mark).map(|(_, after)| after.trim_start());
                closer = closer.filter(|_| after.is_none());
                line = after.unwrap_or_default();
            }
            if is_comment(line) {
                let words = words(&spelling(line.trim_start_matches(['#', ';', '/'])));
                outline.comments.push(Comment {
                    number,
                    first_word: words.first().copied().unwrap_or_default(),
                    after: outline.lines.len() - 1,
                });
            } else if !line.is_empty() {
                let is_item = line == "-" || line.starts_with("- ");
                // A list item may be indented no more than its key, and is still inside that key.
                let indent = 2 * (whole.len() - whole.trim_start().len()) + usize::from(is_item);
                let spelling = spelling(line);
                outline.lines.push(ActiveLine {
                    number,
                    words: words(&spelling),
                    spelling,
                    is_item,
                    parent: open.parent_of(outline.lines.len(), line, indent),
                    ..ActiveLine::default()
                });
            }
        }
        outline.link();
        outline
    }

    fn link(&mut self) {
        for at in (0..self.lines.len()).rev() {
            self.lines[at].children.reverse();
            let (line, mut hasher) = (&self.lines[at], DefaultHasher::new());
            line.spelling.hash(&mut hasher);
            let children = line.children.iter().map(|child| &self.lines[*child]);
            children
                .clone()
                .for_each(|child| child.digest.hash(&mut hasher));
            let end = children.clone().next_back().map_or(at + 1, |last| last.end);
            let parent = line.parent;
            (self.lines[at].digest, self.lines[at].end) = (hasher.finish(), end);
            if at != TOP {
                self.lines[parent].children.push(at);
            }
        }
    }

    /// The lines in a line's block, at any depth.
    pub fn inside(&self, at: usize) -> &[ActiveLine<'a>] {
        &self.lines[at + 1..self.lines[at].end]
    }
}
