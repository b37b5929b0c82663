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
pub enum SettingKind {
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
    pub children: Vec<SettingNode>,
    /// The start of a line at which a first child can go.
    pub inside: Option<usize>,
}

impl Body {
    pub fn new(style: Style, children: Vec<SettingNode>) -> Self {
        Self {
            style,
            children,
            inside: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct SettingNode {
    /// Several siblings can have the same key.
    pub key: String,
    /// The key as the file has it, where several spellings make one key.
    pub spelled: Option<String>,
    pub kind: SettingKind,
    /// From the key to the end of the value, without a comma or comment that follows.
    pub span: Span,
    pub value: Span,
    pub comma: Option<usize>,
    /// A hash that is equal for nodes that mean the same. It ignores layout, and the order of
    /// children with different keys.
    pub digest: u64,
    pub body: Option<Body>,
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The digest of a node whose children have these keys and digests.
pub fn digest_of(mut children: Vec<(&str, u64)>) -> u64 {
    children.sort_by_key(|(key, _)| *key);
    hash(children)
}

/// The text inside a pair of quotes, if single and double quotes would mean the same for it.
pub fn unquoted(text: &str) -> Option<&str> {
    let within = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    let inner = within('"').or_else(|| within('\''))?;
    (!inner.contains(['\\', '$', '"', '\'', '`'])).then_some(inner)
}

impl SettingNode {
    /// `meaning` is the value in a normal form, so that all spellings of one value compare as
    /// equal.
    pub fn leaf(key: impl Into<String>, span: Span, value: Span, meaning: &str) -> Self {
        let digest = match unquoted(meaning) {
            Some(inner) => hash(("quoted", inner)),
            None => hash(("bare", meaning)),
        };
        Self {
            key: key.into(),
            spelled: None,
            kind: SettingKind::Setting,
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
            spelled: None,
            kind: SettingKind::Setting,
            value: span.clone(),
            span,
            comma: None,
            digest,
            body: Some(body),
        }
    }

    /// A whole file whose settings stand on lines of their own.
    pub fn file(text: &str, children: Vec<SettingNode>) -> Self {
        Self::parent(ITEM, 0..text.len(), Body::new(Style::Lines, children))
    }

    pub fn of_kind(self, kind: SettingKind) -> Self {
        Self { kind, ..self }
    }

    pub fn children(&self) -> &[SettingNode] {
        self.body.as_ref().map_or(&[], |body| &body.children)
    }

    /// The descendant that has exactly this span.
    pub fn find(&self, span: &Span) -> Option<&SettingNode> {
        let holds_it = |it: &&SettingNode| it.span.start <= span.start && span.end <= it.span.end;
        let child = self.children().iter().find(holds_it)?;
        Some(child)
            .filter(|it| it.span == *span)
            .or_else(|| child.find(span))
    }

    /// The key and `digest` of the child that identifies this node among its kind, such as `name`.
    pub fn label(&self) -> Option<(&str, u64)> {
        let is_label = |node: &&SettingNode| {
            let key = node.key.trim_start_matches('@').to_lowercase();
            matches!(&*key, "id" | "key" | "name" | "classname" | "artifactid")
                || key.ends_with("-name")
                || key.ends_with("_name")
        };
        let metadata = self
            .children()
            .iter()
            .filter(|it| it.key.starts_with("meta"));
        let mut candidates = self
            .children()
            .iter()
            .chain(metadata.flat_map(SettingNode::children));
        candidates
            .find(is_label)
            .map(|it| (it.key.as_str(), it.digest))
    }

    /// The name that the operator sees for this node, whose parent has the name `path`.
    pub fn name_under(&self, path: &str) -> String {
        let key = match self.kind {
            SettingKind::Attribute => self.key.trim_start_matches('@'),
            SettingKind::Section => self.key.trim_matches(['[', ']']),
            SettingKind::Setting => self.spelled.as_ref().unwrap_or(&self.key),
        };
        match (path, key) {
            (_, ITEM | TEXT) => path.to_owned(),
            ("" | "return", _) => key.to_owned(),
            _ => format!("{path}.{key}"),
        }
    }
}

/// What a reader returns.
pub struct ParsedTree {
    pub root: SettingNode,
    pub comments: Vec<Span>,
    /// As in [`Document`].
    pub is_understood: bool,
}

impl ParsedTree {
    pub fn understood(root: SettingNode, comments: Vec<Span>) -> Self {
        Self {
            root,
            comments,
            is_understood: true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Document {
    pub text: String,
    pub root: SettingNode,
    /// The comments in order, each without its line end.
    pub comments: Vec<Span>,
    /// False if the tree is only a guess at some of the text. It may then be used to look for flaws
    /// in a result, but never to make a result.
    pub is_understood: bool,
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

    /// If `comment` is this file's `node` commented out, the value that it gives. The comment may
    /// come from any file.
    pub fn value_shown_in<'a>(&self, node: &SettingNode, comment: &'a str) -> Option<&'a str> {
        if node.body.is_some() || comment.contains('\n') {
            return None;
        }
        let opening = self.text[node.span.start..node.value.start].trim_ascii_end();
        let opening = opening.trim_start_matches("export ");
        let key = opening.trim_end_matches(['=', ':', '>', ' ', '\t']);
        let sign = opening[key.len()..].trim_ascii_start();
        let comment = comment
            .trim_start_matches(['#', ';', '/', '!'])
            .trim_ascii_start();
        let (word, rest) = comment
            .trim_start_matches("export ")
            .split_at_checked(key.len())?;
        let is_whole_key = word.eq_ignore_ascii_case(key)
            && !matches!(key, "" | "-")
            && (!sign.is_empty() || rest.is_empty() || rest.starts_with([' ', '\t']));
        rest.trim_ascii_start()
            .strip_prefix(sign)
            .filter(|_| is_whole_key)
    }

    /// Whether a comment is `node` commented out, and not a sentence that starts with its name.
    pub fn is_shown_in(&self, node: &SettingNode, comment: &str) -> bool {
        const VERBS: [&str; 8] = ["is", "was", "has", "will", "can", "are", "and", "the"];
        let has_sign = self.text[node.span.start..node.value.start].contains(['=', ':']);
        self.value_shown_in(node, comment).is_some_and(|value| {
            let words: Vec<&str> = value
                .split(" #")
                .take(1)
                .flat_map(str::split_whitespace)
                .collect();
            has_sign || (words.len() <= 5 && !words.iter().any(|word| VERBS.contains(word)))
        })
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

    /// The start of the next line, if only a comma and comments follow `at` on its line.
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

    /// Where the comment lines right above the line of `at` start. If there are none, the start of
    /// that line.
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

    /// The indentation of the line of `at`. A list item's dash counts as a space.
    pub fn indent_at(&self, at: usize) -> String {
        let before = &self.text[line_start(&self.text, at)..at];
        let length = before.len() - before.trim_start_matches([' ', '\t', '-']).len();
        before[..length].replace('-', " ")
    }
}
