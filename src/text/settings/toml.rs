//! TOML. An array or an inline table is one value.

use std::collections::HashSet;

use toml_parser::parser::{Event, EventKind, RecursionGuard, parse_document};
use toml_parser::{ParseError, Source};

use super::tree::{
    Body, DEEPEST, ParsedTree, SettingKind, SettingNode, Span, Style, next_line, trimmed, unquoted,
};

fn span_of(event: &Event) -> Span {
    event.span().start()..event.span().end()
}

fn events(text: &str) -> Option<Vec<Event>> {
    let tokens: Vec<_> = Source::new(text).lex().collect();
    let mut events: Vec<Event> = Vec::new();
    let mut error: Option<ParseError> = None;
    parse_document(
        &tokens,
        &mut RecursionGuard::new(&mut events, DEEPEST as u32),
        &mut error,
    );
    error.is_none().then_some(events)
}

/// Each heading or assignment, without white space and comments.
fn statements(events: Vec<Event>) -> Vec<Vec<Event>> {
    let mut statements = vec![Vec::new()];
    let mut depth = 0;
    for event in events {
        match event.kind() {
            EventKind::Newline if depth == 0 => statements.push(Vec::new()),
            EventKind::Newline | EventKind::Whitespace | EventKind::Comment => {}
            kind => {
                depth += i32::from(matches!(
                    kind,
                    EventKind::ArrayOpen | EventKind::InlineTableOpen
                ));
                depth -= i32::from(matches!(
                    kind,
                    EventKind::ArrayClose | EventKind::InlineTableClose
                ));
                if let Some(statement) = statements.last_mut() {
                    statement.push(event);
                }
            }
        }
    }
    statements.retain(|statement| !statement.is_empty());
    statements
}

fn covering(events: &[Event]) -> Option<Span> {
    Some(events.first()?.span().start()..events.last()?.span().end())
}

fn key_of(text: &str, events: &[Event]) -> String {
    let words = events.iter().map(|event| &text[span_of(event)]);
    words.map(|word| unquoted(word).unwrap_or(word)).collect()
}

fn assignment(text: &str, events: &[Event]) -> Option<SettingNode> {
    let equals = events
        .iter()
        .position(|event| event.kind() == EventKind::KeyValSep)?;
    let value = &events[equals + 1..];
    let written = &text[covering(value)?];
    let parsed = written.parse::<::toml::Value>();
    let meaning = parsed.map_or_else(|_| written.to_owned(), |value| format!("{value:?}"));
    Some(SettingNode::leaf(
        key_of(text, &events[..equals]),
        covering(events)?,
        covering(value)?,
        &meaning,
    ))
}

pub fn read(text: &str) -> Option<ParsedTree> {
    let events = events(text)?;
    let comments = events
        .iter()
        .filter(|event| event.kind() == EventKind::Comment);
    let comments = comments
        .map(|event| trimmed(text, span_of(event)))
        .collect();
    let is_heading = |statement: &[Event]| {
        matches!(
            statement[0].kind(),
            EventKind::StdTableOpen | EventKind::ArrayTableOpen
        )
    };
    let mut top = Vec::new();
    for table in statements(events).chunk_by(|_, next| !is_heading(next)) {
        let assignments = table.iter().filter(|statement| !is_heading(statement));
        let children: Vec<SettingNode> = assignments
            .map(|statement| assignment(text, statement))
            .collect::<Option<_>>()?;
        if !is_heading(&table[0]) {
            top.extend(children);
            continue;
        }
        let heading = covering(&table[0])?;
        let end = children.last().map_or(heading.end, |last| last.span.end);
        let body = Body {
            inside: Some(next_line(text, heading.end)),
            ..Body::new(Style::Lines, children)
        };
        top.push(
            SettingNode::parent(key_of(text, &table[0]), heading.start..end, body)
                .of_kind(SettingKind::Section),
        );
    }
    // `[a.b]` belongs to the `[[a]]` above it. This tree does not nest tables, so it cannot
    // represent such a file.
    let arrays: HashSet<&str> = top
        .iter()
        .filter_map(|it| it.key.strip_prefix("[[")?.strip_suffix("]]"))
        .collect();
    let is_in_an_array = |table: &SettingNode| {
        let name = table.key.trim_matches(['[', ']']);
        table.kind == SettingKind::Section
            && name
                .match_indices('.')
                .any(|(at, _)| arrays.contains(&name[..at]))
    };
    Some(ParsedTree {
        is_understood: !top.iter().any(is_in_an_array),
        root: SettingNode::file(text, top),
        comments,
    })
}
