//! PHP as configuration files use it: assignments, `define`, and arrays. All else is code.

use super::tree::{
    Body, CODE, DEEPEST, ITEM, ParsedTree, SettingNode, Span, Style, next_line, trimmed, unquoted,
};

struct Token<'a> {
    text: &'a str,
    span: Span,
    /// How many brackets enclose the token. A bracket is not inside itself.
    depth: usize,
}

fn string_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    while *bytes.get(at)? != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

fn heredoc_length(text: &str) -> Option<usize> {
    let mut at = next_line(text, 0);
    let label = text[3..at].trim_ascii().trim_matches(['"', '\'']);
    while at < text.len() {
        let line = text[at..].trim_start_matches([' ', '\t']);
        if line
            .strip_prefix(label)
            .is_some_and(|rest| !rest.starts_with(is_word))
        {
            return Some(text.len() - line.len() + label.len());
        }
        at = next_line(text, at);
    }
    None
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$' || !c.is_ascii()
}

fn token_length(rest: &str) -> Option<usize> {
    let run = |belongs: fn(char) -> bool| rest.len() - rest.trim_start_matches(belongs).len();
    match rest.as_bytes() {
        [b'"' | b'\'' | b'`', ..] => string_length(rest),
        [b'<', b'<', b'<', ..] => heredoc_length(rest),
        [b'<', b'?', b'p', b'h', b'p', ..] => Some(5),
        // What follows is output, and all of it is taken as one piece of code.
        [b'?', b'>', ..] => Some(rest.trim_ascii_end().len()),
        [b'=', b'>', ..] => Some(2),
        [
            b'=' | b'!' | b'<' | b'>' | b'.' | b'+' | b'-' | b'?' | b'|',
            b'=',
            ..,
        ] => Some(2),
        _ => Some(run(is_word).max(1)),
    }
}

fn tokens(text: &str) -> Option<(Vec<Token<'_>>, Vec<Span>)> {
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    let mut closers = Vec::new();
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let length = if rest.starts_with("//") || (rest.starts_with('#') && !rest.starts_with("#["))
        {
            comments.push(trimmed(text, start..next_line(text, start)));
            next_line(rest, 0)
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let length = inside.find("*/")? + 4;
            comments.push(start..start + length);
            length
        } else {
            let word = &rest[..token_length(rest)?];
            if matches!(word, ")" | "]" | "}") && closers.pop()? != word {
                return None;
            }
            tokens.push(Token {
                text: word,
                span: start..start + word.len(),
                depth: closers.len(),
            });
            match word {
                "(" => closers.push(")"),
                "[" => closers.push("]"),
                "{" => closers.push("}"),
                _ => {}
            }
            word.len()
        };
        if closers.len() > DEEPEST {
            return None;
        }
        rest = rest[length..].trim_ascii_start();
    }
    closers.is_empty().then_some((tokens, comments))
}

fn covering(tokens: &[Token]) -> Option<Span> {
    Some(tokens.first()?.span.start..tokens.last()?.span.end)
}

fn position(tokens: &[Token], depth: usize, word: &str) -> Option<usize> {
    tokens
        .iter()
        .position(|token| token.depth == depth && token.text == word)
}

fn key_of(tokens: &[Token]) -> String {
    tokens
        .iter()
        .map(|token| unquoted(token.text).unwrap_or(token.text))
        .collect()
}

fn leaf(key: &str, span: Span, value: &[Token]) -> Option<SettingNode> {
    let constant = |word: &str| {
        ["true", "false", "null"]
            .into_iter()
            .find(|it| it.eq_ignore_ascii_case(word))
    };
    let words: Vec<&str> = value
        .iter()
        .map(|it| constant(it.text).unwrap_or(it.text))
        .collect();
    Some(SettingNode::leaf(
        key,
        span,
        covering(value)?,
        &words.join(" "),
    ))
}

/// What is between the brackets, if the value is an array and nothing more.
fn inside_array<'a, 'b>(value: &'a [Token<'b>]) -> Option<&'a [Token<'b>]> {
    let (depth, inside) = match value {
        [open, inside @ .., _] if open.text == "[" => (open.depth, inside),
        [word, open, inside @ .., _]
            if word.text.eq_ignore_ascii_case("array") && open.text == "(" =>
        {
            (open.depth, inside)
        }
        _ => return None,
    };
    inside
        .iter()
        .all(|token| token.depth > depth)
        .then_some(inside)
}

fn node(key: &str, span: Span, value: &[Token]) -> Option<SettingNode> {
    let Some(inside) = inside_array(value) else {
        return leaf(key, span, value);
    };
    let depth = value[0].depth + 1;
    let is_comma = |token: &Token| token.depth == depth && token.text == ",";
    let mut children = Vec::new();
    for item in inside.split_inclusive(is_comma) {
        let comma = item.last().filter(|last| is_comma(last));
        let item = &item[..item.len() - usize::from(comma.is_some())];
        let child = match position(item, depth, "=>") {
            Some(arrow) => node(&key_of(&item[..arrow]), covering(item)?, &item[arrow + 1..])?,
            None => node(ITEM, covering(item)?, item)?,
        };
        children.push(SettingNode {
            comma: comma.map(|comma| comma.span.start),
            ..child
        });
    }
    Some(SettingNode {
        value: covering(value)?,
        ..SettingNode::parent(key, span, Body::new(Style::Commas, children))
    })
}

fn statement(tokens: &[Token]) -> Option<SettingNode> {
    let span = covering(tokens)?;
    match tokens {
        [tag] if tag.text == "<?php" => leaf(tag.text, span, tokens),
        [word, value @ .., end]
            if word.text == "return" && end.text == ";" && !value.is_empty() =>
        {
            node("return", span, value)
        }
        [word, _, name, comma, value @ .., _, end]
            if word.text == "define" && comma.text == "," && end.text == ";" =>
        {
            node(&key_of(std::slice::from_ref(name)), span, value)
        }
        [first, .., end]
            if (first.text.starts_with('$') || first.text == "const")
                && end.text == ";"
                && let Some(equals) = position(tokens, 0, "=") =>
        {
            let key = key_of(&tokens[usize::from(first.text == "const")..equals]);
            node(&key, span, &tokens[equals + 1..tokens.len() - 1])
        }
        _ => leaf(CODE, span, tokens),
    }
}

pub fn read(text: &str) -> Option<ParsedTree> {
    if !text.trim_ascii_start().starts_with("<?php") {
        return None;
    }
    let (tokens, comments) = tokens(text)?;
    let ends = |token: &Token| token.depth == 0 && matches!(token.text, ";" | "}" | "<?php");
    let statements =
        tokens.chunk_by(|token, next| !ends(token) || (token.text == "}" && next.text == ";"));
    let top = statements.map(statement).collect::<Option<_>>()?;
    Some(ParsedTree::understood(
        SettingNode::file(text, top),
        comments,
    ))
}
