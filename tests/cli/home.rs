//! `refit` alone, in a real pseudo-terminal.

use crate::pty::Terminal;
use crate::run::*;

#[test]
fn a_newcomer_upgrades_finds_what_was_decided_and_goes_back() {
    let s = Sandbox::default();
    s.fill("root-1.0", &[("conf", "1\n"), ("code", "1\n")]);
    s.fill("root-2.0", &[("conf", "2\n"), ("code", "2\n")]);
    s.sh("tar czf root-2.0.tgz root-2.0; tar czf root-1.0.tgz root-1.0; touch -d yesterday root-2.0.tgz; cp -a root-1.0 root; echo mine > root/conf");
    let before = s.tree("root");
    let mut home = Terminal::open(&s, "unset REFIT_ROOT; HOME=$PWD; cd root; exec refit");
    home.see("Not recorded yet")
        .keys("u")
        .see("1 of 2")
        .see("--from")
        .see("1 of 2 files match 1.0")
        .keys("\r");
    home.see("2 of 2")
        .keys("\r")
        .see("1 open decision")
        .keys("\t\t")
        .see("0 of 1 decided")
        .keys("u\t");
    home.see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .see("Just now")
        .see("root 2.0");
    assert_eq!(s.tree("root"), s.tree("root-2.0"));
    home.keys("h")
        .see("$ refit log 1")
        .keys("\r")
        .see("used the new  conf")
        .keys("\r")
        .see("-mine")
        .keys("\r")
        .see("used the new")
        .keys("\x1b")
        .see("History")
        .keys("\x1b");
    home.see("Roll back the last change")
        .keys("b")
        .see("Ready to apply")
        .keys("\t\t")
        .see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r");
    home.see("1 file: conf").keys("q").exits(0);
    assert_eq!(s.tree("root"), before);
}

#[test]
fn the_wizard_reads_its_keys_from_the_terminal_when_the_package_is_piped() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    let mut wizard = Terminal::open(&s, "tar cz v2 | refit upgrade -");
    wizard
        .see("Ready to apply")
        .keys("\t\t")
        .see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .exits(0);
    assert_eq!(s.read("root/f"), "2");
}

#[test]
fn a_path_is_completed_commands_are_saved_and_history_says_why_a_setting_has_its_value() {
    let s = Sandbox::with(
        &[("a.ini", "port=1\npassword=\n")],
        &[("a.ini", "port=3\npassword=\ntls=1\n")],
    );
    s.write("root/a.ini", "port=2\npassword=hunter2\n");
    s.sh("mkdir -p far/away; tar czf far/away/app-2.tgz v2");
    let start = "HOME=$PWD; unset XDG_STATE_HOME; exec refit";
    let mut home = Terminal::open(&s, start);
    home.see("Upgrade")
        .keys("uoops\x15fa\t")
        .see("far/")
        .keys("aw\t")
        .see("app-2.tgz")
        .keys("\r");
    home.see("c to add")
        .keys("c")
        .see("Service commands")
        .keys("echo down\x1b[A\r")
        .see("Saved the commands");
    home.keys("\t\t")
        .see("merge asks 1 question")
        .keys("m")
        .see("1 question left")
        .keys("o\t")
        .see("Stop: echo down");
    home.keys("A")
        .see("DONE")
        .keys("\r")
        .see("Just now")
        .keys("h")
        .see("$ refit log")
        .keys("\r")
        .see("merged");
    home.keys("\r")
        .see("You chose yours over the new default")
        .keys("q")
        .exits(0);
    assert_eq!(
        s.read("root/.refit/settings.toml"),
        "stop = \"echo down\"\n"
    );
    assert!(!s.read("root/.refit/log/2.json").contains("hunter2"));
    let mut home = Terminal::open(&s, start);
    home.see("Upgrade")
        .keys("u")
        .see("app-2.tgz")
        .keys("\x1b")
        .see("History")
        .keys("q")
        .exits(0);
}

#[test]
fn a_review_leads_on_to_signing_and_applying() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.sh("tar czf app-2.tgz v2; ssh-keygen -q -t ed25519 -N '' -f key; echo \"ada $(cat key.pub)\" > root/.refit/signers");
    s.write(
        "root/.refit/settings.toml",
        "required_approvals = 1\nallowed_signers = 'signers'",
    );
    s.ok("plan app-2.tgz -o p.plan");
    let mut review = Terminal::open(&s, "HOME=$PWD; exec refit review p.plan");
    review
        .see("by nobody yet")
        .keys("\t\t")
        .see("approve or apply")
        .keys("\r")
        .see("Approve it")
        .keys("s");
    review
        .see("Which SSH key")
        .keys("\r")
        .see("by ada")
        .keys("a")
        .see("app-2.tgz")
        .keys("\r")
        .see("Ready to apply");
    review
        .keys("\t\t")
        .see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .exits(0);
    assert_eq!(s.read("root/f"), "2");
}
