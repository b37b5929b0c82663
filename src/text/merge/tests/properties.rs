//! What holds for any input.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{CLEAN, Merge, Pick, merge, text};
use crate::support::seeded;

/// Values by section and key.
type Settings = BTreeMap<(u8, u8), u8>;

const NAMES: [&str; 9] = [
    "c.json",
    "c.yml",
    "c.toml",
    "c.ini",
    "c.xml",
    "c.php",
    ".env",
    "c.properties",
    "c.conf",
];

/// `layout` changes the indentation, the order and the comments.
fn written(name: &str, settings: &Settings, layout: u8) -> String {
    let indent = " ".repeat(2 + usize::from(layout % 3));
    let mut text = String::new();
    for section in 0..2 {
        let mut entries: Vec<_> = settings
            .iter()
            .filter(|((it, _), _)| *it == section)
            .map(|((_, key), value)| (key, value))
            .collect();
        if layout % 2 == 1 {
            entries.reverse();
        }
        let lines = |line: &dyn Fn(&u8, &u8) -> String, between: &str| {
            let lines: Vec<String> = entries
                .iter()
                .map(|(key, value)| line(key, value))
                .collect();
            lines.join(between)
        };
        let name_of = |key: &u8| format!("s{section}k{key}");
        text += &match name {
            "c.json" => format!(
                "\"s{section}\": {{\n{}\n}},\n",
                lines(&|k, v| format!("{indent}\"{}\": {v}", name_of(k)), ",\n")
            ),
            "c.yml" => format!(
                "s{section}:\n{indent}fixed: 0\n{}",
                lines(
                    &|k, v| format!("{indent}# {layout}\n{indent}{}: {v}\n", name_of(k)),
                    ""
                )
            ),
            "c.toml" | "c.ini" => format!(
                "[s{section}]\n{}",
                lines(&|k, v| format!("# {layout}\n{} = {v}\n", name_of(k)), "")
            ),
            "c.xml" => format!(
                "<s{section}{}/>\n",
                lines(&|k, v| format!("\n{indent}{}=\"{v}\"", name_of(k)), "")
            ),
            "c.php" => format!(
                "$s{section} = [\n{}];\n",
                lines(&|k, v| format!("{indent}'{}' => {v},\n", name_of(k)), "")
            ),
            "c.conf" => {
                format!("fixed{section} 0\n")
                    + &lines(&|k, v| format!("# {layout}\n{} {v}\n", name_of(k)), "")
            }
            _ => lines(&|k, v| format!("# {layout}\n{}={v}\n", name_of(k)), ""),
        };
    }
    match name {
        "c.json" => format!("{{\n{text}\"end\": null\n}}\n"),
        "c.xml" => format!("<c>\n{text}</c>\n"),
        "c.php" => format!("<?php\n{text}"),
        _ => text,
    }
}

/// Reads the settings without the readers that are under test.
fn found(text: &str) -> Vec<((u8, u8), u8)> {
    let pattern = regex::Regex::new(r#"s(\d)k(\d)["' :=>]+(\d)"#).unwrap();
    let read = |found: regex::Captures| {
        let [section, key, value] = found.extract().1.map(|digit| digit.parse().unwrap());
        ((section, key), value)
    };
    let mut settings: Vec<_> = pattern.captures_iter(text).map(read).collect();
    settings.sort();
    settings
}

fn edits() -> impl Strategy<Value = Vec<((u8, u8), Option<u8>)>> {
    prop::collection::vec(((0..2u8, 0..5u8), prop::option::of(0..3u8)), 0..4)
}

fn edited(base: &Settings, edits: &[((u8, u8), Option<u8>)]) -> Settings {
    let mut settings = base.clone();
    for (key, value) in edits {
        match value {
            Some(value) => settings.insert(*key, *value),
            None => settings.remove(key),
        };
    }
    settings
}

fn check_every_value_is_kept(name: &str, [base, mine, new]: [&Settings; 3], layout: u8) {
    let texts = [
        written(name, base, 0),
        written(name, mine, 0),
        written(name, new, layout),
    ];
    let merge = merge(name, texts.each_ref().map(String::as_str));
    let mut expected = Vec::new();
    let mut clashes = 0;
    for key in (0..2).flat_map(|section| (0..5).map(move |key| (section, key))) {
        let [base, mine, new] = [base, mine, new].map(|settings| settings.get(&key));
        clashes += usize::from(mine != base && new != base && mine != new);
        expected.extend((if mine == base { new } else { mine }).map(|value| (key, *value)));
    }
    let adds = |side: &Settings| side.keys().any(|key| !base.contains_key(key));
    let is_ordered = !["c.json", "c.toml", "c.properties"].contains(&name);
    let order_is_in_doubt = is_ordered && adds(mine) && (adds(new) || layout % 2 == 1);
    let drops = |side: &Settings| base.keys().any(|key| !side.contains_key(key));
    let may_be_renamed = drops(new) && adds(new);
    // The last attribute shares its line with the end of the tag.
    let shares_lines = name == "c.xml";
    if (order_is_in_doubt || may_be_renamed || shares_lines) && !merge.conflicts().is_empty() {
        return;
    }
    assert_eq!(merge.conflicts().len(), clashes, "{texts:#?}");
    let result = merge.result(&vec![Pick::Mine; clashes]).unwrap();
    assert_eq!(merge.flaw(&result), None, "{texts:#?}");
    assert_eq!(found(&text(result)), expected, "{texts:#?}");
}

const PIECES: &[&str] = &[
    "\n", "\r\n", " ", "\t", "é", "\"", "'", "\\", "#", ";", ",", ":", "=", "- ", "[", "]", "{",
    "}", "(", ")", "<", ">", "/", "&a ", "*a", "|", "?", "!", "/*", "<<<", "<!--", "---\n", "a",
    "=>",
];

type Damage = Vec<(Index, usize, &'static str)>;

fn damage() -> impl Strategy<Value = Damage> {
    prop::collection::vec((any::<Index>(), 0..4usize, select(PIECES)), 0..3)
}

fn damaged(text: &str, damage: &Damage) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (at, length, piece) in damage {
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..bytes.len().min(at + length), piece.bytes());
    }
    bytes
}

fn cases() -> u32 {
    std::env::var("REFIT_TEST_MERGES").map_or(600, |count| count.parse().unwrap())
}

proptest! {
    #![proptest_config(seeded(cases()))]

    #[test]
    fn only_real_conflicts_are_asked_and_every_value_is_kept(
        name in select(&NAMES[..]),
        base in prop::collection::btree_map((0..2u8, 0..5u8), 0..3u8, 0..8),
        mine in edits(),
        new in edits(),
        layout in 0..6u8,
    ) {
        check_every_value_is_kept(name, [&base, &edited(&base, &mine), &edited(&base, &new)], layout);
    }

    #[test]
    fn an_unchanged_side_gives_the_other_sides_bytes((name, files) in select(CLEAN), one in damage(), other in damage()) {
        let (base, changed) = (damaged(files[0], &one), damaged(files[1], &other));
        for (mine, new) in [(&base, &changed), (&changed, &base)] {
            prop_assert_eq!(&Merge::of(name.as_bytes(), &base, mine, new).unwrap().clean().unwrap(), &changed);
        }
    }

    #[test]
    fn damaged_files_never_panic((name, files) in select(CLEAN), damage in [damage(), damage(), damage()]) {
        let [base, mine, new] = [0, 1, 2].map(|side| damaged(files[side], &damage[side]));
        let merge = Merge::of(name.as_bytes(), &base, &mine, &new).unwrap();
        prop_assert_eq!(merge.draft(&[]).is_empty(), false);
        for pick in [Pick::Mine, Pick::New] {
            prop_assert!(merge.result(&vec![pick; merge.conflicts().len()]).is_some());
        }
    }
}
