//! JSON, with or without comments and trailing commas.

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use jsonc_parser::tokens::Token;
use jsonc_parser::{CollectOptions, CommentCollectionStrategy, ParseOptions, parse_to_ast};

use super::tree::{Body, DEEPEST, ITEM, ParsedTree, SettingNode, Span, Style, trimmed};

fn span_of(ranged: &impl Ranged) -> Span {
    ranged.start()..ranged.end()
}

struct Reader<'a> {
    text: &'a str,
    /// The position of each comma, in order.
    commas: Vec<usize>,
}

pub fn read(text: &str) -> Option<ParsedTree> {
    let collect = CollectOptions {
        comments: CommentCollectionStrategy::AsTokens,
        tokens: true,
    };
    let options = ParseOptions {
        allow_missing_commas: false,
        ..ParseOptions::default()
    };
    let parsed = parse_to_ast(text, &collect, &options).ok()?;
    let mut reader = Reader {
        text,
        commas: Vec::new(),
    };
    let mut comments = Vec::new();
    for token in parsed.tokens? {
        match token.token {
            Token::Comma => reader.commas.push(token.range.start),
            Token::CommentLine(_) | Token::CommentBlock(_) => {
                comments.push(trimmed(text, token.range.start..token.range.end))
            }
            _ => {}
        }
    }
    let value = parsed.value?;
    Some(ParsedTree::understood(
        reader.node(ITEM, value.start(), &value, 0)?,
        comments,
    ))
}

impl Reader<'_> {
    /// `start` is where the key is.
    fn node(&self, key: &str, start: usize, value: &Value, depth: usize) -> Option<SettingNode> {
        if depth > DEEPEST {
            return None;
        }
        let span = start..value.end();
        let mut children: Vec<SettingNode> = match value {
            Value::Object(object) => object
                .properties
                .iter()
                .map(|it| self.node(it.name.as_str(), it.start(), &it.value, depth + 1))
                .collect::<Option<_>>()?,
            Value::Array(array) => array
                .elements
                .iter()
                .map(|it| self.node(ITEM, it.start(), it, depth + 1))
                .collect::<Option<_>>()?,
            Value::StringLit(string) => {
                let meaning = format!("string {}", string.value);
                return Some(SettingNode::leaf(key, span, span_of(value), &meaning));
            }
            _ => {
                return Some(SettingNode::leaf(
                    key,
                    span,
                    span_of(value),
                    &self.text[span_of(value)],
                ));
            }
        };
        for child in &mut children {
            let next = self.commas.partition_point(|comma| *comma < child.span.end);
            child.comma = self
                .commas
                .get(next)
                .copied()
                .filter(|comma| *comma < span.end);
        }
        // An empty array is a leaf. Otherwise `[]` and `{}` would compare as equal.
        if children.is_empty() && matches!(value, Value::Array(_)) {
            return Some(SettingNode::leaf(key, span, span_of(value), "[]"));
        }
        Some(SettingNode {
            value: span_of(value),
            ..SettingNode::parent(key, span, Body::new(Style::Commas, children))
        })
    }
}
