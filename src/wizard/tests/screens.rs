use super::*;
use crate::wizard::widgets::fit;

#[test]
fn each_screen_at_80_by_24() {
    // A fixed length of path, so that lines wrap alike everywhere.
    let mut wizard = Wizard::on(acme(Sandbox::inside("/tmp")), "web-2.0");
    for (name, keys) in TOUR {
        insta::assert_snapshot!(name, wizard.keys(keys).text(80, 24));
    }
    let conf = wizard.sandbox.read("root/etc/web.conf");
    assert!(conf.contains("9090") && conf.contains("[health]"));
}

fn diff_of(old: &[u8], new: &[u8]) -> Wizard {
    let sandbox = Sandbox::default();
    for (version, bytes) in [("1", old), ("2", new)] {
        sandbox.app(version, &[]);
        sandbox.write_bytes(format!("v{version}/files/f"), bytes);
    }
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    let mut wizard = Wizard::on(sandbox, "v2");
    wizard.keys("\t\n");
    wizard
}

#[test]
fn awkward_content_is_legible() {
    let cases: [(&[u8], &[u8], &[&str]); 8] = [
        (b"caf\xe9\n", b"th\xe9\n", &["Latin-1", "- café", "+ thé"]),
        (
            b"\xff\xfea\0\n\0",
            b"a\n",
            &["from UTF-16LE with BOM to UTF-8"],
        ),
        (b"a\r\nb\r\n", b"a\r\nc\r\n", &["CRLF", "+ c\n"]),
        (b"a\n", b"a\r\n", &["- a\n", "+ a\\r\n"]),
        (b"    x\n", b"\tx\n", &["-     x", "+ ›   x"]),
        (b"a\n", b"a", &["+ a (no final newline)"]),
        (
            b"",
            b"#!x\n",
            &["an empty file", "Mode changes from 644 to 755"],
        ),
        (
            b"\0\0\0",
            b"\0\0\0\0",
            &["Binary file", "New: 4 B, MD5 f1d3ff84"],
        ),
    ];
    for (old, new, expected) in cases {
        let screen = diff_of(old, new).text(80, 24);
        assert!(
            expected.iter().all(|text| screen.contains(text)),
            "{expected:?} in\n{screen}"
        );
    }
}

#[test]
fn hunks_and_matches_can_be_jumped_to_in_a_long_diff() {
    let text = |mark: &str| {
        String::from_iter((0..300).map(|n| {
            format!(
                "line {n} {}\n",
                if n % 50 == 25 {
                    format!("{}{mark}{n}", "x".repeat(500))
                } else {
                    String::new()
                }
            )
        }))
    };
    let mut wizard = diff_of(text("old").as_bytes(), text("new").as_bytes());
    let third_line = |wizard: &Wizard| wizard.text(80, 24).lines().nth(3).unwrap().to_owned();
    assert!(wizard.text(80, 24).contains("xx…"));
    assert_eq!(third_line(wizard.keys("nn")), " @@ -123,7 +123,7 @@");
    assert_eq!(third_line(wizard.keys("sN")), " @@ -73,7 +73,7 @@");
    assert!(wizard.keys("s/NEW275\n").text(80, 24).contains("xnew275"));
}

#[test]
fn a_long_path_loses_its_middle_not_its_name() {
    assert_eq!(
        fit::path("usr/share/locale/de/messages.mo", 20),
        "usr/sh…e/messages.mo"
    );
    assert_eq!(fit::pad("世界世界", 6), "世界… ");
    assert_eq!(
        fit::wrap("one two three\n\nfourfivesix", 7),
        ["one two", "three", "", "fourfiv", "esix"]
    );
}

#[test]
fn a_program_can_be_read_before_its_step() {
    let sandbox = Sandbox::default();
    sandbox.package(
        "p",
        "app",
        "1",
        "[run]\nsetup = 'install'",
        &[("setup", "#!/bin/sh\necho read me first")],
    );
    assert!(
        Wizard::on(sandbox, "p")
            .keys("\t\tG")
            .text(80, 24)
            .contains("echo read me first")
    );
}
