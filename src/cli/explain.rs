//! `explain`: the rule reference, at the prompt.

use serde_json::{Value, json};

use super::Exit;
use super::console::Console;
use crate::error::{Error, Result};
use crate::plan::rules::Rule;
use crate::report::text::explanation;
use crate::text::escape::visible;
use crate::text::words::nearest;

fn describe(rule: &Rule) -> Value {
    json!({
        "rule": rule,
        "severity": rule.severity(),
        "explanation": rule.explanation(),
        "hint": rule.way_out(),
    })
}

fn no_such_rule(id: &str) -> Error {
    let hint = match nearest(id, Rule::ALL.iter().map(|rule| rule.id())) {
        Some(known) => format!("did you mean {known}? `refit explain` lists them"),
        None => "`refit explain` lists them".to_owned(),
    };
    Error::input(format!("there is no rule {}", visible(id))).hint(hint)
}

pub fn run(id: Option<&str>, console: &Console) -> Result<Exit> {
    let Some(id) = id else {
        let text = || {
            Rule::ALL
                .iter()
                .map(|rule| format!("{:<20}{}\n", rule.id(), rule.severity().word()))
                .collect()
        };
        console.report(
            text,
            || json!({ "rules": Vec::from_iter(Rule::ALL.iter().map(describe)) }),
        )?;
        return Ok(Exit::Done);
    };
    let rule = Rule::ALL
        .iter()
        .find(|rule| rule.id() == id)
        .ok_or_else(|| no_such_rule(id))?;
    console.report(|| explanation(*rule), || describe(rule))?;
    Ok(Exit::Done)
}
