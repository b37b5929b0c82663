//! A second fixture from the release that wrote format 1, with more of a past. Never regenerated.
//!
//! `root` has had three upgrades, merges, a rollback and an undone run since it was `first`, and
//! has signed plans for an upgrade, a series and a removal. `crashed` is a copy that was killed.
//! `untidy` is unmanaged, with a plan that later releases have doubts about. `expected` holds what
//! that release printed for each plan, and the trees that it made of two.

use crate::run::*;

fn fixture() -> Sandbox {
    Sandbox::unpacked(include_bytes!("../fixtures/format-1-history.tar.gz"))
}

#[test]
fn its_plans_read_as_they_did() {
    let s = fixture();
    for plan in ["shop-4", "series", "remove", "blog-2"] {
        let then = serde_json::from_str(&s.read(&format!("expected/{plan}.json"))).unwrap();
        let mut now = s.ok(&format!("review {plan}.plan --json")).json();
        let note = now["notes"].as_array_mut().unwrap().remove(0);
        assert!(note.as_str().unwrap().contains("an older refit (0.1)"));
        assert!(has_all_of(&now, &then), "{plan}");
        for format in ["text", "markdown"] {
            let now = s.ok(&format!("review {plan}.plan --format {format}")).out;
            let mut lines = now.lines();
            for then in s.read(&format!("expected/{plan}.{format}")).lines() {
                assert!(
                    lines.any(|line| line.starts_with(then)),
                    "no {then:?} in:\n{now}"
                );
            }
        }
    }
}

#[test]
fn its_signed_merge_is_installed_exactly() {
    let s = fixture();
    s.ok("apply shop-4.plan shop-4.tar.gz -y");
    assert_eq!(s.tree("root"), s.tree("expected/shop-4"));
}

#[test]
fn its_series_and_its_removal_apply() {
    for (words, left) in [
        ("series.plan series.zip", &["shop 3.2"][..]),
        ("remove.plan", &[]),
    ] {
        let s = fixture();
        s.ok(&format!("apply {words} -y"));
        assert_eq!(s.installed(), left);
    }
}

#[test]
fn its_plan_for_an_untidy_root_applies_as_it_was_approved() {
    let s = fixture();
    s.ok("apply blog-2.plan blog-2.tar.gz --from blog-1.tar.gz --root untidy -y");
    assert_eq!(s.tree("untidy"), s.tree("expected/blog-2"));
}

#[test]
fn its_root_rolls_back_to_where_it_was() {
    let s = fixture();
    assert_eq!(s.ok("log 2 --file page.html").out, "my page\n");
    s.ok("rollback -y");
    s.ok("rollback -y");
    assert_eq!(
        (s.installed(), s.tree("root")),
        (vec!["shop 1".to_owned()], s.tree("first"))
    );
}

#[test]
fn its_crashed_run_is_recovered() {
    let s = fixture();
    assert_ne!(s.tree("crashed"), s.tree("root"));
    s.ok("recover --root crashed")
        .says("wholly old")
        .says("started again");
    assert_eq!(s.tree("crashed"), s.tree("root"));
}
