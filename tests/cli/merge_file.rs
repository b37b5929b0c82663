//! `refit merge-file`, by hand and under git.

use crate::pty::Terminal;
use crate::run::*;

const BASE: &str = "# Where to listen\nport = 8080\nlevel = info\n";
const MINE: &str = "# Where to listen\nport = 9090\nlevel = info\n";
const NEW: &str = "# The port to listen on\nport = 8080\nlevel = warn\n";
const CLASHING: &str = "# The port to listen on\nport = 8443\nlevel = warn\n";
const MERGED: &str = "# The port to listen on\nport = 9090\nlevel = warn\n";
const CLASH: &str = "port: yours 9090, was 8080, now 8443";
const IN_PLACE: &str = "merge-file app.ini base new -o app.ini";

fn files(new: &str) -> Sandbox {
    let s = Sandbox::default();
    s.write("app.ini", MINE);
    s.write("base", BASE);
    s.write("new", new);
    s
}

#[test]
fn a_clean_merge_goes_to_standard_output_and_says_nothing_else() {
    let s = files(NEW);
    let ran = s.ok("merge-file app.ini base new");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), (MERGED, ""));
    assert!(s.read("app.ini") == MINE && !s.has("root"));
}

#[test]
fn the_output_keeps_its_link_mode_and_owner_and_a_new_one_is_as_private_as_mine() {
    let s = files(NEW);
    s.sh("mkdir etc; mv app.ini etc; ln -s etc/app.ini .; chmod 640 etc/app.ini");
    if is_root() {
        s.sh("chown 1234:1234 etc/app.ini");
    }
    let facts = "readlink app.ini; ls -A etc; stat -c '%a %u %g' etc/app.ini";
    let before = s.sh(facts);
    s.ok(IN_PLACE);
    assert_eq!(s.read("etc/app.ini"), MERGED);
    assert_eq!(s.sh(facts), before);
    s.ok("merge-file app.ini base new -o copy");
    assert_eq!(s.mode("copy") & 0o027, 0);
}

#[test]
fn a_clash_with_no_terminal_is_named_and_marked() {
    let s = files(CLASHING);
    let ran = s.refit("merge-file app.ini base new").exits(1);
    assert!(
        ran.err.contains(CLASH) && ran.out.contains("<<<<<<< "),
        "{ran:?}"
    );
    let ran = s.refit(&format!("{IN_PLACE} --json")).exits(1);
    assert_eq!(ran.json()["clashes"][0], CLASH);
    assert!(s.read("app.ini").contains("<<<<<<< "));
}

#[test]
fn a_result_that_does_not_parse_is_not_called_clean() {
    let s = Sandbox::default();
    s.write("base", "a: &a 1\nb: 1\nc: 1\n");
    s.write("mine", "a: &a 1\nb: 1\nc: *a\n");
    s.write("new", "a: 1\nb: 1\nc: 1\n");
    s.refit("merge-file mine base new --name etc/app.yml")
        .exits(1)
        .says("is not valid YAML");
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let s = files(NEW);
    for (damage, why) in [
        ("printf '\\0\\0\\1' > new", "new: it is a binary file"),
        ("yes | head -c 2000000 > new", "new: it is larger than"),
        ("rm new", "cannot read new"),
    ] {
        s.sh(damage);
        s.refit(IN_PLACE).exits(2).says(why);
        assert_eq!(s.read("app.ini"), MINE);
    }
}

#[test]
fn on_a_terminal_it_asks_and_writes_only_after_the_last_answer() {
    let s = files(CLASHING);
    Terminal::refit(&s, IN_PLACE)
        .see(CLASH)
        .keys("x\nq\n")
        .exits(130);
    assert_eq!(s.read("app.ini"), MINE);

    let mut terminal = Terminal::refit(&s, IN_PLACE);
    terminal.see(CLASH);
    s.sh("echo '# saved meanwhile' >> app.ini");
    terminal.keys("o\n").see("has changed meanwhile").exits(2);

    s.write("app.ini", MINE);
    let mut terminal = Terminal::refit(&s, IN_PLACE);
    terminal.see("The port to listen on").keys("o\n").exits(0);
    assert_eq!(s.read("app.ini"), MERGED);
}

#[test]
fn git_merges_with_the_driver_that_the_manual_sets_up() {
    if !has_tool("git") {
        return;
    }
    let manual = include_str!("../../docs/merge.md");
    let setup: Vec<&str> = manual
        .lines()
        .filter(|line| line.starts_with("git config ") || line.ends_with(".gitattributes"))
        .collect();
    let merge = |s: &Sandbox| {
        s.shell(&format!(
            "set -e; export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
            git init -q repo; cd repo; git config user.name A; git config user.email a@example.org
            {}
            commit() {{ cp ../$1 'my app.ini'; git add .; git commit -qm $1; }}
            commit base; git checkout -qb vendor; commit new; git checkout -q -; commit app.ini
            git merge --no-edit vendor",
            setup.join("\n")
        ))
    };
    let s = files(NEW);
    merge(&s).exits(0);
    assert_eq!(s.read("repo/my app.ini"), MERGED);
    let s = files(CLASHING);
    merge(&s).exits(1).says(&format!("my app.ini: {CLASH}"));
    assert!(s.read("repo/my app.ini").contains("<<<<<<< "));
}
