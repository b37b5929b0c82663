//! `prune`, with a fault at every call in turn.

use rustix::io::Errno;

use super::strikes;
use super::{Fault, Lock, NEW, Scenario, Task, faults, run, upgrade};
use crate::engine::reclaim;
use crate::error::Result;
use crate::root::pristine::{self, Pristine};
use crate::root::state::State;
use crate::root::surplus::Surplus;

fn prune(scenario: &Scenario) -> Result<()> {
    let root = scenario.root();
    reclaim(&root, &Lock::take(&root)?, &Surplus::find(&root, 1)?)
}

#[test]
fn whatever_stops_a_prune_the_rest_is_whole_and_a_second_one_finishes() {
    let scenario = Scenario::installed(None);
    let (sandbox, root) = (&scenario.sandbox, scenario.root());
    sandbox.app("3", &[NEW, &[("more", "3")]].concat());
    run(&root, upgrade(sandbox, "v2")).unwrap();
    let at_two = scenario.now();
    run(&root, upgrade(sandbox, "v3")).unwrap();
    sandbox.fill("root/.refit/rescued-9/backup", &[("a", "1"), ("b", "2")]);
    scenario.copy("", "start");
    let calls = faults::with(None, || prune(&scenario).unwrap()).made.len();
    let pruned = sandbox.tree("root/.refit");
    assert!(!sandbox.has("root/.refit/undo/2") && !sandbox.has("root/.refit/rescued-9"));

    for (call, fault) in strikes(
        &[Fault::Death, Fault::Once(Errno::IO), Fault::DiskFull],
        0..calls,
    ) {
        scenario.reset();
        faults::with(Some((call, fault)), || prune(&scenario));
        let rescued = sandbox.tree("root/.refit/rescued-9").len();
        assert!([0, 3].contains(&rescued), "{fault:?} at {call}");
        let copies = Pristine::load(&root).unwrap();
        let needed = pristine::needed(&root, &State::current(&root).unwrap()).unwrap();
        assert!(needed.iter().all(|it| copies.read(it).is_some()));

        prune(&scenario).unwrap();
        assert_eq!(sandbox.tree("root/.refit"), pruned, "{fault:?} at {call}");
        run(&root, Task::Rollback).unwrap();
        assert_eq!(scenario.now(), at_two);
    }
}
