//! How many rows have each action, and what the added ones meet on the disk.

use crate::plan::Plan;
use crate::plan::row::{Action, OnDisk};
use crate::text::words::{list, number};

/// `3 add (1 over your files), 2 overwrite, 0 remove, 9 keep`.
pub fn by_action(plan: &Plan) -> String {
    let not_new = adds_that_are_not_new(plan);
    list(Action::ALL.map(|action| {
        let rows = format!("{} {}", number(plan.count(action)), action.word());
        if action == Action::Add && !not_new.is_empty() {
            format!("{rows} ({not_new})")
        } else {
            rows
        }
    }))
}

/// The action comes from the manifests alone, so `add` may meet a file. Empty if none does.
pub fn adds_that_are_not_new(plan: &Plan) -> String {
    let mut replacing = 0;
    let mut held_back = 0;
    let mut already = 0;
    for decided in plan.decided().filter(|it| it.row.action == Action::Add) {
        match decided.row.disk {
            Some(OnDisk::Already) => already += 1,
            Some(OnDisk::Local(_)) if decided.is_left_alone() => held_back += 1,
            Some(OnDisk::Local(_)) => replacing += 1,
            _ => {}
        }
    }
    let kinds = [
        (replacing, "over your files"),
        (held_back, "left as yours"),
        (already, "there already"),
    ];
    let met = kinds.into_iter().filter(|(rows, _)| *rows > 0);
    list(met.map(|(rows, words)| format!("{} {words}", number(rows))))
}
