//! Tells a file's syntax from its name and content.

use super::syntax::Syntax;

/// Endings that mark a copy of a file, and say nothing of its syntax.
const COPY_MARKS: [&str; 25] = [
    "example",
    "sample",
    "dist",
    "template",
    "tmpl",
    "tpl",
    "default",
    "defaults",
    "in",
    "orig",
    "new",
    "old",
    "bak",
    "local",
    "production",
    "development",
    "rpmnew",
    "rpmsave",
    "dpkg",
    "ucf",
    "pacnew",
    "pacsave",
    "apk",
    "mine",
    "base",
];

/// Endings of configuration files that can be in any syntax.
const OPEN_ENDINGS: [&str; 8] = [
    "conf", "cfg", "cf", "cnf", "config", "rc", "defs", "settings",
];

fn without_copy_marks(mut name: &str) -> &str {
    while let Some((rest, last)) = name.rsplit_once(['.', '-', '_'])
        && !rest.is_empty()
        && COPY_MARKS.contains(&last)
    {
        name = rest;
    }
    name
}

/// `versions` are the texts of the file's versions. `None` if it does not look like a configuration
/// file.
pub fn recognise(file_name: &[u8], versions: &[&str]) -> Option<Syntax> {
    let name = String::from_utf8_lossy(file_name).to_lowercase();
    let name = without_copy_marks(name.rsplit('/').next()?);
    let (stem, ending) = name.rsplit_once('.').unwrap_or(("", name));
    Some(match ending {
        "json" | "jsonc" | "json5" => Syntax::Json,
        "yml" | "yaml" => Syntax::Yaml,
        "toml" => Syntax::Toml,
        "xml" => Syntax::Xml,
        "php" => Syntax::Php,
        "ini" | "service" | "socket" | "timer" | "desktop" | "repo" => Syntax::Ini,
        "properties" => Syntax::Properties,
        "env" => Syntax::Env,
        _ if name.starts_with(".env.") => Syntax::Env,
        _ if OPEN_ENDINGS.contains(&ending) || stem.ends_with(".example") => {
            return by_content(versions, true);
        }
        _ if stem.is_empty() => {
            return by_content(
                versions,
                OPEN_ENDINGS.iter().any(|open| ending.ends_with(open)),
            );
        }
        _ => return None,
    })
}

/// Prose and scripts can pass for `key value` lines. That syntax is therefore chosen only if
/// `is_named_so`, which means that the file's name suggests configuration.
fn by_content(versions: &[&str], is_named_so: bool) -> Option<Syntax> {
    let lines = versions.iter().flat_map(|text| text.lines()).map(str::trim);
    let lines: Vec<&str> = lines
        .filter(|line| !line.is_empty() && !line.starts_with(['#', ';']) && !line.starts_with("//"))
        .collect();
    let first = lines.first()?;
    let is_heading = |line: &str| line.starts_with('[') && line.ends_with(']');
    if first.starts_with("<?php") {
        return Some(Syntax::Php);
    }
    if first.starts_with("<?xml")
        || first.starts_with("<!--")
        || (first.starts_with('<') && lines.iter().all(|line| line.contains(['<', '>', '='])))
    {
        return Some(Syntax::Xml);
    }
    if first.starts_with('{') || *first == "[" {
        return Some(Syntax::Json);
    }
    let is_key = |word: &str| {
        !word.is_empty()
            && word
                .chars()
                .all(|c| c.is_alphanumeric() || "_.-".contains(c))
    };
    let assigns = |line: &str| {
        line.split_once('=')
            .is_some_and(|(key, _)| is_key(key.trim_start_matches("export ").trim_end()))
    };
    let share = |test: &dyn Fn(&str) -> bool| {
        lines.iter().filter(|line| test(line)).count() * 100 / lines.len()
    };
    let has_blocks = lines.iter().any(|line| line.ends_with('{'));
    let has_headings = lines.iter().any(|line| is_heading(line));
    let enough = if is_named_so { 60 } else { 100 };
    if has_headings && (is_named_so || share(&|line| assigns(line) || is_heading(line)) >= 80) {
        Some(Syntax::Ini)
    } else if !has_blocks && share(&assigns) >= enough {
        let is_shell = !lines.iter().any(|line| line.contains(" ="));
        Some(if is_shell { Syntax::Env } else { Syntax::Ini })
    } else if is_named_so
        && share(&|line| {
            line.split_once([' ', '\t'])
                .is_some_and(|(key, _)| is_key(key.trim_end_matches(':')))
        }) >= 50
    {
        Some(Syntax::Flat)
    } else {
        None
    }
}
