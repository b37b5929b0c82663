//! The ROM, private directories, secure ids and preinstalled packages.

use super::RuleRow;
use crate::plan::rules::Rule;
use crate::plan::tests::case::{Case, package};

pub fn rows() -> Vec<RuleRow> {
    const F: &[(&str, &str)] = &[("f", "1")];
    const BASE: &[(&str, &str)] = &[("base", "1")];
    const PU: &str = "vendor = 'Acme'\ntype = 'PU'";
    const OTHER: &str = "uid = 'other'\n[private]\ntheirs = 'private/other'";
    let on = |root: &Case, title, more, files| root.install(&package(title, more, files));
    let empty = Case::over(&[]);
    let has_base = Case::over(&[&package("App 1", "vendor = 'Acme'", BASE)]);
    let stub = package(
        "App 1",
        "vendor = 'Acme'\nstub = ['res/text.r*', 'bin/*']",
        &[],
    );
    let rom = Case::over(&[&stub]).with_rom(&[
        ("res/text.r01", ""),
        ("bin/wild.exe", ""),
        ("foreign", ""),
    ]);
    let upgraded = Case::over(&[
        &stub,
        &package("App 2", "vendor = 'Acme'\nrom_upgrade = true", BASE),
    ]);
    let preinstalled = Case::over(&[&package("App 1", "type = 'PA'", BASE)]);
    let other = Case::over(&[&package("Other 1", OTHER, &[("theirs", "1")])]);
    let importing = Case::over(&[&package(
        "Other 1",
        OTHER,
        &[("theirs", "1"), ("private/other/import/", "")],
    )]);
    let with_data = other.writing(&[("private/other/data", "mine")]);
    let claiming = |files| {
        on(
            &Case::over(&[&package("App 1", "", files)]),
            "Other 1",
            "uid = 'other'\n[private]\ntheirs = 'data'",
            &[("theirs", "1")],
        )
    };
    let b = "uid = '0x2'\nsecure_ids = { 'b.exe' = 2 }\n[private]\n'b.exe' = 'private/00000002'";
    let phone = Case::over(&[
        &package("Rom 1", "uid = '0x1'\nstub = ['sys/x.dll']", &[]),
        &package("B 1", b, &[("b.exe", ""), ("sys/bin/b.dll", "")]),
    ]);
    let p = |more, file| phone.install(&package("P 2", more, &[(file, "new")]));
    vec![
        (
            Rule::VendorMismatch,
            on(&rom, "Fix 2", "vendor = 'Evil'\ntype = 'SP'", F),
            on(&rom, "App 2", "vendor = 'Evil'\ntype = 'PU'", F),
        ),
        (
            Rule::NotRemovable,
            rom.remove("App"),
            upgraded.remove("App"),
        ),
        (
            Rule::MissingBase,
            p("uid = '0x9'\ntype = 'PU'", "f"),
            p("uid = '0x9'\ntype = 'SP'", "f"),
        ),
        (
            Rule::OwnedByOther,
            p("uid = '0x3'", "sys/bin/b{000a0001}.dll"),
            p("uid = '0x2'\ntype = 'SP'", "sys/bin/b{000a0001}.dll"),
        ),
        (
            Rule::RomUpgradeFlag,
            on(&upgraded, "App 3", "vendor = 'Acme'", F),
            on(&upgraded, "App 3", PU, F),
        ),
        (
            Rule::Eclipse,
            on(&rom, "App 2", PU, &[("foreign", "")]),
            on(
                &rom,
                "App 2",
                PU,
                &[("res/text.r01", ""), ("bin/wild.exe", "")],
            ),
        ),
        (
            Rule::Preinstalled,
            on(&has_base, "App 2", "vendor = 'Acme'\ntype = 'PA'", BASE),
            on(&has_base, "App 2", "vendor = 'Acme'", BASE),
        ),
        (
            Rule::Preinstalled,
            on(&preinstalled, "App 2", "type = 'PU'", F),
            on(&preinstalled, "App 2", "", F),
        ),
        (
            Rule::Preinstalled,
            on(&empty, "App 1", "type = 'PA'\nnon_removable = true", &[]),
            on(&empty, "App 1", "type = 'PA'", &[]),
        ),
        (
            Rule::Preinstalled,
            on(&has_base, "Fix 1", "type = 'PP'", F),
            on(&has_base, "Fix 1", "type = 'PP'", F).writing(F),
        ),
        (
            Rule::PrivateDir,
            on(&importing, "App 1", "", &[("private/other/x", "")]),
            on(&importing, "App 1", "", &[("private/other/import/x", "")]),
        ),
        (
            Rule::PrivateDir,
            on(
                &other,
                "App 1",
                "[private]\nmine = 'private/other'",
                &[("mine", "")],
            ),
            on(
                &other,
                "App 1",
                "[private]\nmine = 'private/app'",
                &[("mine", ""), ("private/app/x", "")],
            ),
        ),
        (
            Rule::PrivateDir,
            claiming(&[("data/a", "1")]),
            claiming(&[("data/import/a", "1")]),
        ),
        (
            Rule::PrivateDir,
            p("uid = '0x3'", "private/00000009/f"),
            p("uid = 'plain'", "private/00000009/f"),
        ),
        (
            Rule::PrivateDir,
            p("uid = '0x3'\ncreates = ['private/00000002/a']", "f"),
            p("uid = '0x3'\ncreates = ['private/00000002/import/a']", "f"),
        ),
        (
            Rule::PrivateDir,
            p(
                "uid = '0x3'\ncreates_matching = ['private/00000002/*']",
                "f",
            ),
            p("uid = '0x3'\ncreates_matching = ['logs/*']", "f"),
        ),
        (
            Rule::ImportDirMissing,
            on(&other, "App 1", "", &[("private/other/import/x", "")]),
            on(
                &other,
                "Other 2",
                OTHER,
                &[("theirs", "1"), ("private/other/import/x", "")],
            ),
        ),
        (
            Rule::PrivateData,
            on(&with_data, "Other 2", "uid = 'other'", F),
            on(&with_data, "Other 2", OTHER, &[("theirs", "2")]),
        ),
        (
            Rule::ProtectedDir,
            p("uid = '0x3'\ncreates = ['resource/a']", "f"),
            p("uid = '0x3'\ncreates = ['system/a']", "f"),
        ),
        (
            Rule::DuplicateSecureId,
            p("uid = '0x3'\nsecure_ids = { f = 2 }", "f"),
            p("uid = '0x3'\nsecure_ids = { f = 3 }", "f"),
        ),
        (
            Rule::DuplicateSecureId,
            p("uid = '0x3'\nsecure_ids = { f = 2 }", "f"),
            p("uid = '0x2'\ntype = 'PU'\nsecure_ids = { f = 2 }", "f"),
        ),
    ]
}
