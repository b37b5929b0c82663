//! Packages that try to write outside the root, or to exhaust the machine.

use std::io::Write;

use tar::EntryType::{self, Char, Fifo, GNULongName, Link, Regular, Symlink};

use crate::run::*;

fn header(name: &str, kind: EntryType, target: &str, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_link_name_literal(target).unwrap();
    header.set_entry_type(kind);
    header.set_mode(0o644);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

#[test]
fn a_hostile_package_is_refused_and_writes_nothing() {
    let s = Sandbox::default();
    s.write("outside/secret", "secret");
    let absolute = s.path("outside/x").display().to_string();
    type Members<'a> = &'a [(&'a str, EntryType, &'a str)];
    let cases: [(Members, &str); 9] = [
        (&[("../outside/x", Regular, "")], "`..`"),
        (&[(&absolute, Regular, "")], "absolute"),
        (&[(".refit/settings.toml", Regular, "")], ".refit"),
        (
            &[("door", Symlink, "../outside"), ("door/x", Regular, "")],
            "own symlink door",
        ),
        (
            &[("door/x", Regular, ""), ("door", Symlink, "../outside")],
            "own symlink door",
        ),
        (&[("stolen", Link, "../outside/secret")], "hard link"),
        (&[("null", Char, "")], "device"),
        (&[("pipe", Fifo, "")], "pipe"),
        (
            &[("./ok", Symlink, "../outside/secret")],
            "duplicate path ok",
        ),
    ];
    for (entries, cause) in cases {
        let headers = [("ok", Regular, "")]
            .iter()
            .chain(entries)
            .flat_map(|(name, kind, target)| header(name, *kind, target, 0));
        s.write_bytes("bad", &Vec::from_iter(headers.chain([0; 1024])));
        s.refit("install bad -y").exits(2).says(cause);
    }
    for files in [
        &[("..\\outside\\x", "")][..],
        &[("door", "-> ../outside"), ("door/x", "")],
    ] {
        s.write_bytes("bad", &crate::archives::zip(files, Default::default()));
        s.refit("install bad -y").exits(2);
    }
    assert!(!s.has("root") && s.tree("outside").len() == 1);
}

#[test]
fn a_link_from_an_earlier_version_is_no_way_out_either() {
    let s = Sandbox::with(&[("door", "-> ../outside")], &[]);
    s.write("outside/", "");
    s.package("partial", "app", "2", "type = 'PU'", &[("door/x", "")]);
    s.assert_refused("upgrade partial", "escapes-root");
    s.series(
        "both",
        &[
            ("1", &[("door", "-> ../outside")]),
            ("2", &[("door/x", "")]),
        ],
    );
    s.assert_refused("install both --root fresh", "in-the-way");
    s.app("3", &[("door/x", "")]);
    s.ok("upgrade v3 -y");
    assert!(s.tree("outside").is_empty() && s.has("root/door/x"));
}

#[test]
fn past_a_limit_it_is_refused_under_a_memory_cap() {
    if !may_be_slow() {
        return;
    }
    let s = Sandbox::default();
    let bomb = |name: &str, head: Vec<u8>, block: &[u8], times: usize| {
        let frame = zstd::encode_all(block, 1).unwrap();
        let mut file = std::fs::File::create(s.path(name)).unwrap();
        file.write_all(&[zstd::encode_all(&head[..], 1).unwrap(), frame.repeat(times)].concat())
            .unwrap();
    };
    bomb(
        "size",
        header("f", Regular, "", 1 << 55),
        &[0; 1 << 20],
        4096,
    );
    bomb(
        "name",
        header("././@LongLink", GNULongName, "", 4 << 30),
        &[b'a'; 1 << 20],
        4096,
    );
    let folder = header("d", EntryType::Directory, "", 0);
    bomb("entries", Vec::new(), &folder.repeat(1000), 100_000);
    s.write(&format!("deep/{}f", "d/".repeat(130)), "");
    s.sh("mkdir manifest; truncate -s 70M manifest/refit.toml; yes | head -c 5000 > list; truncate -s 2G list");
    for (package, cause) in [
        ("size", "no-space"),
        ("name", "limit"),
        ("entries", "1,000,000 entries"),
        ("deep", "128 folders"),
        ("manifest", "limit of 67 MB"),
        ("list", "limit"),
    ] {
        s.shell(&format!(
            "ulimit -d 400000; RAYON_NUM_THREADS=2 refit install {package} -y"
        ))
        .exits(2)
        .says(cause);
    }
}

#[test]
fn a_large_manifest_in_any_order_is_read_under_a_memory_cap() {
    let s = Sandbox::default();
    let mut text = "[package]\nname = 'app'\nversion = '1'\n[files] # by hand\n".to_owned();
    for number in (0..100_000).rev() {
        text += &format!("f{number} = {{ sha256 = '{number:064x}', size = 1 }} # a file\n");
    }
    s.write("big.toml", &text);
    s.shell("ulimit -d 120000; RAYON_NUM_THREADS=2 refit show big.toml > shown")
        .exits(0);
    assert_eq!(s.read("shown").matches("sha256").count(), 100_000);
}

#[test]
fn a_large_file_is_neither_diffed_nor_merged() {
    let [old, new] = ["1", "2"].map(|end| "line\n".repeat(300_000) + end);
    let s = Sandbox::with(&[("big", &old)], &[("big", &new)]);
    s.refit("diff v1 v2").exits(1).says("Too large to diff");
    s.write("root/big", &format!("mine\n{old}"));
    s.refit("plan v2 --local-edits merge")
        .exits(3)
        .says("too large");
}
