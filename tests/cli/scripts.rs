//! Scripts, and the service's commands.

use std::io::{Read, Write};

use crate::run::*;

const RECORDER: &str = "#!/bin/sh\necho \"$(basename $0)$(printf '[%s]' \"$@\") $SSO_UPGRADE_COMPONENTS $(cat \"$SSO_SHARED_ROOT/f\" 2>/dev/null)\" >> ../calls";

#[test]
fn scripts_get_their_arguments_and_environment_as_plain_text() {
    let (s, name) = (Sandbox::default(), "it's \"$(touch pwned)\"");
    for (folder, version) in [("one", "1 `touch pwned`"), ("two", "2; touch pwned")] {
        s.package(
            folder,
            name,
            version,
            "[parts]\na = []\nb = []",
            &[("f", folder)],
        );
        s.fill(
            &format!("{folder}/scripts"),
            &[("cqs", RECORDER), ("ccs", RECORDER)],
        );
    }
    s.ok("install one -y");
    s.ok("upgrade two -y");
    s.sh("rm -r one two");
    s.ok(r#"remove 'it'\''s "$(touch pwned)"' -y"#);
    let calls = s
        .read("calls")
        .replace(&format!("{name}:a {name}:b"), "PARTS")
        .replace(&format!("{name}::1 `touch pwned`"), "OLD");
    let expected = "cqs[][PARTS]|ccs[PRE_LOAD][][PARTS]|ccs[POST_LOAD][][PARTS] one|ccs[PRE_CONFIGURE][][PARTS] one|ccs[POST_CONFIGURE][][PARTS] one|\
        cqs[UPGRADE][PARTS] OLD one|ccs[PRE_LOAD][UPGRADE][PARTS] OLD one|ccs[POST_LOAD][UPGRADE][PARTS] OLD two|ccs[PRE_CONFIGURE][UPGRADE][PARTS] OLD two|\
        ccs[POST_CONFIGURE][UPGRADE][PARTS] OLD two|ccs[PRE_UNLOAD][][PARTS] two|ccs[POST_UNLOAD][][PARTS]";
    assert_eq!(
        calls
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect::<Vec<_>>()
            .join("|"),
        expected
    );
    assert!(!s.has("pwned") && !s.has("root/pwned"));
}

#[test]
fn what_cqs_saves_reaches_ccs_under_both_keywords_and_through_a_failure() {
    for (first, keyword) in [
        ("install v1 -y", "UPGRADE"),
        ("adopt v1", "OLD_CUSTOM_UPGRADE"),
    ] {
        let s = Sandbox::default();
        s.fill("root", &[("conf", "old")]);
        s.app("1", &[("conf", "old")]);
        s.app("2", &[("conf", "new")]);
        s.write(
            "v2/scripts/cqs",
            "#!/bin/sh\nread line && exit 1\ncat conf >> \"$CCS_PERSISTENT_STORAGE/saved\"",
        );
        s.write("v2/scripts/ccs", "#!/bin/sh\ntest -e ../mended || exit 3\necho $2 $(cat \"$CCS_PERSISTENT_STORAGE/saved\") > ../got");
        s.ok(first);
        s.shell("echo input | refit upgrade v2 -y")
            .exits(4)
            .says("exited with 3")
            .says("cannot undo");
        s.write("mended", "");
        s.ok("upgrade v2 -y");
        assert_eq!(s.read("got"), format!("{keyword} oldold\n"));
        assert!(s.tree("root/.refit/storage").is_empty());
    }
}

#[test]
fn exit_2_is_a_warning_and_output_reaches_the_screen_and_the_log() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.write("v2/scripts/cqs", "echo mind the gap >&2; exit 2");
    s.ok("upgrade v2 -y --check 'yes | head -c 300000'")
        .says("mind the gap")
        .says("warning");
    let log = s
        .ok("log 2")
        .says("mind the gap")
        .says("earlier output was dropped");
    assert!(
        log.out.len() < 500_000
            && s.path("root/.refit/log/2.json").metadata().unwrap().len() < 110_000
    );
}

#[test]
fn a_failed_stop_changes_nothing_and_a_write_at_shutdown_is_noticed() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.refit("upgrade v2 -y --stop false --start 'touch ../started'")
        .exits(4)
        .says("as it was");
    assert!(s.read("root/f") == "1" && !s.has("started"));
    s.refit("upgrade v2 -y --stop 'echo last words > f' --start 'touch ../started'")
        .exits(3)
        .says("f changed on the disk");
    assert!(s.read("root/f") == "last words\n" && s.has("started"));
}

#[test]
fn staging_is_done_before_the_service_stops() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.ok("upgrade v2 -y --stop 'rm -r ../v2; cat f > ../at-stop'");
    assert_eq!([s.read("at-stop"), s.read("root/f")], ["1", "2"]);
}

fn is_running(s: &Sandbox, pid_file: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{}/stat", s.read(pid_file).trim()))
        .is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn a_timeout_ends_the_whole_process_group() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("timeout = 1");
    s.refit("upgrade v2 -y --check 'sleep 100 & echo $! > ../pid; wait'")
        .exits(4)
        .says("timed out after 1 s");
    eventually("the grandchild end", || !is_running(&s, "pid"));
    assert_eq!(s.read("root/f"), "1");
}

/// Not a test by itself: this is the service of the next one, started from the root.
#[test]
fn service_process() {
    let Ok(role) = std::env::var("REFIT_TEST_SERVICE") else {
        return;
    };
    if role == "check" {
        return assert!(!fetch(&std::fs::read_to_string("../address").unwrap()).contains("broken"));
    }
    let (page, listener) = (
        std::fs::read("page").unwrap(),
        std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    std::fs::write("../pid", std::process::id().to_string()).unwrap();
    std::fs::write("../address.new", listener.local_addr().unwrap().to_string())
        .and_then(|()| std::fs::rename("../address.new", "../address"))
        .unwrap();
    std::thread::spawn(move || {
        for client in listener.incoming() {
            // It would end here if refit had closed its output behind it.
            std::io::stdout().write_all(b"serving\n").unwrap();
            client.unwrap().write_all(&page).unwrap();
        }
    });
    std::thread::sleep(std::time::Duration::from_secs(60));
}

fn fetch(address: &str) -> String {
    let mut page = String::new();
    std::net::TcpStream::connect(address)
        .unwrap()
        .read_to_string(&mut page)
        .unwrap();
    page
}

#[test]
fn a_running_service_is_upgraded_and_a_bad_release_is_rolled_back() {
    let s = Sandbox::with(&[("page", "one")], &[("page", "two")]);
    s.app("3", &[("page", "broken")]);
    let process = format!(
        "{} --exact scripts::service_process",
        std::env::current_exe().unwrap().display()
    );
    let start = format!(
        "rm -f ../address; REFIT_TEST_SERVICE=serve {process} & until test -e ../address; do sleep 0.01; done"
    );
    s.settings(&format!("stop = 'kill $(cat ../pid)'\nstart = '{start}'\ncheck = 'REFIT_TEST_SERVICE=check {process}'"));
    s.sh(&format!("cd root; ({start}) > /dev/null 2>&1"));
    assert_eq!(fetch(&s.read("address")), "one");
    s.sh("cp pid first-pid");
    s.ok("upgrade v2 -y").says("The service was down for");
    assert_eq!(fetch(&s.read("address")), "two");
    eventually("the first process end", || !is_running(&s, "first-pid"));
    s.refit("upgrade v3 -y").exits(4).says("started again");
    assert_eq!(
        (fetch(&s.read("address")), s.installed()),
        ("two".to_owned(), vec!["app 2".to_owned()])
    );
    s.sh("kill $(cat pid)");
}

#[test]
fn trouble_with_the_service_is_never_passed_over() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.refit("upgrade v2 -y --stop 'grep -q 1 f' --start true --check false")
        .exits(4)
        .says("not still running the undone files");
    s.refit("upgrade v2 -y --stop true --start 'grep -q 2 f' --check 'kill -9 $PPID'");
    s.refit("upgrade v1 -y")
        .exits(4)
        .says("THE SERVICE IS DOWN");
    s.settings("stop = 'true'\nstart = 'cat f'");
    s.ok("remove app -y").says("left stopped");
}
