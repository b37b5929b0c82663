//! Every combination of the two manifests, the disk and a decision, at one path.

use super::case::Case;
use super::*;
use crate::plan::Execution;
use crate::plan::decision::{Choice, Decision};
use crate::report::{steps, text};
use crate::text::escape::Bytes;

/// The files at the path `f`. `-` is none.
fn at_f(content: &str) -> Vec<(&str, &str)> {
    if content == "-" {
        Vec::new()
    } else {
        vec![("f", content)]
    }
}

fn case(old: &str, new: &str, disk: &str) -> Case {
    Case::upgrade(&at_f(old), &at_f(new)).holding_only(&at_f(disk))
}

fn decision(word: &str) -> Option<Decision> {
    let choice = Choice::ALL
        .into_iter()
        .find(|choice| choice.word() == word)?;
    Some(
        choice
            .as_decision()
            .unwrap_or(Decision::Merge(Bytes::new("merged"))),
    )
}

/// What the operations leave at `f`.
fn after_operations(execution: &Execution, disk: &str) -> Option<Entry> {
    match execution.transactions[0].ops.last() {
        Some(op) => op.after.as_ref().map(|node| node.entry.clone()),
        None => at_f(disk).first().map(|(_, content)| file(content)),
    }
}

const TABLE: &str = "
    old new disk decision  | the row                                | ends as | step
    -   b   -    -         | + add f                                | b       | Add 1 file
    -   b   b    -         | + add f (already)                      | b       |
    -   b   mine -         | + add f (untracked, decide)            | b       | Overwrite 1 existing file
    -   b   mine take-new  | + add f (untracked, take-new)          | b       | Overwrite 1 existing file
    -   b   mine keep-mine | + add f (untracked, keep-mine)         | mine    |
    -   b   -    keep-mine | + add f (keep-mine)                    | -       |
    a   b   a    -         | ~ overwrite f                          | b       | Overwrite 1 file
    a   b   a    keep-mine | ~ overwrite f (keep-mine)              | a       |
    a   b   b    -         | ~ overwrite f (already)                | b       |
    a   b   -    -         | ~ overwrite f (missing)                | b       | Overwrite 1 file
    a   b   mine -         | ~ overwrite f (edited, decide)         | b       | Overwrite 1 file
    a   b   mine take-new  | ~ overwrite f (edited, take-new)       | b       | Overwrite 1 file
    a   b   mine keep-mine | ~ overwrite f (edited, keep-mine)      | mine    |
    a   b   mine merge     | ~ overwrite f (edited, merge)          | merged  | Overwrite 1 file
    a   -   a    -         | - remove f                             | -       | Remove 1 file
    a   -   -    -         | - remove f (missing)                   | -       |
    a   -   mine -         | - remove f (edited, decide)            | -       | Remove 1 file
    a   -   mine keep-mine | - remove f (edited, keep-mine)         | mine    |
    a   a   a    -         | = keep f                               | a       |
    a   a   mine -         | = keep f (edited)                      | mine    |
    a   a   -    -         | = keep f (missing)                     | -       |
    a   a   mine restore   | = keep f (edited, restore)             | a       | Restore 1 file
    a   a   -    restore   | = keep f (missing, restore)            | a       | Restore 1 file
";

#[test]
fn the_row_the_step_and_the_operations_agree() {
    for line in TABLE.trim().lines().skip(1) {
        let [given, row, ends_as, step] = line.split('|').map(str::trim).collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let [old, new, disk, word] = given.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (plan, execution) = case(old, new, disk).deciding("f", decision(word)).planned();

        let shown = text::row(plan.find(&path("f")).unwrap());
        assert_eq!(
            shown.split_whitespace().collect::<Vec<_>>().join(" "),
            row,
            "{line}"
        );
        assert_eq!(plan.is_blocked(), row.contains("decide)"), "{line}");
        assert_eq!(
            after_operations(&execution, disk),
            at_f(ends_as).first().map(|(_, content)| file(content)),
            "{line}"
        );
        let expected = if step.is_empty() {
            "Update the record of what is installed"
        } else {
            step
        };
        assert_eq!(steps::title(&plan.steps[1]), expected, "{line}");
    }
}

#[test]
fn protect_overrules_every_decision() {
    for disk in ["a", "mine"] {
        for new in ["b", "-"] {
            let case = case("a", new, disk).with_settings("protect = ['f']");
            for word in ["-", "take-new", "merge"] {
                let (plan, execution) = case.deciding("f", decision(word)).planned();
                assert!(execution.transactions[0].ops.is_empty() && !plan.is_blocked());
            }
        }
    }
}

#[test]
fn what_is_relied_on_and_not_written_is_an_assumption() {
    let old = [
        ("already", "a"),
        ("deleted", "a"),
        ("kept", "a"),
        ("written", "a"),
    ];
    let assumed: Vec<_> = Case::upgrade(&old, &[("already", "b"), ("kept", "a"), ("written", "b")])
        .holding_only(&[("already", "b"), ("kept", "a"), ("written", "a")])
        .planned()
        .1
        .assumptions
        .into_iter()
        .map(|it| (it.path, it.entry))
        .collect();
    assert_eq!(
        assumed,
        [(path("already"), Some(file("b"))), (path("deleted"), None)]
    );
}

#[test]
fn the_service_stops_only_for_a_change_of_files() {
    let settings = "stop = 'down'\nstart = 'up'\ncheck = 'ping'";
    let titles = |disk| {
        let case = case("a", "b", disk).with_settings(settings);
        Vec::from_iter(case.plan().steps[1..].iter().map(steps::title))
    };
    assert_eq!(
        titles("a"),
        ["Stop: down", "Overwrite 1 file", "Start: up", "Check: ping"]
    );
    assert_eq!(titles("b"), ["Update the record of what is installed"]);
}
