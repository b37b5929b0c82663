//! Plans that claim to come from an earlier release.

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::run::*;

/// Saves a plan with no edition and no violations, and seals it again.
fn save_as_the_first_release(s: &Sandbox, words: &str, hides_its_traces: bool) {
    s.refit(&format!("plan {words} -o old.plan"));
    let mut plan: Value = serde_json::from_str(&s.read("old.plan")).unwrap();
    let remove = |object: &mut Value, name| _ = object.as_object_mut().unwrap().remove(name);
    remove(&mut plan, "seal");
    remove(&mut plan["options"], "edition");
    if hides_its_traces {
        remove(&mut plan, "fit");
        remove(&mut plan["binding"], "followed");
    }
    plan["violations"] = Value::Array(Vec::new());
    plan["seal"] = hex::encode(Sha256::digest(plan.to_string())).into();
    s.write("old.plan", &plan.to_string());
}

fn approve(s: &Sandbox) {
    s.sh(
        "ssh-keygen -qt ed25519 -N '' -f key; echo \"signer $(cat key.pub)\" > root/.refit/signers",
    );
    s.settings("allowed_signers = 'signers'");
    s.ok("approve old.plan --key key -y")
        .says("an older refit (0.1)");
}

#[test]
fn a_warning_makes_it_stale_only_if_that_release_would_have_given_it() {
    for (version, exit) in [("2.0-b45", 0), ("1.9", 3)] {
        let s = Sandbox::default();
        s.fill(".", &[("app-2.0/app", "1"), ("new/app", "2")]);
        s.ok("install app-2.0 -y");
        save_as_the_first_release(&s, &format!("new --as-version {version}"), true);
        s.refit("apply old.plan new -y")
            .exits(exit)
            .says("older than");
    }
}

#[test]
fn what_that_release_refused_stays_refused_even_when_signed() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let s = Sandbox::default();
    s.package(
        "web",
        "web",
        "1",
        "[private]\n'bin/web' = 'private/web'",
        &[("bin/web", "1")],
    );
    s.package(
        "other",
        "other",
        "1",
        "",
        &[("private/web/keys", "planted")],
    );
    s.ok("install web -y");
    save_as_the_first_release(&s, "other", false);
    s.refit("review old.plan")
        .exits(3)
        .says("a later refit saved it");
    save_as_the_first_release(&s, "other", true);
    s.ok("review old.plan").says("an older refit (0.1)");
    approve(&s);
    s.refit("apply old.plan other -y")
        .exits(3)
        .says("private-dir");
}

#[test]
fn a_mass_removal_that_it_did_not_show_takes_a_signature_or_allow() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let s = Sandbox::default();
    s.sh("mkdir app-1 app-2; for i in $(seq 120); do echo $i > app-1/$i; done; echo new > app-2/1");
    s.ok("install app-1 -y");
    save_as_the_first_release(&s, "app-2", true);
    s.refit("apply old.plan app-2 -y")
        .exits(3)
        .says("mass-removal");
    s.ok("apply old.plan app-2 -y --allow mass-removal");
    s.ok("rollback -y");
    approve(&s);
    s.ok("apply old.plan app-2 -y");
}
