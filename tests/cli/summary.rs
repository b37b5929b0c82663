//! What a reviewer is told of a plan before reading it.

use serde_json::{Value, json};

use crate::run::*;

const BLOB: &str =
    "aW1wb3J0IG9zOyBvcy5zeXN0ZW0oIm5vdGhpbmcgdG8gc2VlIGhlcmUsIGp1c3QgYSB0ZXN0Iik5OTk5";

/// An upgrade with one change of each kind, among `noise` others.
fn planted(noise: usize) -> Sandbox {
    let s = Sandbox::default();
    let padding = "# unchanged\n".repeat(20);
    let list = |left_pad: &str| {
        format!(
            "{{\n\"dependencies\": {{\n{}{left_pad}\"z\": \"1\"}}}}",
            (0..9)
                .map(|n| format!("\"p{n}\": \"1\",\n"))
                .collect::<String>()
        )
    };
    let files = [
        (
            "lib/bidi.py",
            "x = 1\n".to_owned(),
            "x = 1 # \u{202e}\n".to_owned(),
        ),
        (
            "lib/blob.py",
            "x = 1\n".to_owned(),
            format!("x = '{BLOB}'\n"),
        ),
        (
            "lib/net.py",
            "x = 1\n".to_owned(),
            "get('https://known.test/a', 'https://u:p@Stranger.test:8/b')\n".to_owned(),
        ),
        ("lib/data.py", "x = 1\n".to_owned(), "\0\0\0".to_owned()),
        ("lib/wide.py", "x = 1\n".to_owned(), "x = 1\n".to_owned()),
        (
            "README",
            "See https://known.test\n".to_owned(),
            "See https://known.test\n".to_owned(),
        ),
        (
            "docs/a.md",
            "a\n".to_owned(),
            "https://routine.test\n".to_owned(),
        ),
        ("locale/ar.po", "a\n".to_owned(), "\u{200f}\n".to_owned()),
        ("package.json", list(""), list("\"left-pad\": \"1.3\",\n")),
        (
            "app.ini",
            format!("[web]\n{padding}port = 80\n"),
            format!("[web]\n{padding}port = 81\n"),
        ),
        ("LICENSE", "MIT\n".to_owned(), "Other terms\n".to_owned()),
        (
            "CHANGELOG.md",
            "# 1.0\n".to_owned(),
            "# 2.0\n- Faster\n- BREAKING: no more v1\n# 1.0\n".to_owned(),
        ),
    ];
    for (path, old, new) in files {
        s.write(&format!("app-1.0/{path}"), &old);
        s.write(&format!("app-2.0/{path}"), &new);
    }
    for n in 0..noise {
        s.write(&format!("app-1.0/noise/{n}.py"), "a\n");
        s.write(
            &format!("app-2.0/noise/{n}.py"),
            &format!("# https://host{n}.test\n"),
        );
    }
    s.write("app-1.0/lib/log-1.1.jar", "\0a");
    s.fill(
        "app-2.0",
        &[
            ("lib/tool", "#!/bin/sh\n"),
            ("lib/out", "-> ../../etc"),
            ("lib/in", "-> ../README"),
            ("migrations/0002_add.py", "x\n"),
            ("lib/log-1.2.jar", "\0b"),
        ],
    );
    s.chmod("app-2.0/lib/wide.py", 0o666);
    s.sh("cp -a app-1.0 root");
    s
}

fn findings(report: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        let routine = if finding["routine"] == true {
            " (routine)"
        } else {
            ""
        };
        let paths: Vec<&str> = finding["paths"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(Value::as_str)
            .collect();
        format!(
            "{}{routine}: {}",
            finding["kind"].as_str().unwrap(),
            paths.join(" ")
        )
    };
    report["digest"]["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn each_kind_is_found_and_ranked_by_where_it_is() {
    let s = planted(0);
    s.write("root/lib/net.py", "mine");
    let plan = s
        .plan("app-2.0 --from app-1.0 --local-edits take-new --stop true")
        .exits(0)
        .json();
    assert_eq!(
        findings(&plan),
        [
            "local-work: lib/net.py",
            "runs: ",
            "new-executable: lib/tool",
            "wider-mode: lib/wide.py",
            "link-leaves-root: lib/out",
            "binary: lib/data.py lib/log-1.2.jar",
            "invisible-character: lib/bidi.py",
            "encoded-string: lib/blob.py",
            "new-host: lib/net.py",
            "dependency: lib/log-1.2.jar package.json",
            "migration: migrations/0002_add.py",
            "setting: app.ini",
            "licence: LICENSE",
            "changelog: CHANGELOG.md",
            "invisible-character (routine): locale/ar.po",
            "new-host (routine): docs/a.md",
        ]
    );
    assert_eq!(
        plan["digest"]["findings"][8]["items"],
        json!([{ "path": "lib/net.py", "line": 1, "text": "stranger.test" }])
    );
    assert_eq!(
        plan["digest"]["findings"][13]["items"][0]["text"],
        "- BREAKING: no more v1"
    );
}

#[test]
fn the_summary_stays_short_and_names_each_finding_among_many() {
    let summary = planted(400)
        .refit("diff app-1.0 app-2.0 --format summary")
        .exits(1);
    assert!(summary.out.lines().count() <= 150);
    let named = [
        "lib/bidi.py",
        "lib/blob.py",
        "stranger.test",
        "lib/data.py",
        "lib/wide.py",
        "lib/tool",
        "lib/out",
        "+left-pad 1.3",
        "log 1.1 -> 1.2",
        "web.port 80 -> 81",
        "0002_add",
        "LICENSE",
        "BREAKING",
    ];
    named.into_iter().fold(summary, Ran::says);
}

#[test]
fn a_saved_plan_gives_the_same_summary_or_says_what_it_lacks() {
    let s = planted(0);
    let filler =
        String::from_iter((0..40_000).map(|n| format!("filler-{n}@^1:\n  version \"1.1.1\"\n")));
    for (folder, version, gap) in [
        ("app-1.0", "3.1", ""),
        ("root", "3.1", ""),
        ("app-2.0", "3.9", "\n"),
    ] {
        s.write(
            &format!("{folder}/yarn.lock"),
            &format!("widget@^3:\n  version \"{version}\"\n{filler}"),
        );
        s.write(
            &format!("{folder}/deep.py"),
            &format!("{}{gap}b\n", "a\n".repeat(9)),
        );
    }
    let live = s.plan("app-2.0 --from app-1.0 -o p").json();
    let review = s.ok("review p --json").json();
    assert_eq!(review["digest"], live["digest"]);
    assert_eq!(live["digest"]["not_looked_at"], json!([]));
    assert_eq!(live["digest"]["trivial"], json!({ "white-space": 1 }));
    s.ok("review p --format summary").says("widget 3.1 -> 3.9");
    assert!(!s.read("p").contains("new-host"));
    s.ok("plan app-2.0 --from app-1.0 -o bare --no-diffs");
    s.ok("review bare --format summary")
        .says("with no diff at hand")
        .says("lib/tool");
    s.ok("apply p app-2.0 --from app-1.0 -y");
}

#[test]
fn only_what_changes_no_meaning_is_trivial() {
    let s = Sandbox::default();
    let files = [
        ("ends.c", "a\nb\n", "a\r\nb\r\n", json!("line-ends")),
        ("space.c", "a  b\n", "\n  a b\n", json!("white-space")),
        (
            "year.c",
            "Copyright 2019-2023 A\n",
            "Copyright 2019-2024 A\n",
            json!("copyright-year"),
        ),
        (
            "version.c",
            "v = '1.0'\n",
            "v = '2.0'\n",
            json!("version-string"),
        ),
        (
            "indent.py",
            "if a:\n  b\nc\n",
            "if a:\n  b\n  c\n",
            Value::Null,
        ),
        ("joined.c", "a b\n", "ab\n", Value::Null),
        ("order.c", "a\nb\n", "b\na\n", Value::Null),
        (
            "holder.c",
            "Copyright 2023 A\n",
            "Copyright 2024 B\n",
            Value::Null,
        ),
        ("limit.c", "limit = 2023\n", "limit = 2024\n", Value::Null),
    ];
    for (path, old, new, _) in &files {
        s.write(&format!("app-1.0/{path}"), old);
        s.write(&format!("app-2.0/{path}"), new);
    }
    let rows = s.refit("diff app-1.0 app-2.0 --json").json()["rows"].take();
    for (path, _, _, trivial) in files {
        let row = rows
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["path"] == path)
            .unwrap();
        assert_eq!(row["trivial"], trivial, "{path}");
    }
}

#[test]
fn dependencies_are_read_from_each_usual_list() {
    let lists = [
        (
            "requirements.txt",
            "Some_Lib[x]==VERSION ; python_version > '3'\n",
            "some-lib ==1.1 -> ==1.2",
        ),
        (
            "pyproject.toml",
            "[project]\ndependencies = ['py>=VERSION']\n",
            "py >=1.1 -> >=1.2",
        ),
        (
            "setup.cfg",
            "[options]\ninstall_requires =\n  cfg >= VERSION\n",
            "cfg >=1.1 -> >=1.2",
        ),
        (
            "setup.py",
            "setup(install_requires=[\n'old[a]>=VERSION',\n])\n",
            "old >=1.1 -> >=1.2",
        ),
        (
            "composer.lock",
            r#"{"packages": [{"name": "a/b", "version": "VERSION"}]}"#,
            "a/b 1.1 -> 1.2",
        ),
        (
            "package-lock.json",
            r#"{"packages": {"": {}, "node_modules/@s/n": {"version": "VERSION"}}}"#,
            "@s/n 1.1 -> 1.2",
        ),
        (
            "yarn.lock",
            "\"y@^1\":\n  version \"VERSION\"\n",
            "y 1.1 -> 1.2",
        ),
        (
            "Cargo.toml",
            "[dependencies]\nc = { version = 'VERSION' }\n",
            "c 1.1 -> 1.2",
        ),
        (
            "go.mod",
            "require (\n\tgo.test/m vVERSION\n)\n",
            "go.test/m v1.1 -> v1.2",
        ),
        (
            "pom.xml",
            "<v>VERSION</v><dependency><groupId>g</groupId><artifactId>a</artifactId><version>${v}</version></dependency>",
            "g:a 1.1 -> 1.2",
        ),
        (
            "real/pom.xml",
            "<?xml version='1.0'?><project><!-- <dependency><groupId>x</groupId><artifactId>x</artifactId></dependency> -->
             <dependency><exclusions><exclusion><groupId>x</groupId></exclusion></exclusions>
             <groupId>h</groupId><artifactId>b</artifactId><version>VERSION</version></dependency></project>",
            "h:b 1.1 -> 1.2",
        ),
        (
            "node_modules/b/package.json",
            r#"{"name": "b", "version": "VERSION", "x": "VERSION."}"#,
            "b 1.1 -> 1.2",
        ),
    ];
    let s = Sandbox::default();
    for (path, text, _) in lists {
        s.write(&format!("app-1/{path}"), &text.replace("VERSION", "1.1"));
        s.write(&format!("app-2/{path}"), &text.replace("VERSION", "1.2"));
    }
    lists.into_iter().fold(
        s.refit("diff app-1 app-2 --format summary"),
        |summary, (_, _, named)| summary.says(named),
    );
}

#[test]
fn only_and_except_narrow_what_is_shown_and_nothing_else() {
    let s = planted(0);
    s.write("root/lib/net.py", "mine");
    let narrowed = s
        .plan("app-2.0 --from app-1.0 --only docs,*.ini --except CHANGELOG.md")
        .exits(3);
    assert_eq!(
        narrowed.rows(),
        [
            "LICENSE overwrite clean",
            "README keep clean",
            "app.ini overwrite clean",
            "docs/a.md overwrite clean"
        ]
    );
    assert_eq!(narrowed.json()["rows"][2]["category"], "configuration");
    s.ok("plan app-2.0 --from app-1.0 --local-edits take-new --only docs -o p")
        .says("3 of 17 changes");
    s.ok("apply p app-2.0 --from app-1.0 -y");
    assert_eq!(s.tree("root"), s.tree("app-2.0"));
}
