//! Merges: off the screen's thread, by setting, and checked for flaws.

use std::path::Path;

use crossterm::event::KeyModifiers;

use super::*;
use crate::wizard::driver::Message;
use crate::wizard::editor::{Edited, arguments};

/// A file as it was shipped, as the operator has it, and as it is shipped now.
type Versions = [&'static str; 3];

const CLEAN: Versions = [
    "port = 1\nlevel = info\nold = 1\n",
    "port = 2\nlevel = info\nold = 1\n",
    "port = 1\nlevel = warn\nfresh = yes\n",
];
const CONFLICTING: Versions = [
    "port = 8080\nuser = web\nold = 1\nlevel = info\n",
    "port = 9090\nuser = me\nold = 2\nlevel = info\n",
    "# Where to listen\nport = 8443\nuser = web\nlevel = warn\n",
];
const JSON: Versions = ["{\n\"v\": 1\n}\n", "{\n\"v\": 2\n}\n", "{\n\"v\": 3\n}\n"];

/// On the Decisions screen.
fn deciding(files: &[(&str, Versions)]) -> Wizard {
    let side = |at: usize| Vec::from_iter(files.iter().map(|(name, texts)| (*name, texts[at])));
    let sandbox = Sandbox::default();
    sandbox.app("1", &side(0));
    sandbox.app("2", &side(2));
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox.fill("root", &side(1));
    let mut wizard = Wizard::on(sandbox, "v2");
    wizard.keys("\t\t");
    wizard
}

impl Wizard {
    /// Types with no word from another thread in between.
    fn type_ahead(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.driver.input(&key_press(key));
        }
        self
    }

    #[track_caller]
    fn shows(&mut self, wanted: &str) -> &mut Self {
        let text = self.text(80, 24);
        assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
        self
    }

    fn choices(&self) -> Vec<&'static str> {
        let shared = &self.app().shared;
        let choices = shared
            .plan()
            .rows
            .iter()
            .map(|row| shared.decided(row).choice());
        choices
            .map(|choice| choice.map_or("open", |choice| choice.word()))
            .collect()
    }
}

#[test]
fn keys_typed_during_a_merge_go_to_the_next_rows() {
    let mut wizard = deciding(&[("a.ini", CLEAN), ("b.ini", CLEAN), ("c.ini", CLEAN)]);
    wizard
        .type_ahead("mmu")
        .shows("Merging…")
        .shows("Esc cancel");
    wizard.wait_until_idle();
    assert_eq!(wizard.choices(), ["merge", "merge", "take-new"]);
}

#[test]
fn keys_typed_during_a_merge_do_not_answer_its_conflicts() {
    let mut wizard = deciding(&[("a.ini", CONFLICTING), ("b.ini", CLEAN)]);
    wizard.type_ahead("muu").wait_until_idle();
    assert_eq!(wizard.shows("2 questions left").choices(), ["open", "open"]);
}

#[test]
fn a_cancelled_merge_decides_nothing_and_ctrl_c_does_not_wait() {
    let mut wizard = deciding(&[("a.ini", CLEAN), ("b.ini", CLEAN)]);
    for keys in ["mu^", "Mu^", "eu^"] {
        wizard.type_ahead(keys).shows("cancelled");
        let late = wizard.driver.messages.recv().unwrap();
        assert!(matches!(late, Message::Merged(_)));
        assert!(wizard.driver.message(late).unwrap().is_none());
        assert_eq!(wizard.choices(), ["open", "open"]);
    }
    let control_c = Input::Key(KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL));
    let effect = wizard.type_ahead("m").driver.input(&control_c);
    assert!(matches!(effect, Some(Effect::Quit)));
}

impl Wizard {
    /// The screen has a line of just these words.
    #[track_caller]
    fn has_line(&mut self, wanted: &str) -> &mut Self {
        let text = self.text(80, 24).replace('▌', "");
        let mut lines = text
            .lines()
            .map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
        assert!(
            lines.any(|line| line == wanted),
            "no {wanted:?} in:\n{text}"
        );
        self
    }
}

#[test]
fn questions_are_rows_of_a_table_and_can_be_answered_in_any_order() {
    let mut wizard = deciding(&[("a.ini", CONFLICTING)]);
    wizard
        .keys("m")
        .has_line("? port 8080 9090 8443 ?")
        .shows("Where to listen");
    wizard
        .has_line("✓ user web me web me")
        .has_line("level info warn warn");
    // A dropped setting cannot have both values.
    wizard.keys("jb").shows("2 questions left");
    wizard
        .keys("o")
        .has_line("✓ old 1 2 dropped 2")
        .shows("1 question left");
    assert_eq!(wizard.keys("u").choices(), ["merge"]);
    wizard
        .has_line("✓ old 1 2 dropped 2")
        .has_line("✓ port 8080 9090 8443 8443");
}

#[test]
fn each_file_says_what_a_merge_would_do_and_a_decision_can_be_taken_back() {
    let mut wizard = deciding(&[("a.ini", CLEAN), ("b.ini", CONFLICTING)]);
    wizard
        .has_line("a.ini you changed 1 setting ? merges cleanly")
        .shows("+ port = 2");
    wizard.has_line("b.ini you changed 3 settings ? merge asks 2 questions");
    wizard
        .keys("M")
        .shows("Merged 1 file. 1 file did not merge cleanly");
    wizard
        .has_line("fresh yes yes")
        .keys("t")
        .has_line("old 1 dropped not set");
    assert_eq!(wizard.keys("^x").choices(), ["open", "open"]);
}

#[test]
fn a_secret_is_masked_until_a_key_shows_it() {
    let versions = [
        "password=\na=1\n",
        "password=hunter2\na=2\n",
        "password=\na=3\n",
    ];
    let mut wizard = deciding(&[("a.ini", versions)]);
    assert!(!wizard.keys("mj").text(80, 24).contains("hunter2"));
    wizard
        .keys("s")
        .has_line("✓ password empty hunter2 empty hunter2");
}

#[test]
fn picks_that_give_a_flaw_are_not_used() {
    let sandbox = Sandbox::default();
    sandbox.app("1", &[]);
    sandbox.write_bytes("v1/files/notes", b"cr\xe8me\n");
    sandbox.app("2", &[("notes", "thé\n")]);
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox.write_bytes("root/notes", b"caf\xe9\n");
    let mut wizard = Wizard::on(sandbox, "v2");
    wizard
        .keys("\t\tmb")
        .shows("Not used: the result mixes UTF-8");
    assert_eq!(wizard.shows("conflict 1 of 1").choices(), ["open"]);
    assert_eq!(wizard.keys("u").choices(), ["merge"]);
}

#[test]
fn a_flawed_edit_is_used_and_its_warning_stays_on_the_row() {
    let mut wizard = deciding(&[("a.json", JSON), ("b.ini", CLEAN)]);
    let mut edit = |text: &str| {
        let Some(Effect::Edit(draft)) = wizard.input(&key_press('e')) else {
            panic!("no editor");
        };
        wizard
            .driver
            .edited(&draft, Ok(Edited::Finished(text.into())));
        wizard.keys("jk").text(80, 24)
    };
    let text = edit("{\"v\": ");
    assert!(
        text.contains("! flawed edit") && text.contains("is not valid JSON"),
        "{text}"
    );
    let text = edit("{\"v\": 4}");
    assert!(
        text.contains("✓ your edit") && !text.contains("Warning"),
        "{text}"
    );
}

#[test]
fn an_edit_outlives_another_decision() {
    let mut wizard = deciding(&[("a.ini", CLEAN)]);
    let Some(Effect::Edit(draft)) = wizard.input(&key_press('e')) else {
        panic!("no editor")
    };
    wizard
        .driver
        .edited(&draft, Ok(Edited::Finished("x = 77\n".into())));
    let again = wizard
        .keys("m")
        .shows("set aside")
        .keys("U")
        .input(&key_press('e'));
    assert!(matches!(again, Some(Effect::Edit(draft)) if draft.text == b"x = 77\n"));
}

#[test]
fn a_secret_is_masked_also_under_a_label_and_between_lines() {
    let labelled = [
        "<a><p name='password' value=''/></a>",
        "<a><p name='password' value='hunter2'/></a>",
        "<a><p name='password' value='x'/></a>",
    ];
    let lines = ["PASSWORD=x\n", "PASSWORD=hunter2\nB=2", "PASSWORD=y\nC=3"];
    for file in [("a.xml", labelled), ("b.env", lines)] {
        let mut wizard = deciding(&[file]);
        assert!(
            !wizard
                .keys("m")
                .shows("••••••")
                .text(80, 24)
                .contains("hunter2")
        );
        wizard.keys("s").shows("hunter2");
    }
}

#[test]
fn only_a_known_editor_is_told_the_line_of_the_first_conflict() {
    let marked = b"a\n<<<<<<< mine\nb\n<<<<<<< mine\n";
    let file = Path::new("f");
    assert_eq!(arguments("/usr/bin/vim -n", file, marked), ["+2", "f"]);
    assert_eq!(arguments("code --wait", file, marked), ["--goto", "f:2"]);
    assert_eq!(arguments("ed", file, marked), ["f"]);
    assert_eq!(arguments("vim", file, b"a\n"), ["f"]);
}

#[test]
fn a_value_can_move_to_its_new_name() {
    let versions = [
        "a: 1\npool: 5\n",
        "a: 1\npool: 50\n",
        "a: 1\npool_size: 6\n",
    ];
    let mut wizard = deciding(&[("a.yaml", versions)]);
    wizard.keys("m").shows("pool_size is new").keys("r\tA");
    assert_eq!(wizard.sandbox.read("root/a.yaml"), "a: 1\npool_size: 50\n");
}
