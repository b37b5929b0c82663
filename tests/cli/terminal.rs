//! The wizard in a real pseudo-terminal.

use crate::pty::Terminal;
use crate::run::*;

const OLD: Spec = &[("changed", "1\n"), ("dropped", "1\n"), ("other", "1\n")];
const NEW: Spec = &[("added", "2\n"), ("changed", "2\n"), ("other", "2\n")];

fn files(s: &Sandbox) -> String {
    s.sh("cd root; echo $(grep . *)")
}

#[test]
fn the_tree_changes_only_after_each_y() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal.see("Ready to apply").keys("\t\t");
    for (step, tree) in (1..).zip([
        "changed:1 dropped:1 other:1",
        "changed:1 dropped:1 other:1",
        "changed:1 other:1",
        "changed:2 other:2",
    ]) {
        // Neither Enter nor a pasted y confirms. The help shows when they have been read.
        terminal
            .see(&format!("Run step {step} of 4?"))
            .keys("\r\x1b[200~yA\x1b[201~?")
            .see("Keys")
            .keys("?")
            .see("run this step   ");
        assert_eq!(files(&s).trim(), tree);
        terminal.keys("y");
    }
    terminal
        .see("DONE")
        .keys("\r")
        .exits(0)
        .see("To undo: refit rollback");
    assert_eq!(s.tree("root"), s.tree("v2/files"));
}

#[test]
fn declining_halfway_through_the_files_gives_the_old_tree() {
    let s = Sandbox::with(OLD, NEW);
    let before = s.exact("root");
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("Ready to apply")
        .keys("\t\t")
        .see("step 1 of")
        .keys("y")
        .see("step 2 of")
        .keys("y")
        .see("step 3 of");
    terminal
        .keys("s")
        .see("File 1 of 2: changed?")
        .keys("y")
        .see("File 2 of 2: other?");
    assert_eq!(files(&s), "changed:2 other:1\n");
    terminal
        .keys("n")
        .see("The tree is as it was")
        .keys("q")
        .exits(130);
    assert_eq!(s.exact("root"), before);
}

#[test]
fn keys_typed_before_a_prompt_appeared_are_discarded() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("Ready to apply")
        .keys("\t\tAy")
        .see("Run step 1 of")
        .keys("?")
        .see("Keys")
        .keys("?")
        .see("Run step 1 of");
    terminal
        .keys("yyyy")
        .see("Run step 2 of")
        .keys("?")
        .see("Keys")
        .keys("?")
        .see("Run step 2 of");
    assert_eq!(s.tree("root"), s.tree("v1/files"));
}

#[test]
fn a_plan_that_breaks_a_rule_cannot_be_applied_from_the_wizard() {
    let s = crate::package_types::breaking_three_rules();
    let before = s.exact("root");
    let mut terminal = Terminal::refit(&s, "upgrade bad");
    terminal
        .see("Blocked: 3 broken rules")
        .keys("\t")
        .see("! + add       theirs")
        .see("! ~ overwrite extra");
    terminal
        .keys("\t")
        .see("name-mismatch")
        .see("overwrites-patch")
        .see("owned-by-other")
        .keys("aaa\t\t")
        .see("Apply is closed");
    terminal.keys("yAq").exits(3);
    assert_eq!(s.exact("root"), before);
}

#[test]
fn the_selection_shows_without_colour_and_without_utf_8() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::open(&s, "NO_COLOR=1 LC_ALL=C exec refit upgrade v2");
    terminal
        .see("app 1 -> 2")
        .keys("\tj")
        .see(">   ~ overwrite changed");
    let screen = terminal.screen();
    let cells = |row| (0..80).map(move |column| screen.cell(row, column).unwrap());
    assert_eq!(
        Vec::from_iter((0..24).filter(|&row| cells(row).any(vt100::Cell::inverse))),
        [6]
    );
    assert!(
        (0..24)
            .flat_map(cells)
            .all(|cell| cell.fgcolor() == vt100::Color::Default)
            && terminal.raw.is_ascii()
    );
    terminal.keys("q").exits(130);
}

#[test]
fn escape_sequences_in_names_contents_and_output_do_not_reach_the_terminal() {
    const EVIL: &str = "\x1b]0;owned\x07\u{9b}2J\u{202e}";
    let s = Sandbox::with(&[(EVIL, "old\n")], &[(EVIL, &format!("new{EVIL}\n"))]);
    s.write(
        "v2/refit.toml",
        "[package]\nname = 'app'\nversion = \"2\\u001b]0;owned\"\nnotice = \"\\u001b]0;owned\"",
    );
    s.write(
        "v2/scripts/ccs",
        &format!("#!/bin/sh\nprintf '{EVIL}'; exit 1"),
    );
    let mut terminal = Terminal::open(
        &s,
        "refit upgrade v2; for c in 'plan v2' 'plan v2 --json' 'plan v2 --format patch' 'plan v2 --format markdown' 'show v2' 'log 2' 'upgrade v2 -y'; do refit $c; done",
    );
    terminal
        .see("Ready")
        .keys("\t\r")
        .see("new\\x1b]0;owned")
        .keys("\t")
        .see("step 1 of")
        .keys("y")
        .see("step 2 of")
        .keys("y")
        .see("DONE")
        .keys("q")
        .exits(4);
    let raw = String::from_utf8_lossy(&terminal.raw);
    assert!(!raw.contains("\x1b]") && !raw.contains(['\x07', '\u{9b}', '\u{202e}']));
}

#[test]
fn the_editor_gets_a_sane_terminal_and_markers_never_reach_the_tree() {
    let s = Sandbox::with(OLD, NEW);
    s.write("root/changed", "mine\n");
    s.write("editor", "#!/bin/sh\necho editing $(basename \"$1\") $(grep -c '^<<<<<<<' \"$1\"); read line; test -z \"$line\" || echo \"$line\" > \"$1\"");
    let mut terminal = Terminal::open(&s, "EDITOR=./editor exec refit upgrade v2");
    terminal
        .see("1 open decision")
        .keys("\t\te")
        .see("editing changed 1");
    assert!(terminal.is_restored());
    terminal
        .keys("\n")
        .see("Conflict markers are left")
        .see("0 of 1 decided")
        .keys("e")
        .wait_until("the editor", Terminal::is_restored);
    terminal
        .keys("by hand\n")
        .see("✓ your edit")
        .keys("q")
        .see("will be lost")
        .keys("x\t")
        .see("step 1 of")
        .keys("A")
        .see("DONE")
        .keys("q")
        .exits(0);
    assert_eq!(s.read("root/changed"), "by hand\n");
}

#[test]
fn ctrl_z_gives_the_shell_a_sane_terminal_and_fg_comes_back() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::open(
        &s,
        "set -m; refit upgrade v2; echo suspended; read line; fg",
    );
    terminal.see("Ready to apply").keys("\x1a").see("suspended");
    assert!(terminal.is_restored());
    terminal
        .keys("\n")
        .see("Ready to apply")
        .keys("\t")
        .see("CHANGES")
        .keys("q")
        .exits(130);
}

#[test]
fn the_mouse_selects_and_a_resize_redraws() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::refit(&s, "diff v1 v2");
    terminal
        .see("4 differences")
        .keys("\x1b[<0;15;2M")
        .see("CHANGES")
        .keys("\x1b[<0;30;8M")
        .see("3 of 4")
        .keys("\x1b[<64;30;8M")
        .see("2 of 4");
    terminal
        .resize(160, 50)
        .see("@@ -1,1 +1,1 @@")
        .keys("q")
        .exits(1);
    let mut terminal = Terminal::refit(&s, "diff v1 v2 --no-mouse");
    assert_eq!(
        terminal.see("4 differences").screen().mouse_protocol_mode(),
        vt100::MouseProtocolMode::None
    );
}

#[test]
fn parts_are_ticked_and_an_interactive_script_gets_the_terminal() {
    let s = Sandbox::default();
    s.package(
        "p",
        "app",
        "1",
        "[parts]\ndocs = ['doc/**']",
        &[("bin", "1"), ("doc/a", "1")],
    );
    s.write(
        "p/scripts/cqs",
        "#!/bin/sh\nprintf 'Your name? '; read name; echo $name > ../answer; exit 2",
    );
    let mut terminal = Terminal::refit(&s, "install p");
    terminal
        .see("[x] docs")
        .keys(" ")
        .see("[ ] docs")
        .keys("\t\t")
        .see("step 1 of")
        .keys("y")
        .see("step 2 of")
        .see("read name")
        .keys("y");
    terminal
        .wait_until("the script", Terminal::is_restored)
        .see("Your name?")
        .keys("Ada\n")
        .see("ended with a warning")
        .keys("A")
        .see("DONE")
        .keys("q")
        .exits(0);
    assert_eq!(
        (s.read("answer"), s.sh("ls root")),
        ("Ada\n".to_owned(), "bin\n".to_owned())
    );
}

/// The wizard, with `script` running as the editor of a file that has a conflict.
fn editing(s: &Sandbox, script: &str) -> Terminal {
    s.write("root/changed", "mine\n");
    s.write("editor", &format!("#!/bin/sh\n{script}"));
    let mut terminal = Terminal::open(s, "EDITOR=./editor exec refit upgrade v2");
    terminal.see("1 open decision").keys("\t\te");
    terminal
}

fn apply_the_edit(terminal: &mut Terminal) {
    terminal
        .see("Your edit is the result")
        .keys("\t")
        .see("step 1 of");
    terminal.keys("A").see("DONE").keys("q").exits(0);
}

#[test]
fn a_ctrl_c_that_the_editor_handles_keeps_the_edit() {
    for key in ["\x03", "\x1c"] {
        let s = Sandbox::with(OLD, NEW);
        let script = "trap 'echo by hand > \"$1\"; exit 0' INT QUIT; echo editing; while :; do read line; done";
        apply_the_edit(editing(&s, script).see("editing").keys(key));
        assert_eq!(s.read("root/changed"), "by hand\n");
    }
}

#[test]
fn what_an_editor_saved_before_it_failed_is_the_next_draft() {
    let s = Sandbox::with(OLD, NEW);
    let script = "test -e failed && exit; touch failed; echo by hand > \"$1\"; kill -9 $$";
    apply_the_edit(
        editing(&s, script)
            .see("kept but not used")
            .see("0 of 1 decided")
            .keys("e"),
    );
    assert_eq!(s.read("root/changed"), "by hand\n");
}

#[test]
fn a_terminal_that_reports_no_size_gets_the_stated_one_or_80_by_24() {
    for (variables, columns, rows) in [("COLUMNS= LINES=", 80, 24), ("COLUMNS=60 LINES=15", 60, 15)]
    {
        let s = Sandbox::with(OLD, NEW);
        let line = format!("stty rows 0 cols 0; {variables} exec refit upgrade v2");
        let mut terminal = Terminal::open(&s, &line);
        terminal
            .see("Ready to apply")
            .keys("\t\t")
            .see("Run step 1 of")
            .see("run this step");
        let lines = Vec::from_iter(terminal.screen().rows(0, 80));
        assert_eq!(lines[rows - 2].trim_end(), "─".repeat(columns));
        terminal.keys("A").see("To undo").keys("q").exits(0);
    }
}

#[test]
fn a_terminal_that_is_too_small_takes_no_answer() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("Ready to apply")
        .keys("\t\t")
        .see("Run step 1 of");
    terminal
        .resize(80, 9)
        .see("too small")
        .keys("Ayq")
        .exits(130)
        .see("nothing was changed");
    assert_eq!(s.tree("root"), s.tree("v1/files"));
}

#[test]
fn a_run_can_be_stopped_or_taken_up_again_after_the_terminal_was_too_small() {
    let s = Sandbox::with(OLD, NEW);
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("Ready to apply")
        .keys("\t\t")
        .see("Run step 1 of")
        .keys("y")
        .see("Run step 2 of");
    terminal
        .resize(39, 24)
        .see("too small")
        .resize(40, 10)
        .see("Run step 2 of");
    terminal
        .keys("y")
        .see("Run step 3 of")
        .resize(80, 5)
        .see("under way");
    terminal.keys("An").see("has ended").keys("q").exits(130);
    assert_eq!(s.tree("root"), s.tree("v1/files"));
}

#[test]
fn the_menu_of_lessons_copes_with_no_size_and_with_too_little() {
    let s = Sandbox::default();
    let mut terminal = Terminal::open(&s, "stty rows 0 cols 0; COLUMNS= LINES= exec refit demo");
    terminal
        .see("Training")
        .resize(80, 5)
        .see("too small")
        .keys("\rq")
        .exits(0);
    assert!(!String::from_utf8_lossy(&terminal.raw).contains("Lesson:"));
}

#[test]
fn a_dumb_terminal_is_named_as_the_cause() {
    let s = Sandbox::with(OLD, NEW);
    s.ok("plan v2 -o plan");
    s.write("key", "");
    for words in ["upgrade v2", "approve plan --key key", "demo"] {
        Terminal::open(&s, &format!("TERM=dumb exec refit {words}"))
            .exits(2)
            .see("TERM=dumb");
    }
}
