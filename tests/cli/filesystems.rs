//! Filesystems that differ from the usual one in ways that an upgrade meets.

use crate::mount::Mount;
use crate::run::*;

#[test]
fn an_overlay_lets_go_of_lower_folders_and_gets_them_back() {
    for options in ["redirect_dir=off", "redirect_dir=off,xino=off"] {
        let s = Sandbox::default();
        // With layers on two filesystems, a file's inode changes when it is copied up.
        let other = if options.contains("xino") {
            s.elsewhere()
        } else {
            None
        };
        let upper = other.as_ref().unwrap_or(&s);
        s.app(
            "1",
            &[
                ("f", "1"),
                ("old/deep/g", "1"),
                ("empty/", ""),
                ("to-file/h", "1"),
            ],
        );
        s.app("2", &[("f", "2"), ("to-file", "2")]);
        s.sh("cp -a v1/files lower; chmod 750 lower/old");
        upper.sh("mkdir -m 755 upper work");
        let how = format!(
            "-t overlay overlay -o lowerdir=lower,upperdir={},workdir={},{options}",
            upper.path("upper").display(),
            upper.path("work").display()
        );
        let Some(_mount) = Mount::if_kernel_has(&s, "overlayfs", &how, "root") else {
            return;
        };
        let before = s.exact("root");
        s.refit("upgrade v2 --from v1 -y --check false").exits(4);
        assert_eq!(s.exact("root"), before);
        s.assert_round_trip("v2 --from v1", || {
            assert_eq!(s.tree("root"), s.tree("v2/files"))
        });
    }
}

#[test]
fn a_live_run_on_btrfs_is_not_called_crashed() {
    let s = Sandbox::default();
    let Some(_mount) = Mount::image(&s, "120M", "mkfs.btrfs -q", "root") else {
        return;
    };
    s.app("1", &[("f", "1")]);
    s.ok("install v1 -y --check 'refit status --root . --json > ../status 2> ../warning'");
    assert!(s.read("status").contains("\"recovery_pending\": false"));
    assert!(
        s.read("warning").contains("refit install v1"),
        "{}",
        s.read("warning")
    );
}

#[test]
fn recovery_rescues_many_files_on_a_full_disk() {
    let s = Sandbox::default();
    let Some(_mount) = Mount::image(&s, "16M", "mkfs.ext4 -q -b 4096 -m0", "disk") else {
        return;
    };
    s.sh("mkdir -m 755 v1 v2 disk/root; ln -s disk/root root
          for n in $(seq 300); do echo $n > v1/settings-$n.conf; echo new $n > v2/settings-$n.conf; done");
    s.ok("install v1 -y");
    s.refit("upgrade v2 -y --check 'for f in *.conf; do echo more >> $f; done; kill -9 $PPID'");
    s.shell("cat /dev/zero > disk/fill; sync -f disk; n=0; while head -c 4096 /dev/zero > disk/$n; do n=$((n+1)); done");
    s.ok("recover").says("wholly old");
    assert_eq!(s.tree("root"), s.tree("v1"));
    assert_eq!(s.ok("log 2 --file settings-7.conf").out, "new 7\nmore\n");
}

#[test]
fn the_longest_path_works_under_a_root_with_a_long_name() {
    let s = Sandbox::default();
    let folder = format!(
        "{}{}",
        format!("{}/", "x".repeat(199)).repeat(19),
        "y".repeat(198)
    );
    let root = "r".repeat(200);
    for version in ["1", "2"] {
        s.write(&format!("v{version}/f"), version);
        s.write(&format!("v{version}/top"), version);
        s.sh(&format!(
            "tar cf app-{version}.tar -C v{version} --transform 's,^f$,{folder}/f,' f top"
        ));
    }
    for words in [
        "install app-1.tar -y",
        "upgrade app-2.tar -y",
        "verify",
        "rollback -y",
        "verify",
        "remove app -y",
    ] {
        s.ok(&format!("{words} --root {root}"));
    }
    assert_eq!(s.sh(&format!("ls -A {root}")), ".refit\n");
}
