//! The keys that answer a doubt.

use super::Wizard;
use crate::job::tests::{root, run, upgrade};
use crate::support::{Sandbox, Spec};

fn untidy(old: Spec, new: Spec, mess: &str) -> Wizard {
    let sandbox = Sandbox::default();
    sandbox.app("1", old);
    sandbox.app("2", new);
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox.sh(mess);
    Wizard::on(sandbox, "v2")
}

#[track_caller]
fn assert_shows(wizard: &Wizard, wanted: &str) {
    let text = wizard.text(80, 24);
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
}

#[test]
fn o_keeps_deleted_files_away_and_d_removes_leftovers() {
    let old = [("app", "1"), ("setup", "1"), ("old/m", "1")];
    let mut wizard = untidy(
        &old,
        &[("app", "2"), ("setup", "2")],
        "rm root/setup; touch root/old/cache",
    );
    assert_shows(wizard.keys("\t\t"), "d remove them");
    assert_shows(wizard.keys("d"), "deleted-returns");
    assert_shows(wizard.keys("o"), "No rule is broken");
    wizard.keys("\tA");
    assert_eq!(wizard.sandbox.sh("ls root"), "app\n");
}

#[test]
fn an_error_that_rests_on_a_guess_is_allowed_with_a_key_and_a_folder_is_decided_with_one() {
    let names: Vec<String> = (0..20).map(|n| format!("lib/{n}")).collect();
    let version = |content| {
        names
            .iter()
            .map(|name| (name.as_str(), content))
            .collect::<Vec<_>>()
    };
    let mut wizard = untidy(
        &version("1"),
        &version("2"),
        "for f in root/lib/*; do echo mine > $f; done",
    );
    assert_shows(wizard.keys("\t\ta"), "unless you allow it with !");
    assert_shows(wizard.keys("!"), "allowed, and recorded");
    assert_shows(wizard.keys("\tf"), "?20");
    wizard.keys("u\t\t\tA");
    assert_eq!(wizard.sandbox.read("root/lib/7"), "2");
}

#[test]
fn the_table_shows_a_mode_and_a_move_and_m_merges_from_either_end() {
    let text = "one\ntwo\nthree\n";
    let mess = "echo mine >> root/was; chmod 755 v2/files/run";
    let mut wizard = untidy(
        &[("run", "1"), ("was", text)],
        &[("is", text), ("run", "1")],
        mess,
    );
    assert_shows(wizard.keys("\t"), "644→755");
    assert_shows(&wizard, "is  moved");
    wizard.keys("m\t\tA");
    assert_eq!(wizard.sandbox.read("root/is"), format!("{text}mine\n"));
}

#[test]
fn m_merges_the_copy_of_an_example_and_o_takes_that_back() {
    let (old, new) = (
        [("app.ini.dist", "a=1\n")],
        [("app.ini.dist", "a=1\nb=2\n")],
    );
    for (keys, result) in [("\tm\tA", "a=mine\nb=2\n"), ("\tmo\tA", "a=mine\n")] {
        let mut wizard = untidy(&old, &new, "echo a=mine > root/app.ini");
        wizard.keys(keys);
        assert_eq!(wizard.sandbox.read("root/app.ini"), result);
        assert_eq!(wizard.sandbox.read("root/app.ini.dist"), new[0].1);
    }
}

#[test]
fn with_no_old_release_overview_counts_what_is_replaced_and_what_stays() {
    let sandbox = Sandbox::default();
    sandbox.app("2", &[("app", "2"), ("new", "2"), ("same", "1")]);
    sandbox.fill("root", &[("app", "1"), ("same", "1")]);
    sandbox.sh("for n in $(seq 100 199); do touch root/stray-$n; done");
    let mut wizard = Wizard::on(sandbox, "v2");
    assert_shows(&wizard, "Of these, add: 1 over your files, 1 there already");
    assert_shows(&wizard, "100 other files stay");
    assert_shows(wizard.keys("iG"), "stray-199");
    assert_shows(wizard.keys("\t"), "add: 1 over your files, 1 there already");
}
