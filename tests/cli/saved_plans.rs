//! Saving, reviewing, signing and applying a plan.

use serde_json::Value;
use sha2::Digest;

use crate::run::*;

fn planned() -> Sandbox {
    let s = Sandbox::with(
        &[
            ("conf", "a\n-\n-\nb\n"),
            ("code", "old code\n"),
            ("log", ""),
        ],
        &[
            ("conf", "a\n-\n-\nnew\n"),
            ("code", "new code\n"),
            ("log", ""),
        ],
    );
    s.write("root/conf", "secret\n-\n-\nb\n");
    s.write("v2/scripts/ccs", "#!/bin/sh\necho harmless");
    s.settings("check = 'true'");
    s.ok("plan v2 --local-edits merge -o plan");
    s
}

#[track_caller]
fn assert_stale(s: &Sandbox, cause: &str) {
    let before = s.exact("root");
    s.refit("apply plan v2 -y").exits(3).says(cause);
    assert_eq!(s.exact("root"), before);
}

#[test]
fn a_plan_is_reviewed_anywhere_and_applied_to_a_twin_once() {
    let s = planned();
    assert_eq!(s.mode("plan"), 0o600);
    s.sh("cp -a root twin; mkdir desk; cp plan desk/; tar czf renamed.tgz v2; rm -r root v2; echo noise > twin/log; echo x > twin/untracked");
    s.shell("cd desk; refit review plan")
        .exits(0)
        .says("+new code")
        .says("+secret")
        .says("echo harmless")
        .says("Check: true");
    assert_eq!(
        s.ok("apply plan renamed.tgz --root twin --dry-run --json")
            .json()["result"],
        "would-apply"
    );
    assert_eq!(
        s.ok("apply plan renamed.tgz --root twin -y --json").json()["changed"],
        true
    );
    assert_eq!(s.read("twin/conf"), "secret\n-\n-\nnew\n");
    s.ok("apply plan renamed.tgz --root twin -y")
        .says("already applied");
}

#[test]
fn a_plain_package_is_known_by_its_content_not_its_file_name() {
    let s = Sandbox::default();
    s.fill(".", &[("app-1/f", "1"), ("app-2/f", "2"), ("root/f", "1")]);
    s.ok("plan app-2 --from app-1 -o plan");
    s.sh("mv app-2 download");
    s.refit("apply plan download -y").exits(3).says("--from");
    s.ok("apply plan download --from app-1 -y");
    assert_eq!(s.installed(), ["app 2"]);
}

#[test]
fn anything_that_moved_is_named_and_refused() {
    for (change, cause) in [
        ("echo edited > root/code", "not as the plan has them: code"),
        ("echo more >> root/conf", "not as the plan has them: conf"),
        ("echo new cude > v2/files/code", "the package differs"),
        ("chmod +x v2/files/code", "the package differs"),
        ("echo true > v2/scripts/cqs", "Script: cqs"),
        ("echo 'touch x' >> v2/scripts/ccs", "scripts differ"),
        (
            "echo \"check = 'false'\" > root/.refit/settings.toml",
            "Check: false",
        ),
        (
            "refit remove app -y --local-edits keep-mine",
            "installed manifests differ",
        ),
        ("sed -i 's/+new code/+old code/' plan", "altered"),
        ("sed -i 's/harmless/harmful/' plan", "altered"),
    ] {
        let s = planned();
        s.shell(change).exits(0);
        assert_stale(&s, cause);
    }
}

#[test]
fn a_plan_that_lies_is_refused_even_with_a_good_seal() {
    type Lie = fn(&mut Value);
    let lies: [(Lie, &str); 6] = [
        (
            |plan| plan["diffs"][0]["diff"] = "@@ -1,1 +1,1 @@\n-old code\n+safe code\n".into(),
            "diffs are not what would happen: code",
        ),
        (
            |plan| plan["diffs"][0]["content"] = "binary".into(),
            "diffs are not",
        ),
        (
            |plan| _ = plan["diffs"].as_array_mut().unwrap().pop(),
            "diffs are not",
        ),
        (
            |plan| plan["rows"][0]["action"] = "keep".into(),
            "not as the plan has them: code",
        ),
        (
            |plan| plan["rows"][1]["merged"] = "backdoor\n".into(),
            "diffs are not what would happen: conf",
        ),
        (
            |plan| plan["steps"][1]["text"] = "echo nothing".into(),
            "scripts differ",
        ),
    ];
    for (lie, cause) in lies {
        let s = planned();
        let mut plan: Value = serde_json::from_str(&s.read("plan")).unwrap();
        plan.as_object_mut().unwrap().remove("seal");
        lie(&mut plan);
        plan["seal"] = hex::encode(sha2::Sha256::digest(plan.to_string())).into();
        s.write("plan", &plan.to_string());
        assert_stale(&s, cause);
    }
}

#[test]
fn no_diffs_leaves_local_edits_out() {
    let s = planned();
    s.ok("plan v2 --local-edits keep-mine --no-diffs -o plan");
    assert!(!s.read("plan").contains("secret"));
    s.ok("review plan").says("saved without diffs");
    s.ok("apply plan v2 -y");
    s.refit("plan v2 -o v2/refit.toml")
        .exits(2)
        .says("not a saved plan");
}

fn needing_two() -> Sandbox {
    let s = planned();
    s.sh("for key in ann ann2 bob eve; do ssh-keygen -q -t ed25519 -N '' -f $key; done");
    s.sh("for key in ann ann2 bob; do echo ${key%2} $(cat $key.pub); done > signers; echo also-bob $(cat bob.pub) >> signers; chmod 644 signers");
    s.settings("check = 'true'\nrequired_approvals = 2\nallowed_signers = '../../signers'");
    s
}

#[test]
fn it_takes_enough_different_allowed_signers() {
    let s = needing_two();
    [
        "upgrade v2 -y --local-edits merge",
        "remove app -y --local-edits keep-mine",
        "adopt v2/files --name other",
    ]
    .iter()
    .for_each(|words| _ = s.refit(words).exits(3).says("2 approvals"));
    assert_stale(&s, "has none");
    s.ok("approve plan --key eve -y");
    assert_stale(&s, "not from an allowed signer");
    // One key under two names, the same signature twice, and one name with two keys.
    s.ok("approve plan --key bob -y");
    s.sh("for file in plan.*.sig; do cp $file $file.copy.sig; done");
    assert_stale(&s, "has 1 (bob)");
    s.sh("rm plan.*.sig");
    ["ann", "ann2"]
        .iter()
        .for_each(|key| _ = s.ok(&format!("approve plan --key {key} -y")));
    assert_stale(&s, "from ann again");
    s.ok("approve plan --key bob -y");
    s.ok("apply plan v2 -y");
    s.ok("log").says("approved by ann, bob");
    s.ok("rollback -y");
}

#[test]
fn a_signature_is_for_one_plan_in_one_namespace() {
    let s = needing_two();
    ["ann", "bob"]
        .iter()
        .for_each(|key| _ = s.ok(&format!("approve plan --key {key} -y")));
    s.ok("plan v2 --local-edits take-new -o plan");
    s.sh("ssh-keygen -q -Y sign -n git -f ann plan");
    assert_stale(&s, "has none");
    s.ok("remove app --local-edits keep-mine -o plan");
    ["ann", "bob"]
        .iter()
        .for_each(|key| _ = s.ok(&format!("approve plan --key {key} -y")));
    s.ok("apply plan -y");
    assert!(s.installed().is_empty());
}

#[test]
fn approving_needs_a_review_or_yes_and_ssh_keygen() {
    let s = needing_two();
    s.refit("approve plan --key ann").exits(2).says("--yes");
    s.shell(&format!("PATH=/nowhere {BINARY} approve plan --key ann -y"))
        .exits(2)
        .says("ssh-keygen is not on the PATH");
    s.refit("plan v2 -o open").exits(3);
    s.refit("approve open --key ann -y")
        .exits(3)
        .says("cannot be approved");
}

#[test]
fn a_program_that_the_plan_runs_is_bound_even_if_it_does_not_change() {
    let s = Sandbox::with(&[("setup", "#!/bin/sh")], &[]);
    s.package(
        "v2",
        "app",
        "2",
        "[run]\nsetup = 'install'",
        &[("setup", "#!/bin/sh")],
    );
    s.ok("plan v2 -o plan");
    s.write("root/setup", "#!/bin/sh\nunreviewed");
    assert_stale(&s, "not as the plan has them: setup");
}

#[test]
fn already_applied_is_said_only_when_it_is_true() {
    for (choice, code) in [("merge", 0), ("keep-mine", 3)] {
        let s = planned();
        s.ok(&format!("upgrade v2 -y --local-edits {choice}"));
        s.refit("apply plan v2 -y").exits(code);
    }
    let s = planned();
    s.ok("remove app --local-edits take-new -o plan");
    s.refit("apply plan -y --root mistyped").exits(3);
}

#[test]
fn an_adoption_is_approved_like_any_other_change() {
    let s = Sandbox::default();
    s.fill(
        ".",
        &[
            ("app-1/f", "1"),
            ("other/f", "2"),
            ("root/f", "1"),
            ("log", "app 0-9 UNKNOWN"),
        ],
    );
    s.settings("required_approvals = 1\nallowed_signers = 'signers'");
    s.sh("ssh-keygen -q -t ed25519 -N '' -f key; umask 022; echo \"me $(cat key.pub)\" > root/.refit/signers");
    s.refit("adopt app-1").exits(3).says("-o FILE");
    s.ok("adopt app-1 --vendor Acme --log log -o plan");
    s.refit("apply plan app-1 -y")
        .exits(3)
        .says("needs 1 approval");
    s.ok("approve plan --key key -y");
    s.refit("apply plan other -y").exits(3).says("stale");
    s.sh("mv app-1 renamed; rm log");
    s.ok("apply plan renamed -y");
    s.ok("status").says("app 1  (full, from Acme");
    assert_eq!(
        s.ok("log --classic").out,
        "app 0-9 UNKNOWN\napp 1 UNKNOWN\n"
    );
}
