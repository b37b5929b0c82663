//! Rules with thresholds or a table of their own. `rule_table/` has a row for every rule.

use super::case::{Case, numbered, package};
use crate::plan::rules::{Rule, Severity};

fn broken(case: &Case) -> Vec<(Rule, Severity)> {
    let violations = case.plan().violations.into_iter();
    violations
        .map(|violation| (violation.rule, violation.severity))
        .collect()
}

#[test]
fn mass_removal_starts_at_its_thresholds() {
    let cases = [
        // Installed, of which stay, and added.
        (19, 1, 0, None),
        (20, 10, 0, None),
        (20, 9, 0, Some(Severity::Warning)),
        (99, 1, 0, Some(Severity::Warning)),
        (100, 26, 0, Some(Severity::Warning)),
        (100, 25, 7, Some(Severity::Error)),
        (100, 25, 8, Some(Severity::Warning)),
        (1, 0, 0, Some(Severity::Warning)),
    ];
    for (installed, staying, added, severity) in cases {
        let case = Case::over(&[&numbered("app 1", &[("f", installed)])])
            .install(&numbered("app 2", &[("f", staying), ("new", added)]));
        let expected = Vec::from_iter(severity.map(|severity| (Rule::MassRemoval, severity)));
        assert_eq!(broken(&case), expected, "{installed} {staying} {added}");
    }
}

#[test]
fn every_cell_of_the_removability_table() {
    const NO_BASE: &str = "missing-base";
    const NO: &str = "removability";
    const NEEDS_RU: &str = "rom-upgrade-flag";
    let base = package("App 1", "vendor = 'Acme'", &[("base", "1")]);
    let non_removable = package(
        "App 1",
        "vendor = 'Acme'\nnon_removable = true",
        &[("base", "1")],
    );
    let stub = package("App 1", "vendor = 'Acme'\nstub = ['rom.exe']", &[]);
    let patch = package("Extra 1", "vendor = 'Acme'\ntype = 'SP'", &[("extra", "1")]);
    for (base, flag, row) in [
        (None, false, ["", "", NO_BASE, NO_BASE, NO_BASE, NO_BASE]),
        (Some(&base), false, ["", NO, "", NO, "", NO]),
        (Some(&non_removable), false, [NO, "", NO, "", "", ""]),
        (Some(&stub), false, [NEEDS_RU, NEEDS_RU, "", "", "", ""]),
        (Some(&stub), true, [""; 6]),
    ] {
        for patched in [false, true] {
            let patch = base.filter(|_| patched).map(|_| &patch);
            let root = Case::over(&Vec::from_iter(base.into_iter().chain(patch)));
            for (column, expected) in row.into_iter().enumerate() {
                let (kind, title) = [("SA", "App 2"), ("PU", "App 2"), ("SP", "Fix 2")][column / 2];
                let more = format!(
                    "vendor = 'Acme'\ntype = '{kind}'\nnon_removable = {}\nrom_upgrade = {flag}",
                    column % 2 == 1
                );
                let plan = root.install(&package(title, &more, &[("new", "2")])).plan();
                let ids = String::from_iter(plan.violations.iter().map(|it| it.rule.id()));
                assert_eq!(ids, expected, "{row:?} {more}");
                assert_eq!(plan.is_blocked(), !expected.is_empty());
            }
        }
    }
}
