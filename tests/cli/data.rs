//! The application's data goes forward and back with its files.

use crate::run::*;

const MIGRATE: &str =
    "--migrate 'printf 2 > db; printf log > db-wal; rm -rf up/a; mkdir -p up/new; touch up/new/b'";

fn with_data() -> Sandbox {
    let s = Sandbox::with(
        &[("app", "1"), ("up/.keep", "1")],
        &[("app", "2"), ("up/.keep", "2")],
    );
    s.fill("root", &[("db", "1"), ("up/a/photo", "1")]);
    s.chmod("root/db", 0o640);
    s
}

#[test]
fn the_steps_come_in_order_and_are_told_the_versions() {
    let s = with_data();
    let say = |step: &str| {
        format!(
            "--{step} 'echo {step} $(cat app) $REFIT_OLD_VERSION $REFIT_NEW_VERSION >> ../said'"
        )
    };
    let flags = ["stop", "backup", "migrate", "restore", "start", "check"]
        .map(say)
        .join(" ");
    s.ok(&format!("plan v2 --snapshot db {flags}"))
        .says("3  Snapshot: db")
        .says("copies 1 file of data, 1 B");
    s.ok(&format!("upgrade v2 -y --snapshot db {flags}"));
    assert_eq!(
        s.read("said"),
        "stop 1 1 2\nbackup 1 1 2\nmigrate 2 1 2\nstart 2 1 2\ncheck 2 1 2\n"
    );
}

#[test]
fn an_undone_run_makes_the_data_as_it_was_and_rescues_what_it_replaces() {
    let apart = Sandbox::default().elsewhere();
    for state in [None]
        .into_iter()
        .chain(apart.as_ref().map(|other| Some(other.path("state"))))
    {
        let s = with_data();
        let (flag, state) = state.map_or((String::new(), s.path("root/.refit")), |state| {
            (format!("--from v1 --state {}", state.display()), state)
        });
        if !flag.is_empty() {
            s.delete("root/.refit");
        }
        let before = s.tree("root");
        s.refit(&format!(
            "upgrade v2 -y --snapshot db --snapshot up {MIGRATE} --check false {flag}"
        ))
        .exits(4)
        .says("The data is as it was");
        assert_eq!(s.tree("root"), before);
        assert_eq!(
            s.sh(&format!(
                "cat {0}/rescued-*/files/db {0}/rescued-*/files/db-wal",
                state.display()
            )),
            "2log"
        );
    }
}

#[test]
fn a_failed_backup_changes_nothing_and_restores_nothing() {
    let s = with_data();
    s.refit("upgrade v2 -y --stop true --start 'touch ../started' --backup false --restore 'touch ../restored'").exits(4);
    assert_eq!(
        (s.read("root/app"), s.has("started"), s.has("restored")),
        ("1".into(), true, false)
    );
}

#[test]
fn a_failed_restore_leaves_the_service_down_until_it_works_or_is_skipped() {
    for way_out in [
        "touch mended; refit recover",
        "refit recover --skip-restore",
    ] {
        let s = with_data();
        s.settings("stop = 'rm -f ../up'\nstart = 'touch ../up'\nmigrate = 'false'\nbackup = 'echo dump > $REFIT_BACKUP_DIR/d'\nrestore = 'test -e ../mended && cp $REFIT_BACKUP_DIR/d ..'");
        s.refit("upgrade v2 -y")
            .exits(5)
            .says("NOT RESTORED")
            .says("recover --skip-restore");
        s.refit("recover").exits(5);
        s.refit("upgrade v2 -y").exits(5);
        assert!(!s.has("up"));
        s.shell(way_out).exits(0);
        assert!(s.has("up"));
        assert_eq!(
            s.sh("cat d root/.refit/rescued-*/backup/d 2>/dev/null || true"),
            "dump\n"
        );
    }
}

#[test]
fn a_migration_with_no_way_back_is_said_so() {
    with_data()
        .refit("upgrade v2 -y --migrate false")
        .exits(4)
        .says("was not taken back");
    with_data()
        .refit("upgrade v2 -y --snapshot typo --migrate false")
        .exits(4)
        .says("was not taken back");
}

#[test]
fn a_rollback_leaves_the_data_and_warns_unless_it_is_told_to_restore_it() {
    let s = with_data();
    let before = s.tree("root");
    s.ok(&format!(
        "upgrade v2 -y --snapshot db --snapshot up {MIGRATE}"
    ));
    s.write("root/db", "written since");
    s.assert_refused("rollback --strict", "data-migrated");
    let migrated = s.tree("root");
    s.refit("rollback -y --restore-data --check false").exits(4);
    assert_eq!(s.tree("root"), migrated);
    s.ok("rollback -y --strict --restore-data --check true")
        .says("Take the data back to")
        .says(" ago");
    assert_eq!(s.tree("root"), before);
    assert!(
        s.sh("cat root/.refit/rescued-*/files/db")
            .contains("written since")
    );
    s.refit("rollback -y --restore-data")
        .exits(2)
        .says("no data to restore");
}

#[test]
fn a_series_with_data_is_undone_as_a_whole() {
    let s = Sandbox::default();
    let versions: [(&str, Spec); 3] = [
        ("1", &[("f", "1")]),
        ("2", &[("f", "2")]),
        ("3", &[("f", "3")]),
    ];
    s.series("first", &versions[..1]);
    s.series("all", &versions);
    s.write("all/versions/2/scripts/ccs", "#!/bin/sh\nprintf 2 > db");
    s.write("all/versions/3/scripts/ccs", "#!/bin/sh\nexit 1");
    s.ok("install first -y");
    s.write("root/db", "1");
    s.refit("upgrade all -y --snapshot db").exits(4);
    assert_eq!(s.sh("cat root/f root/db"), "11");
}

#[test]
fn a_snapshot_that_would_miss_the_data_is_a_warning() {
    let s = with_data();
    s.write("root/link", "-> /nowhere");
    s.fill(
        "root",
        &[
            ("deep/er/link", "-> /nowhere"),
            ("db-wal", "log"),
            ("up/a/near", "-> photo"),
        ],
    );
    s.fill(
        ".",
        &[
            ("root/sites/a/db", "1"),
            ("root/sites/b", "-> ../../other"),
            ("other/db", "1"),
        ],
    );
    for pattern in ["typo.db", "link", "deep", "'sites/*/db'", "'*-wal'"] {
        assert_eq!(
            s.plan(&format!("v2 --snapshot {pattern}")).rules(),
            ["snapshot-misses"]
        );
    }
    assert_eq!(
        s.plan("v2 --snapshot 'up/**' --snapshot 'd?' --snapshot app")
            .rules(),
        [""; 0]
    );
}

#[test]
fn the_check_is_repeated_only_for_as_long_as_asked() {
    let second_try = "--check 'test -e ../tried || { touch ../tried; false; }'";
    with_data()
        .refit(&format!("upgrade v2 -y {second_try}"))
        .exits(4);
    with_data()
        .ok(&format!("upgrade v2 -y {second_try} --check-wait 60"))
        .says("s more");
    with_data()
        .refit("upgrade v2 -y --check false --check-wait 1")
        .exits(4);
}

#[test]
fn every_step_for_data_is_part_of_a_saved_plan() {
    let s = with_data();
    s.ok("plan v2 --snapshot db --backup true --restore true --migrate 'touch ../ran' --check true --check-wait 3 -o p");
    for other in [
        "--snapshot up",
        "--backup false",
        "--restore false",
        "--migrate false",
        "--check-wait 4",
    ] {
        s.refit(&format!("apply p v2 -y {other}")).exits(3);
    }
    s.ok("apply p v2 -y");
    assert!(s.has("ran"));
}
