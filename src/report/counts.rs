//! How many rows have each action, and at how many of them the disk or a decision changes what
//! happens. The Overview, the table, the summary and the log all use these words.

use crate::manifest::{Entry, Sha256};
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::row::{Action, OnDisk};
use crate::text::words::{list, number};

/// Why a row's action is not what happens at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exception {
    OverLocalFile,
    LeftAlone,
    ThereAlready,
    MergedAsItIs,
    GoneAlready,
    ComesBack,
    Rewritten,
}

const EXCEPTIONS: [(Exception, &str); 7] = [
    (Exception::OverLocalFile, "over your files"),
    (Exception::LeftAlone, "left as yours"),
    (Exception::ThereAlready, "there already"),
    (Exception::MergedAsItIs, "unchanged by its merge"),
    (Exception::GoneAlready, "gone already"),
    (Exception::ComesBack, "added again"),
    (Exception::Rewritten, "restored or merged"),
];

fn exception(decided: Decided) -> Option<Exception> {
    Some(match (decided.row.action, decided.row.disk.as_ref()?) {
        (Action::Keep, _) if decided.is_changed() => Exception::Rewritten,
        (Action::Keep, _) => return None,
        (Action::Remove, OnDisk::Missing) => Exception::GoneAlready,
        _ if decided.is_left_alone() => Exception::LeftAlone,
        _ if decided.merged().is_some_and(|merged| {
            Some(Sha256::of(merged)) == decided.row.mine().and_then(Entry::sha256)
        }) && decided.row.moved_to().is_none()
            && decided.modes().is_none() =>
        {
            Exception::MergedAsItIs
        }
        (_, OnDisk::Already) => Exception::ThereAlready,
        (Action::Add, OnDisk::Local(_)) => Exception::OverLocalFile,
        (Action::Overwrite, OnDisk::Missing) => Exception::ComesBack,
        _ => return None,
    })
}

/// `1 left as yours, 2 there already`. Empty if the action is what happens at each of its rows.
fn exceptions(plan: &Plan, action: Action) -> String {
    let found: Vec<Exception> = plan
        .decided()
        .filter(|it| it.row.action == action)
        .filter_map(exception)
        .collect();
    let counted =
        EXCEPTIONS.map(|(kind, words)| (found.iter().filter(|it| **it == kind).count(), words));
    list(
        counted
            .into_iter()
            .filter(|(rows, _)| *rows > 0)
            .map(|(rows, words)| format!("{} {words}", number(rows))),
    )
}

/// `3 add, 2 overwrite, 0 remove, 9 keep`.
pub fn by_action(plan: &Plan) -> String {
    list(Action::ALL.map(|action| format!("{} {}", number(plan.count(action)), action.word())))
}

/// `add: 1 over your files; remove: 2 gone already`. Empty if there are no exceptions.
pub fn of_these(plan: &Plan) -> String {
    let each = Action::ALL.map(|action| (action.word(), exceptions(plan, action)));
    let named = each.iter().filter(|(_, exceptions)| !exceptions.is_empty());
    Vec::from_iter(named.map(|(action, exceptions)| format!("{action}: {exceptions}"))).join("; ")
}

/// The counts by action, followed by their exceptions. These explain why the files that change
/// differ from the plan's counts. `None` if there are no exceptions.
pub fn if_they_differ(plan: &Plan) -> Option<String> {
    let of_these = of_these(plan);
    (!of_these.is_empty()).then(|| format!("{} ({of_these})", by_action(plan)))
}
