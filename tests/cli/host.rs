//! What a plan says of the host: its processes, its processor, its runtimes, and where the root was.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::pty::Terminal;
use crate::run::*;

/// Starts a command in the root, and waits for its first line. It ends when its input is dropped.
fn start(s: &Sandbox, line: &str) -> Child {
    let mut command = Command::new("sh");
    command
        .args(["-c", &format!("exec {line}")])
        .current_dir(s.path("root"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    child
}

fn served() -> Sandbox {
    let s = Sandbox::default();
    s.sh("for v in 1 2; do mkdir a-$v; cp /bin/sh a-$v/server; echo $v | tee -a a-$v/server > a-$v/page; echo 'echo; read x' > a-$v/job; done");
    s.ok("install a-1 -y");
    s
}

#[test]
fn what_runs_from_the_root_is_named_and_what_stands_in_it_is_not() {
    let s = served();
    for (line, evidence) in [
        ("./server -c 'echo; read x'", Some("server uses server")),
        ("sh job", Some("runs job")),
        ("sh -c 'echo; read x' 3< page", Some("uses page")),
        ("sh -c 'echo; read x' 3< job", None),
    ] {
        let mut child = start(&s, line);
        let plan = s.refit("plan a-2 --strict");
        match evidence {
            Some(evidence) => plan
                .exits(3)
                .says(&format!("{evidence} (pid {})", child.id())),
            None => plan.exits(0),
        };
        child.wait().unwrap();
    }
    // In refit's own process, this path leads to the root.
    s.shell("echo 'cd root; refit plan ../a-2 --root . --strict 3< job; exit $?' > line; sh /dev/fd/3 3< line").exits(0);
    s.write(
        "root/deploy",
        "refit upgrade ../a-2 --root . --stop true --start true --strict -y; exit $?",
    );
    s.shell("cd root; sh deploy").exits(0);
}

#[test]
fn a_stop_that_misses_the_service_is_noticed_before_the_swap() {
    let s = served();
    let mut child = start(&s, "sh job");
    let flags = "--stop true --start true";
    if may_be_slow() {
        s.refit(&format!("upgrade a-2 {flags} --strict -y"))
            .exits(3)
            .says("runs job");
    }
    let mut wizard = Terminal::refit(&s, &format!("upgrade a-2 {flags}"));
    wizard
        .see("Ready to apply")
        .keys("\t\t")
        .see("step 1 of")
        .keys("A")
        .see("still runs from here")
        .see("runs job");
    assert_eq!(s.read("root/page"), "1\n");
    child.wait().unwrap();
    wizard.keys("y").see("DONE").keys("\r").exits(0);
}

#[test]
fn a_program_for_another_processor_or_without_its_bit_is_a_warning() {
    let s = Sandbox::default();
    s.sh("mkdir a-1; cp /bin/sh a-1/app; printf '#!/bin/sh\n' > a-1/run; echo 1 > a-1/logo; chmod 755 a-1/*; cp -R a-1 a-2; echo 2 >> a-2/app");
    s.ok("install a-1 -y");
    s.sh("chmod 644 a-2/logo");
    s.ok("plan a-2 --strict");
    s.sh("chmod 644 a-2/run; printf '\\363' | dd of=a-2/app bs=1 seek=18 conv=notrunc 2>/dev/null");
    s.refit("plan a-2 --strict")
        .exits(3)
        .says("The new app is for RISC-V")
        .says("execute bit from run.");
}

#[test]
fn a_zip_without_modes_leaves_the_execute_bit() {
    let s = Sandbox::default();
    s.sh("mkdir a-1; printf '#!/bin/sh\n' > a-1/run; chmod 755 a-1/run");
    s.ok("install a-1 -y");
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("run", zip::write::SimpleFileOptions::default())
        .unwrap();
    std::io::Write::write_all(&mut zip, b"#!/bin/sh\necho 2\n").unwrap();
    let mut bytes = zip.finish().unwrap().into_inner();
    // The central header's sixth byte is the system that made the entry, and 0 is DOS.
    let central = bytes.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    bytes[central + 5] = 0;
    s.write_bytes("a-2.zip", &bytes);
    s.ok("upgrade a-2.zip --strict -y");
    assert_eq!(s.mode("root/run"), 0o755);
}

#[test]
fn a_raised_minimum_is_held_against_the_hosts_own_interpreter() {
    let s = Sandbox::default();
    for (version, range) in [
        (1, ">=30"),
        (2, "^30.0"),
        (3, "^40.2 || >=42"),
        (4, ">=40.10"),
    ] {
        s.write(
            &format!("a-{version}/package.json"),
            &format!(r#"{{"engines": {{"node": "{range}"}}}}"#),
        );
    }
    s.ok("install a-1 -y");
    s.sh(r"mkdir bin root/bin link; printf '#!/bin/sh\necho v40.9.0\n' > bin/node
        printf '#!/bin/sh\n: > %s/ran\n' $PWD > root/bin/node; chmod +x bin/node root/bin/node; ln -s ../root/bin/node link");
    let plan = |path: &str, version: u8| {
        s.shell(&format!(
            "r=$(command -v refit); PATH={path} $r plan a-{version} --strict"
        ))
    };
    plan("$PWD/root/bin:$PWD/link:$PWD/bin", 3).exits(0);
    plan("$PWD/bin", 4)
        .exits(3)
        .says("needs Node >=40.10")
        .says("bin/node is 40.9.0");
    plan("root/bin", 3).exits(3).says("No Node is on PATH");
    plan("none", 2).exits(0);
    assert!(!s.has("ran"));
}

#[test]
fn skipped_major_versions_are_a_note() {
    for (old, new, is_noted) in [
        ("26.0.1", "29.0.4", true),
        ("26.0", "27.9", false),
        ("2023.1", "2026.1", false),
        ("100", "140", false),
    ] {
        let s = Sandbox::default();
        s.write(&format!("a-{old}/f"), old);
        s.write(&format!("a-{new}/f"), new);
        s.ok(&format!("install a-{old} -y"));
        assert_eq!(
            s.ok(&format!("plan a-{new} --strict"))
                .out
                .contains("skips major versions 27 and 28"),
            is_noted,
            "{old}"
        );
        assert_eq!(
            s.ok(&format!("plan a-{new}")).out.contains("skips"),
            is_noted,
            "{old}"
        );
    }
}

#[test]
fn a_copy_warns_until_its_commands_are_confirmed() {
    let s = Sandbox::default();
    s.sh("for v in 1 2 3 4; do mkdir a-$v; echo $v > a-$v/f; done");
    s.ok("install a-1 -y");
    s.settings("stop = 'echo >> ../stopped'");
    s.sh("cp -Rp root copy; ln -s root link");
    s.ok("plan a-2 --root link --strict");
    s.refit("upgrade a-2 --root copy --strict -y")
        .exits(3)
        .says("seems to be a copy of");
    s.ok("upgrade a-2 --root copy --stop '' --strict -y");
    s.refit("rollback --root copy --strict -y")
        .exits(3)
        .says("copied-root");
    assert!(!s.has("stopped"));
    s.sh("mv root moved");
    s.ok("upgrade a-2 --root moved -y")
        .says("moved or copied from");
    s.ok("upgrade a-3 --root moved --strict -y");
}

#[test]
fn a_copy_of_an_interrupted_run_is_not_recovered_unasked() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.ok("upgrade v2 --migrate 'cp -Rp . ../copy' --stop 'echo >> ../stopped' --start true -y");
    s.delete("stopped");
    s.refit("recover --root copy")
        .exits(5)
        .says("recover --moved");
    s.refit("upgrade v2 --root copy -y").exits(5);
    assert!(!s.has("stopped"));
}

#[test]
fn a_program_behind_a_link_and_a_script_with_windows_line_ends_are_checked_too() {
    for new in [
        "cp /bin/sh real-2; printf '\\267' | dd of=real-2 bs=1 seek=19 conv=notrunc",
        "printf '#!/bin/sh\\r\\n' > real-2; chmod +x real-2",
    ] {
        let s = Sandbox::default();
        s.sh(&format!("mkdir a-1 a-2; cp /bin/sh a-1/real-1; ln -s real-1 a-1/app; cd a-2; ln -s real-2 app; {new}"));
        s.ok("install a-1 -y");
        assert_eq!(s.plan("a-2").rules(), ["will-not-start"]);
    }
}

#[test]
fn an_interpreter_that_listens_in_the_root_is_named_and_a_pager_is_not() {
    if !has_tool("python3") {
        return;
    }
    let s = served();
    let listen = "import socket; s = socket.create_server(('127.0.0.1', 0)); print(flush=True); open(0).read()";
    for (line, code) in [
        (format!("python3 -c \"{listen}\""), 3),
        ("sh -c 'echo; exec tail 3< page'".to_owned(), 0),
    ] {
        let mut child = start(&s, &line);
        let program = format!("/proc/{}/comm", child.id());
        eventually("the shell's exec", || {
            std::fs::read(&program).unwrap() != b"sh\n"
        });
        s.refit("plan a-2 --strict").exits(code);
        child.wait().unwrap();
    }
}
