//! Version series, hotfixes, mappings and parts.

use crate::run::*;

fn versions(s: &Sandbox) -> Vec<String> {
    s.ok("log --classic")
        .out
        .lines()
        .map(|line| line.split(' ').nth(1).unwrap().to_owned())
        .collect()
}

const FIRST: Spec = &[
    ("fixed", "a\n-\n-\nbug\n"),
    ("plain", "2"),
    ("withdrawn", "2"),
];

/// 9.5.1.2 with a hotfix that changes one file, adds one and removes one. 9.5.1.4 is a full package.
fn hotfixed(last_ships: &str) -> Sandbox {
    let s = Sandbox::default();
    s.app("9.5.1.2", FIRST);
    s.app(
        "9.5.1.2.0.1",
        &[
            ("fixed", "a\n-\n-\nfix\n"),
            ("plain", "2"),
            ("extra", "fix"),
        ],
    );
    s.series(
        "all",
        &[
            ("9.5.1.1", &[]),
            ("9.5.1.2", FIRST),
            ("9.5.1.3", &[("plain", "3")]),
            (
                "9.5.1.4",
                &[("fixed", last_ships), ("plain", "4"), ("withdrawn", "2")],
            ),
        ],
    );
    s.write("all/versions/9.5.1.4/refit.toml", "[package]\ntype = 'SA'");
    s.ok("install v9.5.1.2 -y");
    s.ok("upgrade v9.5.1.2.0.1 -y");
    s
}

#[test]
fn a_series_resumes_after_a_hotfix_and_leaves_its_changes_intact() {
    let s = hotfixed(FIRST[0].1);
    let ran = s.ok("upgrade all -y --json");
    assert_eq!(
        (ran.json()["versions"].clone(), ran.rules()),
        (
            serde_json::json!(["9.5.1.3", "9.5.1.4"]),
            vec!["hotfix-kept".to_owned()]
        )
    );
    assert_eq!(s.sh("cd root; cat *"), "fixa\n-\n-\nfix\n4");
    assert_eq!(
        versions(&s),
        ["9-5-1-2", "9-5-1-2-0-1", "9-5-1-3", "9-5-1-4"]
    );
    s.ok("verify");
    s.ok("upgrade all -y").says("Nothing to do");
    // A later package that knows nothing of the hotfix either.
    s.app("9.6", FIRST);
    s.ok("upgrade v9.6 -y").says("[hotfix-kept]");
    assert!(s.read("root/fixed").contains("fix"));
}

#[test]
fn a_version_that_ships_the_hotfixs_content_makes_it_an_ordinary_file() {
    let s = hotfixed("a\n-\n-\nfix\n");
    assert_eq!(
        s.ok("upgrade all -y --json").json()["violations"][0]["paths"],
        serde_json::json!(["extra", "withdrawn"])
    );
    s.app("9.6", FIRST);
    s.ok("upgrade v9.6 -y");
    assert!(s.read("root/fixed").contains("bug"));
}

#[test]
fn a_version_that_changes_the_hotfixs_file_is_put_to_the_operator() {
    let s = hotfixed("newer\n-\n-\nbug\n");
    assert!(
        s.plan("all")
            .exits(3)
            .rows()
            .contains(&"fixed overwrite hotfix".to_owned())
    );
    s.ok("upgrade all -y --local-edits merge");
    assert_eq!(s.read("root/fixed"), "newer\n-\n-\nfix\n");
}

#[test]
fn a_failure_in_the_third_of_five_leaves_two_and_the_next_run_resumes() {
    let s = Sandbox::default();
    s.series(
        "all",
        &[
            ("e", &[("f", "1")]),
            ("d", &[("f", "2")]),
            ("c", &[("f", "3")]),
            ("b", &[("f", "4")]),
            ("a", &[("f", "5")]),
        ],
    );
    s.write(
        "all/versions/c/scripts/ccs",
        "#!/bin/sh\ntest $1 != POST_LOAD -o -e ../mended",
    );
    let upgrade = "upgrade all -y --stop 'echo stop >> ../service' --start 'echo start $(cat f) >> ../service'";
    s.refit(upgrade).exits(4).says("wholly at app d");
    assert_eq!(
        (versions(&s).concat(), s.read("service")),
        ("ed".into(), "stop\nstart 2\n".into())
    );
    s.write("mended", "");
    s.refit(&format!("{upgrade} --check false"))
        .exits(4)
        .says("as it was");
    assert_eq!(
        (versions(&s).concat(), s.read("root/f")),
        ("ed".into(), "2".into())
    );
    s.delete("service");
    s.ok(upgrade);
    assert_eq!(
        (versions(&s).concat(), s.read("service")),
        ("edcba".into(), "stop\nstart 5\n".into())
    );
    s.ok("rollback -y");
    assert_eq!(
        (versions(&s).concat(), s.read("root/f")),
        ("edcb".into(), "4".into())
    );
}

#[test]
fn a_version_that_is_needed_must_have_its_folder() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.series("gap", &[("1", &[]), ("2", &[]), ("3", &[("f", "3")])]);
    s.assert_refused("upgrade gap", "missing-version");
    s.ok("upgrade v2 -y");
    s.ok("upgrade gap -y");
}

#[test]
fn an_adopted_log_says_where_to_resume() {
    let s = Sandbox::default();
    s.fill("root", &[("f", "hotfix")]);
    s.app("9.0.1.2.7", &[("f", "hotfix")]);
    s.series(
        "all",
        &[("9.0.0.0", &[]), ("9.0.1.2", &[]), ("9.1", &[("f", "new")])],
    );
    let log = "app 9-0-0-0 UNKNOWN\napp 9-0-1-2 10-29-2010 11:23 AM\n";
    s.write(
        "versions.log",
        &format!("Other Product 1-0 UNKNOWN\r\n{log}"),
    );
    s.ok("adopt v9.0.1.2.7 --log versions.log");
    assert_eq!(
        s.ok("log --classic").out,
        format!("{log}app 9-0-1-2-7 UNKNOWN\n")
    );
    // Nothing says which files the hotfix wrote, so none is replaced unasked.
    let plan = s.plan("all").exits(3);
    assert_eq!(
        (plan.json()["versions"].clone(), plan.rows()),
        (
            serde_json::json!(["9.1"]),
            vec!["f overwrite hotfix".to_owned()]
        )
    );
}

#[test]
fn a_successor_takes_over_renamed_and_merged_packages_and_single_parts() {
    let s = Sandbox::default();
    s.package("a", "httpd", "3.1", "", &[("httpd", "1"), ("shared", "1")]);
    s.package("b", "cgi", "1", "", &[("cgi", "1")]);
    s.package(
        "c",
        "manuals",
        "1",
        "[parts]\nweb = ['doc/web/**']",
        &[("doc/web/a", "1"), ("doc/mail/a", "1")],
    );
    ["a", "b", "c"]
        .iter()
        .for_each(|package| _ = s.ok(&format!("install {package} -y")));
    let mapping = |versions| {
        format!(
            "upgrade_mapping = [{{ uid = 'httpd', versions = '{versions}' }}, {{ uid = 'cgi' }}, {{ uid = 'manuals', part = 'web' }}]"
        )
    };
    let files: Spec = &[("shared", "2"), ("doc/web/a", "2")];
    s.package("web", "web", "4", &mapping("^2"), files);
    s.assert_refused("upgrade web", "owned-by-other");
    s.package("web", "web", "4", &mapping("^3"), files);
    s.assert_round_trip("web", || {
        assert_eq!(
            (
                s.installed().join(", "),
                s.sh("cd root; echo $(grep -r . * | sort)")
            ),
            (
                "manuals 1, web 4".into(),
                "doc/mail/a:1 doc/web/a:2 shared:2\n".into()
            )
        );
        s.ok("verify");
    });
    assert_eq!(s.installed().len(), 3);
}

#[test]
fn the_choice_of_parts_is_remembered_and_can_be_changed() {
    let s = Sandbox::default();
    let all: [(&str, Spec); 3] = [
        ("1", &[("core", "1"), ("doc", "1"), ("samples", "1")]),
        ("2", &[("core", "2")]),
        ("3", &[("core", "3")]),
    ];
    for count in 1..=3 {
        s.series(&format!("to{count}"), &all[..count]);
        s.sh(&format!(
            "printf '[parts]\\ndocs = [\"doc\"]\\nsamples = [\"samples\"]' >> to{count}/refit.toml"
        ));
    }
    for (words, files) in [
        ("to1 --parts docs", "core doc"),
        ("to2", "core doc"),
        ("to3 --parts samples", "core samples"),
        ("to3 --parts ''", "core"),
        ("to3 --parts docs,samples", "core doc samples"),
    ] {
        assert_eq!(s.ok(&format!("upgrade {words} -y --json")).rules(), [""; 0]);
        assert_eq!(s.sh("echo $(ls root)").trim(), files, "{words}");
    }
    s.refit("plan to3 --parts nope")
        .exits(2)
        .says("docs, samples");
}

#[test]
fn a_series_longer_than_keep_can_be_rolled_back_whole() {
    let s = Sandbox::with(&[("f", "1")], &[]);
    s.settings("keep = 1");
    s.series(
        "all",
        &[
            ("1", &[]),
            ("2", &[("f", "2")]),
            ("3", &[("g", "3")]),
            ("4", &[("g", "4")]),
        ],
    );
    s.write("root/f", "precious");
    s.ok("upgrade all -y --local-edits take-new");
    (0..3).for_each(|_| _ = s.ok("rollback -y"));
    assert_eq!(s.read("root/f"), "precious");
}

#[test]
fn a_program_that_comes_and_goes_is_shown_and_never_mistaken_for_the_operators_file() {
    let s = Sandbox::with(&[("f", "1")], &[]);
    s.series(
        "all",
        &[
            ("1", &[]),
            ("2", &[("migrate", "#!/bin/sh\necho the vendor's")]),
            ("3", &[("f", "3")]),
        ],
    );
    s.fill(
        "all/versions",
        &[
            ("2/refit.toml", "[run]\nmigrate = 'install'"),
            ("3/refit.toml", "[package]\ntype = 'full'"),
        ],
    );
    s.ok("plan all --format markdown")
        .says("+echo the vendor's");
    s.write("root/migrate", "#!/bin/sh");
    s.assert_refused("upgrade all", "in-the-way");
}

#[test]
fn a_hotfixs_file_where_a_directory_must_go_is_put_to_the_operator() {
    let s = hotfixed(FIRST[0].1);
    s.write("all/versions/9.5.1.4/files/extra/inside", "4");
    assert!(
        s.plan("all")
            .exits(3)
            .rows()
            .contains(&"extra remove hotfix".to_owned())
    );
    s.ok("upgrade all -y --local-edits take-new");
    s.ok("verify");
}

#[test]
fn moving_a_part_does_not_run_the_old_packages_removal() {
    let s = Sandbox::default();
    s.package(
        "old",
        "old",
        "1",
        "[parts]\ndocs = ['doc']\n[run]\nuninstall = 'remove'",
        &[("doc", "1"), ("uninstall", "#!/bin/sh")],
    );
    s.package(
        "new",
        "new",
        "1",
        "upgrade_mapping = [{ uid = 'old', part = 'docs' }]",
        &[("doc", "2")],
    );
    s.ok("install old -y");
    assert_eq!(s.plan("new").steps()[1..], ["Overwrite 1 file"]);
}

#[test]
fn a_part_left_out_is_no_hotfix_and_only_a_whole_package_brings_it_back() {
    let (s, parts) = (Sandbox::default(), "[parts]\ndocs = ['doc']");
    s.package("base", "app", "1", parts, &[("doc", "1")]);
    s.package("fix", "app", "1.h", "type = 'PU'", &[("fix", "h")]);
    s.package(
        "next",
        "app",
        "2",
        &format!("version_list = ['1', '2']\n{parts}"),
        &[("doc", "1")],
    );
    s.ok("install base -y");
    s.ok("upgrade fix -y --parts ''");
    s.refit("upgrade fix -y --parts docs")
        .exits(2)
        .says("full package");
    s.ok("upgrade next -y --parts docs");
    assert!(s.has("root/doc") && s.has("root/fix"));
}

#[test]
fn a_root_adopted_under_another_name_is_upgraded_by_naming_it() {
    let s = Sandbox::default();
    s.fill(".", &[("root/f", "1"), ("download-1/f", "1")]);
    s.app("2", &[("f", "2")]);
    s.ok("adopt download-1");
    s.refit("plan v2").exits(3).says("--name download");
    s.ok("upgrade v2 -y --name download");
    assert_eq!(s.installed(), ["app 2"]);
}

/// Version 1 is installed. Versions 1 and 3 ship the same `secret`, and version 2 is `second`.
fn there_and_back(second: Spec) -> Sandbox {
    let s = Sandbox::default();
    let first: Spec = &[("bin", "1"), ("secret", "A")];
    s.app("1", first);
    s.series(
        "series",
        &[
            ("1", first),
            ("2", second),
            ("3", &[("bin", "3"), ("secret", "A")]),
        ],
    );
    s.write("series/versions/2/refit.toml", "[package]\ntype = 'full'");
    s.ok("install v1 -y");
    s.chmod("root/secret", 0o600);
    s
}

#[test]
fn no_version_on_the_way_touches_a_protected_file() {
    for second in [&[("bin", "2")][..], &[("bin", "2"), ("secret", "B")]] {
        let s = there_and_back(second);
        s.settings("protect = ['secret']");
        let before = s.exact("root").remove(std::path::Path::new("secret"));
        s.write("series/versions/3/scripts/ccs", "#!/bin/sh\nexit 1");
        s.refit("upgrade series -y").exits(4);
        assert_eq!(s.installed(), ["app 2"]);
        assert_eq!(
            s.exact("root").remove(std::path::Path::new("secret")),
            before
        );
    }
}

#[test]
fn a_file_that_the_series_as_a_whole_keeps_ends_with_its_local_mode() {
    for second in [
        &[("bin", "2")][..],
        &[("bin", "2"), ("secret", "#!executable")],
    ] {
        let s = there_and_back(second);
        s.ok("upgrade series -y");
        assert_eq!(
            (s.read("root/secret"), s.mode("root/secret")),
            ("A".to_owned(), 0o600)
        );
    }
}

#[test]
fn a_series_stays_at_a_version_on_the_way_only_if_the_service_works_there() {
    let fails = "#!/bin/sh\nexit 1";
    let is_killed = "#!/bin/sh\nkill -9 $PPID";
    for (script, start, check, left_at) in [
        (fails, "true", "true", "2"),
        (fails, "true", "grep -qv 2 bin", "1"),
        (fails, "grep -qv 2 bin", "true", "1"),
        (is_killed, "true", "true", "2"),
        (is_killed, "true", "grep -qv 2 bin", "1"),
    ] {
        let s = Sandbox::with(&[("bin", "1")], &[]);
        s.series(
            "series",
            &[
                ("1", &[("bin", "1")]),
                ("2", &[("bin", "2")]),
                ("3", &[("bin", "3")]),
            ],
        );
        s.write("series/versions/3/scripts/ccs", script);
        s.settings(&format!("stop = 'echo down > ../service'\nstart = '{start} && cat bin > ../service'\ncheck = '{check}'"));
        let mut ran = s.refit("upgrade series -y");
        if script == is_killed {
            ran = s.ok("recover");
        } else {
            assert_eq!(ran.code, 4);
        }
        assert_eq!(
            (ran.out + &ran.err).contains("the whole run was undone"),
            left_at == "1"
        );
        assert_eq!([s.read("root/bin"), s.read("service")], [left_at; 2]);
        assert_eq!(s.installed(), [format!("app {left_at}")]);
    }
}

#[test]
fn a_long_series_needs_few_descriptors() {
    let s = Sandbox::default();
    let names: Vec<String> = (1..=40).map(|n| n.to_string()).collect();
    let files: Vec<_> = names.iter().map(|name| [("f", name.as_str())]).collect();
    let versions: Vec<(&str, Spec)> = names
        .iter()
        .zip(&files)
        .map(|(name, files)| (name.as_str(), &files[..]))
        .collect();
    s.series("series", &versions);
    s.shell("ulimit -n 40; RAYON_NUM_THREADS=2 refit install series -y")
        .exits(0);
    assert_eq!(s.read("root/f"), "40");
}

#[test]
fn a_version_on_the_way_gets_as_long_to_pass_its_check_as_the_last() {
    let s = Sandbox::with(&[("bin", "1")], &[]);
    s.series(
        "series",
        &[
            ("1", &[("bin", "1")]),
            ("2", &[("bin", "2")]),
            ("3", &[("bin", "3")]),
        ],
    );
    s.write("series/versions/3/scripts/ccs", "#!/bin/sh\nexit 1");
    s.settings("check = 'test -e ../tried || ! touch ../tried'\ncheck_wait = 30");
    s.refit("upgrade series -y").exits(4);
    assert_eq!(s.read("root/bin"), "2");
}
