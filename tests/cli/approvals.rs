//! Who counts as one person, by the lines of `allowed_signers`.

use crate::run::*;

/// A root that needs two approvals, its plan, and the keys `k1`, `k2`, `k3` and `ca`.
fn sandbox() -> Sandbox {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("required_approvals = 2\nallowed_signers = '../../signers'");
    s.ok("plan v2 -o plan");
    s.sh("for key in k1 k2 k3 ca; do ssh-keygen -q -t ed25519 -N '' -f $key; done");
    s
}

/// In `lines`, `<k1>` stands for that public key.
#[track_caller]
fn assert_people(s: &Sandbox, people: usize, lines: &[&str]) {
    // The order of the lines must not matter.
    for mut text in [
        lines.join("\n"),
        Vec::from_iter(lines.iter().copied().rev()).join("\n"),
    ] {
        for key in ["k1", "k2", "k3", "ca"] {
            text = text.replace(&format!("<{key}>"), s.read(&format!("{key}.pub")).trim());
        }
        s.write("signers", &text);
        let ran = s.refit("apply plan v2 --dry-run");
        assert_eq!(
            ran.code,
            if people == 2 { 0 } else { 3 },
            "{lines:?}\n{}",
            ran.err
        );
        if people < 2 {
            ran.says(&format!("the plan has {people} ("));
        }
    }
}

fn signed_with(s: &Sandbox, keys: [&str; 2]) {
    for key in keys {
        s.ok(&format!("approve plan --key {key} -y"));
    }
}

#[test]
fn names_and_keys_that_the_file_ties_together_are_one_person() {
    let s = sandbox();
    signed_with(&s, ["k1", "k2"]);
    for lines in [
        &["ann@old <k1>", "ann <k1>", "ann <k2>"][..],
        &["ann <k1>", "ann,a.n <k3>", "a.n <k2>"],
        &["ann <k1>", "ann <k3>", "a.n <k3>", "a.n <k2>"],
        &["ann <k1>", "a.n namespaces=\"git, file\" <k1>", "a.n <k2>"],
        &["ann <k1>", "a.n valid-before=\"20000101\" <k1>", "a.n <k2>"],
        &["\"Ann N,ann\" <k1>", "  ann\t<k2>"],
        &["ann@* <k1>", "ann@work <k2>"],
    ] {
        assert_people(&s, 1, lines);
    }
}

#[test]
fn two_people_count_whatever_other_lines_there_are() {
    let s = sandbox();
    signed_with(&s, ["k1", "k2"]);
    for lines in [
        &[
            "ann@git namespaces=\"git\" <k1>",
            "ann namespaces=\"refit-plan\" <k1>",
            "bob <k2>",
        ][..],
        &[
            "ann <k1>",
            "# bob <k1>",
            "#ann,bob <k3>",
            "",
            "not a line",
            "bob <k2>",
        ],
        &[
            "ann <k1>",
            "bob <k2>",
            "ann,bob cert-authority <ca>",
            "* cert-authority <ca>",
        ],
        &["*@work,!bob@work <k1>", "bob@work <k2>"],
    ] {
        assert_people(&s, 2, lines);
    }
}

#[test]
fn a_key_that_is_only_for_another_namespace_does_not_count() {
    let s = sandbox();
    signed_with(&s, ["k1", "k2"]);
    assert_people(&s, 1, &["ann namespaces=\"git\" <k1>", "bob <k2>"]);
}

#[test]
fn certificates_of_one_authority_count_by_their_own_names_and_keys() {
    let s = sandbox();
    s.sh("ssh-keygen -q -s ca -I one -n ann k1.pub; ssh-keygen -q -s ca -I two -n bob k2.pub");
    signed_with(&s, ["k1-cert.pub", "k2-cert.pub"]);
    assert_people(&s, 2, &["* cert-authority <ca>"]);
    assert_people(
        &s,
        2,
        &["ann,bob cert-authority,namespaces=\"refit-plan\" <ca>"],
    );
    assert_people(&s, 1, &["* cert-authority <ca>", "ann,bob <k3>"]);
    assert_people(&s, 1, &["* cert-authority <ca>", "bob <k1>"]);
}
