//! Findings, groups, search and ticks.

use std::mem::take;

use super::*;
use crate::job::compare;
use crate::package::Reader;
use crate::progress::Progress;
use crate::summary::Filter;

/// 45 changes: 41 tests, a new executable, and three in code, of which one is only white space.
fn releases() -> Sandbox {
    let sandbox = Sandbox::default();
    for (version, word) in [("1", "before"), ("2", "after")] {
        sandbox.app(version, &[]);
        let write = |path: &str, text: &str| {
            sandbox.write_bytes(format!("v{version}/files/{path}"), text.as_bytes());
        };
        write("lib/a.py", &format!("import os\nname = '{word}'\n"));
        write("lib/b.py", &format!("Pay Now = '{word}'\n"));
        write(
            "lib/c.py",
            if version == "1" {
                "c = 1 \n"
            } else {
                "c = 1\n"
            },
        );
        for n in 0..41 {
            write(
                &format!("tests/test_{n:02}.py"),
                &format!("assert '{word}'\n"),
            );
        }
    }
    sandbox.write("v2/files/lib/run", "#!/bin/sh\n");
    sandbox
}

fn comparison(sandbox: &Sandbox) -> Subject {
    let progress = Progress::default();
    let (old, new) = (sandbox.path("v1"), sandbox.path("v2"));
    let (plan, contents) = compare(
        &old,
        &new,
        (None, &Default::default()),
        &Reader::new(&progress),
        &Default::default(),
    )
    .unwrap();
    Subject::Compared(Box::new(plan), contents)
}

fn open_with(sandbox: Sandbox, setup: Setup, subject: fn(&Sandbox) -> Subject) -> Wizard {
    let subject = subject(&sandbox);
    let mut wizard = Wizard::start(sandbox, setup, subject);
    wizard.wait_until_idle();
    wizard
}

fn open(sandbox: Sandbox, subject: fn(&Sandbox) -> Subject) -> Wizard {
    let setup = setup(&sandbox);
    open_with(sandbox, setup, subject)
}

fn installed() -> Sandbox {
    let sandbox = releases();
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox
}

fn approval(sandbox: &Sandbox) -> Subject {
    let job = prepare(request(&root(sandbox), upgrade(sandbox, "v2")));
    Subject::Approval(Arc::new(job.save(true)))
}

impl Wizard {
    #[track_caller]
    fn sees(&mut self, present: &[&str], absent: &[&str]) -> &mut Self {
        let screen = self.text(80, 24);
        for text in present {
            assert!(screen.contains(text), "no {text:?} in\n{screen}");
        }
        for text in absent {
            assert!(!screen.contains(text), "{text:?} in\n{screen}");
        }
        self
    }

    fn selected_path(&self) -> String {
        self.app().shared.selected_row().unwrap().path.to_string()
    }

    fn close(mut self) -> Sandbox {
        take(&mut self.sandbox)
    }
}

#[test]
fn enter_lists_a_finding_and_then_opens_an_item_at_its_line() {
    let sandbox = releases();
    for (version, host) in [("1", "a"), ("2", "b")] {
        let lines = String::from_iter((0..60).map(|n| format!("x{n} = {version}\n")));
        let text = format!("{lines}get('https://{host}.test')\n{lines}");
        sandbox.write(&format!("v{version}/files/lib/net.py"), &text);
    }
    open(sandbox, comparison)
        .sees(&["New executable", "lib/run"], &["looking for"])
        .keys("j\n")
        .sees(&["New hosts", "lib/net.py:61"], &["lib/run"])
        .keys("\n")
        .sees(&["+ get('https://b.test')"], &["x0 = 1"])
        .keys("^^")
        .sees(&["Worth reading"], &[]);
}

#[test]
fn nothing_moves_when_the_findings_come() {
    let sandbox = installed();
    sandbox.write("root/lib/mine", "");
    let job = prepare(request(&root(&sandbox), upgrade(&sandbox, "v2")));
    let setup = setup(&sandbox);
    let mut wizard = Wizard::start(sandbox, setup, Subject::Live(Box::new(job)));
    let loaded = wizard.driver.messages.recv().unwrap();
    wizard.driver.message(loaded).unwrap();
    let top = |wizard: &Wizard| {
        wizard
            .text(80, 24)
            .split("Worth reading")
            .next()
            .unwrap()
            .to_owned()
    };
    let before = top(wizard.sees(&["looking for", "1 added file stays"], &[]));
    wizard.wait_until_idle();
    assert_eq!(top(wizard.sees(&["New executable"], &[])), before);
}

#[test]
fn parts_can_be_ticked_below_the_findings() {
    let sandbox = installed();
    sandbox.sh("printf '\\n[parts]\\nextra = [\"lib/b.py\"]\\n' >> v2/refit.toml");
    let mut wizard = Wizard::on(sandbox, "v2");
    let is_chosen = |wizard: &Wizard| wizard.app().shared.plan().outline.parts[0].1;
    let at_first = is_chosen(&wizard);
    assert_ne!(is_chosen(wizard.keys(" ")), at_first);
    wizard
        .keys("k ")
        .sees(&["▌ New executable", "Enter read"], &[]);
    assert_ne!(is_chosen(&wizard), at_first);
    assert_eq!(is_chosen(wizard.keys("j ")), at_first);
}

#[test]
fn routine_and_trivial_groups_are_folded() {
    let mut wizard = open(releases(), comparison);
    insta::assert_snapshot!("groups", wizard.keys("\t").text(80, 24));
    wizard.keys("G\n").sees(&["lib/c.py"], &["test_00"]);
    wizard.keys("t").sees(&["tests/test_00"], &["▾"]);
    wizard.keys("t").sees(&["▸ tests/"], &[]);
    wizard.keys("t").sees(&["▾ code"], &["test_00"]);
}

#[test]
fn a_row_that_needs_a_decision_is_listed_in_a_folded_group() {
    let sandbox = installed();
    sandbox.write("root/tests/test_07.py", "mine");
    Wizard::on(sandbox, "v2")
        .keys("\t")
        .sees(&["▸ tests", "test_07", "(40 more folded)"], &["test_08"]);
}

#[test]
fn findings_follow_the_decisions() {
    let sandbox = installed();
    sandbox.write("root/lib/a.py", "mine");
    Wizard::on(sandbox, "v2")
        .keys("\t/a.py\nu<")
        .sees(&["OVERVIEW", "lib/a.py"], &[])
        .keys("\to<")
        .sees(&["OVERVIEW"], &["lib/a.py"]);
}

#[test]
fn the_table_works_before_the_summary_comes_and_the_selection_stays_when_it_does() {
    let sandbox = releases();
    let (setup, subject) = (setup(&sandbox), comparison(&sandbox));
    let mut wizard = Wizard::start(sandbox, setup, subject);
    let loaded = wizard.driver.messages.recv().unwrap();
    wizard.driver.message(loaded).unwrap();
    wizard.sees(&["looking for findings"], &["New executable"]);
    for key in "\tjj".chars() {
        wizard.driver.input(&key_press(key));
    }
    assert_eq!(wizard.selected_path(), "lib/c.py");
    wizard.wait_until_idle();
    assert_eq!(wizard.selected_path(), "lib/c.py");
    wizard.sees(&["▸ trivial changes"], &[]);
}

#[test]
fn search_takes_words_globs_negation_and_changed_text() {
    let mut wizard = open(releases(), comparison);
    wizard.keys("\t");
    let cases: [(&str, &[&str], &[&str]); 9] = [
        ("LIB .py", &["lib/a.py", "lib/c.py"], &["lib/run", "test_"]),
        ("!lib", &["test_00"], &["lib/"]),
        ("test_?7.py", &["test_07", "test_37"], &["test_08"]),
        ("!*.py", &["lib/run"], &["a.py", "test_"]),
        ("l*b/", &["lib/a.py"], &["test_"]),
        ("+\"pay now\"", &["lib/b.py"], &["lib/a.py", "test_"]),
        ("lib !+before", &["lib/c.py", "lib/run"], &["lib/a.py"]),
        ("+import", &["No shown row matches"], &[]),
        ("[", &["No shown row matches"], &[]),
    ];
    for (search, present, absent) in cases {
        wizard.keys(&format!("/{search}\n")).sees(present, absent);
    }
}

#[test]
fn a_search_says_how_many_rows_it_could_not_look_into() {
    let without_diffs = |sandbox: &Sandbox| {
        let job = prepare(request(&root(sandbox), upgrade(sandbox, "v2")));
        Subject::Review(Arc::new(job.save(false)))
    };
    open(installed(), without_diffs)
        .keys("\t/lib/ .py +after\n")
        .sees(&["3 with no diff to search"], &[]);
}

#[test]
fn a_filter_narrows_the_table_and_says_so() {
    let sandbox = releases();
    let setup = Setup {
        filter: Filter {
            only: Vec::new(),
            except: vec!["tests".parse().unwrap()],
        },
        ..setup(&sandbox)
    };
    open_with(sandbox, setup, comparison)
        .keys("\t")
        .sees(&["lib/a.py", "narrowed by --only or --except"], &["tests"]);
}

#[test]
fn ticks_last_until_the_content_changes_or_they_are_taken_back() {
    let mut wizard = open(installed(), comparison);
    wizard.keys("\txxx").sees(&["3 read"], &[]);
    wizard.keys("gjx").sees(&["2 read"], &[]);
    let sandbox = wizard.close();
    assert_eq!(sandbox.mode("user-state/ticks"), 0o600);

    let mut wizard = open(sandbox, approval);
    let read = "2 of 45 changed files read; 1 of the 1 with findings.";
    wizard
        .keys("\t\t\t\t")
        .sees(&[read, "Approve this plan"], &[]);

    let sandbox = wizard.close();
    sandbox.write("v2/files/lib/run", "#!/bin/bash\n");
    open(sandbox, approval)
        .keys("\t\t\t\t")
        .sees(&["1 of 45 changed files read; 0 of the 1 with"], &[]);
}

#[test]
fn ticks_that_cannot_be_saved_are_said_so_once_and_still_count() {
    let newer = "refit ticks, format 2\n";
    for path in ["user-state", "user-state/ticks"] {
        let sandbox = releases();
        sandbox.write_bytes(path, newer.as_bytes());
        let mut wizard = open(sandbox, comparison);
        wizard.keys("\tx").sees(&["only until you quit"], &[]);
        wizard.keys("x").sees(&["2 read"], &["until you quit"]);
        assert_eq!(wizard.sandbox.read(path), newer);
    }
}

#[test]
fn a_long_or_damaged_file_of_ticks_keeps_the_newest() {
    let sandbox = releases();
    let old = format!("\n+{}", "0".repeat(64)).repeat(20);
    let text = format!("refit ticks, format 1{old}{}\n+12", "\n?".repeat(40_000));
    sandbox.write_bytes("user-state/ticks", text.as_bytes());
    let mut wizard = open(sandbox, comparison);
    wizard.keys("\tx");
    let sandbox = wizard.close();
    assert!(!sandbox.read("user-state/ticks").contains(&old));
    open(sandbox, comparison).keys("\t").sees(&["1 read"], &[]);
}
