//! What patches, ROM stubs and preinstalled packages do to a root.

use crate::run::*;

/// A package's name, version, further `refit.toml` lines, and files. Its uid is `app` unless it says.
type Package<'a> = (&'a str, &'a str, &'a str, Spec<'a>);

const BASE: Package = ("App", "1", "vendor = 'Acme'", &[("base", "1")]);
const PATCH: Package = ("Extra Levels", "1", "type = 'SP'", &[("extra", "1")]);
const OTHER: Package = (
    "Other",
    "1",
    "uid = 'other'\n[private]\ntheirs = 'private/other'",
    &[("theirs", "1")],
);
const STUB: Package = (
    "App",
    "1",
    "vendor = 'Acme'\nstub = ['rom.exe', 'res/text.r*', 'bin/*']",
    &[],
);
const PREINSTALLED: Package = (
    "App",
    "1",
    "type = 'PA'\n[private]\nbase = 'private/app'",
    &[("base", "1"), ("spare", "1")],
);

fn build(s: &Sandbox, folder: &str, (name, version, more, files): Package) {
    s.package(
        folder,
        name,
        version,
        &if more.starts_with("uid") {
            more.to_owned()
        } else {
            format!("uid = 'app'\n{more}")
        },
        files,
    );
}

fn root_with(packages: &[Package]) -> Sandbox {
    let s = Sandbox::default();
    s.fill(
        "rom",
        &[
            ("rom.exe", "factory\n"),
            ("res/text.r01", "factory\n"),
            ("bin/wild.exe", ""),
            ("foreign", ""),
        ],
    );
    for package in packages {
        s.delete("p");
        build(&s, "p", *package);
        if package.2.contains("'PA'") || package.2.contains("'PP'") {
            s.fill("root", package.3);
        }
        s.ok(if package.2.contains("stub") {
            "adopt p/refit.toml --rom rom"
        } else {
            "install p -y"
        });
    }
    s
}

#[test]
fn a_plain_package_that_shares_almost_nothing_needs_confirming() {
    let s = Sandbox::default();
    s.sh("mkdir a-1 b-2 c-2; cd a-1; touch $(seq 20); cd ../b-2; touch $(seq 20 39); cd ../c-2; touch $(seq 19 38)");
    s.ok("install a-1 -y");
    s.assert_refused("upgrade b-2", "unrelated-package");
    s.ok("plan b-2 --name a");
    s.ok("plan c-2");
    s.ok("install b-2 --name b -y --json --root other");
    s.package("d", "d", "1", "", &[]);
    s.ok("install d -y");
    s.refit("plan c-2")
        .exits(2)
        .says("--name with one of: a, d");
}

pub fn breaking_three_rules() -> Sandbox {
    let s = root_with(&[BASE, PATCH, OTHER]);
    build(
        &s,
        "bad",
        (
            "Renamed",
            "2",
            "vendor = 'Acme'",
            &[("extra", "2"), ("theirs", "1")],
        ),
    );
    s
}

#[test]
fn all_broken_rules_are_reported_at_once_with_real_names() {
    let refused = breaking_three_rules()
        .refit("upgrade bad -y --json --local-edits take-new")
        .exits(3);
    assert_eq!(
        refused.rules(),
        ["name-mismatch", "overwrites-patch", "owned-by-other"]
    );
    refused
        .says("Renamed 2 would overwrite extra, which belongs to the patch Extra Levels.")
        .says("Remove the patch first: refit remove 'Extra Levels'");
}

#[test]
fn patches_survive_their_base_and_are_replaced_by_their_namesake() {
    let s = root_with(&[
        BASE,
        OTHER,
        PATCH,
        ("Ignored", "2", "type = 'PU'", &[("more", "2")]),
        ("Extra Levels", "2", "type = 'SP'", &[("extra2", "2")]),
    ]);
    assert_eq!(
        (s.installed().join(", "), s.sh("echo $(ls root)")),
        (
            "App 2, Extra Levels 2, Other 1".into(),
            "base extra2 more theirs\n".into()
        )
    );
    s.ok("status").says("\n  + Extra Levels 2");
    build(
        &s,
        "full",
        ("App", "3", "vendor = 'Acme'", &[("base", "3")]),
    );
    s.assert_round_trip("full", || {
        assert_eq!(s.sh("echo $(ls root)"), "base extra2 theirs\n")
    });
    s.assert_round_trip("full --remove-patches", || {
        assert_eq!(s.installed(), ["App 3", "Other 1"])
    });
    s.ok("remove 'Extra Levels' -y");
    assert_eq!(s.sh("echo $(ls root)"), "base more theirs\n");
    s.ok("rollback -y");
    s.ok("remove app -y");
    assert_eq!(s.installed(), ["Other 1"]);
}

#[test]
fn what_is_non_removable_stays_and_removing_an_upgrade_uncovers_the_rom() {
    root_with(&[("App", "1", "non_removable = true", BASE.3)])
        .assert_refused("remove App", "not-removable");
    let s = root_with(&[STUB]);
    s.assert_refused("remove App", "not-removable");
    build(
        &s,
        "up",
        (
            "App",
            "2",
            "vendor = 'Acme'\nrom_upgrade = true",
            &[("rom.exe", "new\n")],
        ),
    );
    s.ok("plan up --format markdown")
        .says("eclipses ROM")
        .says("-factory\n+new");
    s.ok("upgrade up -y");
    s.ok("remove App -y");
    assert_eq!(
        (s.installed(), s.has("root/rom.exe"), s.read("rom/rom.exe")),
        (vec!["App 1".to_owned()], false, "factory\n".to_owned())
    );
}

#[test]
fn preinstalled_files_stay_unless_the_setting_says_otherwise() {
    let s = root_with(&[PREINSTALLED]);
    s.write("root/private/app/data", "data");
    build(&s, "full", ("App", "2", "", &[("base", "2")]));
    s.assert_round_trip("full", || {
        assert_eq!(s.sh("echo $(ls root)"), "base spare\n")
    });
    s.ok("remove App -y");
    assert_eq!(s.sh("echo $(ls root)"), "base private spare\n");
    s.ok("rollback -y");
    s.settings("delete_preinstalled_files = true");
    s.ok("remove App -y");
    assert!(s.tree("root").is_empty());
}

#[test]
fn a_private_directory_goes_with_its_executable_and_comes_back() {
    let s = root_with(&[OTHER]);
    s.fill(
        "root",
        &[
            ("private/other/deep/data", "data"),
            ("private/other/empty/", ""),
            ("elsewhere", "data"),
        ],
    );
    build(&s, "replaced", ("Other", "2", OTHER.2, &[("theirs", "2")]));
    build(
        &s,
        "removed",
        ("Other", "2", "uid = 'other'", &[("new", "2")]),
    );
    assert_eq!(
        [
            s.plan("replaced").rules().concat(),
            s.plan("removed").rules().concat()
        ],
        ["", "private-data"]
    );
    s.assert_round_trip("replaced", || {
        assert!(s.has("root/private/other/deep/data"))
    });
    s.assert_round_trip("removed", || {
        assert_eq!(s.sh("echo $(ls root)"), "elsewhere new\n")
    });
}

#[test]
fn run_programs_are_steps_before_and_after_the_files_change() {
    let s = Sandbox::default();
    for version in ["1", "2"] {
        let program = format!("#!/bin/sh\necho {version}$(basename $0) >> ../ran");
        s.package(
            version,
            "app",
            version,
            "[run]\ni = 'install'\nr = 'remove'\nb = 'both'",
            &[("i", &program), ("r", &program), ("b", &program)],
        );
    }
    s.ok("install 1 -y");
    assert_eq!(
        s.plan("2").steps()[1..],
        [
            "Run the old b",
            "Run the old r",
            "Overwrite 3 files",
            "Run b",
            "Run i"
        ]
    );
    s.ok("upgrade 2 -y");
    s.delete("root/r");
    s.ok("remove app -y").says("[not-runnable]");
    assert_eq!(s.sh("echo $(cat ran)"), "1b 1i 1b 1r 2b 2i 2b\n");
}

#[test]
fn private_data_stays_while_the_operator_keeps_its_executable() {
    let s = root_with(&[OTHER]);
    s.fill(
        "root",
        &[("private/other/data", "data"), ("theirs", "mine")],
    );
    build(&s, "v2", ("Other", "2", "uid = 'other'", &[("new", "2")]));
    s.assert_round_trip("v2 --local-edits keep-mine", || {
        assert!(s.has("root/private/other/data"))
    });
}
