//! What release 0.2 stored. The fixture is never regenerated, and holds the script that made it.
//!
//! `live/root` is at version 3. It has packs from zips, two data records, a kept file and rescued
//! files. `crashed` is a copy that was killed during `migrate`. `unpacked` is a copy that was given
//! version 4 by hand. `expected` holds what that release made of each signed plan.

use crate::run::*;

fn fixture() -> Sandbox {
    Sandbox::unpacked(include_bytes!("../fixtures/release-0.2.tar.gz"))
}

#[test]
fn its_signed_plans_do_what_they_did() {
    for (plan, home) in [
        ("merge", "live"),
        ("leftovers", "live"),
        ("unpacked", "unpacked"),
    ] {
        let s = fixture();
        let then: serde_json::Value =
            serde_json::from_str(&s.read(&format!("expected/{plan}.json"))).unwrap();
        let now = s.ok(&format!("review {plan}.plan --json")).json();
        for name in ["from", "to", "counts", "rows", "violations"] {
            assert!(has_all_of(&now[name], &then[name]), "{plan}: {name}");
        }
        s.ok(&format!("apply {plan}.plan shop-4.zip -r {home}/root -y"));
        assert_eq!(s.tree(home), s.tree(&format!("expected/{plan}")), "{plan}");
    }
}

#[test]
fn its_root_rolls_back_with_its_data() {
    let s = fixture();
    for version in ["2", "1"] {
        s.ok("rollback -r live/root -y --restore-data")
            .says("left it out: data/seed.db")
            .says("--start 'echo up > ../service' --check 'grep -q up ../service' --check-wait 7");
        assert_eq!(
            s.sh("cd live/root; cat app data/orders.db data/orders.db-wal ../outside.db"),
            format!("version {version}\nschema {version}\nlog {version}\noutside {version}\n")
        );
    }
    // Its snapshots have the log of a shipped database, and not that database. Both must stay.
    assert_eq!(s.sh("cat live/root/data/seed.db*"), "schema 3\nlog 3\n");
    assert!(s.read("live/root/page.html").starts_with("my title"));
    assert!(s.read("live/root/shop.ini").contains("port = 8080"));
}

#[test]
fn its_packs_and_its_rescued_files_can_be_read() {
    let s = fixture();
    let shipped = s.read("live/root/lib/stable.txt");
    s.write("live/root/lib/stable.txt", "edited");
    s.write("live/root/.refit/settings.toml", "");
    s.ok("restore lib/stable.txt -r live/root -y");
    assert_eq!(s.read("live/root/lib/stable.txt"), shipped);
    let rescued = s.ok("log 2 -r live/root --file data/uploads/a/new");
    assert_eq!(rescued.out, "since\n");
}

#[test]
fn its_crashed_migration_is_undone() {
    let s = fixture();
    assert_ne!(s.tree("crashed"), s.tree("live"));
    s.ok("recover -r crashed/root").says("wholly old");
    // The migration moved this folder within the data.
    assert!(!s.has("crashed/root/data/moved"));
    assert_eq!(s.tree("crashed"), s.tree("live"));
}
