//! Edits whose meaning lies in their place, their spelling or their neighbours.

use super::{Flaw, Pick, Unmergeable, check_clean, merge, text};
use crate::text::merge::Doubt;

/// A name, then base, mine, new and the result.
const CLEAN: &[(&str, [&str; 4])] = &[
    (
        "anchored.yml",
        [
            "url: &url \"http://a/?x=1&y=1\"\nport: 1\n",
            "url: &url \"http://a/?x=1&y=2\"\nport: 1\n",
            "url: &url \"http://a/?x=1&y=1\"\nport: 2\n",
            "url: &url \"http://a/?x=1&y=2\"\nport: 2\n",
        ],
    ),
    (
        "list.yml",
        [
            "l:\n- a\n- b\n- c\n",
            "l:\n- m\n- a\n- b\n- c\n",
            "l:\n- a\n- b\n- c\n- n\n",
            "l:\n- m\n- a\n- b\n- c\n- n\n",
        ],
    ),
    (
        "heading.conf",
        [
            "location /a {\n  root /srv;\n  index x;\n  expires 1d;\n}\n",
            "location /b {\n  root /srv;\n  index x;\n  expires 1d;\n}\n",
            "location /a {\n  root /srv;\n  index x;\n  expires 2d;\n}\n",
            "location /b {\n  root /srv;\n  index x;\n  expires 2d;\n}\n",
        ],
    ),
    (
        "last-line-stays-last.conf",
        [
            "# include /path/to/more\nport 1\nhz 1\nlevel a\n",
            "# include /path/to/more\nport 1\nhz 1\nlevel a\ninclude /etc/mine\n",
            "# include /path/to/more\nport 2\nhz 1\nlevel a\n",
            "# include /path/to/more\nport 2\nhz 1\nlevel a\ninclude /etc/mine\n",
        ],
    ),
    (
        "sshd_config",
        [
            "#Banner none\nPort 1\nUsePAM yes\n",
            "#Banner none\nPort 1\nUsePAM yes\nmatch user x\n  Banner /b\n",
            "#Banner none\nPort 2\nUsePAM yes\n",
            "#Banner none\nPort 2\nUsePAM yes\nmatch user x\n  Banner /b\n",
        ],
    ),
    (
        "exported.env",
        [
            "A=1\nB=1\n",
            "export A=1\nB=1\n",
            "A=1\nB=2\n",
            "export A=1\nB=2\n",
        ],
    ),
    (
        "reordered.ini",
        [
            "[s]\nfirst = 1\nsecond = 1\nx = 1\ny = 1\n",
            "[s]\nsecond = 1\nfirst = 1\nx = 1\ny = 1\n",
            "[s]\nfirst = 1\nsecond = 1\nx = 1\ny = 2\n",
            "[s]\nsecond = 1\nfirst = 1\nx = 1\ny = 2\n",
        ],
    ),
    (
        "saved-by-the-application.json",
        [
            "{\n  \"path\": \"/a\",\n  \"ratio\": 1,\n  \"port\": 1\n}\n",
            "{\"path\":\"\\/a\",\"ratio\":1,\"port\":2}\n",
            "{\n  \"path\": \"/b\",\n  \"ratio\": 2.5,\n  \"port\": 1\n}\n",
            "{\n  \"path\": \"/b\",\n  \"ratio\": 2.5,\n  \"port\": 2\n}\n",
        ],
    ),
    (
        "removed-by-one-and-moved-by-the-other.conf",
        [
            "load risky\na 1\nb 1\nc 1\n",
            "a 1\nb 1\nc 1\n",
            "a 1\nb 1\nc 1\nload risky\n",
            "a 1\nb 1\nc 1\n",
        ],
    ),
    (
        "shifted-blocks.conf",
        [
            "Match a\n  x 1\n  y 1\n  on no\nMatch b\n  x 1\n  y 1\n  on no\n",
            "Match a\n  x 1\n  y 1\n  on no\nMatch b\n  x 1\n  y 1\n  on yes\n",
            "Match b\n  x 1\n  y 1\n  on no\nMatch c\n  x 1\n  y 1\n  on no\n",
            "Match b\n  x 1\n  y 1\n  on yes\nMatch c\n  x 1\n  y 1\n  on no\n",
        ],
    ),
    (
        "swapped-items.toml",
        [
            "[[u]]\nuser = \"a\"\nx = 1\ny = 1\non = 0\n[[u]]\nuser = \"b\"\nx = 1\ny = 1\non = 0\n",
            "[[u]]\nuser = \"a\"\nx = 1\ny = 1\non = 1\n[[u]]\nuser = \"b\"\nx = 1\ny = 1\non = 0\n",
            "[[u]]\nuser = \"b\"\nx = 1\ny = 1\non = 0\n[[u]]\nuser = \"a\"\nx = 1\ny = 1\non = 0\n",
            "[[u]]\nuser = \"b\"\nx = 1\ny = 1\non = 0\n[[u]]\nuser = \"a\"\nx = 1\ny = 1\non = 1\n",
        ],
    ),
    (
        "two-includes.conf",
        [
            "a 1\nb 1\n",
            "a 1\nb 1\ninclude m\n",
            "include n\na 1\nb 1\n",
            "include n\na 1\nb 1\ninclude m\n",
        ],
    ),
    (
        "two-headers.conf",
        [
            "a 1;\nb 1;\n",
            "a 1;\nb 1;\nadd_header M 1;\n",
            "add_header N 1;\na 1;\nb 1;\n",
            "add_header N 1;\na 1;\nb 1;\nadd_header M 1;\n",
        ],
    ),
    (
        "other-variable.service",
        [
            "[Service]\nEnvironment=A=1\nUser=u\n",
            "[Service]\nEnvironment=A=1\nUser=u\nEnvironment=M=1\n",
            "[Service]\nUser=u\n",
            "[Service]\nUser=u\nEnvironment=M=1\n",
        ],
    ),
    (
        "both-add.toml",
        [
            "a = 1\n",
            "a = 1\nm = 1\n",
            "a = 1\nn = 1\n",
            "a = 1\nn = 1\nm = 1\n",
        ],
    ),
];

#[test]
fn a_change_keeps_its_place_and_its_meaning() {
    check_clean(CLEAN);
}

/// A name, then base, mine and new. No result is right for every application.
const ASKED: &[(&str, [&str; 3])] = &[
    (
        "one-gap.conf",
        ["allow a\n", "allow a\nallow m\n", "allow a\ndeny all\n"],
    ),
    (
        "closing-line.php",
        [
            "<?php\n$a = 1;\n",
            "<?php\n$a = 1;\n$m = 1;\n",
            "<?php\n$a = 1;\nrequire 'start.php';\n",
        ],
    ),
    (
        "two-first-blocks.conf",
        [
            "user w;\n",
            "user w;\nserver {\n  listen 1;\n}\n",
            "user w;\nserver {\n  root /n;\n}\n",
        ],
    ),
    (
        "long-directive.conf",
        ["types a\n  b;\n", "types a\n  mine;\n", "types a\n  new;\n"],
    ),
    (
        "other-item.yml",
        [
            "jobs:\n- name: a\n  every: 1\n",
            "jobs:\n- name: a\n  every: 5\n",
            "jobs:\n- name: z\n  every: 1\n  run: other\n- name: y\n  every: 1\n",
        ],
    ),
    (
        "two-spellings.ini",
        [
            "[s]\na = 1\nb = 1\nc = 1\n",
            "[s]\nmax_size = 5\na = 1\nb = 1\nc = 1\n",
            "[s]\na = 1\nb = 1\nc = 1\nMax-Size = 9\n",
        ],
    ),
    (
        "comes-back.yml",
        [
            "a:\n  debug: true\n  x: 1\n  y: 1\nb: 1\n",
            "a:\n  x: 1\n  y: 1\nb: 1\n",
            "all: &all\n  debug: true\na:\n  <<: *all\n  x: 1\n  y: 1\nb: 1\n",
        ],
    ),
    (
        "another-block.conf",
        [
            "Match a\n  x 1\n  y 1\n  on no\n",
            "Match a\n  x 1\n  y 1\n  on yes\n",
            "Match b\n  x 1\n  y 1\n  on no\n",
        ],
    ),
    (
        "woken-block.yml",
        [
            "a: 1\n#db:\n#  host: h\nz: 1\n",
            "a: 1\ndb:\n  host: m\nz: 1\n",
            "a: 1\n#store:\n#  host: h\nz: 1\n",
        ],
    ),
    (
        "woken-block.ini",
        [
            "[a]\n;[db]\n;host = h\n",
            "[a]\n[db]\nhost = m\n",
            "[a]\n;[db]\n;server = h\n",
        ],
    ),
    (
        "one-of-several.ini",
        [
            ";extension=a\n;extension=b\n",
            "extension=a\n;extension=b\n",
            ";extension=b\n",
        ],
    ),
    (
        "left-behind.ini",
        [
            "[s]\na = 1\nb = 1\nc = 1\n",
            "[s]\na = 1\nb = 1\nc = 1\nm = 1\n",
            "[s]\na = 1\n[t]\nb = 1\nc = 1\n",
        ],
    ),
    (
        "constant.php",
        [
            "<?php\ndefine('A', 1);\n$x = 1;\n",
            "<?php\ndefine('A', 1);\n$x = 1;\n$m = A;\n",
            "<?php\ndefine('B', 1);\n$x = 1;\n",
        ],
    ),
    (
        "array-set-anew.php",
        [
            "<?php\n$x = 1;\n",
            "<?php\n$c['m'] = 1;\n$x = 1;\n",
            "<?php\n$x = 1;\n$c = [];\n",
        ],
    ),
    (
        "item-renamed.php",
        [
            "<?php\n$c = ['a' => 1];\n$x = 1;\n",
            "<?php\n$c = ['a' => 1];\n$x = 1;\n$c['a'] = 2;\n",
            "<?php\n$c = ['b' => 1];\n$x = 1;\n",
        ],
    ),
    (
        "interpolation.ini",
        [
            "[a]\nk = 1\n[b]\nk = 1\nx = 1\n",
            "[a]\nk = 1\n[b]\nk = 1\nx = 1\nm = %(k)s\n",
            "[a]\nk = 1\n[b]\nkk = 1\nx = 1\n",
        ],
    ),
    (
        "variable-twice.yml",
        [
            "env:\n- A=1\n- B=1\n",
            "env:\n- P=m\n- A=1\n- B=1\n",
            "env:\n- A=1\n- B=1\n- P=n\n",
        ],
    ),
    (
        "one-name-twice.xml",
        [
            "<r>\n<a/>\n<b/>\n</r>\n",
            "<r>\n<p name=\"n\" v=\"1\"/>\n<a/>\n<b/>\n</r>\n",
            "<r>\n<a/>\n<b/>\n<p name=\"n\" v=\"2\"/>\n</r>\n",
        ],
    ),
    (
        "removed-and-reordered.toml",
        [
            "x = 1\n[[j]]\nname = \"a\"\n[[j]]\nname = \"b\"\n",
            "x = 1\n",
            "x = 1\n[[j]]\nname = \"b\"\n[[j]]\nname = \"a\"\n",
        ],
    ),
    (
        "one-header-twice.conf",
        [
            "a 1;\nb 1;\n",
            "a 1;\nb 1;\nadd_header H 1;\n",
            "add_header H 2;\na 1;\nb 1;\n",
        ],
    ),
    (
        "block-split.conf",
        [
            "Match a\n  x 1\n  y 1\n  on no\n",
            "Match a\n  x 1\n  y 1\n  on yes\n",
            "Match a\n  x 1\nMatch b\n  y 1\n  on no\n",
        ],
    ),
    (
        "set-again.env",
        ["A=1\nB=1\n", "A=9\nB=1\n", "A=1\nB=1\nA=2\n"],
    ),
    (
        "second-section.ini",
        [
            "[db]\nh = 1\np = 1\npool = 1\n[b]\nx = 1\n",
            "[db]\nh = 1\np = 1\npool = 1\n[b]\nx = 1\n[db]\npool = 9\n",
            "[db]\nh = 1\np = 1\nsize = 1\n[b]\nx = 1\n",
        ],
    ),
    (
        "subtable.toml",
        [
            "[[job]]\nname = 'a'\nx = 1\n",
            "[[job]]\nname = 'a'\nx = 1\n[job.limits]\ncpu = 1\n",
            "[[job]]\nname = 'a'\nx = 1\n[[job]]\nname = 'b'\n",
        ],
    ),
];

#[test]
fn what_could_mean_something_else_is_asked() {
    let is_clean = |(name, files): &&(&str, [&str; 3])| merge(name, *files).clean().is_ok();
    let clean = Vec::from_iter(ASKED.iter().filter(is_clean));
    assert!(clean.is_empty(), "{clean:#?}");
}

fn doubts(name: &str, files: [&str; 3]) -> Vec<Option<Doubt>> {
    let merge = merge(name, files);
    Vec::from_iter(merge.conflicts().iter().map(|it| it.doubt.clone()))
}

#[test]
fn a_setting_that_the_vendor_no_longer_shows_is_a_doubt() {
    let files = [
        "[s]\n;size = 1\na = 1\nb = 1\nc = 1\n",
        "[s]\n;size = 1\na = 1\nb = 1\nc = 1\nsize = 5\n",
        "[s]\n;max_size = 1\na = 1\nb = 1\nc = 1\n",
    ];
    assert_eq!(
        doubts("a.ini", files),
        [Some(Doubt::NoLongerThere("s.size".into()))]
    );
}

#[test]
fn a_name_that_the_vendor_no_longer_defines_is_a_flaw() {
    let xml = [
        "<r xmlns:a=\"u\">\n  <x/>\n  <y/>\n</r>\n",
        "<r xmlns:a=\"u\">\n  <x/>\n  <y/>\n  <a:mine/>\n</r>\n",
        "<r xmlns:b=\"u\">\n  <x/>\n  <y/>\n</r>\n",
    ];
    let env = [
        "HOME_DIR=/a\nX=1\nY=1\n",
        "HOME_DIR=/a\nX=1\nY=1\nLOGS=${HOME_DIR}/logs\n",
        "APP_DIR=/a\nX=1\nY=1\n",
    ];
    for (name, files) in [("a.xml", xml), (".env", env)] {
        let flaw = merge(name, files).clean().unwrap_err();
        assert!(
            matches!(flaw, Unmergeable::Flawed(Flaw::Undefined(_))),
            "{flaw:?}"
        );
    }
}

#[test]
fn lines_that_start_with_one_word_are_not_one_setting() {
    let file = |changes: &[(u8, &str)]| {
        let line = |number| match changes.iter().find(|(at, _)| *at == number) {
            Some((_, words)) => format!("line {number} {words}\n"),
            None => format!("line {number}\n"),
        };
        String::from_iter((1..=20).map(line))
    };
    let (base, mine) = (file(&[]), file(&[(2, "mine")]));
    let apart = merge("app.conf", [&base, &mine, &file(&[(15, "new")])]);
    assert_eq!(
        apart.clean().map(text),
        Ok(file(&[(2, "mine"), (15, "new")]))
    );
    let together = merge("app.conf", [&base, &mine, &file(&[(2, "new")])]);
    assert_eq!(together.clean(), Err(Unmergeable::Conflicts(1)));
    assert_eq!(together.result(&[Pick::Mine]).map(text), Some(mine));
}
