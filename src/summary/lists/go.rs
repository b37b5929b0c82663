//! Go modules.

use super::DependencyScope::{Direct, Indirect};
use super::{DependencyList, Topic};

pub fn module(list: &mut DependencyList, text: &str) {
    let mut block = None;
    for line in text.lines() {
        let (code, comment) = line.split_once("//").unwrap_or((line, ""));
        let words = Vec::from_iter(block.into_iter().chain(code.split_whitespace()));
        match words[..] {
            [verb, "("] => block = Some(verb),
            [_, ")"] => block = None,
            ["go", version] => list.needs("Go", Some(version)),
            ["require", name, version] => list.depend(
                name,
                version,
                if comment.contains("indirect") {
                    Indirect
                } else {
                    Direct
                },
            ),
            ["replace", name, ref rest @ ..] => list.add(
                name,
                Topic::Override,
                rest.join(" ").trim_start_matches("=>"),
            ),
            _ => {}
        }
    }
}

/// `go.sum` also lists versions that are not used, so only its checksums count.
pub fn sums(list: &mut DependencyList, text: &str) {
    for line in text.lines() {
        if let [name, version, checksum] = Vec::from_iter(line.split_whitespace())[..] {
            list.origin(name, version, "checksum", checksum);
        }
    }
}
