use proptest::prelude::*;

use super::*;
use crate::support::seeded;

/// From release 1.0 of `shop` to 2.0.
fn judged(file: &str, old: &str, new: &str) -> Option<Trivial> {
    let language = crate::summary::category::language(&RelPath::new(file).unwrap());
    let texts = [old.to_owned(), new.to_owned()];
    let (folder, file) = file.rsplit_once('/').unwrap_or(("", file));
    let declarations = Declarations {
        package: "shop",
        folder,
        file,
        language,
    };
    of_texts(language, &texts, || {
        declarations.mask(&texts, ["1.0", "2.0"])
    })
}

#[test]
fn what_is_shown_to_be_harmless_is_trivial() {
    use Trivial::*;
    for (file, old, new, kind) in [
        ("a.py", "'''a\nb'''\nc\n", "'''a\r\nb'''\r\nc\r\n", LineEnds),
        ("README", "a\nb\n", "a\r\nb", LineEnds),
        (
            "a.py",
            "'''it's'''\nif a:\n  b\n",
            "'''it's'''\n\nif  a: \n  b\n",
            WhiteSpace,
        ),
        (
            "a.js",
            "x = a / 2\nf(`${a}`,  '//') // it's\n",
            "x = a / 2\n  f(`${a}`, '//') //  it's\n",
            WhiteSpace,
        ),
        (
            "a.rs",
            "fn f<'a>(c: &'a u8) {\n'\"'\n}",
            "fn f<'a>(c: &'a u8) {\n  '\"'\n}",
            WhiteSpace,
        ),
        (
            "a.php",
            "<?php\nf(\"{$a}\");\n",
            "<?php\n\n\tf(\"{$a}\");\n",
            WhiteSpace,
        ),
        ("a.json", "{\n\"a\": 1}", "{\n  \"a\": 1}", WhiteSpace),
        (
            "a.sh",
            "#!/bin/sh\n# (c) 2023 A\nb\n",
            "#!/bin/sh\n# (c) 2023-2024 A\nb\n",
            CopyrightYear,
        ),
        (
            "a.java",
            "/*\n * Copyright A Inc. 2020\n */",
            "/*\n * Copyright A Inc. 2021\n */",
            CopyrightYear,
        ),
        (
            "a.py",
            "__version__ = '1.0'\n",
            "__version__ = '2.0'\n",
            VersionString,
        ),
        (
            "a.php",
            "<?php\ndefine('SHOP_VERSION', '1.0');\n",
            "<?php\ndefine('SHOP_VERSION', '2.0');\n",
            VersionString,
        ),
        ("VERSION", "1.0\n", "2.0\n", VersionString),
        (
            "Cargo.toml",
            "[package]\nversion = '1.0'\n[dependencies.a]\nversion = '1.0'\n",
            "[package]\nversion = '2.0'\n[dependencies.a]\nversion = '1.0'\n",
            VersionString,
        ),
    ] {
        assert_eq!(judged(file, old, new), Some(kind), "{file}: {old}");
    }
}

#[test]
fn what_may_change_behaviour_is_not() {
    // The two sides differ only between the marks: «old|new».
    for (file, text) in [
        ("a.js", "x.split(\" « |»\")\n"),
        ("a.js", "x = /a « |»b/\n"),
        ("a.js", "x = `a\n« |»b`\n"),
        ("a.js", "x = `${`a`}\n« |»b`\n"),
        ("a.js", "x = /'/; y = `\n« |»b`\n"),
        ("a.js", "return« |\n»a\n"),
        ("a.js", "// a« |\n»b\n"),
        ("a.js", "s = '© «2023|2024»'\n"),
        ("a.jsx", "x = <pre>\n« |»a</pre>\n"),
        ("a.py", "if a:\n  b\n«|  »c\n"),
        ("a.py", "x = f\"{a[\"b « |»c\"]}\"\n"),
        ("a.py", "x = '''\n# Copyright «2023|2024»\n'''\n"),
        ("a.py", "#!/usr/bin/python«|\r»\na\n"),
        ("a.py", "\n«|\n»# coding: latin-1\n"),
        ("a.py", "copyright = «2023|2024»\n"),
        ("a.py", "# Copyright 2020 A; ends «2023|2024»\n"),
        ("a.c", "#define A \\«| »\nb\n"),
        ("a.c", "// a \\«| »\nb\n"),
        ("a.cpp", "s = R\"(\")\n« |»a)\";\n"),
        ("a.go", "s := `\\`; t := `\n« |»a`\n"),
        ("a.go", "// #include <a.h>\n«|\n»import \"C\"\n"),
        ("a.java", "s = \"\"\"\n« |»a\n\"\"\";\n"),
        ("a.rs", "s = r#\"\"\n« |»a\"#;\n"),
        ("a.php", "«|\n»<?php\na();\n"),
        ("a.php", "<?php // ?>\n«|\n»"),
        ("a.php", "<?php $a = <<<E\n« |»a\nE;\n"),
        ("a.sh", "cat <<E\n# Copyright «2023|2024»\nE\n"),
        ("a.sh", "a«|\r»\n"),
        ("a.yml.example", "a:\n«  |»b: 1\n"),
        ("words.txt", "a« |»\n"),
        ("a.conf", "allow 10.«1|2».0.0/16;\n"),
        ("install", "get a \\«| »\nb\n"),
        ("a.php", "<?php /** @Route(\"/a « |»b\") */\n"),
        ("a.go", "//go:embed copyright-«2023|2024».txt\n"),
        ("a.go", "a\n«| »//go:generate x\n"),
        ("a.css", ".a\\31 « |»b{}\n"),
        ("tools/node/VERSION", "«1|2».0\n"),
        ("db/version.php", "<?php\n$version = '«1|2».0';\n"),
        ("setup.cfg", "[tool:x]\nversion = «1|2».0\n"),
        (
            "setup.py",
            "setup(\n    a=B(\n        version='«1|2».0'))\n",
        ),
        ("tls.py", "VERSION = '«1|2».0'\n"),
        ("version.py", "MIN_VERSION = '«1|2».0'\n"),
        ("compose.yml", "version: '«1|2».0'\n"),
        ("Cargo.toml", "[dependencies.a]\nversion = '«1|2».0'\n"),
    ] {
        let [before, old, new, after] = text.split(['«', '|', '»']).collect::<Vec<_>>()[..]
        else {
            panic!("{text}")
        };
        let [old, new] = [old, new].map(|middle| format!("{before}{middle}{after}"));
        assert_eq!(judged(file, &old, &new), None, "{file}: {text}");
        assert_eq!(judged(file, &new, &old), None, "{file}: {text}");
    }
}

/// A file's name, its first line, its comment mark and its quotes.
const LANGUAGES: [(&str, &str, &str, &[&str]); 9] = [
    ("a.c", "", "//", &["\""]),
    ("a.go", "", "//", &["\"", "`"]),
    ("a.java", "", "//", &["\"", "\"\"\""]),
    ("a.js", "", "//", &["\"", "'", "`"]),
    ("a.php", "<?php\n", "#", &["\"", "'"]),
    ("a.py", "", "#", &["\"", "'", "'''"]),
    ("a.rs", "", "//", &["\""]),
    ("a.sh", "", "#", &["\"", "'"]),
    ("a.rb", "", "#", &["\"", "'"]),
];
const TOKENS: [&str; 14] = [
    "a",
    "version",
    "copyright",
    "1.0",
    "2.0",
    "2023",
    "2024",
    "=",
    "/",
    "<",
    "(",
    ")",
    ",",
    "-",
];
const IN_STRINGS: [&str; 12] = [
    " ",
    "  ",
    "\t",
    "a",
    "//",
    "#",
    "/*",
    "*/",
    "{",
    "Copyright 2023",
    "1.0",
    "\\\\",
];
const CHARACTERS: [&str; 7] = ["", " ", "\t", "2", "4", "a", "\r"];

/// A token, a string or a comment, and what it is made of.
fn element() -> impl Strategy<Value = (u8, usize, Vec<usize>)> {
    (
        0..6_u8,
        0..TOKENS.len(),
        prop::collection::vec(0..IN_STRINGS.len(), 1..5),
    )
}

proptest! {
    #![proptest_config(seeded(8000))]

    #[test]
    fn changing_one_token_or_one_character_of_a_string_is_never_trivial(
        language in 0..LANGUAGES.len(),
        elements in prop::collection::vec(element(), 1..10),
        (which, place, other) in any::<(prop::sample::Index, prop::sample::Index, prop::sample::Index)>(),
    ) {
        let (file, start, mark, quotes) = LANGUAGES[language];
        let changed = which.index(elements.len());
        let [mut old, mut new] = [start.to_owned(), start.to_owned()];
        for (at, (kind, token, inside)) in elements.iter().enumerate() {
            let inside = String::from_iter(inside.iter().map(|&it| IN_STRINGS[it]));
            let quote = quotes[token % quotes.len()];
            let (was, is) = match kind {
                0 if at != changed => {
                    let comment = format!("{mark} {inside}{quote}\n");
                    (comment.clone(), comment)
                }
                0..3 => {
                    let mut edited = inside.clone();
                    let place = place.index(inside.len());
                    edited.replace_range(place..=place, CHARACTERS[other.index(CHARACTERS.len())]);
                    (format!("{quote}{inside}{quote} "), format!("{quote}{edited}{quote} "))
                }
                _ => (format!("{} ", TOKENS[*token]), format!("{} ", other.get(&TOKENS))),
            };
            new += if at == changed { &is } else { &was };
            old += &was;
        }
        prop_assert!(old == new || judged(file, &old, &new).is_none(), "{file}:\n{old}\n{new}");
    }
}
