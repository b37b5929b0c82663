//! Is that really the old release, and really the new one?

use serde_json::json;

use crate::run::*;

/// Three plain releases of 24 files, of which 20 differ from one to the next.
fn releases() -> Sandbox {
    let s = Sandbox::default();
    for version in 1..=3 {
        for n in 0..24 {
            let content = if n < 20 {
                format!("{n} of {version}")
            } else {
                n.to_string()
            };
            s.write(&format!("app-{version}.0/f{n}"), &content);
        }
        s.sh(&format!("tar czf app-{version}.0.tgz app-{version}.0"));
    }
    s.sh("cp -a app-2.0 root");
    s
}

#[test]
fn a_clean_upgrade_raises_no_doubt_and_says_how_well_the_old_release_fits() {
    let s = releases();
    s.ok("plan app-3.0.tgz --from app-2.0.tgz --strict")
        .says("24 of 24 files match 2.0")
        .says("Ready to apply.");
    let plan = s.plan("app-3.0.tgz --from app-2.0.tgz").json();
    assert_eq!(plan["fit"], json!({ "matching": 24, "total": 24 }));
}

#[test]
fn a_wrong_from_is_an_error_that_names_the_archive_that_fits() {
    let s = releases();
    let upgrade = "upgrade app-3.0.tgz --from app-1.0.tgz --local-edits take-new";
    s.assert_refused(upgrade, "old-mismatch");
    s.refit(&format!("{upgrade} -y"))
        .says("Only 4 of 24")
        .says("app-2.0 fits better");
    s.ok(&format!("{upgrade} -y --allow old-mismatch"))
        .says("allowed error [old-mismatch]");
    s.ok("log").says("allowed: old-mismatch");
}

#[test]
fn five_differing_files_are_a_warning_and_four_are_not() {
    let s = releases();
    s.sh("for n in 0 1 2 3; do echo mine > root/f$n; done");
    let plan = "app-3.0 --from app-2.0 --local-edits take-new";
    assert_eq!(s.plan(plan).exits(0).rules(), [""; 0]);
    s.write("root/f4", "mine");
    assert_eq!(s.plan(plan).exits(0).rules(), ["old-mismatch"]);
    s.assert_refused(&format!("upgrade {plan} --strict"), "old-mismatch");
    s.ok(&format!("upgrade {plan} --strict --allow old-mismatch -y"));
}

#[test]
fn files_that_merge_show_that_they_come_from_the_old_release() {
    let s = Sandbox::default();
    for n in 0..20 {
        for (folder, text) in [
            ("app-1", "a=1\nb=1\n"),
            ("root", "a=mine\nb=1\n"),
            ("app-2", "a=1\nb=2\n"),
        ] {
            s.write(&format!("{folder}/{n}.ini"), text);
        }
    }
    s.assert_refused(
        "upgrade app-2 --from app-1 --local-edits take-new",
        "old-mismatch",
    );
    s.ok("upgrade app-2 --from app-1 --local-edits merge -y")
        .says("warning [old-mismatch]");
}

#[test]
fn what_is_allowed_travels_with_a_saved_plan() {
    let s = releases();
    s.ok("plan app-3.0 --from app-1.0 --local-edits take-new --strict --allow old-mismatch -o p");
    s.ok("review p").says("allowed error [old-mismatch]");
    s.ok("apply p app-3.0 --from app-1.0 -y");
    s.ok("log --json").says("\"old-mismatch\"");
}

#[test]
fn a_package_rule_cannot_be_allowed_and_an_unknown_rule_is_named() {
    let s = Sandbox::with(&[("a", "1")], &[]);
    s.package("other", "Other", "2", "uid = 'app'", &[("a", "2")]);
    s.assert_refused("upgrade other --allow name-mismatch", "name-mismatch");
    s.refit("plan other --allow old-mismach")
        .exits(2)
        .says("did you mean old-mismatch");
}

#[test]
fn a_wrong_adoption_is_named_by_from_and_can_be_replaced() {
    let s = releases();
    s.ok("adopt app-1.0 --allow old-mismatch");
    s.refit("plan app-3.0 --from app-2.0")
        .says("refit has recorded app 1.0")
        .says("refit adopt app-2.0 --replace");
    s.refit("adopt app-2.0").exits(3).says("--replace");
    s.ok("adopt app-2.0 --replace");
    assert_eq!(s.installed(), ["app 2.0"]);
    s.assert_round_trip("app-3.0 --strict", || {
        assert_eq!(s.tree("root"), s.tree("app-3.0"))
    });
}

#[test]
fn without_the_old_release_nothing_is_removed_and_each_difference_needs_a_decision() {
    let s = Sandbox::default();
    s.fill(
        "app-2.0",
        &[("lib/a", "2"), ("lib/b", "2"), ("conf", "2"), ("same", "1")],
    );
    s.fill(
        "root",
        &[
            ("lib/a", "1"),
            ("lib/b", "1"),
            ("conf", "mine"),
            ("same", "1"),
            ("lib/old", "1"),
            ("uploads/x", "x"),
        ],
    );
    let plan = s.plan("app-2.0").exits(3).json();
    assert_eq!(plan["unshipped"], json!(["lib/old", "uploads/"]));
    s.assert_round_trip(
        "app-2.0 --decide lib=take-new --decide conf=keep-mine",
        || {
            assert_eq!(
                s.sh("cd root; cat lib/a lib/b conf lib/old uploads/x"),
                "22mine1x"
            );
        },
    );
}

#[test]
fn a_root_that_stands_in_for_its_old_release_proves_nothing() {
    for (first, from) in [("true", "--from root"), ("refit adopt root", "")] {
        let s = Sandbox::default();
        s.fill("app-2.0", &[("main", "2"), ("lib", "1")]);
        s.fill(
            "root",
            &[("main", "1"), ("lib", "1"), ("flows", "years of work")],
        );
        s.shell(first).exits(0);
        let rows = s.plan(&format!("app-2.0 {from}")).exits(3).rows();
        assert_eq!(
            rows,
            [
                "flows remove unproven",
                "lib keep clean",
                "main overwrite unproven"
            ],
            "{first}"
        );
    }
}

#[test]
fn a_source_tarball_is_stopped_and_its_missing_folder_named() {
    let s = Sandbox::default();
    s.sh("mkdir -p pw-1/src pw-1/vendor pw-2; for n in $(seq 20); do echo $n > pw-1/src/$n; done
          for n in $(seq 100); do echo v$n > pw-1/vendor/$n; done; cp -a pw-1/src pw-2; cp -a pw-1 root");
    s.assert_refused("upgrade pw-2 --from pw-1", "mass-removal");
    s.refit("plan pw-2 --from pw-1")
        .says("vendor/ (100)")
        .says("source tarball");
    s.ok("upgrade pw-2 --from pw-1 --allow mass-removal -y");
}

#[test]
fn another_application_is_in_doubt_by_its_file_name_or_its_package_json() {
    let s = Sandbox::default();
    let named =
        |name: &str, version: u8| format!("{{\"name\": \"{name}\", \"version\": \"{version}\"}}");
    s.fill("hub-1.0", &[("package.json", &named("hub", 1)), ("a", "1")]);
    s.fill("hub-2.0", &[("package.json", &named("hub", 2)), ("a", "2")]);
    s.fill(
        "hub-3.0",
        &[("package.json", &named("flows", 3)), ("a", "3")],
    );
    s.fill("flows-2.0", &[("package.json", "{}"), ("a", "2")]);
    s.sh("cp -a hub-1.0 root");
    s.ok("adopt hub-1.0");
    assert_eq!(s.plan("hub-2.0").rules(), [""; 0]);
    for other in ["hub-3.0", "flows-2.0"] {
        s.ok(&format!("plan {other}"))
            .says("[other-application]")
            .says("flows")
            .says("In doubt");
    }
}

#[test]
fn world_writable_files_are_named_and_a_tightened_file_stays_tight() {
    let s = Sandbox::with(
        &[("code", "1"), ("secret", "1")],
        &[("code", "2"), ("secret", "2")],
    );
    s.sh("chmod 666 v2/files/code; chmod 664 v2/files/secret; chmod 600 root/secret");
    s.ok("plan v2")
        .says("[world-writable]")
        .says("code  (mode 644 to 666)")
        .says("secret  (mode stays 600)");
    s.assert_round_trip("v2", || {
        assert_eq!(
            (s.mode("root/secret"), s.read("root/secret")),
            (0o600, "2".into())
        )
    });
}

#[test]
fn state_in_a_web_root_is_a_warning_and_carries_deny_files() {
    let s = Sandbox::with(&[("index.php", "1")], &[("index.php", "2")]);
    assert_eq!(s.plan("v2").rules(), ["state-published"]);
    assert!(
        s.read("root/.refit/.htaccess")
            .contains("Require all denied")
    );
    assert!(s.has("root/.refit/web.config"));
    s.ok("install v1 -y --strict --root other --state elsewhere");
}
