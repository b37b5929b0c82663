//! Taking the data back, with a fault at every call.

use rustix::io::Errno;

use super::*;
use crate::engine::{BackupIs, NoSecondBackup};
use crate::job::tests::{apply, prepare, request};
use crate::support::has_tool;

/// Fails each call from the moment that the data is at risk, and then recovers on a full disk.
/// Only a second backup may have to wait for room.
fn sweep_undo(scenario: &Scenario, attempt: impl Fn() -> Result<()>, check: impl Fn(&str)) {
    let attempt = |fault| {
        scenario.reset();
        faults::with(fault, &attempt)
    };
    let made = attempt(None).made;
    let is_mark = |made: &faults::Made| made.paths[0].ends_with("touched");
    let touched = made.iter().position(is_mark).unwrap();
    let faults = [Fault::Death, Fault::Once(Errno::IO), Fault::DiskFull];
    for (point, fault) in strikes(&faults, touched..made.len()) {
        let call = &made[point];
        let case = format!("{fault:?} at {:?} {:?}", call.call, call.paths);
        attempt(Some((point, fault))).result.expect_err(&case);
        let recovery = scenario
            .recover(Some((0, Fault::DiskFull)))
            .result
            .expect(&case);
        if let Some(data) = recovery.and_then(|it| it.data).filter(|it| it.is_halted()) {
            let no_room = BackupIs::WaitingForConsent(NoSecondBackup::NoRoom);
            assert_eq!(data.backup, Some(no_room), "{case}");
            scenario.recover(None).result.expect(&case);
        }
        assert_eq!(scenario.whole(), Some(0), "{case}");
        assert_eq!(scenario.sandbox.read("service"), "up\n", "{case}");
        check(&case);
    }
}

impl Scenario {
    /// Takes the root as it is for the start of a run that fails.
    fn failing(mut self, task: Task) -> Self {
        self.copy("", "start");
        self.wholes.push(self.now());
        Self { task, ..self }
    }

    fn upgrade_again(&self) -> Result<()> {
        run(&self.root(), self.task.clone())
    }

    /// Whether a file in a folder of rescued files has just this line.
    fn has_rescued(&self, line: &str) -> bool {
        let found = format!("grep -rlsx '{line}' root/.refit/rescued-* || true");
        !self.sandbox.sh(&found).is_empty()
    }
}

#[test]
fn taking_data_back_survives_a_fault_at_every_call() {
    let scenario = Scenario::with_data("false");
    let task = upgrade(&scenario.sandbox, "v2");
    let scenario = scenario.failing(task);
    sweep_undo(&scenario, || scenario.upgrade_again(), |_| {});
}

#[test]
fn a_rollback_that_restores_data_and_fails_gives_todays_data_back() {
    let scenario = Scenario::with_data("test ! -e uploads/a");
    run(&scenario.root(), upgrade(&scenario.sandbox, "v2")).unwrap();
    let scenario = scenario.failing(Task::Rollback);
    let roll_back = || {
        let mut request = request(&scenario.root(), Task::Rollback);
        request.options.restore_data = true;
        apply(&prepare(request))
    };
    sweep_undo(&scenario, roll_back, |_| {});
}

#[test]
fn a_shipped_sqlite_database_in_wal_mode_comes_back_whole() {
    if !has_tool("sqlite3") {
        return;
    }
    let scenario = Scenario::blank(None);
    let sandbox = &scenario.sandbox;
    sandbox.app("1", &[("file", "1")]);
    sandbox.app("2", &[("file", "2")]);
    sandbox.sh("sqlite3 v1/files/db 'pragma journal_mode = wal; create table t(n)'; cp v1/files/db v2/files");
    run(&scenario.root(), upgrade(sandbox, "v1")).unwrap();
    // It exits without a checkpoint, so the latest rows are only in the log.
    let sqlite = "sqlite3 -cmd \".dbconfig no_ckpt_on_close on\"";
    let add = "insert into t select value from generate_series(1, 500)";
    sandbox.sh(&format!(
        "{sqlite} root/db '{add}; pragma wal_checkpoint(truncate); {add}'"
    ));
    assert!(sandbox.path("root/db-wal").metadata().unwrap().len() > 0);
    let migrate = "alter table t add s; pragma wal_checkpoint(truncate); create index i on t(n)";
    sandbox.write(
        "root/.refit/settings.toml",
        &format!(
            "stop = 'echo down > ../service'\nstart = 'echo up > ../service'\nsnapshot = 'db'
             migrate = '{sqlite} db \"{migrate}\"'\ncheck = 'false'"
        ),
    );
    let task = upgrade(sandbox, "v2");
    let scenario = scenario.failing(task);
    let check = |case: &str| {
        let asked = "sqlite3 root/db 'pragma integrity_check; select count(*) from t; select count(*) from sqlite_master'";
        assert_eq!(scenario.sandbox.sh(asked), "ok\n1000\n1\n", "{case}");
    };
    sweep_undo(&scenario, || scenario.upgrade_again(), check);
}

#[test]
fn a_late_recovery_keeps_what_was_written_whichever_of_its_calls_fails() {
    let scenario = Scenario::migration();
    scenario.die_before_the_commit();
    let since = [
        ("db", "in db"),
        ("uploads/b/c", "uploaded"),
        ("elsewhere", "on the server"),
    ];
    scenario.sandbox.fill("root", &since);
    scenario.copy("", "crashed");
    let calls = scenario.recover(None).made.len();
    for (point, fault) in strikes(&[Fault::Death, Fault::Once(Errno::IO)], 0..calls) {
        scenario.copy("crashed", "");
        scenario.recover(Some((point, fault))).result.unwrap_err();
        scenario.recover(None).result.unwrap();
        assert_eq!(scenario.whole(), Some(0), "{fault:?} at {point}");
        for (_, line) in since {
            assert!(scenario.has_rescued(line), "{line}: {fault:?} at {point}");
        }
    }
}
