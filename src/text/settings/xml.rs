//! XML. An element's attributes, text and elements are all its children.

use xmlparser::{ElementEnd, Token, Tokenizer};

use super::tree::{
    Body, CODE, DEEPEST, ParsedTree, SettingKind, SettingNode, Span, Style, TEXT, line_start,
    trimmed,
};

#[derive(Default)]
struct Open<'a> {
    name: &'a str,
    start: usize,
    children: Vec<SettingNode>,
}

fn verbatim(text: &str, key: &str, span: Span) -> SettingNode {
    SettingNode::leaf(key, span.clone(), span.clone(), &text[span])
}

/// A text in normal form. The characters whose escaping is optional are unescaped.
fn decoded(text: &str) -> String {
    let escapes = [
        ("&quot;", "\""),
        ("&#34;", "\""),
        ("&apos;", "'"),
        ("&#39;", "'"),
        ("&gt;", ">"),
    ];
    // The prefix stops `SettingNode::leaf` from dropping quotes around the text.
    let marked = format!("text {text}");
    let escapes = escapes.iter().filter(|_| !text.starts_with("<![CDATA["));
    escapes.fold(marked, |text, (escape, plain)| text.replace(escape, plain))
}

/// `end` is the span of the closing tag, or of `/>`.
fn close(text: &str, open: Open, end: Span) -> Option<SettingNode> {
    let tag = &text[end.clone()];
    let mut body = Body::new(Style::Tags, open.children);
    if let Some(name) = tag.strip_prefix("</") {
        if name.trim_end_matches('>').trim_end() != open.name {
            return None;
        }
        let before = text[..end.start].trim_end_matches([' ', '\t']);
        body.inside = before.ends_with('\n').then(|| line_start(text, end.start));
    }
    Some(SettingNode::parent(open.name, open.start..end.end, body))
}

pub fn read(text: &str) -> Option<ParsedTree> {
    let mut comments = Vec::new();
    let mut outer: Vec<Open> = Vec::new();
    let mut open = Open::default();
    for token in Tokenizer::from(text) {
        let token = token.ok()?;
        let span = token.span().range();
        match token {
            Token::Comment { .. } => comments.push(span),
            Token::ElementStart { .. } if outer.len() == DEEPEST => return None,
            Token::ElementStart { .. } => {
                let inner = Open {
                    name: &text[span.start + 1..span.end],
                    start: span.start,
                    children: Vec::new(),
                };
                outer.push(std::mem::replace(&mut open, inner));
            }
            Token::Attribute { local, value, .. } => {
                let key = format!("@{}", &text[span.start..local.end()]);
                let quoted = value.start() - 1..span.end;
                open.children.push(
                    SettingNode::leaf(key, span, quoted, &decoded(value.as_str()))
                        .of_kind(SettingKind::Attribute),
                );
            }
            Token::ElementEnd {
                end: ElementEnd::Open,
                ..
            } => {}
            Token::ElementEnd { .. } => {
                let closed = std::mem::replace(&mut open, outer.pop()?);
                open.children.push(close(text, closed, span)?);
            }
            Token::Text { .. } | Token::Cdata { .. } => {
                let span = trimmed(text, span);
                if !span.is_empty() {
                    let meaning = decoded(&text[span.clone()]);
                    open.children
                        .push(SettingNode::leaf(TEXT, span.clone(), span, &meaning));
                }
            }
            Token::Declaration { .. } => open.children.push(verbatim(text, "?xml", span)),
            _ => open.children.push(verbatim(text, CODE, span)),
        }
    }
    let has_element = open.children.iter().any(|child| child.body.is_some());
    (outer.is_empty() && has_element)
        .then(|| ParsedTree::understood(SettingNode::file(text, open.children), comments))
}
