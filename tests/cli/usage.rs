//! Consent, bad input, and state that cannot be trusted.

use crate::run::*;

#[test]
fn without_a_terminal_or_yes_nothing_is_written() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    let before = (s.exact("root"), s.exact("root/.refit"));
    for words in [
        "upgrade v2",
        "rollback",
        "remove app",
        "upgrade v2 --root fresh",
    ] {
        s.shell(&format!("yes | refit {words}"))
            .exits(2)
            .says("--yes");
    }
    s.ok("plan v2");
    s.ok("plan v2 --root fresh").says("will be created");
    assert_eq!(
        ((s.exact("root"), s.exact("root/.refit")), s.has("fresh")),
        (before, false)
    );
}

#[test]
fn a_missing_corrupt_or_wrong_kind_package_is_exit_2() {
    let s = Sandbox::default();
    s.fill(
        ".",
        &[
            ("page.tar.gz", "<!DOCTYPE html><title>404</title>"),
            ("empty.zip", ""),
            ("notes", "hello\n"),
            ("binary", "\0\x01\x02\0\0"),
            ("hollow/", ""),
        ],
    );
    s.sh("md5sum notes > list; gzip < notes > notes.gz; tar czf whole.tgz notes; head -c 60 whole.tgz > cut.tgz");
    s.fill(
        "misplaced",
        &[
            ("refit.toml", "[package]\nname = 'a'\nversion = '1'"),
            ("bin/app", ""),
        ],
    );
    for (package, cause) in [
        ("absent", "No such file"),
        ("page.tar.gz", "HTML"),
        ("empty.zip", "is empty"),
        ("notes", "line 1"),
        ("binary", "neither an archive nor text"),
        ("hollow", "holds no files"),
        ("list", "checksum list"),
        ("notes.gz", "not a tar"),
        ("cut.tgz", "truncated"),
        ("misplaced", "no files/ folder"),
    ] {
        s.refit(&format!("upgrade {package} -y"))
            .exits(2)
            .says(package)
            .says(cause);
        assert!(!s.has("root"));
    }
    assert_eq!(
        s.refit("upgrade absent -y --json").exits(2).json()["error"]["exit"],
        2
    );
}

#[test]
fn the_root_is_the_current_directory_only_if_refit_manages_it() {
    let s = Sandbox::with(&[("f", "1")], &[]);
    s.shell("unset REFIT_ROOT; refit upgrade v2 -y")
        .exits(2)
        .says("--root");
    s.shell("unset REFIT_ROOT; cd root; refit status")
        .exits(0)
        .says("app 1");
    s.refit("verify --root v2").exits(2).says("does not manage");
}

#[test]
fn manifest_errors_point_at_the_line_and_suggest_the_mend() {
    let s = Sandbox::default();
    for (text, said) in [
        (
            "[package]\nname = 'a'\nversion = 1.10",
            "line 3, column 11: version must be a string; quote it: version = \"1.10\"",
        ),
        (
            "[package]\nname = 'a'\nversion = 1.2.3",
            "quote it: version = \"1.2.3\"",
        ),
        (
            "[package]\nname = 'a'\nverson = '1'",
            "did you mean `version`",
        ),
        (
            "[package]\nname = 'a'\nversion = '1'\ntype = 'huge'",
            "line 4",
        ),
        ("[package]\nversion = '1'", "needs a `name`"),
        ("format = 2\nnovelty = true", "format 2"),
        (
            "[package]\nname = 'a'\nversion = '1'\nversion_list = ['1', '2']",
            "version_list ends with 2",
        ),
        (
            "[package]\nname = 'a'\nversion = '1'\n[files]\nghost = { link = 'x' }",
            "ghost is listed but not in files/",
        ),
    ] {
        s.write("p/refit.toml", text);
        s.refit("show p").exits(2).says("refit.toml").says(said);
    }
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn manifests_and_settings_are_read_as_windows_saves_them() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    let [manifest, settings] = [
        "[package]\nname = 'app'\nvendor = 'Café'\nversion = '2'\ntype = 'PU'\n",
        "stop = 'echo é'\n",
    ];
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").replace("PU", "Partial").into(),
        |text| utf16(&text.replace("PU", "pu")),
    ];
    let plans = forms.map(|form| {
        s.write_bytes("v2/refit.toml", &form(manifest));
        s.write_bytes("root/.refit/settings.toml", &form(settings));
        let plan = s.plan("v2").exits(0);
        (plan.json()["to"].clone(), plan.steps())
    });
    assert_eq!(
        (&plans[0].0["vendor"], &plans[0].1[1]),
        (&"Café".into(), &"Stop: echo é".to_owned())
    );
    assert!(plans.iter().all(|plan| *plan == plans[0]));
    s.write_bytes("root/.refit/settings.toml", b"keep = 2\nstop = 'echo \xe9'");
    s.refit("plan v2").exits(2).says("line 2: it is not UTF-8");
}

#[test]
fn state_that_others_could_write_is_refused() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("stop = 'touch ../ran'");
    for (path, bad, good) in [
        ("root/.refit", 0o777, 0o700),
        ("root/.refit/settings.toml", 0o666, 0o600),
    ] {
        s.chmod(path, bad);
        s.refit("upgrade v2 -y").exits(2).says("writable by others");
        s.chmod(path, good);
    }
    if has_root() {
        s.sh("chown 12345 root/.refit");
        s.refit("upgrade v2 -y").exits(2).says("another user");
    }
    assert!(!s.has("ran"));
}

#[test]
fn damaged_or_newer_state_is_refused_not_misread() {
    for (damage, cause) in [
        ("sed -i 's/^format = 1/format = 2/' state.toml", "newer"),
        ("sed -i '$d' manifests/*", "damaged"),
        ("rm manifests/*", "missing"),
        ("rm state.toml", "missing"),
    ] {
        let s = Sandbox::with(&[("f", "1"), ("g", "1")], &[("f", "2")]);
        s.sh(&format!("cd root/.refit; {damage}"));
        s.refit("upgrade v2 -y --local-edits take-new")
            .exits(2)
            .says(cause);
    }
}

#[test]
fn a_state_directory_serves_one_root_and_keeps_what_is_not_refits() {
    let s = Sandbox::default();
    s.app("1", &[("f", "1")]);
    s.ok("install v1 -y --state state");
    s.fill(
        "state",
        &[
            ("manifests/site.pp", "theirs"),
            ("pristine/1.txt", "theirs"),
        ],
    );
    s.ok("remove app -y --state state");
    assert_eq!(
        s.sh("cat state/manifests/site.pp state/pristine/1.txt"),
        "theirstheirs"
    );
    s.refit("install v1 -y --state state --root other")
        .exits(2)
        .says("belongs to the root");
}

#[test]
fn a_folder_that_is_in_use_for_something_else_is_refused_as_the_state() {
    let in_use: [Spec; 6] = [
        &[("root", "my notes"), ("stopped", "mine too")],
        &[("root", "/home/me")],
        &[("notes.txt", "mine")],
        &[("undo/1/file", "mine")],
        &[("run.json", "{}")],
        &[("settings.toml", ""), ("stopped", "mine")],
    ];
    for files in in_use {
        let s = Sandbox::default();
        s.app("1", &[("f", "1")]);
        s.fill("shared", files);
        let before = s.exact("shared");
        s.refit("install v1 -y --state shared")
            .exits(2)
            .says("in use for something else");
        assert_eq!((s.exact("shared"), s.has("root")), (before, false));
    }
}

#[test]
fn a_folder_with_settings_or_an_undone_run_is_taken_as_the_state_but_another_roots_is_not() {
    let s = Sandbox::with(&[("f", "1")], &[]);
    s.fill("state", &[("settings.toml", "keep = 2"), ("signers", "")]);
    s.refit("install v1 -y --root other --state state --check false")
        .exits(4);
    s.ok("install v1 -y --root other --state state");
    s.refit("install v1 -y --root third --state root/.refit")
        .exits(2)
        .says("belongs to the root");
}
