//! Symbian's rules, as far as they need a real ROM or root.

use crate::run::*;

/// A ROM with the stub of 0x1, and the installed 0x2 with an executable.
fn phone() -> Sandbox {
    let s = Sandbox::default();
    s.fill(
        "rom",
        &[
            ("Sys/X.dll", ""),
            ("Sys/lib1.dll", ""),
            ("Sys/y{00010000}.dll", ""),
        ],
    );
    let stub =
        "uid = '0x1'\nvendor = 'V'\nstub = ['sys/x.dll', 'sys/lib?.dll', 'sys/y{00010000}.dll']";
    s.package("stub", "Rom", "1.2.0", stub, &[]);
    s.ok("adopt stub/refit.toml --rom rom");
    let more = "uid = '0x2'\nsecure_ids = { 'b.exe' = 2 }\ncreates_matching = ['logs/*.log']\n[private]\n'b.exe' = 'private/00000002'";
    s.package("b", "B", "1", more, &[("b.exe", ""), ("sys/bin/b.dll", "")]);
    s.ok("install b -y");
    s
}

#[test]
fn the_rom_is_searched_in_any_case_and_under_any_variant() {
    let s = phone();
    const OTHER: &str = "uid = '0x3'";
    const PU: &str = "uid = '0x1'\ntype = 'PU'\nvendor = 'W'";
    const STUBLESS: &str = "uid = '0x9'\ntype = 'SP'";
    for (more, file, rules) in [
        (OTHER, "sys/x.dll", "eclipse"),
        (OTHER, "sys/x{000a0001}.dll", "eclipse"),
        (OTHER, "sys/y.dll", "eclipse"),
        (OTHER, "sys/x{a}.dll", ""),
        ("uid = 'plain'", "sys/x.dll", ""),
        (PU, "sys/x{000a0001}.dll", ""),
        (PU, "sys/y.dll", ""),
        (PU, "sys/lib1.dll", ""),
        (STUBLESS, "private/00000009/f", "missing-base private-dir"),
    ] {
        s.delete("p");
        s.package("p", "P", "2", more, &[(file, "new")]);
        assert_eq!(s.plan("p").rules().join(" "), rules, "{more} {file}");
    }
}

#[test]
fn a_partial_upgrade_that_changes_nothing_is_held_to_the_rules() {
    let s = phone();
    s.package("same", "B", "1", "uid = '0x2'\ntype = 'PU'", &[]);
    s.ok("install same -y").says("Nothing to do");
    s.package(
        "nr",
        "B",
        "1",
        "uid = '0x2'\ntype = 'PU'\nnon_removable = true",
        &[],
    );
    s.shell("! refit install nr -y")
        .exits(0)
        .says("removability");
}

#[test]
fn removal_takes_the_patch_on_a_stub_and_created_files_that_match() {
    let s = phone();
    s.package(
        "p",
        "P",
        "1",
        "uid = '0x1'\ntype = 'SP'\nvendor = 'V'\nrequires = [{ uid = '0x2' }]",
        &[("f", "")],
    );
    s.ok("install p -y");
    s.fill(
        "root",
        &[("logs/a.log", ""), ("logs/a.txt", ""), ("logs/b.log/c", "")],
    );
    s.ok("remove B -y").says("missing-dependency");
    assert!(!s.has("root/logs/a.log") && s.has("root/logs/a.txt") && s.has("root/logs/b.log/c"));
    s.ok("remove 0x1 -y");
    assert!(!s.has("root/f"));
    s.shell("! refit remove 0x1 -y")
        .exits(0)
        .says("not-removable");
}

#[test]
fn a_name_that_only_starts_like_a_uid_is_a_plain_package() {
    for name in ["0xtools", "0x1000001f"] {
        let s = Sandbox::default();
        s.write(&format!("{name}-2.0/private/10000001/file"), "1");
        assert_eq!(s.plan(&format!("{name}-2.0")).rules(), [""; 0]);
    }
}

#[test]
fn a_plain_package_that_upgrades_a_symbian_one_has_its_conventions() {
    let s = phone();
    s.fill("b-2", &[("b.exe", ""), ("sys/x.dll", "")]);
    assert_eq!(s.plan("b-2").rules(), ["eclipse"]);
}
