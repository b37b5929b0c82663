//! The rules of package types: each with a case that breaks it and a near miss that does not.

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

fn rules(installed: &[Package], incoming: Package) -> Vec<String> {
    let s = root_with(installed);
    build(&s, "incoming", incoming);
    let mut rules = s.plan("incoming").rules();
    // Most of these packages are empty, which is a doubt of its own.
    rules.retain(|rule| rule != "mass-removal");
    rules
}

#[test]
fn every_cell_of_the_removability_table() {
    const NO_BASE: &str = "missing-base";
    const NO: &str = "removability";
    const NEEDS_RU: &str = "rom-upgrade-flag";
    let non_removable = ("App", "1", "vendor = 'Acme'\nnon_removable = true", BASE.3);
    let patch = ("Extra Levels", "1", "vendor = 'Acme'\ntype = 'SP'", PATCH.3);
    for (base, flag, row) in [
        (None, false, ["", "", NO_BASE, NO_BASE, NO_BASE, NO_BASE]),
        (Some(BASE), false, ["", NO, "", NO, "", NO]),
        (Some(non_removable), false, [NO, "", NO, "", "", ""]),
        (Some(STUB), false, [NEEDS_RU, NEEDS_RU, "", "", "", ""]),
        (Some(STUB), true, [""; 6]),
    ] {
        for patched in [false, true] {
            let s = root_with(&Vec::from_iter(
                base.into_iter()
                    .chain(base.filter(|_| patched).map(|_| patch)),
            ));
            for (column, expected) in row.into_iter().enumerate() {
                let (kind, name) =
                    [("SA", "App"), ("PU", "App"), ("SP", "Another patch")][column / 2];
                let more = format!(
                    "vendor = 'Acme'\ntype = '{kind}'\nnon_removable = {}\nrom_upgrade = {flag}",
                    column % 2 == 1
                );
                build(&s, "incoming", (name, "2", &more, &[("new", "2")]));
                let plan = s
                    .plan("incoming")
                    .exits(if expected.is_empty() { 0 } else { 3 });
                assert_eq!(plan.rules().concat(), expected, "{base:?} {more}");
            }
        }
    }
}

#[test]
fn each_rule_has_a_case_and_a_near_miss() {
    const ACME: &str = "vendor = 'Acme'";
    const ACME_PU: &str = "vendor = 'Acme'\ntype = 'PU'";
    let upgraded = ("App", "2", "vendor = 'Acme'\nrom_upgrade = true", BASE.3);
    let importing = (
        "Other",
        "1",
        OTHER.2,
        &[("theirs", "1"), ("private/other/import/", "")][..],
    );
    let cases: &[(&str, &[Package], Package, Package)] = &[
        (
            "missing-base",
            &[OTHER],
            ("App", "2", "type = 'PU'", &[]),
            ("App", "2", "uid = 'other'\ntype = 'PU'", &[]),
        ),
        (
            "name-mismatch",
            &[BASE],
            ("Renamed", "2", ACME, &[]),
            ("Renamed", "2", "type = 'PU'", &[]),
        ),
        (
            "vendor-mismatch",
            &[BASE],
            ("App", "2", "vendor = 'Evil'", &[]),
            ("App", "2", "vendor = 'Evil'\ntype = 'PU'", &[]),
        ),
        (
            "vendor-mismatch",
            &[STUB],
            ("Fix", "2", "vendor = 'Evil'\ntype = 'SP'", &[]),
            ("App", "2", "vendor = 'Evil'\ntype = 'PU'", &[]),
        ),
        (
            "patch-name",
            &[BASE],
            ("App", "1", "type = 'SP'", &[]),
            ("App fix", "1", "type = 'SP'", &[]),
        ),
        (
            "not-newer",
            &[("App", "1.9", "", &[])],
            ("App", "1.8", "", &[]),
            ("App", "1.10", "", &[]),
        ),
        (
            "not-newer",
            &[BASE],
            ("App", "1", ACME, &[("base", "rebuilt")]),
            BASE,
        ),
        (
            "not-newer",
            &[("App", "b", "version_list = ['z', 'b']", &[])],
            ("App", "z", "", &[]),
            ("App", "a", "version_list = ['z', 'b', 'a']", &[]),
        ),
        (
            "patch-overwrites",
            &[BASE],
            ("Fix", "1", "type = 'SP'", BASE.3),
            ("Fix", "1", "type = 'SP'", &[("base2", "1")]),
        ),
        (
            "overwrites-patch",
            &[BASE, PATCH],
            ("Fix", "1", "type = 'SP'", PATCH.3),
            ("Extra Levels", "2", "type = 'SP'", &[("extra", "2")]),
        ),
        (
            "overwrites-patch",
            &[BASE, PATCH],
            ("App", "2", "type = 'PU'", PATCH.3),
            ("App", "2", "type = 'PU'", BASE.3),
        ),
        (
            "owned-by-other",
            &[importing],
            ("App", "1", "", OTHER.3),
            ("App", "1", "", &[("private/other/import/", "")]),
        ),
        (
            "preinstalled",
            &[BASE],
            ("App", "2", "type = 'PA'", BASE.3),
            ("App", "2", ACME, BASE.3),
        ),
        (
            "preinstalled",
            &[PREINSTALLED],
            ("App", "2", "type = 'PU'", &[]),
            ("App", "2", "", &[]),
        ),
        (
            "preinstalled",
            &[],
            ("App", "1", "type = 'PA'\nnon_removable = true", &[]),
            ("App", "1", "type = 'PA'", &[]),
        ),
        (
            "preinstalled",
            &[BASE],
            ("Fix", "1", "type = 'PP'", PATCH.3),
            ("Fix", "1", "type = 'PP'", &[]),
        ),
        (
            "rom-upgrade-flag",
            &[STUB, upgraded],
            ("App", "3", ACME, &[]),
            ("App", "3", ACME_PU, &[]),
        ),
        (
            "eclipse",
            &[STUB],
            ("App", "2", ACME_PU, &[("foreign", "")]),
            ("App", "2", ACME_PU, &[("res/text.r01", "")]),
        ),
        (
            "eclipse",
            &[STUB],
            ("App", "2", ACME_PU, &[("foreign", "")]),
            ("App", "2", ACME_PU, &[("bin/wild.exe", "")]),
        ),
        (
            "private-dir",
            &[importing],
            ("App", "1", "", &[("private/other/x", "")]),
            ("App", "1", "", &[("private/other/import/x", "")]),
        ),
        (
            "private-dir",
            &[OTHER],
            (
                "App",
                "1",
                "[private]\nmine = 'private/other'",
                &[("mine", "")],
            ),
            (
                "App",
                "1",
                "[private]\nmine = 'private/app'",
                &[("mine", ""), ("private/app/x", "")],
            ),
        ),
        (
            "import-dir-missing",
            &[OTHER],
            ("App", "1", "", &[("private/other/import/x", "")]),
            (
                "Other",
                "2",
                OTHER.2,
                &[("theirs", "1"), ("private/other/import/x", "")],
            ),
        ),
        (
            "upgrade-versions",
            &[BASE],
            ("App", "3", "type = 'PU'\nupgrade_versions = ['^2']", &[]),
            (
                "App",
                "3",
                "type = 'PU'\nupgrade_versions = ['^2', '^1$']",
                &[],
            ),
        ),
        (
            "unknown-version",
            &[BASE],
            ("App", "3", "type = 'PU'\nversion_list = ['2', '3']", &[]),
            ("App", "3", "type = 'PU'\nversion_list = ['1', '3']", &[]),
        ),
        (
            "not-runnable",
            &[],
            ("App", "1", "[run]\nsetup = 'install'", &[]),
            (
                "App",
                "1",
                "[run]\nsetup = 'install'",
                &[("setup", "#!/bin/sh")],
            ),
        ),
    ];
    for (rule, installed, breaking, near_miss) in cases {
        assert_eq!(rules(installed, *breaking), [*rule], "{breaking:?}");
        assert_eq!(rules(installed, *near_miss), [""; 0], "{near_miss:?}");
    }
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

#[test]
fn one_package_cannot_claim_or_cut_off_the_files_of_another() {
    let claimant = (
        "Other",
        "1",
        "uid = 'other'\n[private]\ntheirs = 'data'",
        OTHER.3,
    );
    assert_eq!(
        rules(&[("App", "1", "", &[("data/a", "1")])], claimant),
        ["private-dir"]
    );
    let linking = (
        "App",
        "1",
        "",
        &[("lib", "-> usr/lib"), ("usr/lib/a", "1")][..],
    );
    let installed = [linking, ("Other", "1", "uid = 'other'", &[("lib/b", "1")])];
    assert_eq!(
        rules(&installed, ("App", "2", "", &linking.3[1..])),
        ["owned-by-other"]
    );
    assert_eq!(rules(&installed, ("App", "2", "", linking.3)), [""; 0]);
}
