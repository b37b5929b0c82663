//! A configuration file as a tree, whatever its syntax. Positions are byte offsets in its text.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

pub type Span = Range<usize>;

/// The key of a list's items.
pub const ITEM: &str = "";
/// The key of text that is neither a setting nor a comment, such as PHP code.
pub const CODE: &str = "(code)";
/// The key of an XML element's text.
pub const TEXT: &str = "(text)";
/// No reader follows deeper nesting, so that no walk of a tree can exhaust the stack.
pub const DEEPEST: usize = 64;

/// Siblings of one kind stand together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Setting,
    /// It has a heading and no end: it runs on to the next section.
    Section,
    /// It is part of its parent's opening, as in an XML tag.
    Attribute,
}

/// What stands between a node's children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Lines,
    Commas,
    Tags,
}

#[derive(Clone, Debug)]
pub struct Body {
    pub style: Style,
    pub children: Vec<Node>,
    /// The start of a line at which a first child can go.
    pub inside: Option<usize>,
}

impl Body {
    pub fn new(style: Style, children: Vec<Node>) -> Self {
        Self {
            style,
            children,
            inside: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    /// Several siblings can have the same.
    pub key: String,
    pub kind: Kind,
    /// From the key to the end of the value, without a comma or comment that follows.
    pub span: Span,
    pub value: Span,
    pub comma: Option<usize>,
    /// Equal for nodes that mean the same, whatever their layout and the order of unlike keys.
    pub digest: u64,
    pub body: Option<Body>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The digest of a node whose children have these keys and digests.
pub fn digest_of(mut children: Vec<(&str, u64)>) -> u64 {
    children.sort_by_key(|(key, _)| *key);
    hash(children)
}

/// What is between a pair of quotes, where it makes no difference which pair.
pub fn unquoted(text: &str) -> Option<&str> {
    let within = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    let inner = within('"').or_else(|| within('\''))?;
    (!inner.contains(['\\', '$', '"', '\'', '`'])).then_some(inner)
}

impl Node {
    /// `meaning` is the value without what makes no difference to it.
    pub fn leaf(key: impl Into<String>, span: Span, value: Span, meaning: &str) -> Self {
        let digest = match unquoted(meaning) {
            Some(inner) => hash(("quoted", inner)),
            None => hash(("bare", meaning)),
        };
        Self {
            key: key.into(),
            kind: Kind::Setting,
            span,
            value,
            comma: None,
            digest,
            body: None,
        }
    }

    pub fn parent(key: impl Into<String>, span: Span, body: Body) -> Self {
        let digest = digest_of(
            body.children
                .iter()
                .map(|child| (child.key.as_str(), child.digest))
                .collect(),
        );
        Self {
            key: key.into(),
            kind: Kind::Setting,
            value: span.clone(),
            span,
            comma: None,
            digest,
            body: Some(body),
        }
    }

    /// A whole file whose settings stand on lines of their own.
    pub fn file(text: &str, children: Vec<Node>) -> Self {
        Self::parent(ITEM, 0..text.len(), Body::new(Style::Lines, children))
    }

    pub fn of_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    pub fn children(&self) -> &[Node] {
        self.body.as_ref().map_or(&[], |body| &body.children)
    }

    /// Its name for the operator, below a parent with that `path`.
    pub fn name_under(&self, path: &str) -> String {
        let key = match self.kind {
            Kind::Attribute => self.key.trim_start_matches('@'),
            Kind::Section => self.key.trim_matches(['[', ']']),
            Kind::Setting => &self.key,
        };
        match (path, key) {
            (_, ITEM | TEXT) => path.to_owned(),
            ("" | "return", _) => key.to_owned(),
            _ => format!("{path}.{key}"),
        }
    }
}

/// What a reader gives: the root, and the comments.
pub type Reading = (Node, Vec<Span>);

#[derive(Clone, Debug)]
pub struct Document {
    pub text: String,
    pub root: Node,
    /// In order, each without its line end.
    pub comments: Vec<Span>,
}

pub fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

pub fn next_line(text: &str, at: usize) -> usize {
    text[at..].find('\n').map_or(text.len(), |end| at + end + 1)
}

/// `span` without white space at either end.
pub fn trimmed(text: &str, span: Span) -> Span {
    let end = span.start + text[span.clone()].trim_ascii_end().len();
    end - text[span.start..end].trim_ascii_start().len()..end
}

impl Document {
    pub fn slice(&self, span: &Span) -> &str {
        &self.text[span.clone()]
    }

    /// Whether only white space is before `at` on its line.
    pub fn starts_line(&self, at: usize) -> bool {
        let before = self.text[..at].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n')
    }

    pub fn comment_over(&self, at: usize) -> Option<&Span> {
        let next = self.comments.partition_point(|comment| comment.end <= at);
        self.comments
            .get(next)
            .filter(|comment| comment.start <= at)
    }

    /// The start of the next line, if no more than a comma and comments follow `at` on its own.
    pub fn line_after(&self, mut at: usize) -> Option<usize> {
        loop {
            at = self.text.len()
                - self.text[at..]
                    .trim_start_matches([' ', '\t', '\r', ','])
                    .len();
            match self.comment_over(at) {
                Some(comment) => at = comment.end,
                None if self.text[at..].starts_with('\n') => return Some(at + 1),
                None => return (at == self.text.len()).then_some(at),
            }
        }
    }

    /// The comment that follows `at` on its line.
    pub fn comment_after(&self, at: usize) -> Option<&Span> {
        self.comment_over(
            self.text.len() - self.text[at..].trim_start_matches([' ', '\t', ',']).len(),
        )
    }

    /// The start of the lines of comment that stand right above the line of `at`, or of that line.
    pub fn above_comments(&self, at: usize) -> usize {
        let mut start = line_start(&self.text, at);
        let earlier = self
            .comments
            .partition_point(|comment| comment.end <= start);
        for comment in self.comments[..earlier].iter().rev() {
            if next_line(&self.text, comment.end) != start || !self.starts_line(comment.start) {
                break;
            }
            start = line_start(&self.text, comment.start);
        }
        start
    }

    /// The white space that lines up with `at`. A list item's dash counts as such.
    pub fn indent_at(&self, at: usize) -> String {
        let before = &self.text[line_start(&self.text, at)..at];
        let length = before.len() - before.trim_start_matches([' ', '\t', '-']).len();
        before[..length].replace('-', " ")
    }
}
