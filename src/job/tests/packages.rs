//! Random sequences of packages, against a model of who owns what.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::*;
use crate::job::verify::verify;
use crate::root::state::State;
use crate::support::seeded;

#[derive(Clone, Debug)]
enum Move {
    Install {
        uid: &'static str,
        kind: &'static str,
        patch: &'static str,
        paths: Vec<&'static str>,
        remove_patches: bool,
    },
    Remove {
        uid: &'static str,
        patch: &'static str,
    },
    Rollback,
}

/// The files of each uid's base (the empty name) and patches.
type Model = BTreeMap<(&'static str, &'static str), BTreeMap<&'static str, String>>;

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let uid = || select(&["red", "red", "blue"][..]);
    let paths = subsequence(
        &["a", "b", "c", "lib/d", "lib/e", "lib/f", "x/y/z", "w"][..],
        0..4,
    );
    let install = (
        uid(),
        select(&["SA", "SA", "PU", "SP"][..]),
        select(&["p1", "p2"][..]),
        paths,
        prop::bool::weighted(0.2),
    );
    let one = prop_oneof![
        6 => install.prop_map(|(uid, kind, patch, paths, remove_patches)| Move::Install { uid, kind, patch: if kind == "SP" { patch } else { "" }, paths, remove_patches }),
        1 => (uid(), select(&["", "p1", "p2"][..])).prop_map(|(uid, patch)| Move::Remove { uid, patch }),
        2 => Just(Move::Rollback),
    ];
    prop::collection::vec(one, 1..14)
}

fn name(uid: &str, patch: &str) -> String {
    format!("{uid}{patch}")
}

/// `None` if the rules forbid it.
fn expected(model: &Model, step: &Move, content: &str) -> Option<Model> {
    let mut next = model.clone();
    match step {
        Move::Install {
            uid,
            kind,
            patch,
            paths,
            remove_patches,
        } => {
            next.retain(|key, _| !(*remove_patches && key.0 == *uid && !key.1.is_empty()));
            let earlier = match next.remove(&(*uid, *patch)) {
                Some(files) if *kind == "PU" => files,
                _ => Default::default(),
            };
            let taken = next
                .values()
                .any(|files| paths.iter().any(|path| files.contains_key(path)));
            (!taken && (*kind == "SA" || model.contains_key(&(*uid, "")))).then_some(())?;
            next.insert(
                (uid, patch),
                earlier
                    .into_iter()
                    .chain(paths.iter().map(|path| (*path, content.to_owned())))
                    .collect(),
            );
        }
        Move::Remove { uid, patch } => {
            next.retain(|key, _| key.0 != *uid || (!patch.is_empty() && key.1 != *patch))
        }
        Move::Rollback => unreachable!(),
    }
    Some(next)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn no_path_has_two_owners_and_a_blocked_plan_changes_nothing(moves in moves()) {
        let sandbox = Sandbox::default();
        sandbox.write("root/.refit/settings.toml", "keep = 50");
        let (root, mut history) = (root(&sandbox), vec![Model::new()]);
        for (number, step) in moves.iter().enumerate() {
            let (model, version, before) = (history[history.len() - 1].clone(), number.to_string(), sandbox.exact("root"));
            let request = match step {
                Move::Rollback if history.len() == 1 => continue,
                Move::Rollback => request(&root, Task::Rollback),
                Move::Remove { uid, patch } if !model.contains_key(&(*uid, *patch)) => continue,
                Move::Remove { uid, patch } => request(&root, Task::Remove(name(uid, patch))),
                Move::Install { uid, kind, patch, paths, remove_patches } => {
                    let files: Vec<_> = paths.iter().map(|path| (*path, version.as_str())).collect();
                    sandbox.package(&version, &name(uid, patch), &version, &format!("uid = {uid:?}\ntype = {kind:?}"), &files);
                    let mut request = request(&root, upgrade(&sandbox, &version));
                    request.options.remove_patches = *remove_patches;
                    request
                }
            };
            let applied = apply(&prepare(request));
            if matches!(step, Move::Rollback) {
                applied.unwrap();
                history.pop();
            } else if let Some(next) = expected(&model, step, &version) {
                applied.unwrap();
                history.push(next);
            } else {
                prop_assert_eq!(applied.unwrap_err().failure, crate::error::Failure::Blocked);
                prop_assert_eq!(sandbox.exact("root"), before);
            }

            let (model, installed) = (&history[history.len() - 1], State::current(&root).unwrap().installed(&root).unwrap());
            let mut owners: Vec<_> = installed.records.iter().flat_map(|record| record.manifest().files.keys().map(|path| (path.to_string(), record.header().name.to_string()))).collect();
            let mut modelled: Vec<_> = model.iter().flat_map(|((uid, patch), files)| files.keys().map(|path| (path.to_string(), name(uid, patch)))).collect();
            owners.sort();
            modelled.sort();
            prop_assert!(owners.windows(2).all(|pair| pair[0].0 != pair[1].0));
            prop_assert_eq!((owners, installed.records.len()), (modelled, model.len()));
            sandbox.delete("model");
            sandbox.fill("model", &Vec::from_iter(model.values().flatten().map(|(path, content)| (*path, content.as_str()))));
            prop_assert_eq!(sandbox.tree("root"), sandbox.tree("model"));
            prop_assert!(verify(&root, &Progress::default()).unwrap().differences.is_empty());
        }
    }
}
