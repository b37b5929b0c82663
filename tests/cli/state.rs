//! The state's size, `prune`, and who can learn what from the state.

use crate::run::*;

/// A release with one large text that changes, and one more small file that stays.
fn release(s: &Sandbox, version: u32) -> String {
    s.sh(&format!(
        "mkdir -p app; echo {version} > app/note-{version}; head -c 60000 /dev/urandom | base64 > app/bundle
         printf 'password = none\\n-\\n-\\nversion = {version}\\n' > app/conf"
    ));
    format!("upgrade app --as-version {version} -y")
}

fn state_bytes(s: &Sandbox) -> u64 {
    s.ok("status --json").json()["state_bytes"]
        .as_u64()
        .unwrap()
}

/// Whether any file of the state has it, also in a compressed frame.
fn state_has(s: &Sandbox, word: &str) -> bool {
    let in_pack = |pack: std::io::Result<std::fs::DirEntry>| {
        let (bytes, mut text) = (std::fs::read(pack.unwrap().path()).unwrap(), Vec::new());
        // The index after the frames is no frame.
        _ = zstd::stream::copy_decode(&bytes[32..], &mut text);
        String::from_utf8_lossy(&text).contains(word)
    };
    s.path("root/.refit/pristine")
        .read_dir()
        .unwrap()
        .any(in_pack)
        || !s
            .sh(&format!("grep -rl {word} root/.refit || true"))
            .is_empty()
}

#[test]
fn a_file_that_lasts_does_not_keep_its_releases_other_contents() {
    let s = Sandbox::default();
    s.ok(&release(&s, 1));
    s.settings("keep = 1");
    for version in 2..=8 {
        s.ok(&release(&s, version));
    }
    let packs: u64 = s
        .sh("cat root/.refit/pristine/* | wc -c")
        .trim()
        .parse()
        .unwrap();
    assert!((120_000..200_000).contains(&packs), "{packs}");
    assert_eq!(
        s.sh("du -sB1 root/.refit | cut -f1").trim(),
        state_bytes(&s).to_string()
    );
    s.ok("status")
        .says("The state takes")
        .says("pristine copies");
    s.ok("rollback -y");
    s.sh("rm root/bundle root/note-1");
    s.ok("restore bundle note-1 -y");
    s.ok("verify");
}

#[test]
fn a_pruned_record_keeps_only_the_operators_file_and_its_line_of_the_journal() {
    let s = Sandbox::default();
    s.ok(&release(&s, 1));
    s.settings("keep = 1");
    s.sh("sed -i s/none/mine/ root/conf; sed -i 's/$/\\r/' root/bundle");
    for version in 2..=4 {
        s.ok(&(release(&s, version) + " --local-edits take-new"));
    }
    assert_eq!(
        s.sh("cd root/.refit/undo; ls . 2/old"),
        ".:\n2\n4\n\n2/old:\n1\n"
    );
    assert!(!s.read("root/.refit/undo/2/journal.json").contains("bundle"));
    s.ok("log 2 --file conf").says("password = mine");
}

#[test]
fn prune_names_the_only_copies_asks_and_rids_the_state_of_a_secret() {
    let s = Sandbox::default();
    s.ok(&release(&s, 1));
    s.sh("sed -i s/none/hunter2/ root/conf");
    s.ok(&(release(&s, 2) + " --local-edits merge"));
    s.refit(&(release(&s, 3) + " --local-edits merge --check 'echo x >> conf; false'"))
        .exits(4);
    s.ok(&(release(&s, 4) + " --local-edits take-new"));
    let (before, tree) = (state_bytes(&s), s.exact("root"));
    s.refit("prune --keep 0")
        .exits(2)
        .says("entries 1-2, 4, which then cannot be rolled back")
        .says("your conf, as it was before entries 2, 4")
        .says("what entry 3 rescued");
    assert_eq!(
        s.ok("prune --keep 0 --dry-run --json").json()["result"],
        "would-apply"
    );
    assert!(state_bytes(&s) == before && state_has(&s, "hunter2"));

    let pruned = s.ok("prune --keep 0 --yes --json").json();
    assert_eq!(pruned["state_bytes"], state_bytes(&s));
    assert!(state_bytes(&s) < before && !state_has(&s, "hunter2"));
    assert_eq!(s.exact("root"), tree);
    s.ok("prune").says("Nothing to prune");
    s.refit("rollback -y").exits(2);
    s.ok(&release(&s, 5));
    s.ok("rollback -y");
}

#[test]
fn prune_leaves_the_data_that_a_rollback_can_still_take_back() {
    let s = Sandbox::with(&[("app", "1")], &[("app", "2")]);
    s.write("root/db", "old");
    s.ok("upgrade v2 -y --snapshot db --migrate 'printf new > db'");
    s.ok("rollback -y");
    s.ok("prune --yes");
    s.ok("rollback --restore-data -y");
    assert_eq!(s.read("root/db"), "old");
    s.ok("prune --keep 0 --dry-run")
        .says("the data as it was before");
}

#[test]
fn the_roots_owner_learns_no_command_and_no_file_that_is_closed_to_them() {
    if !has_root() || !has_tool("setfacl") {
        return;
    }
    for (closing, is_open) in [
        ("true", true),
        ("chmod 600 root/etc/conf", false),
        ("chmod 700 root/etc", false),
        ("chmod 604 root/etc/conf", false),
        ("setfacl -m u:4002:- root/etc/conf", false),
        (
            "mkdir -m 700 vault; mv root/etc vault; ln -s ../vault/etc root/etc",
            false,
        ),
    ] {
        let s = Sandbox::default();
        let conf =
            |password, version| format!("password = {password}\n-\n-\nversion = {version}\n");
        s.write("v1/etc/conf", &conf("none", 1));
        s.write("v2/etc/conf", &conf("none", 2));
        s.write("root/etc/conf", &conf("hunter2", 1));
        s.sh(&format!("chown 4002 root; {closing}"));
        s.ok("upgrade v2 --from v1 -y --local-edits merge --follow etc --check 'echo swordfish'");
        let ran = s.shell_as(
            "4002",
            "set -e; refit status; refit log; refit log 1 --json",
        );
        assert!(!ran.exits(0).out.contains("swordfish"));
        let readable = s
            .shell_as(
                "4002",
                "cd root/.refit; find . -type f -readable; grep -r swordfish .",
            )
            .out;
        assert!(!readable.contains("swordfish"));
        for name in [".pack", "journal.json", "/old/"] {
            assert_eq!(readable.contains(name), is_open, "{closing}: {readable}");
        }
    }
}

#[test]
fn a_new_owner_of_the_root_takes_the_place_of_the_old_one() {
    if !has_root() {
        return;
    }
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    for (owner, exits) in [(4002, [0, 2]), (4003, [2, 0]), (0, [2, 2])] {
        s.sh(&format!("chown {owner} root"));
        s.ok("prune -y");
        for (who, exit) in ["4002", "4003"].into_iter().zip(exits) {
            s.shell_as(who, "refit status").exits(exit);
        }
    }
}

#[test]
fn git_passes_the_state_by_wherever_it_is() {
    if !has_tool("git") {
        return;
    }
    for state in ["", "--state state"] {
        let s = Sandbox::default();
        s.fill(".", &[("v1/f", "1"), ("v2/f", "2"), ("root/f", "1")]);
        s.sh("git init -q; git add -A");
        s.ok(&format!("upgrade v2 --from v1 -y {state}"));
        assert_eq!(s.sh("git clean -nd"), "");
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_cause() {
    let s = Sandbox::with(&[("f", "1\n")], &[("f", "2\n")]);
    s.sh("mkdir -p bad/files; echo 'format = [' > bad/refit.toml");
    s.ok("plan v2 --from bad")
        .says("cannot compare --from with its record");

    s.sh("truncate -s -3 root/.refit/pristine/1.pack");
    assert!(!s.ok("plan v2").out.contains("1.pack"));
    s.write("root/f", "mine\n");
    s.refit("plan v2 --local-edits merge")
        .says("1.pack: it is damaged");
    s.refit("diff").says("1.pack: it is damaged");

    s.ok("upgrade v2 -y --local-edits take-new");
    s.sh("cd root/.refit/undo/2/old; rm 0; mkdir 0");
    s.refit("rollback --dry-run")
        .exits(3)
        .says("old/0: Is a directory");
}
