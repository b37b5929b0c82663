//! Saved data after the run that saved it: rollbacks, pruning, and the service's commands.

use crate::run::*;

const SETTINGS: &str = "snapshot = 'data'
backup = 'cp ../server $REFIT_BACKUP_DIR'\nrestore = 'cp $REFIT_BACKUP_DIR/server ..'
migrate = 'printf $REFIT_NEW_VERSION | tee data/db ../server'";

/// Version 1 is installed, as entry 1.
fn sandbox(settings: &str) -> Sandbox {
    let s = Sandbox::with(&[("app", "1")], &[("app", "2")]);
    s.app("3", &[("app", "3")]);
    s.app("4", &[("app", "4")]);
    s.fill(".", &[("server", "1"), ("root/data/db", "1")]);
    s.settings(settings);
    s
}

fn standing(s: &Sandbox) -> String {
    s.sh("cat root/app root/data/db server")
}

#[test]
fn the_data_can_follow_a_plain_rollback() {
    let s = sandbox(SETTINGS);
    s.ok("upgrade v2 -y");
    s.ok("upgrade v3 -y --stop true --start true");
    let out = s.ok("rollback -y --stop true --start true").out;
    assert_eq!(standing(&s), "233");
    s.ok("status").says("snapshot and backup of entry 3");
    assert_eq!(s.ok("log 3 --file data/db").out, "2");
    let (_, advice) = out.trim_end().rsplit_once("change: ").unwrap();
    s.shell(&format!("{advice} -y --strict"))
        .exits(0)
        .says("Only the data goes back");
    assert_eq!(standing(&s), "222");
    assert_eq!(s.ok("log 5 --file data/db").out, "3");
    assert_eq!(s.read("root/.refit/undo/5/data/backup/server"), "3");
    s.ok("rollback -y --restore-data");
    assert_eq!(standing(&s), "111");
}

#[test]
fn a_rollback_past_several_upgrades_restores_what_each_saved() {
    let s = sandbox("");
    s.fill(".", &[("second", "1"), ("root/up/a", "1")]);
    let pair = |file: &str| {
        format!(
            "--backup 'cp ../{file} $REFIT_BACKUP_DIR/d' --restore 'cp $REFIT_BACKUP_DIR/d ../{file}'"
        )
    };
    s.ok(&format!(
        "upgrade v2 -y --snapshot data {} --migrate 'printf 2 | tee data/db ../server'",
        pair("server")
    ));
    s.ok(&format!("upgrade v3 -y --snapshot up --snapshot data/db {} --migrate 'printf 3 | tee data/db up/a ../second'", pair("second")));
    let all = || standing(&s) + &s.sh("cat root/up/a second");
    s.refit("rollback -y --to 1 --restore-data --check false")
        .exits(4);
    assert_eq!(all(), "33233");
    s.ok("rollback -y --to 1 --restore-data --strict --check true");
    assert_eq!(all(), "11111");
}

#[test]
fn a_rollback_says_which_data_it_cannot_take_back() {
    let s = sandbox("");
    s.ok("upgrade v2 -y --migrate 'printf 2 > data/db'");
    s.ok("upgrade v3 -y --snapshot data --backup 'cp ../server $REFIT_BACKUP_DIR'");
    s.assert_refused("rollback --to 1 --restore-data --strict", "data-migrated");
    let out = s.ok("rollback -y --to 1 --restore-data").out;
    assert!(
        out.contains("first migration") && out.contains("no restore command"),
        "{out}"
    );
    assert_eq!(s.read("root/.refit/undo/3/data/backup/server"), "1");
}

#[test]
fn the_last_version_of_a_series_does_not_go_back_without_a_word_about_its_migration() {
    let s = Sandbox::default();
    let versions: [(&str, Spec); 3] = [
        ("1", &[("f", "1")]),
        ("2", &[("f", "2")]),
        ("3", &[("f", "3")]),
    ];
    s.series("first", &versions[..1]);
    s.series("all", &versions);
    s.ok("install first -y");
    s.write("root/db", "1");
    let out = s
        .ok("upgrade all -y --snapshot db --migrate 'printf 3 > db'")
        .out;
    s.assert_refused("rollback --strict", "data-migrated");
    let (_, undo) = out.trim_end().split_once("To undo: ").unwrap();
    s.shell(&format!("{undo} --restore-data -y --strict"))
        .exits(0);
    assert_eq!(s.sh("cat root/f root/db"), "11");
}

#[test]
fn pruning_warns_only_of_a_last_copy() {
    let settings = format!("keep = 1\n{SETTINGS}");
    let upgraded = || {
        let s = sandbox(&settings);
        s.write("root/data/photo", "photo");
        s.ok("upgrade v2 -y");
        s
    };
    let s = upgraded();
    s.sh("mv root/data/photo root/data/moved");
    s.ok("upgrade v3 -y --strict")
        .says("prunes the snapshot and backup of entry 2");
    assert!(!s.has("root/.refit/undo/2"));

    upgraded().assert_refused("upgrade v3 --strict --snapshot ''", "data-pruned");
    upgraded().assert_refused("upgrade v3 --strict --backup ''", "data-pruned");
    let s = upgraded();
    s.delete("root/data/photo");
    s.refit("upgrade v3 -y --strict")
        .exits(3)
        .says("last copy of data/photo");

    let s = upgraded();
    s.ok("rollback -y");
    s.ok("upgrade v3 -y --strict");
    assert_eq!(s.ok("log 2 --file data/db").out, "1");
    s.ok("rollback -y")
        .says("prunes the snapshot and backup of entry 2");
    assert!(!s.has("root/.refit/undo/2"));
}

#[test]
fn a_saved_plan_prunes_no_last_copy_that_its_reviewer_did_not_see() {
    let s = sandbox(&format!("keep = 1\n{SETTINGS}"));
    s.write("root/data/photo", "photo");
    s.ok("upgrade v2 -y");
    s.ok("plan v3 --strict -o plan");
    s.delete("root/data/photo");
    s.ok("apply plan v3 -y");
    assert_eq!(s.ok("log 2 --file data/photo").out, "photo");
}

#[test]
fn data_steps_run_where_no_file_is_written() {
    let s = sandbox(SETTINGS);
    s.write("root/app", "2");
    s.ok("upgrade v2 -y");
    assert_eq!(standing(&s), "222");
    s.write("root/app", "1");
    s.ok("rollback -y --restore-data");
    assert_eq!(standing(&s), "111");
}

#[test]
fn every_command_runs_its_data_flags_or_says_that_it_does_not() {
    for command in ["rollback", "restore app", "remove app"] {
        let s = sandbox(SETTINGS);
        s.ok("upgrade v2 -y");
        if command.starts_with("restore") {
            s.write("root/app", "edited");
        }
        let flags = "--snapshot data --migrate 'printf x > data/db; false'";
        s.refit(&format!("{command} -y {flags}"))
            .exits(4)
            .says("The data is as it was");
        assert_eq!(
            s.sh("cat root/data/db root/.refit/rescued-3/files/data/db"),
            "2x"
        );
    }
    sandbox("")
        .ok("upgrade v1 -y --migrate false")
        .says("Not used, because this run has no such step: --migrate.");
}

#[test]
fn data_is_never_a_leftover() {
    let s = Sandbox::with(&[("app", "1"), ("var/.keep", "")], &[("app", "2")]);
    s.fill(
        "root/var",
        &[("db", "1"), ("db-wal", "1"), ("deep/db", "1")],
    );
    s.settings("snapshot = ['var/db', 'var/deep/db']");
    assert_eq!(s.plan("v2").rules(), [""; 0]);
    s.write("root/var/cache", "");
    s.ok("upgrade v2 -y --remove-leftovers --snapshot ''");
    assert_eq!(
        s.sh("cd root/var; find . -type f | sort"),
        "./db\n./db-wal\n./deep/db\n"
    );
}

#[test]
fn a_database_is_not_parted_from_its_log_without_a_warning() {
    let s = Sandbox::with(&[("db", "seed 1")], &[("db", "seed 2")]);
    s.write("root/db-wal", "every order so far");
    s.assert_refused("upgrade v2 --strict --snapshot db", "split-database");
    s.ok("upgrade v2 -y --strict --snapshot db --decide db=keep-mine");
}

#[test]
fn a_run_without_the_earlier_runs_commands_is_given_their_flags() {
    let flags = "--stop 'echo stop >> ../said' --start true --check true --check-wait 9";
    for command in ["rollback", "upgrade v3", "restore app"] {
        let s = sandbox("");
        s.ok(&format!("upgrade v2 -y {flags}")).says(flags);
        if command.starts_with("restore") {
            s.write("root/app", "edited");
        }
        s.ok(&format!("{command} -y"))
            .says(&format!("Add {flags}\n"));
        assert_eq!(s.read("said"), "stop\n");
    }
    let s = sandbox("");
    s.ok(&format!("upgrade v2 -y {flags}"));
    s.ok("rollback --dry-run --strict --stop '' --start '' --check ''");
    s.settings("stop = 'true'\nstart = 'true'\ncheck = 'true'");
    s.ok("rollback --dry-run --strict");
}

#[test]
fn a_retry_is_given_the_data_flags_too() {
    let s = sandbox("");
    s.refit("upgrade v2 -y --snapshot data --migrate true --check false")
        .exits(4);
    s.refit("upgrade v2 -y --strict")
        .exits(3)
        .says("Add --check false --snapshot data --migrate true");
}

#[test]
fn the_undo_of_a_first_install_starts_nothing() {
    let s = Sandbox::default();
    s.app("1", &[("app", "1")]);
    let out = s
        .ok("install v1 -y --stop true --start 'cat app' --check 'cat app'")
        .out;
    let (_, undo) = out.trim_end().split_once("To undo: ").unwrap();
    s.shell(&format!("{undo} -y --strict")).exits(0);
}

#[test]
fn a_backup_from_a_flag_is_not_paired_with_settings_for_other_data() {
    let s = sandbox("");
    s.ok("upgrade v2 -y --backup 'cp ../server $REFIT_BACKUP_DIR' --restore 'cp $REFIT_BACKUP_DIR/server ..'");
    s.write("server", "today");
    s.settings("backup = 'touch $REFIT_BACKUP_DIR/other'\nrestore = 'false'");
    s.ok("rollback -y --strict --restore-data");
    assert_eq!(
        s.sh("cat server root/.refit/undo/3/data/backup/server"),
        "1today"
    );
}

#[test]
fn a_backup_that_a_later_run_has_overwritten_is_not_passed_off_as_the_first() {
    let s = sandbox(
        "backup = 'cp ../server ../dump'\nrestore = 'cp ../dump ../server'\nmigrate = 'true'",
    );
    s.ok("upgrade v2 -y");
    s.ok("upgrade v3 -y");
    s.ok("rollback -y --to 1 --restore-data")
        .says("The first backup is not restored");
}

#[test]
fn a_backup_that_lacked_its_command_can_be_restored_afterwards() {
    let s = sandbox(&SETTINGS.replace("restore =", "# "));
    s.ok("upgrade v2 -y");
    s.ok("rollback -y --restore-data")
        .says("undo/2/data/backup");
    assert_eq!(standing(&s), "112");
    s.ok("rollback -y --restore-data --restore 'cp $REFIT_BACKUP_DIR/server ..'");
    assert_eq!(standing(&s), "111");
}

#[test]
fn a_file_that_goes_after_the_plan_was_made_keeps_its_last_copy() {
    let s = sandbox(&format!("keep = 1\n{SETTINGS}"));
    s.write("root/data/photo", "photo");
    s.ok("upgrade v2 -y");
    s.ok("upgrade v3 -y --strict --stop 'rm data/photo'");
    assert_eq!(s.ok("log 2 --file data/photo").out, "photo");
}

#[test]
fn saved_data_that_cannot_be_read_is_named_in_the_log_and_in_a_later_rollback() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.app("3", &[("f", "3")]);
    s.write("root/db", "1");
    s.ok("upgrade v2 -y --snapshot db");
    s.ok("upgrade v3 -y --snapshot ''");
    s.sh("echo damaged > $(find root/.refit/undo/2 -name record.json)");
    s.ok("log 2").says("saved data: cannot");
    s.ok("rollback -y").says("refit cannot");
}
