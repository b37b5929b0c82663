//! Trees that break other updaters: each applies and rolls back exactly, or is refused by rule.

use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;

use crate::mount::Mount;
use crate::run::*;

#[test]
fn every_change_of_kind_applies_unless_an_untracked_file_is_in_the_way() {
    let kinds: [Spec; 4] = [
        &[("x", "file")],
        &[("x", "-> target")],
        &[("x/", "")],
        &[("x/deep/inner", "inner")],
    ];
    for (from, to, untracked) in (0..32)
        .map(|n| (n % 4, n / 4 % 4, n >= 16))
        .filter(|(from, to, untracked)| from != to && (*from >= 2 || !untracked))
    {
        let [old, new] =
            [from, to].map(|kind| [kinds[kind], &[("target/deep/inner", "the link's")]].concat());
        let s = Sandbox::with(&old, &new);
        if untracked {
            s.write("root/x/mine", "mine");
        }
        if untracked && to < 2 {
            s.assert_refused("upgrade v2 --local-edits take-new", "in-the-way");
            continue;
        }
        s.assert_round_trip("v2", || {
            let mut tree = s.tree("root");
            assert_eq!(
                tree.remove(std::path::Path::new("x/mine")).is_some(),
                untracked
            );
            assert_eq!(tree, s.tree("v2/files"), "{from} to {to}");
        });
    }
}

#[test]
fn a_move_between_two_names_of_one_file_keeps_the_file() {
    for content in ["same", "newer"] {
        let s = Sandbox::with(&[("lib/a.so", "same")], &[("usr/lib/a.so", content)]);
        s.sh("cd root; mkdir usr; mv lib usr/; ln -s usr/lib lib");
        s.assert_round_trip("v2", || assert_eq!(s.read("root/lib/a.so"), content));
        s.app("3", &[("lib/a.so", "one"), ("usr/lib/a.so", "another")]);
        s.assert_refused("upgrade v3 --local-edits take-new", "aliased-path");
    }
}

#[test]
fn a_change_of_case_keeps_the_file_where_case_is_folded() {
    let s = Sandbox::default();
    let Some(_mount) = Mount::image(&s, "16M", "mkfs.ext4 -q -O casefold", "disk") else {
        return;
    };
    s.sh("mkdir disk/root; chattr +F disk/root; ln -s disk/root root");
    s.app("1", &[("Docs/Readme", "1")]);
    s.app("2", &[("docs/README", "2")]);
    s.app("3", &[("new", "1"), ("NEW", "2")]);
    s.ok("install v1 -y");
    s.assert_round_trip("v2", || assert_eq!(s.read("root/docs/README"), "2"));
    s.assert_refused("upgrade v3", "aliased-path");
}

#[test]
fn a_change_of_case_keeps_the_file_on_a_filesystem_that_does_not_say_it_folds() {
    let s = Sandbox::default();
    if !has_root() || !has_tool("mkntfs") {
        return;
    }
    s.sh("truncate -s 16M image; mkntfs -F -q -Q image");
    let how = "-t lowntfs-3g -o ignore_case image";
    let Some(_mount) = Mount::if_kernel_has(&s, "FUSE", how, "root") else {
        return;
    };
    s.app("1", &[("Docs/Readme", "1")]);
    s.app("2", &[("docs/README", "2")]);
    s.ok("install v1 -y --state state");
    s.ok("upgrade v2 -y --state state");
    // A third spelling, because the kernel caches the other two for a while.
    assert_eq!(s.read("root/DOCS/readme"), "2");
}

#[test]
fn a_directory_that_was_moved_elsewhere_needs_follow() {
    let s = Sandbox::with(
        &[("data/a", "1"), ("data/b", "1")],
        &[("data/a", "2"), ("data/new/c", "2")],
    );
    let other = s.elsewhere().unwrap_or_default();
    s.sh(&format!(
        "mv root/data {0}; ln -s {0} root/data",
        other.path("data").display()
    ));
    let before = other.exact(".");
    s.assert_refused("upgrade v2", "escapes-root");
    s.assert_round_trip("v2 --follow data", || {
        assert_eq!(other.tree("data"), s.tree("v2/files/data"))
    });
    assert_eq!(other.exact("."), before);
    s.settings("follow = ['data']");
    s.ok("remove app -y");
    assert!(other.has("data") && other.tree("data").is_empty());
}

#[test]
fn no_link_leads_a_write_into_the_state() {
    let s = Sandbox::with(&[("f", "1")], &[("door/settings.toml", "stop = 'true'")]);
    s.write("root/door", "-> .refit");
    s.assert_refused("upgrade v2 --follow door", "escapes-root");
    s.assert_refused("install v2 --root v1 --state v1/door", "escapes-root");
}

#[test]
fn the_root_may_be_a_symlink_and_the_state_on_another_filesystem() {
    let s = Sandbox::default();
    let other = s.elsewhere().unwrap_or_default();
    let state = format!("--state {}", other.path("state").display());
    s.app("1", &[("a", "1"), ("gone/b", "1")]);
    s.app("2", &[("a", "2")]);
    s.sh("mkdir real; ln -s real root");
    s.ok(&format!("install v1 -y {state}"));
    let before = s.exact("real");
    s.ok(&format!("upgrade v2 -y {state}")).says(&state);
    assert_eq!(s.sh("ls -A real"), "a\n");
    s.ok(&format!("rollback -y {state}"));
    assert_eq!(s.exact("real"), before);
}

#[test]
fn a_subdirectory_may_be_another_filesystem_but_a_mount_point_is_in_the_way() {
    for how in ["-t tmpfs -o size=4m,mode=755 refit", "--bind spare"] {
        let s = Sandbox::default();
        s.write("spare/", "");
        let Some(_mount) = Mount::new(&s, how, "root/sub") else {
            return;
        };
        s.app("1", &[("sub/a", "1"), ("sub/old/b", "1")]);
        s.app("2", &[("sub/a", "2"), ("sub/new/c", "2")]);
        s.app("3", &[("sub", "a file")]);
        s.ok("install v1 -y");
        s.assert_round_trip("v2", || assert_eq!(s.tree("root"), s.tree("v2/files")));
        s.assert_refused("upgrade v3", "in-the-way");
    }
}

#[test]
fn too_little_space_or_a_read_only_filesystem_is_refused_at_planning() {
    let s = Sandbox::default();
    let Some(_mount) = Mount::new(
        &s,
        "-t tmpfs -o size=1m,nr_inodes=100,mode=755 refit",
        "root",
    ) else {
        return;
    };
    s.app("1", &[("big", &"\0".repeat(500_000))]);
    s.app("2", &[("big", &"\x01".repeat(600_000))]);
    s.app("3", &[]);
    s.app("4", &[("big", "small")]);
    s.sh("cd v3/files; touch $(seq 100)");
    s.ok("install v1 -y");
    s.assert_refused("upgrade v2", "no-space");
    s.refit("upgrade v3 -y").exits(3).says("inodes");
    s.ok("plan v4");
    s.sh("mount -o remount,ro root");
    s.assert_refused("upgrade v4", "not-writable");
}

#[test]
fn a_pipe_at_a_path_is_in_the_way_and_is_never_opened() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.sh("rm root/f; mkfifo root/f");
    s.assert_refused("upgrade v2 --local-edits take-new", "in-the-way");
    s.ok("upgrade v2 -y --local-edits keep-mine");
}

#[test]
fn running_linked_and_read_only_files_are_replaced_not_rewritten() {
    let s = Sandbox::default();
    s.app("1", &[("linked", "1"), ("readonly", "1")]);
    s.app("2", &[("linked", "2"), ("readonly", "2"), ("sleep", "2")]);
    s.sh("cp $(command -v sleep) v1/files/sleep");
    s.ok("install v1 -y");
    s.sh("ln root/linked other-name; chmod 444 root/readonly");
    let mut running = s.command("exec root/sleep 60").spawn().unwrap();
    s.assert_round_trip("v2", || {
        assert_eq!(
            (
                s.read("other-name"),
                s.read("root/readonly"),
                s.mode("root/readonly")
            ),
            ("1".into(), "2".into(), 0o444)
        );
        // This must not reach the undo store.
        s.sh("echo later >> other-name");
        assert_eq!(s.ok("log --file linked").out, "1");
    });
    assert!(running.try_wait().unwrap().is_none());
    running.kill().and_then(|()| running.wait()).unwrap();
}

#[test]
fn any_name_that_the_filesystem_takes_will_do() {
    let s = Sandbox::default();
    for version in ["1", "2"] {
        s.app(version, &[]);
        for name in [
            &[b'n'; 255][..],
            b"new\nline",
            b"back\\slash",
            b"caf\xe9/\xff",
            b" -rf \"x\" ",
            "\u{4e16}\u{754c}".as_bytes(),
        ] {
            s.write_bytes(
                s.path(format!("v{version}/files"))
                    .join(std::ffi::OsStr::from_bytes(name)),
                version.as_bytes(),
            );
        }
    }
    s.ok("pack v2 -o v2.tgz");
    s.ok("install v1 -y");
    s.plan("v2.tgz")
        .exits(0)
        .says("\"path_hex\": \"636166e92fff\"");
    s.assert_round_trip("v2.tgz", || assert_eq!(s.tree("root"), s.tree("v2/files")));
}

fn xattr(s: &Sandbox, path: &str, name: &str) -> Option<Vec<u8>> {
    let mut value = [0; 64];
    rustix::fs::getxattr(s.path(path), name, &mut value[..])
        .ok()
        .map(|length| value[..length].to_vec())
}

#[test]
fn owner_mode_and_attributes_survive_whatever_the_umask() {
    for umask in ["077", "000"] {
        let s = Sandbox::with(
            &[("dir/f", "1"), ("tool", "1")],
            &[
                ("dir/f", "2"),
                ("tool", "#!2"),
                ("dir/new/file", "2"),
                ("secret/key", "2"),
            ],
        );
        s.sh("chmod 640 root/dir/f; chmod 700 v2/files/secret; chmod 600 v2/files/secret/key");
        let labelled = rustix::fs::setxattr(
            s.path("root/dir/f"),
            "user.label",
            b"mine",
            rustix::fs::XattrFlags::empty(),
        )
        .is_ok();
        needs(labelled, "extended attributes");
        if has_root() {
            s.sh(
                "chown 1234:5678 root/dir/f; chown 42:43 root/dir; chown 9:9 v2/files/dir/new/file",
            );
        }
        let before = s.exact("root");
        s.shell(&format!("umask {umask}; refit upgrade v2 -y"))
            .exits(0);
        assert_eq!(
            [
                "dir/f",
                "tool",
                "dir/new",
                "dir/new/file",
                "secret",
                "secret/key",
                ".refit"
            ]
            .map(|path| s.mode(&format!("root/{path}"))),
            [0o640, 0o755, 0o755, 0o644, 0o700, 0o600, 0o700]
        );
        assert_eq!(xattr(&s, "root/dir/f", "user.label").is_some(), labelled);
        if is_root() {
            assert_eq!(
                s.sh("cd root/dir; stat -c %u:%g f new new/file"),
                "1234:5678\n42:43\n42:43\n"
            );
        }
        s.shell(&format!("umask {umask}; refit rollback -y"))
            .exits(0);
        assert_eq!(
            (
                s.exact("root"),
                xattr(&s, "root/dir/f", "user.label").is_some()
            ),
            (before, labelled)
        );
    }
}

#[test]
fn a_capability_or_a_setuid_bit_never_reaches_new_content_silently() {
    let s = Sandbox::with(
        &[("ping", "#!1"), ("su", "#!1")],
        &[("ping", "#!2"), ("su", "#!2")],
    );
    assert!(s.plan("v2").rules().is_empty());
    s.chmod("v2/files/su", 0o4755);
    assert_eq!(s.plan("v2").exits(0).rules(), ["setuid"]);
    let net_raw = [[1, 0, 0, 2], [0, 0x20, 0, 0], [0; 4], [0; 4], [0; 4]].concat();
    let granted = rustix::fs::setxattr(
        s.path("root/ping"),
        "security.capability",
        &net_raw,
        rustix::fs::XattrFlags::empty(),
    );
    if needs(granted.is_ok(), "the right to grant a capability") {
        assert_eq!(
            s.plan("v2").exits(0).rules(),
            ["setuid", "capability-dropped"]
        );
        s.assert_round_trip("v2", || {
            assert_eq!(
                (
                    xattr(&s, "root/ping", "security.capability"),
                    s.mode("root/su")
                ),
                (None, 0o4755)
            )
        });
        assert_eq!(xattr(&s, "root/ping", "security.capability"), Some(net_raw));
    }
}

/// Root may write anywhere, so it hands the sandbox to someone who may not.
fn as_ordinary_user(s: &Sandbox, words: &str) -> Ran {
    if !is_root() {
        return s.refit(words);
    }
    s.sh(&format!(
        "test -e refit || (cp {BINARY} refit; chown -R 65534:65534 .)"
    ));
    s.command(&format!("./refit {words}"))
        .uid(65534)
        .gid(65534)
        .output()
        .unwrap()
        .into()
}

#[test]
fn an_ordinary_user_is_told_of_every_unwritable_directory_at_once() {
    let [old, new] = ["1", "2"].map(|content| {
        [
            ("a/f", content),
            ("b/f", content),
            ("c/f", content),
            ("d/f", "same"),
        ]
    });
    let s = Sandbox::with(&old, &new);
    s.sh("chmod 555 root/a root/b root/d");
    let before = s.tree("root");
    let refused = as_ordinary_user(&s, "upgrade v2 -y --json")
        .exits(3)
        .says("directory a is not writable")
        .says("directory b is not");
    assert_eq!(
        (refused.rules(), s.tree("root")),
        (vec!["not-writable".to_owned(); 2], before)
    );
    s.sh("chmod 755 root/a root/b root/d");
    if has_root() {
        s.sh("chown 1234 root/c/f");
        as_ordinary_user(&s, "plan v2")
            .exits(0)
            .says("[owner-lost]");
    }
    as_ordinary_user(&s, "upgrade v2 -y").exits(0);
    as_ordinary_user(&s, "rollback -y").exits(0);
    assert_eq!(s.tree("root"), s.tree("v1/files"));
}

#[test]
fn a_kept_or_protected_file_is_not_written_under_another_name() {
    let [old, new] = ["1", "2"].map(|n| [("a/f", n), ("b/f", n)]);
    let s = Sandbox::with(&old, &new);
    s.sh("cd root; rm -r b; ln -s a b; printf mine > a/f");
    s.assert_refused(
        "upgrade v2 --decide a/f=keep-mine --decide b/f=take-new",
        "aliased-path",
    );
    s.settings("protect = ['a']");
    s.ok("upgrade v2 -y --local-edits take-new");
    assert_eq!(s.read("root/a/f"), "mine");
}

#[test]
fn new_files_go_through_the_operators_link_only_if_it_stays() {
    let s = Sandbox::with(&[("conf", "old")], &[("conf/main.ini", "new")]);
    s.sh("cd root; mkdir site; rm conf; ln -s site conf");
    s.assert_round_trip("v2 --local-edits take-new", || {
        s.ok("verify");
        assert!(s.tree("root/site").is_empty());
    });
    s.ok("upgrade v2 -y --local-edits keep-mine");
    assert_eq!(s.read("root/site/main.ini"), "new");
}

#[test]
fn a_path_that_leads_through_a_link_that_the_plan_changes_is_refused() {
    let s = Sandbox::with(
        &[("current", "-> one"), ("one/f", "1"), ("two/f", "1")],
        &[
            ("current", "-> two"),
            ("one/f", "1"),
            ("two/f", "1"),
            ("docs/new", "2"),
        ],
    );
    s.write("root/docs", "-> current");
    s.assert_refused("upgrade v2", "in-the-way");
}
