//! `--beside`: a new folder for each version, and a link that is switched.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::fs::{Mode, OFlags, openat};

use crate::pty::Terminal;
use crate::run::*;

/// `root` is a link to `srv/app-1`, which has an upload and a database.
fn linked() -> Sandbox {
    let s = Sandbox::default();
    for version in ["1", "2", "3"] {
        s.app(
            version,
            &[("a", version), ("lib/b", version), ("same", "same")],
        );
    }
    s.fill(".", &[("srv/app-1/", ""), ("root", "-> srv/app-1")]);
    s.ok("install v1 -y");
    s.fill("srv/app-1", &[("uploads/one", "1"), ("db", "1")]);
    s
}

fn folders(s: &Sandbox) -> String {
    s.sh("echo $(readlink root) $(ls -A srv)").trim().to_owned()
}

#[test]
fn the_new_folder_is_an_exact_copy_and_the_old_one_is_not_written() {
    let s = linked();
    s.sh("cd root; chmod 2750 uploads; chmod 400 db; ln -s ../db uploads/link; ln db twin; touch -hd 2001-01-01 db uploads uploads/link");
    if is_root() {
        s.sh("chown -h 7:8 root/db root/uploads root/uploads/link");
    }
    let list = |folder| {
        s.sh(&format!(
            "cd {folder}; stat -c '%N %a %u:%g %y' db twin same uploads uploads/*"
        ))
    };
    let before = s.exact("srv/app-1");
    s.ok("upgrade v2 --beside -y --strict")
        .says("root now leads to app-2");
    assert_eq!(folders(&s), "srv/app-2 app-1 app-2");
    assert_eq!(
        (s.exact("srv/app-1"), list("srv/app-1")),
        (before, list("srv/app-2"))
    );
    assert_eq!(s.sh("cat root/a; stat -c %h root/db root/same"), "21\n1\n");
    assert!(!s.has("srv/app-1/.refit"));
    // refit remembers the way, also where the folder is named instead of the link.
    s.ok("upgrade v3 -y --root srv/app-2");
    assert_eq!(folders(&s), "srv/app-3 app-1 app-2 app-3");
    s.ok("upgrade v2 -y --in-place");
    assert_eq!(folders(&s), "srv/app-3 app-1 app-2 app-3");
    s.ok("verify");
}

#[test]
fn the_steps_come_in_order_and_late_changes_are_brought_over() {
    let s = linked();
    s.settings("preflight = 'grep -q 2 a && touch junk && echo tried > db'\nsnapshot = 'db'
        stop = 'rm uploads/one; mkdir uploads/new; printf x > uploads/new/two'\nbackup = 'cp a backed-up'
        migrate = 'cat a db > migrated'\nstart = 'true'\ncheck = 'true'");
    let firsts = Vec::from_iter(
        s.plan("v2 --beside")
            .steps()
            .iter()
            .map(|it| it[..4].to_owned()),
    );
    assert_eq!(
        firsts.join(" "),
        "Stag Copy Over Pref Stop Brin Back Swit Migr Star Chec"
    );
    s.ok("upgrade v2 --beside -y --strict");
    assert_eq!(s.sh("cd root; cat migrated backed-up uploads/new/two; ls . uploads | grep -c 'junk\\|one' || true"), "211x0\n");
}

#[test]
fn a_failed_run_switches_back_and_rescues_what_the_new_version_wrote() {
    let s = linked();
    let before = s.exact("root");
    s.refit("upgrade v2 --beside -y --migrate 'printf 2 > db; rm uploads/one' --check false")
        .exits(4)
        .says("The link leads to app-1 again");
    assert_eq!(
        (folders(&s), s.exact("root")),
        ("srv/app-1 app-1".to_owned(), before)
    );
    assert_eq!(s.sh("cd root/.refit/rescued-2; grep -r ."), "files/db:2\n");
}

#[test]
fn a_planned_file_that_changes_in_the_old_folder_stops_the_run() {
    let s = linked();
    s.refit("upgrade v2 --beside -y --stop 'echo mine > a' --start true")
        .exits(3)
        .says("a changed on the disk");
    assert_eq!(
        (&*folders(&s), &*s.read("root/a")),
        ("srv/app-1 app-1", "mine\n")
    );
}

#[test]
fn a_write_to_the_old_folder_after_the_switch_is_named_and_is_not_pruned() {
    let s = linked();
    s.ok("upgrade v2 --beside -y --check 'printf late > ../app-1/db'")
        .says("NOT BROUGHT OVER, because it changed in app-1 around the switch: db.");
    s.ok("prune --keep 0 -y")
        .says("db changed there after the switch");
    assert_eq!(s.read("srv/app-1/db"), "late");
}

#[test]
fn a_rollback_keeps_later_uploads_unless_the_data_is_to_go_back() {
    for flags in [&["", "--restore-data"][..], &["--restore-data"]] {
        let s = linked();
        let before = s.exact("root");
        s.ok("upgrade v2 --beside -y");
        s.fill("root", &[("uploads/two", "2"), ("db", "22")]);
        for flag in flags {
            s.ok(&format!("rollback -y {flag}"));
            if flag.is_empty() {
                assert_eq!(folders(&s), "srv/app-1 app-1 app-1-old2 app-2");
                assert_eq!(s.sh("cat root/a root/uploads/two root/db"), "1222");
            }
        }
        assert_eq!(
            (s.exact("root"), s.installed()),
            (before, vec!["app 1".to_owned()])
        );
        assert_eq!(s.read("srv/app-2/db"), "22");
    }
}

#[test]
fn only_prune_deletes_old_folders_and_only_with_their_records() {
    let s = linked();
    s.ok("upgrade v2 --beside -y --stop 'printf 2 > db' --start 'printf 3 > db'");
    s.ok("upgrade v3 -y --stop '' --start ''");
    s.ok("status").says("Old folders: app-1, app-2.");
    s.ok("prune -y").says("Nothing to prune");
    s.ok("prune --keep 1 -y").says("the old folder app-1");
    assert_eq!(folders(&s), "srv/app-3 app-2 app-3");
    s.sh("ln -s $PWD/srv/app-2/db root/back");
    s.ok("prune --keep 0 -y").says("back leads into it");
    s.sh("rm root/back");
    s.ok("prune --keep 0 -y");
    assert_eq!(folders(&s), "srv/app-3 app-3");
}

#[test]
fn a_state_that_is_kept_apart_and_a_saved_plan_follow_the_link() {
    let s = linked();
    s.sh("mv root/.refit state");
    s.ok("plan v2 --state state --beside srv/two -o plan");
    s.ok("apply plan v2 --state state -y");
    s.ok("apply plan v2 --state state -y")
        .says("already applied");
    assert_eq!(folders(&s), "srv/two app-1 two");
    s.sh("ln -sfn srv/app-1 root");
    s.refit("status --state state")
        .exits(2)
        .says("point the link back");
}

#[test]
fn a_link_that_was_switched_by_hand_is_noticed() {
    let s = linked();
    s.ok("upgrade v2 --beside -y");
    s.sh("ln -sfn srv/app-1 root");
    s.refit("upgrade v3 -y")
        .exits(2)
        .says("but refit's records are of");
}

#[test]
fn a_root_that_cannot_go_beside_is_refused_with_the_way_out() {
    let plain = Sandbox::with(&[("a", "1")], &[("a", "2")]);
    let hint = plain.refit("upgrade v2 --beside -y").exits(2).err;
    plain.sh(hint.split_once("make one: ").unwrap().1);
    plain
        .ok("upgrade v2 --beside -y")
        .says("now leads to root-2");

    let s = linked();
    s.sh("mkdir srv/app-2; ln -s $PWD/srv/app-1/db root/absolute");
    s.refit("upgrade v2 --beside -y")
        .exits(2)
        .says("app-2 exists already");
    s.refit("upgrade v2 --beside ./far -y")
        .exits(2)
        .says("is not beside the old one");
    s.refit("upgrade v2 --beside new -y")
        .exits(2)
        .says("absolute names the old folder");
    assert_eq!(folders(&s), "srv/app-1 app-1 app-2");
}

#[test]
fn the_wizard_offers_a_new_folder_for_a_link_to_a_versions_folder() {
    let s = linked();
    s.ok("plan v2 --strict").says("root is a link to app-1");
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("b beside")
        .keys("b")
        .see("b in place")
        .keys("\t\t")
        .see("Switch the link")
        .keys("A")
        .see("Done: ");
    assert_eq!(folders(&s), "srv/app-2 app-1 app-2");
}

#[test]
fn a_reader_never_sees_two_versions_in_a_hundred_switches() {
    if !may_be_slow() {
        return;
    }
    let (s, is_over) = (linked(), AtomicBool::new(false));
    let seen = std::thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let mut seen = std::collections::BTreeSet::new();
            while !is_over.load(Relaxed) {
                let root = std::fs::File::open(s.path("root")).unwrap();
                let mut both = String::new();
                for name in ["a", "lib/b"] {
                    let file = openat(&root, name, OFlags::RDONLY, Mode::empty()).unwrap();
                    std::fs::File::from(file).read_to_string(&mut both).unwrap();
                }
                seen.insert(both);
            }
            seen
        });
        let ran = s.shell("for n in $(seq 50); do refit upgrade v2 --beside -y && refit rollback -y || exit; done");
        is_over.store(true, Relaxed);
        ran.exits(0);
        reader.join().unwrap()
    });
    assert_eq!(Vec::from_iter(seen), ["11", "22"]);
}

#[test]
fn a_folder_that_has_taken_an_old_folders_name_is_neither_pruned_nor_restored_from() {
    let s = linked();
    s.write("other/mine", "mine");
    s.ok("upgrade v2 --beside -y");
    s.sh("mv srv/app-1 elsewhere; mv other srv/app-1");
    s.refit("rollback --restore-data -y")
        .exits(2)
        .says("no data to restore");
    s.ok("prune --keep 0 -y");
    assert_eq!(s.read("srv/app-1/mine"), "mine");
}

#[test]
fn the_release_stays_whole_when_its_old_folder_is_not() {
    let s = linked();
    s.ok("upgrade v2 --beside -y");
    s.sh("rm srv/app-1/same; echo new > root/uploads/two");
    s.ok("rollback --restore-data -y");
    s.ok("verify");
    s.ok("prune --keep 0 --dry-run")
        .says("The root does not have its uploads/two.");
}

#[test]
fn data_behind_a_link_is_not_said_to_be_safe() {
    let s = linked();
    s.sh("mv root/uploads srv/shared; ln -s ../shared root/uploads");
    assert_eq!(
        s.plan("v2 --beside --snapshot uploads").rules(),
        ["snapshot-misses"]
    );
    s.refit("upgrade v2 --beside -y --check false")
        .exits(4)
        .says("does not cover data behind a symlink");
}

#[test]
fn a_chain_of_links_is_switched_at_its_end_and_a_renamed_link_is_remembered() {
    let s = linked();
    s.sh("ln -s root live; ln -s app-1 srv/previous");
    s.ok("upgrade v2 --beside -y --root live");
    assert_eq!(s.sh("readlink live root"), "root\nsrv/app-2\n");
    s.ok("prune --keep 0 -y").says("previous leads into it");
    s.sh("mv root renamed");
    s.ok("upgrade v3 -y --root renamed")
        .says("now leads to app-3");
}

#[test]
fn holes_and_names_that_only_resemble_refits_own_are_copied() {
    let s = linked();
    s.sh("cd root; truncate -s 9M image; printf x >> image; truncate -s 20M image; touch .refit-tx-1 .refit-copy-a ../.refit-copy-mine");
    s.ok("upgrade v2 --beside -y");
    s.ok("recover");
    s.sh("cmp root/image srv/app-1/image; test $(du -k root/image | cut -f1) -lt 1000; ls root/.refit-tx-1 root/.refit-copy-a srv/.refit-copy-mine");
}
