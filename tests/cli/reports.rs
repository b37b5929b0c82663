//! JSON, Markdown, patches, `show` and `pack`.

use serde_json::json;

use crate::run::*;

#[test]
fn the_json_has_the_contracts_names() {
    let s = Sandbox::with(
        &[("conf", "1"), ("link", "-> a")],
        &[("conf", "2"), ("dir/", ""), ("link", "-> a")],
    );
    s.write("root/conf", "mine");
    s.sh("sed -i 's/\"2\"/\"0\"/' v2/refit.toml");
    let plan = s.plan("v2").exits(3).json();
    let has = |value: &serde_json::Value, wanted: serde_json::Value| {
        wanted
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, wanted)| assert_eq!(value.get(key), Some(wanted), "{key}"))
    };
    has(&plan, json!({ "format": 1, "versions": ["0"] }));
    has(
        &plan["from"],
        json!({ "uid": "app", "name": "app", "version": "1" }),
    );
    has(
        &plan["to"],
        json!({ "uid": "app", "name": "app", "version": "0", "type": "SA" }),
    );
    has(
        &plan["rows"][0],
        json!({ "path": "conf", "kind": "file", "action": "overwrite", "disk": "edited", "decision": null }),
    );
    has(&plan["rows"][1], json!({ "kind": "dir", "action": "add" }));
    has(
        &plan["rows"][2],
        json!({ "kind": "symlink", "action": "keep" }),
    );
    has(
        &plan["violations"][0],
        json!({ "rule": "not-newer", "severity": "warning", "path": null }),
    );
    has(&plan["steps"][1], json!({ "title": "Overwrite 1 file" }));
    let status = s.ok("status --json").json();
    has(&status, json!({ "format": 1, "recovery_pending": false }));
    has(
        &status["packages"][0],
        json!({ "uid": "app", "name": "app", "version": "1", "type": "SA" }),
    );
    for words in [
        "verify",
        "log",
        "log --classic",
        "show v2",
        "diff v1 v2",
        "recover",
        "explain",
        "explain setuid",
        "demo --list",
        "pack v2 -o x.tar",
        "rollback --dry-run",
    ] {
        assert_eq!(
            s.refit(&format!("{words} --json")).json()["format"],
            1,
            "{words}"
        );
    }
    s.refit("diff v1 v1").exits(0);
    s.refit("diff v1 v2").exits(1).says("-1\n").says("+2\n");
}

#[test]
fn git_applies_the_patch() {
    let old: Spec = &[
        ("a b", "1\n2"),
        ("gone", "x\n"),
        ("crlf", "a\r\nb\r\n"),
        ("link", "-> a"),
        ("kind", "file\n"),
        ("mode", "x\n"),
        ("é\"\n", "1\n"),
        ("bom", "\u{feff}a\nb\n"),
        ("emptied", "x"),
    ];
    let new: Spec = &[
        ("a b", "1\n3\n"),
        ("new/empty", ""),
        ("crlf", "a\r\nc\r\n"),
        ("link", "-> b"),
        ("kind", "-> a"),
        ("mode", "x\n"),
        ("é\"\n", "2\n"),
        ("bom", "\u{feff}A\nb\n"),
        ("emptied", ""),
    ];
    let s = Sandbox::with(old, new);
    if !has_tool("git") {
        return;
    }
    s.chmod("v2/files/mode", 0o755);
    s.write_bytes("v2/files/latin", b"caf\xe9\n");
    s.shell("umask 022; refit diff v1 v2 --format patch > p; cp -a v1/files work; cd work; git apply ../p").exits(0);
    assert_eq!(s.tree("work"), s.tree("v2/files"));
    // For a root, it is from what is on the disk.
    s.write("root/crlf", "mine\n");
    s.shell("umask 022; refit plan v2 --local-edits take-new -o plan; refit review plan --format patch > p; cd root; git apply ../p").exits(0);
    assert_eq!(s.tree("root"), s.tree("v2/files"));
    s.write("v2/files/blob", "\0\0\0");
    s.refit("diff v1 v2 --format patch")
        .says("lacks 1 change with no text diff: blob");
}

#[test]
fn names_and_contents_stay_text_in_markdown() {
    let s = Sandbox::default();
    s.package(
        "p",
        "<b>x</b> `` [a](b)\n# @all",
        "1",
        "",
        &[("```\n<script>", "```\n<img>\n````\n")],
    );
    let out = s.ok("plan p --format markdown --stop '`<i>`'").out;
    let mut fence = 0;
    for line in out.lines() {
        let ticks = line.len() - line.trim_start_matches('`').len();
        if fence == 0 && ticks >= 3 && !line[ticks..].contains('`') {
            fence = ticks;
        } else if fence > 0 {
            fence = if ticks >= fence { 0 } else { fence };
        } else if let Some(start) = line.find('`') {
            let run = &line[start..line.len() - line[start..].trim_start_matches('`').len()];
            let inside = line[start + run.len()..].strip_suffix(run).unwrap();
            assert!(
                !inside.contains(run) && !line[..start].contains(['<', '[', '@']),
                "{line}"
            );
        } else {
            assert!(!line.contains(['<', '[', '@']), "{line}");
        }
    }
    assert!(fence == 0 && out.contains("+<img>"), "{out}");
}

#[test]
fn packing_is_reproducible_and_loses_nothing() {
    let s = Sandbox::default();
    let long = format!("-> {}", "far/./".repeat(30));
    s.package(
        "p",
        "app",
        "1",
        "[parts]\ndocs = ['doc']",
        &[
            ("bin/run", "#!/bin/sh"),
            ("doc", "text"),
            ("empty/", ""),
            ("link", "-> ./a//b"),
            ("long", &long),
        ],
    );
    s.write("p/scripts/ccs", "#!/bin/sh\ntouch ../ran");
    s.chmod("p/files/bin", 0o750);
    for ending in ["tar", "tar.gz", "tar.xz", "tar.zst", "tar.bz2", "zip"] {
        s.shell(&format!("refit pack p -o a.{ending} && touch -d 2001-01-01 p/files/doc && refit pack p -o b.{ending} && cmp a.{ending} b.{ending}")).exits(0);
        assert_eq!(s.ok(&format!("show a.{ending}")).out, s.ok("show p").out);
        s.ok(&format!("install a.{ending} -y --root {ending}"));
        assert_eq!(s.tree(ending), s.tree("p/files"));
    }
    assert!(s.has("ran"));
    s.shell("refit show p > m.toml; refit diff m.toml a.zip")
        .exits(0);
    s.sh("mkdir x; tar xf a.tar -C x; echo tampered > x/files/doc");
    s.refit("show x")
        .exits(2)
        .says("doc does not have the listed content");
    s.ok("pack p/files -o tool-3.1.tgz").says("tool 3.1");
}
