//! Releases that are laid out unlike the installation.

use crate::pty::Terminal;
use crate::run::*;

/// `app-1` to `app-3`, with 24 files in `lib` and 6 in `admin`. One in each folder changes.
fn releases() -> Sandbox {
    let s = Sandbox::default();
    s.sh("for v in 1 2 3; do mkdir -p app-$v/lib app-$v/admin
            for n in $(seq 23); do echo lib $n > app-$v/lib/$n; done; for n in $(seq 5); do echo admin $n > app-$v/admin/$n; done
            echo lib v$v > app-$v/lib/v; echo admin v$v > app-$v/admin/v; done; cp -R app-1 root");
    s
}

#[track_caller]
fn assert_is_renamed(s: &Sandbox, release: &str, name: &str) {
    s.sh(&format!(
        "rm -rf wanted; cp -R {release} wanted; mv wanted/admin wanted/{name}"
    ));
    assert_eq!(s.tree("root"), s.tree("wanted"));
    s.ok("verify");
}

#[test]
fn a_renamed_folder_is_found_remembered_and_followed() {
    let s = releases();
    s.sh("mv root/admin root/office");
    let refusal = s.refit("upgrade app-2 --from app-1 -y").exits(3);
    let refusal = refusal
        .says("admin/ seems to be office/: 6 of 6 files match")
        .says("--map admin=office");
    assert!(!refusal.err.contains("old-mismatch"));
    s.ok("upgrade app-2 --from app-1 --map admin=office --strict -y");
    assert_is_renamed(&s, "app-2", "office");
    s.sh("mv root/office root/desk");
    s.refit("plan app-3").exits(3).says("--map admin=desk");
    s.ok("plan app-3 --map admin=desk --strict -o p");
    s.ok("apply p app-3 -y");
    assert_is_renamed(&s, "app-3", "desk");
    s.ok("rollback -y");
    assert_is_renamed(&s, "app-2", "desk");
    s.ok("upgrade app-3 --strict -y");
    assert_is_renamed(&s, "app-3", "desk");
}

#[test]
fn the_wizard_takes_a_wrapped_release_with_a_key_for_each_layer() {
    let s = releases();
    s.sh("for v in 1 2 3; do mkdir in-$v out-$v; cp -R app-$v in-$v/upload; echo $v | tee in-$v/README > out-$v/README
            tar czf out-$v/shop-$v.tgz -C in-$v .; tar czf app-$v.tgz out-$v; done");
    let mut wizard = Terminal::refit(&s, "upgrade app-2.tgz --from app-1.tgz");
    wizard
        .see("download's shop-1.tgz")
        .keys("m")
        .see("release's upload/")
        .keys("m")
        .see("Ready to apply");
    wizard
        .keys("\t\t")
        .see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .exits(0);
    s.ok("upgrade app-3.tgz --strict -y")
        .says("outside the mapped folder: README");
    assert_eq!(s.tree("root"), s.tree("app-3"));
}

#[test]
fn a_map_that_cannot_hold_is_bad_input() {
    let s = releases();
    for (flag, why) in [
        ("--map admin=../out", "`..`"),
        ("--map admin=.refit", "refit's own state"),
        ("--map admin=lib", "two files at lib/1"),
        ("--map admn=office", "does not have"),
        ("--map admn=.", "does not have"),
        ("--inner none.zip", "has no file none.zip"),
    ] {
        s.refit(&format!("plan app-2 --from app-1 {flag}"))
            .exits(2)
            .says(why);
    }
}

#[test]
fn an_archive_of_changed_files_adds_to_what_is_installed() {
    let s = releases();
    s.sh("mkdir -p p/lib; cp app-2/lib/v p/lib; echo fix > p/lib/1; echo new > p/lib/fix; tar czf app-1.1.tgz -C p lib");
    s.ok("adopt app-1");
    s.refit("plan app-1.1.tgz --strict")
        .exits(3)
        .says("add --partial");
    s.ok("upgrade app-1.1.tgz --partial --strict -y")
        .says("1 added, 2 overwritten, 0 removed");
    s.ok("upgrade app-2 --strict -y");
    assert_eq!(s.tree("root"), s.tree("app-2"));
}

#[test]
fn add_ons_can_follow_a_folder_that_moves() {
    let s = releases();
    s.sh("mkdir app-4; cp -R app-2 app-4/public; mkdir -p root/lib/mine/empty root/lib/mine/closed; echo a > root/lib/mine/closed/a
          chmod 700 root/lib/mine/closed; chmod 600 root/lib/mine/closed/a; ln -s closed root/lib/mine/link");
    s.ok("adopt app-1");
    let (before, mine) = (s.tree("root"), s.tree("root/lib/mine"));
    s.ok("plan app-4")
        .says("lib/mine belongs at public/lib/mine");
    assert_eq!(s.plan("app-4 --move-leftovers -o p").rules(), ["top-moves"]);
    s.ok("apply p app-4 -y");
    assert_eq!(s.tree("root/public/lib/mine"), mine);
    assert!(!s.path("root/lib").exists());
    s.ok("rollback -y");
    assert_eq!(s.tree("root"), before);
}

#[test]
fn what_only_an_old_add_on_had_is_a_leftover_and_uploads_are_not() {
    let s = releases();
    s.fill(
        "app-2",
        &[
            ("viewer/a", "2"),
            ("viewer/b", "2"),
            ("uploads/.htaccess", "2"),
        ],
    );
    s.fill(
        "root",
        &[
            ("viewer/a", "1"),
            ("viewer/b", "1"),
            ("viewer/old", "1"),
            ("uploads/.htaccess", "1"),
            ("uploads/photo", ""),
        ],
    );
    let flags = "app-2 --from app-1 --local-edits take-new";
    s.ok(&format!("plan {flags}"))
        .says("Only that copy has viewer/old.");
    s.ok(&format!("upgrade {flags} --remove-leftovers --strict -y"));
    assert!(!s.path("root/viewer/old").exists() && s.path("root/uploads/photo").exists());
}

#[test]
fn a_folder_is_found_behind_a_stub_with_other_line_ends_or_in_another_folder() {
    for (change, folder) in [
        ("mv admin bo; mkdir admin; echo gone > admin/1", "bo"),
        ("mv admin bo; sed -i 's/$/\\r/' bo/*", "bo"),
        ("mkdir -p a/b; mv admin a/b/c", "a/b/c"),
        ("mv admin lib/bo", "lib/bo"),
        ("cp -R admin admin.bak; mv admin office", "office"),
    ] {
        let s = releases();
        s.ok("adopt app-1");
        s.sh(&format!("cd root; {change}"));
        s.refit("upgrade app-2 -y")
            .exits(3)
            .says(&format!("--map admin={folder}"));
        s.ok(&format!("upgrade app-2 -y --strict --map admin={folder}"));
        assert!(
            s.read(&format!("root/{folder}/v")).starts_with("admin v2"),
            "{change}"
        );
    }
}

#[test]
fn a_rollback_stops_at_a_folder_that_has_been_renamed_since() {
    let s = releases();
    s.ok("upgrade app-2 --from app-1 -y");
    s.sh("mv root/admin root/bo");
    s.refit("rollback -y")
        .exits(3)
        .says("Rename bo/ to admin/ for the rollback");
    s.sh("mv root/bo root/admin");
    s.ok("rollback -y --strict");
    assert_eq!(s.tree("root"), s.tree("app-1"));
}

#[test]
fn a_wrapping_folder_is_offered_for_changed_files_and_dropped_when_a_release_loses_it() {
    let s = releases();
    s.ok("adopt app-1");
    s.sh("mkdir -p p/upload/lib; echo fix | tee p/README p/upload/lib/1 p/upload/lib/2 > p/upload/lib/3; mkdir app-2/upload; echo deny > app-2/upload/.htaccess");
    s.refit("upgrade p --partial -y")
        .exits(3)
        .says("--map upload=.");
    s.ok("upgrade p --partial -y --map upload=.");
    s.ok("upgrade app-2 -y");
    assert_eq!(s.tree("root"), s.tree("app-2"));
}

#[test]
fn a_release_that_moves_a_renamed_folder_names_the_map_that_keeps_the_name() {
    let s = releases();
    s.sh("mv root/admin root/bo; mkdir app-3/web; mv app-3/admin app-3/web");
    s.refit("plan app-2 --from app-1 --map bo=admin")
        .exits(2)
        .says("the release's folder comes first");
    s.ok("upgrade app-2 --from app-1 -y --map admin=b0 --map admin=bo");
    s.refit("plan app-3 --strict")
        .exits(3)
        .says("--map web/admin=web/bo");
    s.ok("upgrade app-3 --strict -y --map web/admin=web/bo");
    assert_eq!(s.read("root/web/bo/v"), "admin v3\n");
}

#[test]
fn uploads_behind_the_same_guard_files_are_no_add_on() {
    let s = releases();
    s.sh("mkdir root/up app-2/up; echo x | tee root/up/photo root/up/.htaccess root/up/index.php app-2/up/.htaccess > app-2/up/index.php");
    assert!(
        !s.plan("app-2 --from app-1")
            .rules()
            .contains(&"leftovers".to_owned())
    );
}
