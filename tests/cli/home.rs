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
    home.see("knows of nothing here yet")
        .keys("u")
        .see("1 of 2")
        .see("--from")
        .keys("\r");
    home.see("1 of 2 files match 1.0")
        .keys("\r")
        .see("1 open decision")
        .keys("\t\t")
        .see("undecided")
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
        .see("decided take-new: conf")
        .keys("\r")
        .see("$ refit log 1")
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
