//! Every rule, with a case that raises it and a near miss that does not.

mod data;
mod disk;
mod host;
mod packages;
mod releases;
mod symbian;

use super::case::Case;
use crate::plan::rules::Rule;
use crate::report::violation::in_full;

/// A rule, a case that raises just that rule, and a near miss that raises none.
type RuleRow = (Rule, Case, Case);

fn rows() -> Vec<RuleRow> {
    [
        packages::rows(),
        releases::rows(),
        disk::rows(),
        data::rows(),
        host::rows(),
        symbian::rows(),
    ]
    .concat()
}

/// A plain upgrade of the one file `f`, which raises nothing.
fn clean() -> Case {
    Case::upgrade(&[("f", "1")], &[("f", "2")])
}

#[test]
fn every_rule_has_a_row() {
    let tested = Vec::from_iter(rows().into_iter().map(|(rule, ..)| rule));
    let lacking = Vec::from_iter(Rule::ALL.iter().filter(|rule| !tested.contains(rule)));
    assert!(
        lacking.is_empty(),
        "add a row to plan/tests/rule_table/ for {lacking:?}"
    );
}

#[test]
fn each_case_raises_its_rule_and_each_near_miss_raises_none() {
    let mut wrong = Vec::new();
    for (rule, raising, near_miss) in rows() {
        let (raised, missed) = (raising.plan().violations, near_miss.plan().violations);
        if raised.is_empty() || raised.iter().any(|it| it.rule != rule) || !missed.is_empty() {
            let words = |all: &[_]| Vec::from_iter(all.iter().map(in_full));
            wrong.push(format!(
                "{}: {:?}, near miss: {:?}",
                rule.id(),
                words(&raised),
                words(&missed)
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn what_each_case_says() {
    let violations = rows()
        .into_iter()
        .flat_map(|(_, raising, _)| raising.plan().violations);
    let said = Vec::from_iter(violations.map(|it| in_full(&it)));
    insta::assert_snapshot!(said.join("\n"));
}
