//! Bundler and RubyGems.

use super::DependencyScope::{Direct, Indirect, Optional};
use super::{DependencyList, first, pattern};

/// The ranges that a call starts with, as in `'>= 2.7', '< 3.3', require: false`.
fn ranges(arguments: &str) -> String {
    let texts = arguments
        .split(',')
        .map(|it| it.trim_matches([' ', '[', ']', '(', ')']))
        .skip_while(|it| it.is_empty());
    let ranges = texts.map_while(|it| it.strip_prefix(['"', '\''])?.split(['"', '\'']).next());
    Vec::from_iter(ranges).join(", ")
}

pub fn gemfile(list: &mut DependencyList, text: &str) {
    let call = pattern(r#"^\s*gem[ (]+["']([^"']+)["']([^#]*)"#);
    let source = pattern(r#"\b(?:git|github|ref|branch|tag|path|source)(?::| *=>) *["']([^"']+)"#);
    // The indentation of the `group` line, while in a group that a server leaves out.
    let mut group = None;
    let is_left_out = |line: &str| {
        line.contains("group")
            && ["development", "test", "optional"]
                .iter()
                .any(|it| line.contains(it))
            && !line.contains("production")
    };
    // A call goes on after a comma at the end of its line.
    for line in pattern(r",\r?\n\s*").replace_all(text, ", ").lines() {
        let indentation = line.len() - line.trim_start().len();
        match line.trim().split([' ', '(']).next() {
            Some("group") if is_left_out(line) => group = group.or(Some(indentation)),
            Some("end") if group == Some(indentation) => group = None,
            Some("ruby") => list.needs(
                "Ruby",
                Some(&*ranges(&line.trim()["ruby".len()..])).filter(|it| !it.is_empty()),
            ),
            Some("source") => {
                list.origin("gems", "", "from", &ranges(&line.trim()["source".len()..]))
            }
            Some(verb @ ("git" | "github" | "path")) => list.origin(
                "gems",
                "",
                verb,
                line.trim()[verb.len()..].trim_end_matches("do"),
            ),
            _ => {}
        }
        if let Some(found) = call.captures(line) {
            let mut version = ranges(&found[2]);
            if version.is_empty() && (found[2].trim() == "," || found[2].starts_with(", (")) {
                version = "(computed)".to_owned();
            }
            list.depend(
                &found[1],
                &version,
                if group.is_some() || is_left_out(&found[2]) {
                    Optional
                } else {
                    Direct
                },
            );
            let from = source.captures_iter(&found[2]).map(|it| it[1].to_owned());
            list.source(&found[1], &version, &Vec::from_iter(from).join(" "));
        }
    }
}

pub fn gemspec(list: &mut DependencyList, text: &str) {
    for found in pattern(r#"\.add_(\w*)dependency[ (]+(?:["']|%q<)([^"'>]+)["'>](?:\.freeze)?(.*)"#)
        .captures_iter(text)
    {
        list.depend(
            &found[2],
            &ranges(&found[3]),
            if &found[1] == "development_" {
                Optional
            } else {
                Direct
            },
        );
    }
    list.needs(
        "Ruby",
        first(r#"required_ruby_version\s*=[^"'\n]*["']([^"']+)"#, text),
    );
}

pub fn lock(list: &mut DependencyList, text: &str) {
    let gem = pattern(r"^(  |    )([\w.-]+) \(([^)]+)\)(?: (sha256=\w+))?");
    let mut origin = Vec::new();
    for line in text.lines() {
        match (gem.captures(line), line.trim().split_once(": ")) {
            _ if !line.starts_with(' ') => origin.clear(),
            (Some(found), _) if found[1].len() == 4 => {
                list.depend(&found[2], &found[3], Indirect);
                list.origin(&found[2], &found[3], "source", &origin.join(" "));
            }
            (Some(found), _) if found.get(4).is_some() => {
                list.origin(&found[2], &found[3], "checksum", &found[4])
            }
            (_, Some(("remote" | "revision", value))) => origin.push(value),
            _ => {}
        }
    }
}
