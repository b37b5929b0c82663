use crate::run::*;

#[test]
fn a_file_edited_since_needs_a_decision_and_files_created_since_stay() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2"), ("new/file", "2")]);
    s.ok("upgrade v2 -y");
    s.fill("root", &[("f", "since"), ("new/data", "since")]);
    s.refit("rollback -y").exits(3).says("f  (edited, decide)");
    s.ok("rollback -y --local-edits take-new");
    assert_eq!(
        (s.sh("cat root/f root/new/*"), s.installed()),
        ("1since".to_owned(), vec!["app 1".to_owned()])
    );
    assert_eq!(s.ok("log 3 --file f").out, "since");
}

#[test]
fn a_damaged_undo_store_is_noticed_before_the_tree_is_touched() {
    let s = Sandbox::with(
        &[("a", "\0\0one"), ("b", "\0\0two")],
        &[("a", "2"), ("b", "2")],
    );
    s.ok("upgrade v2 -y");
    let kept = s.ok("log 2 --json").json()["entries"][0]["replaced"][1]["kept_at"]
        .as_str()
        .unwrap()
        .to_owned();
    std::fs::write(kept, "\0\0rot").unwrap();
    s.assert_refused("rollback", "no-content");
    s.refit("log --file b").exits(2).says("fails its checksum");
    s.ok("rollback -y --decide b=keep-mine");
    assert_eq!(s.sh("cat root/a root/b"), "\0\0one2");
}

#[test]
fn it_goes_back_as_far_as_keep_and_prunes_only_after_a_commit() {
    let s = Sandbox::with(&[("f", "1")], &[]);
    s.settings("keep = 3");
    for version in ["2", "3", "4", "5", "6"] {
        s.app(version, &[("f", version)]);
        s.refit(&format!("upgrade v{version} -y --check {}", version != "6"))
            .exits(if version == "6" { 4 } else { 0 });
    }
    assert_eq!(
        s.sh("cd root/.refit; echo $(ls undo) $(ls pristine)"),
        "3 4 5 2.pack 3.pack 4.pack 5.pack\n"
    );
    s.ok("log")
        .says("[not completed: undone]")
        .says(".refit/undo/5/old");
    for version in ["4", "3", "2"] {
        s.ok("rollback -y");
        assert_eq!(s.read("root/f"), version);
    }
    s.refit("rollback -y").exits(2).says("nothing to roll back");
    assert_eq!(s.ok("log --classic").out.lines().count(), 2);
}

#[test]
fn a_removal_and_a_first_install_can_be_rolled_back() {
    let s = Sandbox::with(&[("a/b/c", "1"), ("empty/", ""), ("link", "-> a")], &[]);
    s.chmod("root/a/b", 0o750);
    let before = s.exact("root");
    s.ok("remove app -y");
    assert!(s.tree("root").is_empty() && s.installed().is_empty());
    s.ok("rollback -y");
    assert_eq!(s.exact("root"), before);
    s.ok("rollback -y");
    assert!(s.tree("root").is_empty() && s.installed().is_empty());
}
