//! What an upgrade leaves alone or takes along: repositories, siblings, owners and dates.

use crate::run::*;

#[test]
fn a_folders_repository_is_not_shipped_and_a_recorded_one_is_not_removed() {
    let s = Sandbox::default();
    let clone = &[
        ("app", "1"),
        (".git/HEAD", "1"),
        ("lib/.hg/store", "1"),
        ("lib/f", "1"),
    ];
    s.fill("v1", clone);
    s.fill("root", clone);
    s.fill("v2", &[("app", "2"), ("lib/f", "1"), (".svn/entries", "2")]);
    s.ok("upgrade v2 --from v1 -y --strict")
        .says("Left out .git");
    assert!(s.has("root/.git/HEAD") && s.has("root/lib/.hg/store") && !s.has("root/.svn"));

    s.delete("root");
    s.sh("tar cf app-1.tar -C v1 .");
    s.ok("install app-1.tar -y");
    s.write("root/.git/HEAD", "moved on");
    s.ok("verify");
    s.ok("upgrade v1 --as-version 1 -y --strict");
    s.delete("v2/lib");
    s.ok("upgrade v2 --as-version 2 -y --strict --remove-leftovers");
    assert!(s.has("root/.git/HEAD") && s.has("root/lib/.hg/store"));
}

#[test]
fn one_file_replaces_only_its_other_versions() {
    for (new, goes, stays) in [
        ("net-4.2.jar", "net-4.1.jar", "net-4.1-linux-x86_64.jar"),
        (
            "net-4.2-x86_64.jar",
            "net-4.1-x86_64.jar",
            "net-4.1-x86.jar",
        ),
        (
            "net-4.2.0.Final.jar",
            "net-4.2.0-rc1.jar",
            "net-4.2.0-sources.jar",
        ),
        (
            "log-1.2-api-2.18.jar",
            "log-1.2-api-2.17.jar",
            "log-2.17.jar",
        ),
        ("lib-2.1.jar", "lib-2.0.jar", "lib-1.4.jar"),
        ("lib-11.0.jar", "lib-10.0.jar", "lib-9.0.jar"),
        ("app-2.0.jar", "app.jar", "app-1.0-tests.jar"),
    ] {
        let s = Sandbox::default();
        s.fill("shop-1", &[(goes, "1"), (stays, "2")]);
        s.write(new, "3");
        s.ok("install shop-1 -y");
        s.ok(&format!("upgrade {new} --as-file {new} --as-version 2 -y"));
        let has = [new, goes, stays].map(|name| s.has(&format!("root/{name}")));
        assert_eq!(has, [true, false, true], "{new}");
    }
}

#[test]
fn a_file_that_moves_takes_its_rights_along() {
    if !has_root() || !has_tool("setfacl") {
        return;
    }
    let s = Sandbox::with(&[("app.conf", "a = 1\n")], &[("etc/app.conf", "a = 1\n")]);
    s.sh("cd root; chown 4001:4002 app.conf; chmod 660 app.conf; setfacl -m u:4003:r app.conf");
    let rights = |path| s.sh(&format!("getfacl -n root/{path} | tail -n +2"));
    let before = rights("app.conf");
    s.ok("upgrade v2 -y --strict");
    assert_eq!(rights("etc/app.conf"), before);
}

#[test]
fn a_content_that_goes_back_is_newer_than_a_cache_and_a_file_that_comes_back_has_its_date() {
    let run = "upgrade v2 -y --snapshot db --migrate 'echo 2 > db; touch -r page ../page; touch -r db ../db'";
    for commands in [
        &[&format!("{run} --check false")[..]][..],
        &[run, "rollback -y --restore-data"],
    ] {
        let s = Sandbox::with(&[("page", "1"), ("gone", "1")], &[("page", "2")]);
        s.sh("echo 1 > root/db; touch -d @1000 root/*");
        commands.iter().for_each(|command| _ = s.refit(command));
        let date = |path: &str| {
            s.sh(&format!("stat -c %Y {path}"))
                .trim()
                .parse::<u64>()
                .unwrap()
        };
        assert_eq!(s.read("root/page") + &s.read("root/db"), "11\n");
        assert!(date("root/page") > date("page") && date("root/db") > date("db"));
        assert_eq!(date("root/gone"), 1000);
    }
}

#[test]
fn a_script_with_other_line_ends_is_edited_and_its_new_version_is_not_converted() {
    for choice in ["take-new", "merge"] {
        let s = Sandbox::with(&[("run", "#!/bin/sh\n1\n")], &[("run", "#!/bin/sh\n2\n")]);
        s.sh("sed -i 's/$/\\r/' root/run");
        s.refit("verify").exits(1);
        s.ok(&format!("upgrade v2 -y --local-edits {choice}"));
        assert_eq!(s.read("root/run"), "#!/bin/sh\n2\n");
    }
}

#[test]
fn missing_files_alone_are_only_a_warning() {
    let s = Sandbox::default();
    s.sh(
        "for v in 1 2; do mkdir -p app-$v/locale; echo $v > app-$v/main
          for i in $(seq 50); do echo $i > app-$v/locale/$i; done; done",
    );
    s.ok("install app-1 -y");
    s.delete("root/locale");
    s.ok("adopt app-1 --replace");
    s.ok("upgrade app-2 -y")
        .says("50 of the 51 files of app 1 are missing");
}
