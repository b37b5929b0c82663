//! An undo finishes, overwrites nothing that it has not kept, and says what it did.

use crate::mount::Mount;
use crate::run::*;

const SERVER: &str = "stop = 'rm -f ../up'\nstart = 'touch ../up'
backup = 'test ! -e ../no-backup && cp ../server $REFIT_BACKUP_DIR'
restore = 'cp $REFIT_BACKUP_DIR/server ..'";

fn sandbox() -> Sandbox {
    let s = Sandbox::with(&[("app", "1")], &[("app", "2")]);
    s.fill(".", &[("server", "1"), ("root/data/db", "1")]);
    s
}

fn crashed_and_in_use() -> Sandbox {
    let s = sandbox();
    s.settings(SERVER);
    s.refit("upgrade v2 -y --check 'kill -9 $PPID'");
    s.write("server", "orders");
    s
}

#[test]
fn a_late_recovery_saves_the_present_data_before_it_restores() {
    let s = crashed_and_in_use();
    let report = s.ok("recover --json").json();
    assert_eq!(report["data"]["as_it_was"], true);
    let folder = report["rescued"][0].as_str().unwrap();
    assert_eq!(
        s.sh(&format!("cat server {folder}/backup-at-undo/server")),
        "1orders"
    );
    s.ok("status").says(folder);
    s.ok("log").says(&format!("{folder}/backup-at-undo"));
}

#[test]
fn a_recovery_that_cannot_save_the_present_data_asks() {
    for (answer, left, says) in [
        ("--skip-backup", "1", "What that replaced was not saved"),
        ("--skip-restore", "orders", "rescued-2/backup"),
    ] {
        let s = crashed_and_in_use();
        s.write("no-backup", "");
        s.refit("upgrade v2 -y")
            .exits(5)
            .says("could not be saved first")
            .says(answer);
        assert_eq!((s.read("server"), s.has("up")), ("orders".into(), false));
        s.ok(&format!("recover {answer}")).says(says);
        assert_eq!((s.read("server"), s.has("up")), (left.into(), true));
    }
}

#[test]
fn only_a_service_that_has_run_makes_an_undo_wait_for_a_second_backup() {
    for (flag, exit) in [("migrate", 4), ("check", 5)] {
        let s = sandbox();
        s.settings(SERVER);
        s.refit(&format!(
            "upgrade v2 -y --{flag} 'printf 2 > ../server; touch ../no-backup; false'"
        ))
        .exits(exit);
        assert_eq!(s.read("server"), if exit == 4 { "1" } else { "2" });
    }
}

#[test]
fn a_backup_that_is_kept_elsewhere_is_never_overwritten_by_a_second_one() {
    let flags = "--backup 'cp ../server ../dump' --restore 'cp ../dump ../server' --migrate 'printf 2 > ../server'";
    let s = sandbox();
    s.refit(&format!("upgrade v2 -y {flags} --check false"))
        .exits(4)
        .says("What that replaced was not saved");
    assert_eq!(s.read("server"), "1");
    s.ok(&format!("upgrade v2 -y {flags} --check ''"));
    s.assert_refused("rollback --restore-data --strict", "no-backup");
    s.ok("rollback -y --restore-data");
    assert_eq!(s.read("server"), "1");
}

#[test]
fn restore_runs_only_on_a_backup() {
    let restore = "--restore 'touch ../restored; ls $REFIT_BACKUP_DIR'";
    for backup in ["", "--backup ''", "--backup true"] {
        let s = sandbox();
        let ran = s.refit(&format!("upgrade v2 -y {backup} {restore} --check false"));
        assert!(
            !ran.exits(4).err.contains("was restored") && !s.has("restored"),
            "{backup}"
        );
    }
    assert_eq!(
        sandbox().plan(&format!("v2 {restore}")).rules(),
        ["no-backup"]
    );
    let s = sandbox();
    s.settings(SERVER);
    assert_eq!(s.plan("v2 --backup ''").rules(), [""; 0]);
}

#[test]
fn recovery_uses_a_restore_setting_only_if_it_has_changed() {
    let s = sandbox();
    s.settings(SERVER);
    s.refit("upgrade v2 -y --restore 'test -e ../never' --migrate 'printf 2 > ../server; false'")
        .exits(5);
    s.refit("recover")
        .exits(5)
        .says("`test -e ../never` exited");
    s.settings(&SERVER.replace("/server ..", "/server ../server"));
    s.ok("recover");
    assert_eq!(s.read("server"), "1");
}

#[test]
fn the_last_lines_say_what_went_back_and_what_did_not() {
    let s = sandbox();
    s.fill(
        ".",
        &[("root/data/link", "-> ../../linked"), ("linked", "1")],
    );
    let ran = s.refit(
        "upgrade v2 -y --snapshot data --backup 'cp ../server $REFIT_BACKUP_DIR' \
         --migrate 'printf 2 | tee data/db data/link ../server; false'",
    );
    let rescued = s.path("root/.refit/rescued-2").display().to_string();
    let last = format!(
        "Not all of the data in data is as it was.
NOT TAKEN BACK is the data behind the symlink: data/link.
THE BACKUP IS NOT RESTORED: there is no restore command.
No other data had been saved.
The files that were replaced are in {rescued}/files.
The backup from before the run is in {rescued}/backup.\n"
    );
    assert!(ran.err.ends_with(&last), "{}", ran.err);
}

#[test]
fn a_database_whose_copy_is_damaged_stays_with_its_side_files() {
    let s = sandbox();
    s.fill("root/data", &[("db-wal", "log 1"), ("other", "1")]);
    let migrate = "printf 2 | tee data/*; for f in $(grep -l log .refit/undo/2/data/snapshot/* -s); do echo x > $f; done; false";
    s.refit(&format!(
        "upgrade v2 -y --snapshot data --migrate '{migrate}'"
    ))
    .exits(5)
    .says("could not be done: data/db, data/db-wal.");
    s.refit("recover").exits(5).says("--skip-snapshot");
    s.ok("recover --skip-snapshot");
    assert_eq!(s.sh("cd root/data; cat db db-wal other"), "221");
    assert_eq!(s.read("root/.refit/rescued-2/snapshot/data/db"), "1");
}

#[test]
fn a_database_is_rescued_whole_though_only_its_log_has_changed() {
    let s = sandbox();
    s.refit("upgrade v2 -y --snapshot data/db --check 'printf log > data/db-wal; false'")
        .exits(4);
    assert_eq!(
        s.sh("cat root/.refit/rescued-2/files/data/db*; ls root/data"),
        "1logdb\n"
    );
}

#[test]
fn a_cancel_that_leaves_migrated_data_does_not_claim_that_nothing_changed() {
    for (snapshot, exit) in [("--snapshot data", 130), ("", 4)] {
        let migrate = "--migrate 'printf 2 > data/db; kill -INT $PPID; sleep 60'";
        sandbox()
            .refit(&format!("upgrade v2 -y {snapshot} {migrate}"))
            .exits(exit);
    }
}

#[test]
fn folders_come_back_as_they_were_also_for_an_ordinary_user() {
    for migrate in [
        "mv data var",
        "chmod -R u+w data; rm -r data; ln -s app data",
        "chmod u+w data/closed; echo 2 > data/closed/new; chmod 0 data/closed",
        "mkdir -p data/new/deep; touch data/new/deep/f; chmod -R a-w data/new",
        "rm data/db; mkdir data/db; touch data/db/f; chmod 777 data",
    ] {
        let s = sandbox();
        s.write("root/data/closed/file", "1");
        s.sh("chmod 555 root/data/closed; chmod 750 root/data");
        let line = format!(
            "refit upgrade v2 -y --snapshot data/db --snapshot data/closed --snapshot 'data/new' --migrate '{migrate}; false'"
        );
        if is_root() {
            s.sh("chown -R 54321:54321 root");
        }
        let before = s.exact("root/data");
        let ran = if is_root() {
            s.shell_as("54321", &line)
        } else {
            s.shell(&line)
        };
        ran.exits(4).says("The data is as it was");
        assert_eq!(
            (s.exact("root/data"), s.mode("root/data")),
            (before, 0o750),
            "{migrate}"
        );
        s.sh("chmod -R u+rwx root");
    }
}

#[test]
fn another_users_database_keeps_its_owner_and_what_cannot_be_read_is_warned_of() {
    if !has_root() {
        return;
    }
    let s = sandbox();
    s.write("root/data/secret", "1");
    s.sh("chown -R 54321:54321 root; chown 54322 root/data/*; chmod 664 root/data/db; chmod 600 root/data/secret");
    let flags =
        "--snapshot data --stop 'touch stopped' --start true --migrate 'printf 2 > data/db; false'";
    s.shell_as("54321", &format!("refit upgrade v2 -y --strict {flags}"))
        .exits(3)
        .says("cannot read whole: data/secret")
        .says("replaces data/db");
    assert!(!s.has("root/stopped"));
    s.shell_as("54321", &format!("refit upgrade v2 -y {flags}"))
        .exits(4)
        .says("left it out: data/secret");
    assert_eq!(
        s.sh("cat root/data/db; stat -c %u root/data/db"),
        "154322\n"
    );
}

#[test]
fn a_database_that_is_a_mount_of_its_own_comes_back() {
    if !has_root() {
        return;
    }
    let s = sandbox();
    s.sh("mount --bind server root/data/db");
    let ran = s.refit("upgrade v2 -y --snapshot data --migrate 'printf 2 > data/db; false'");
    s.sh("umount root/data/db");
    ran.exits(4);
    assert_eq!(s.sh("cat server root/.refit/rescued-2/files/data/db"), "12");
}

#[test]
fn an_undo_finishes_when_the_migration_has_filled_every_disk() {
    // The sizes of the root and of the data's own mount. The data takes 4 MB.
    for (root, data) in [("16m", None), ("8m", Some("32m")), ("32m", Some("6m"))] {
        let s = Sandbox::default();
        let Some(_root) = Mount::new(
            &s,
            &format!("-t tmpfs -o size={root},mode=755 none"),
            "root",
        ) else {
            return;
        };
        let _data = data.map(|size| {
            Mount::new(
                &s,
                &format!("-t tmpfs -o size={size},mode=755 none"),
                "root/data",
            )
        });
        s.app("1", &[("app", "1")]);
        s.app("2", &[("app", "2")]);
        s.ok("install v1 -y");
        s.sh("mkdir -p root/data; head -c 4000000 /dev/urandom | tee db > root/data/db; echo 1 > server");
        s.settings(SERVER);
        let fill = "echo 2 >> data/db; cat /dev/zero > data/junk; cat /dev/zero > junk; false";
        let ran = s.refit(&format!(
            "upgrade v2 -y --snapshot data/db --migrate '{fill}'"
        ));
        ran.exits(4)
            .says("The data is as it was")
            .says("backup-at-undo");
        s.sh("cmp db root/data/db; test -e up");
        assert_eq!(
            s.shell("refit log 2 --file data/db | wc -c").out,
            "4000002\n"
        );
    }
}

#[test]
fn the_plan_says_when_no_filesystem_has_room_for_the_undo() {
    let s = Sandbox::default();
    let Some(_root) = Mount::new(&s, "-t tmpfs -o size=6m,mode=755 none", "root") else {
        return;
    };
    let _data = Mount::new(&s, "-t tmpfs -o size=6m,mode=755 none", "root/data");
    s.app("1", &[("app", "1")]);
    s.sh("head -c 4000000 /dev/zero > root/data/db");
    s.assert_refused("install v1 --snapshot data", "no-space");
}

#[test]
fn recovery_does_not_put_data_under_a_mount_that_is_missing() {
    let s = sandbox();
    s.sh("mv root/data volume");
    let Some(mount) = Mount::new(&s, "--bind volume", "root/data") else {
        return;
    };
    s.refit("upgrade v2 -y --snapshot data --migrate 'printf 2 > data/db; kill -9 $PPID'");
    drop(mount);
    s.refit("recover").exits(5).says("mount its filesystem");
    let _mount = Mount::new(&s, "--bind volume", "root/data");
    s.ok("recover");
    assert_eq!(s.read("volume/db"), "1");
}

#[test]
fn a_snapshot_that_cannot_go_back_keeps_the_service_down_until_it_can() {
    let s = sandbox();
    s.sh("mv root/data volume");
    let Some(_mount) = Mount::new(&s, "--bind volume", "root/data") else {
        return;
    };
    s.settings(SERVER);
    s.refit(
        "upgrade v2 -y --snapshot data --migrate 'printf 2 | tee data/db ../server; kill -9 $PPID'",
    );
    s.sh("mount -o remount,ro,bind root/data");
    s.refit("recover").exits(5);
    assert!(!s.has("up"));
    s.sh("mount -o remount,rw,bind root/data");
    s.ok("recover").says("The data is as it was");
    assert_eq!(s.sh("cat up root/data/db server"), "11");
}

/// Version 2 ships `db`, and the migration's writes are only in its log.
fn with_seed_that_changes(old_has_one: bool) -> (Sandbox, &'static str) {
    let page = |version| format!("{:512}", format!("SQLite format 3\0{version}"));
    let (old, new) = (page(1), page(2));
    let old: Spec = &[("app", "1"), ("db", &old)];
    let s = Sandbox::with(
        &old[..1 + usize::from(old_has_one)],
        &[("app", "2"), ("db", &new)],
    );
    (s, "--migrate 'sleep 0.05; printf orders > db-wal'")
}

#[test]
fn a_database_that_the_run_put_in_is_rescued_with_its_log() {
    for (old_has_one, snapshot) in [
        (true, ""),
        (false, ""),
        (true, "--snapshot db"),
        (false, "--snapshot db"),
    ] {
        let (s, migrate) = with_seed_that_changes(old_has_one);
        let before = s.tree("root");
        s.refit(&format!("upgrade v2 -y {snapshot} {migrate} --check false"))
            .exits(4);
        assert_eq!(s.tree("root"), before);
        s.sh("cd root/.refit/rescued-2/files; cmp db ../../../../v2/files/db; grep orders db-wal");

        s.ok(&format!("upgrade v2 -y --snapshot db {migrate} --check ''"));
        s.assert_refused("rollback --strict --allow data-migrated", "split-database");
        s.ok("rollback -y --restore-data");
        assert_eq!(s.tree("root"), before);
        s.sh("cd root/.refit/rescued-4/files; cmp db ../../../../v2/files/db; grep orders db-wal");
    }
}

#[test]
fn a_database_is_known_by_its_first_bytes_where_no_snapshot_names_it() {
    let (s, _) = with_seed_that_changes(true);
    s.write("root/db-wal", "orders");
    s.assert_refused("upgrade v2 --strict", "split-database");
    // This log is the old database's, and stays with it.
    s.refit("upgrade v2 -y --check false").exits(4);
    assert_eq!(s.read("root/db-wal"), "orders");
}
