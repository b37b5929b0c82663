//! `refit init`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use serde_json::json;

use crate::run::*;

const SETTINGS: &str = "root/.refit/settings.toml";

fn init(s: &Sandbox, flags: &str) -> Ran {
    s.shell(&format!(
        "umask 0; SYSTEMD_UNIT_PATH=$PWD/etc:$PWD/lib refit init {flags}"
    ))
}

fn database(s: &Sandbox, path: impl AsRef<Path>) {
    let mut page = b"SQLite format 3\0".to_vec();
    page.resize(512, 0);
    s.write_bytes(path, &page);
}

fn unit(s: &Sandbox, path: &str, lines: &str) {
    let root = s.path("root").display().to_string();
    s.write(
        path,
        &format!("[Service]\n{}\n", lines.replace("ROOT", &root)),
    );
}

#[test]
fn it_proposes_data_and_passes_over_code_and_shipped_files() {
    let s = Sandbox::default();
    s.app(
        "1",
        &[
            ("app", "1"),
            ("src/upload/form.php", "code"),
            ("media/logo", "1"),
        ],
    );
    database(&s, "v1/files/shipped.db");
    s.ok("install v1 -y");
    database(&s, "root/var/store");
    database(&s, "root/node_modules/x/sample.db");
    s.write("root/Thumbs.db", &"x".repeat(512));
    s.write("root/public/uploads/index.php", "silence");
    s.sh("ln -s var/store root/link.db");
    let proposals = json!({
        "snapshot": ["var/store"], "protect": ["public/uploads"], "stop": null, "start": null
    });
    let report = init(&s, "--json").exits(0).json();
    assert_eq!(report["proposals"], proposals);
    assert_eq!(report["written"], true);
    assert!(s.read(SETTINGS).contains("\nsnapshot = [\"var/store\"]\n"));
}

#[test]
fn it_proposes_the_units_that_run_from_the_root_and_sets_no_command() {
    let s = Sandbox::with(&[("app", "1")], &[("app", "2")]);
    s.sh("ln -s root current; mkdir root2");
    unit(&s, "lib/web.service", "WorkingDirectory=-ROOT");
    unit(
        &s,
        "lib/queue.service",
        "ExecStart=/bin/sh \\\n ROOT/../current/app",
    );
    unit(&s, "lib/moved.service", "WorkingDirectory=/");
    unit(&s, "etc/moved.service.d/here.conf", "WorkingDirectory=ROOT");
    unit(
        &s,
        "lib/other.service",
        "WorkingDirectory=ROOT2\n#ExecStart=ROOT/app",
    );
    unit(
        &s,
        "lib/nightly.service",
        "Type=oneshot\nExecStart=ROOT/app",
    );
    unit(&s, "lib/masked.service", "ExecStart=ROOT/app");
    s.sh("ln -s /dev/null etc/masked.service; ln -s ../lib/web.service etc/alias.service");
    let stop = "\n# stop = \"systemctl stop moved.service queue.service web.service\"\n";
    init(&s, "").exits(0).says(stop);
    assert!(s.read(SETTINGS).contains(stop));
    assert_eq!(s.plan("v2").steps().len(), 2);
}

#[test]
fn units_are_read_as_systemd_reads_them() {
    let s = Sandbox::default();
    s.write("root/app", "1");
    for (path, lines) in [
        (
            "lib/comment.service",
            "ExecStart=/bin/java \\\n# -Xmx1g\n -jar ROOT/app",
        ),
        (
            "lib/comment-ends.service",
            "#ExecStart=/old \\\nExecStart=ROOT/app",
        ),
        (
            "lib/crlf.service",
            "ExecStart=/bin/java \\\r\n -jar ROOT/app\r",
        ),
        (
            "lib/remains.service",
            "Type=oneshot\nRemainAfterExit=True\nExecStart=ROOT/app\nExecStart=/bin/true",
        ),
        (
            "lib/class-path.service",
            "ExecStart=/bin/java -cp /x.jar:ROOT/app Main",
        ),
        (
            "lib/variable.service",
            "Environment=A=/x \"A_B=ROOT\"\nExecStart=/bin/node ${A_B}/app",
        ),
        ("lib/queue@.service", "ExecStart=ROOT/../%i/app"),
        ("etc/a.target.wants/queue@root.service", ""),
        ("etc/a.target.wants/queue@other.service", ""),
        ("lib/web-one.service", "ExecStart=/bin/true"),
        ("etc/web-.service.d/a.conf", "WorkingDirectory=ROOT"),
        ("lib/moved.service", "ExecStart=ROOT/app"),
        (
            "etc/moved.service.d/a.conf",
            "ExecStart=\nExecStart=/bin/true",
        ),
        (
            "lib/elsewhere.service",
            "ExecStart=/bin/true\n[X-Old]\nExecStart=ROOT/app",
        ),
        ("lib/cron.service", "ExecStart=ROOT/app"),
        ("lib/daemon.service", "ExecStart=ROOT/app"),
        ("lib/daemon.timer", "[Timer]\nOnBootSec=1"),
        ("etc/a.target.wants/daemon.service", ""),
        ("lib/cron.timer", "[Timer]\nOnCalendar=daily"),
        ("lib/job@.service", "Type=oneshot\nExecStart=ROOT/app"),
        ("lib/nightly.timer", "[Timer]\nUnit=job@x.service"),
    ] {
        unit(&s, path, lines);
    }
    let found = init(&s, "--json").json();
    let wanted = "systemctl start class-path.service comment-ends.service comment.service crlf.service cron.timer \
                  daemon.service nightly.timer queue@root.service remains.service variable.service web-one.service";
    assert_eq!(
        found["proposals"]["start"]
            .as_str()
            .unwrap()
            .replace('\'', ""),
        wanted
    );
}

#[test]
fn every_example_in_the_file_loads_once_it_is_uncommented() {
    let s = Sandbox::with(&[("app", "1")], &[("app", "2")]);
    init(&s, "").exits(0).says("Found no SQLite file");
    s.sh(&format!(r"sed -i -E 's/^# ([a-z_]+ = )/\1/' {SETTINGS}"));
    s.ok("plan v2").says("Stop: systemctl stop app");
}

#[test]
fn awkward_names_become_patterns_that_match_them() {
    let folders = ["a[1]{b,c}*?", "q\"'\\", "line\nbreak\u{1b}é"];
    let files = folders.map(|folder| format!("{folder}/uploads/f"));
    let version = |content| files.each_ref().map(|file| (file.as_str(), content));
    let s = Sandbox::with(&version("1"), &version("2"));
    let mut names = Vec::from(folders.map(|folder| format!("root/{folder}/db").into_bytes()));
    names.push(b"root/caf\xe9.db".to_vec());
    for name in &names {
        database(&s, OsStr::from_bytes(name));
    }
    assert!(!init(&s, "").exits(0).out.contains('\u{1b}'));
    let rows = s.plan("v2").json()["rows"].clone();
    assert!((0..3).all(|at| rows[at]["mark"] == "protected"), "{rows}");

    s.write("v2/files/app", "2");
    s.refit("upgrade v2 -y --migrate 'rm ./*/db ./*.db' --check false")
        .exits(4);
    assert!(
        names
            .iter()
            .all(|name| s.path(OsStr::from_bytes(name)).exists())
    );
}

#[test]
fn existing_settings_are_left_alone() {
    let s = Sandbox::default();
    s.settings("keep = 2\n");
    database(&s, "root/db");
    init(&s, "")
        .exits(0)
        .says("is left as it is")
        .says("snapshot = [\"db\"]");
    assert_eq!(init(&s, "--json").json()["written"], false);
    assert_eq!(s.read(SETTINGS), "keep = 2\n");
}

#[test]
fn the_state_is_private_and_guarded_or_names_its_root() {
    let s = Sandbox::default();
    s.app("1", &[("app", "1")]);
    init(&s, "").exits(2).says("does not exist");
    s.sh("mkdir root other");
    init(&s, "--state apart").exits(0);
    assert!(s.has("apart/settings.toml") && !s.has("root/.refit"));
    init(&s, "--root other --state apart").exits(2);
    s.ok("install v1 -y --state apart");

    s.shell("cd other; umask 0; unset REFIT_ROOT; SYSTEMD_UNIT_PATH=none refit init")
        .exits(0);
    assert_eq!(s.mode("other/.refit"), 0o700);
    assert_eq!(s.mode("other/.refit/settings.toml"), 0o600);
    assert!(s.has("other/.refit/.htaccess"));
    s.ok("install v1 -y --root other");
}

#[test]
fn a_state_that_others_may_write_is_refused() {
    let s = Sandbox::default();
    s.sh("mkdir -p root/.refit; chmod 777 root/.refit");
    init(&s, "").exits(2).says("writable by others");
    assert!(!s.has(SETTINGS));
}

#[test]
fn it_proposes_a_shipped_database_once_the_application_has_written_to_it() {
    let s = Sandbox::default();
    s.app("1", &[]);
    for name in ["filled", "logged", "untouched"] {
        database(&s, format!("v1/files/{name}"));
    }
    s.ok("install v1 -y");
    s.sh("head -c 512 /dev/zero >> root/filled; echo log > root/logged-wal");
    let report = init(&s, "--json").exits(0).json();
    assert_eq!(report["proposals"]["snapshot"], json!(["filled", "logged"]));
}
