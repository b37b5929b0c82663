//! Rules that need nothing but the two manifests and the files on the disk.

use super::{Case, Decision};
use crate::plan::rules::{Rule, Severity};

fn numbered(folder: &str, files: usize) -> Vec<String> {
    (0..files).map(|n| format!("{folder}{n}")).collect()
}

fn spec(names: &[String]) -> Vec<(&str, &str)> {
    names
        .iter()
        .map(|name| (name.as_str(), name.as_str()))
        .collect()
}

fn broken(case: Case, decided: &[(&str, Decision)]) -> Vec<(Rule, Severity)> {
    let (plan, _) = case.plan(decided);
    plan.violations
        .iter()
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
        let old = numbered("f", installed);
        let new = [&old[..staying], &numbered("new", added)].concat();
        let case = Case {
            old: &spec(&old),
            new: &spec(&new),
            disk: &spec(&old),
            ..Case::default()
        };
        let expected = Vec::from_iter(severity.map(|severity| (Rule::MassRemoval, severity)));
        assert_eq!(broken(case, &[]), expected, "{installed} {staying} {added}");
    }
}

#[test]
fn a_deleted_file_is_in_doubt_until_it_is_decided() {
    let case = Case {
        old: &[("app", "1"), ("setup", "1")],
        new: &[("app", "2"), ("setup", "2")],
        disk: &[("app", "1")],
        ..Case::default()
    };
    assert_eq!(
        broken(case, &[]),
        [(Rule::DeletedReturns, Severity::Warning)]
    );
    for decision in [Decision::KeepMine, Decision::TakeNew] {
        assert_eq!(broken(case, &[("setup", decision)]), []);
    }
}
