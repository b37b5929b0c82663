//! Owners, groups and access lists, where more than one user has to do with a root.

use crate::run::*;

/// Two copies of version 1, in `root` and `copied`. Version 2 adds a file and a folder to `web`.
fn twins() -> Sandbox {
    let s = Sandbox::default();
    s.fill("v1", &[("web/a", "1"), ("old/f", "1")]);
    s.fill(
        "v2",
        &[
            ("web/a", "2"),
            ("web/b", "2"),
            ("web/sub/c", "#!2"),
            ("top", "2"),
        ],
    );
    s.sh("cp -a v1 root; cp -a v1 copied");
    s
}

fn rights(s: &Sandbox, folder: &str) -> String {
    s.sh(&format!(
        "cd {folder}; getfacl -n web/a web/b web/sub web/sub/c top"
    ))
}

#[test]
fn new_entries_get_the_access_list_that_cp_gives_them() {
    if !has_tool("setfacl") {
        return;
    }
    for (list, folder) in [
        ("u:4321:rwx,o::-", "/web"),
        ("g::r,o::-", "/web"),
        ("u:4321:rwx", ""),
    ] {
        let s = twins();
        s.sh(&format!(
            "umask 022; setfacl -d -m {list} root{folder} copied{folder}; cp -R v2/. copied"
        ));
        let before = s.sh("getfacl -n root/old");
        s.assert_round_trip("v2 --from v1", || {
            assert_eq!(rights(&s, "root"), rights(&s, "copied"))
        });
        assert_eq!(s.sh("getfacl -n root/old"), before);
    }
}

#[test]
fn new_entries_get_the_group_of_a_setgid_folder_even_from_outside_that_group() {
    if !has_root() || !has_tool("getfacl") {
        return;
    }
    for who in ["4001,4002", "4001"] {
        let s = twins();
        s.sh("chown -R 4001:4001 root copied; chgrp -R 4002 root/web copied/web; chmod 2750 root/web copied/web");
        let ran = s.shell_as(
            who,
            "umask 022; cp -R v2/. copied; refit upgrade v2 --from v1 -y --json",
        );
        assert_eq!(ran.exits(0).rules(), [""; 0]);
        assert_eq!(rights(&s, "root"), rights(&s, "copied"));
        assert_eq!(s.sh("ls -A root/web"), "a\nb\nsub\n");
    }
}

#[test]
fn new_entries_get_the_label_of_their_folder() {
    let s = twins();
    let label = |path: &str| {
        let mut value = [0; 64];
        let length =
            rustix::fs::getxattr(s.path(path), "security.selinux", &mut value[..]).unwrap();
        value[..length].to_vec()
    };
    let web = b"system_u:object_r:httpd_sys_content_t:s0\0";
    let set = rustix::fs::setxattr(
        s.path("root/web"),
        "security.selinux",
        web,
        rustix::fs::XattrFlags::empty(),
    );
    if needs(set.is_ok(), "the right to set a label") {
        s.ok("upgrade v2 --from v1 -y");
        assert_eq!(
            ["root/web/b", "root/web/sub", "root/web/sub/c"].map(label),
            [web; 3]
        );
    }
}

#[test]
fn an_undone_run_leaves_another_users_files_theirs() {
    if !has_root() {
        return;
    }
    // The second is a crash between the two renames of an exchange.
    let half_exchanged = "cd .refit/undo/*; mv old/0 new/0; cp new/0 old/0; kill -9 $PPID";
    for check in ["false", half_exchanged] {
        let s = Sandbox::default();
        s.fill(
            ".",
            &[
                ("v1/f", "1"),
                ("v1/link", "-> a"),
                ("v2/f", "2"),
                ("v2/link", "-> b"),
            ],
        );
        s.sh("cp -a v1 root; chown 1234:1234 root");
        let before = s.exact("root");
        s.shell_as(
            "1234",
            &format!("refit upgrade v2 --from v1 -y --check '{check}'; refit recover"),
        )
        .exits(0);
        assert_eq!(s.exact("root"), before);
    }
}

const READING: &str = "set -e; refit status; refit verify; refit log; refit log 2 --file f";

/// The command at the end of a refusal's hint.
fn mending_command(refusal: &Ran) -> String {
    let (_, command) = refusal.err.trim_end().rsplit_once(": ").unwrap();
    command.trim_start_matches("sudo ").to_owned()
}

#[test]
fn after_chown_root_still_reads_and_is_told_how_to_write() {
    if !has_root() {
        return;
    }
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("stop = 'true'");
    s.ok("upgrade v2 -y");
    s.sh("chown -R 4002:4002 root");
    s.shell(READING).exits(0);
    s.ok("plan v1");
    s.sh(&mending_command(&s.refit("rollback -y").exits(2)));
    s.ok("rollback -y");
}

#[test]
fn after_one_run_by_root_the_owner_still_reads_and_is_told_how_to_write() {
    if !has_root() {
        return;
    }
    let s = Sandbox::default();
    s.fill(".", &[("v1/f", "1"), ("v2/f", "2"), ("root/f", "1")]);
    s.sh("chown -R 4002:4002 root");
    s.ok("adopt v1");
    s.ok("upgrade v2 -y");
    s.shell_as("4002", READING).exits(0);
    s.shell_as("4003", "refit status")
        .exits(2)
        .says("with sudo");
    s.sh(&mending_command(
        &s.shell_as("4002", "refit rollback -y").exits(2),
    ));
    s.shell_as("4002", "refit rollback -y").exits(0);
}
