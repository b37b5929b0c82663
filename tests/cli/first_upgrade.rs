//! `--from` reads two archives, and takes short cuts where the second repeats the first.

use zip::write::SimpleFileOptions;

use crate::archives::{patched, zip};
use crate::run::*;

const SETTINGS: &str = "port = 80\n\n\n\nworkers = 2\n";

/// Enough files for several batches, and for staging to overlap with the records.
fn release(version: u32, settings: &str) -> Vec<(String, String)> {
    let part = |n: u32| {
        let revision = if n.is_multiple_of(2) { version } else { 0 };
        let text = format!("part {n}, revision {revision}\n").repeat(1 + n as usize % 300);
        (format!("lib/{}/part{n}", n % 7), text)
    };
    let others = [
        ("app.ini".to_owned(), settings.to_owned()),
        (format!("moved-{version}"), "the same text\n".repeat(20)),
        ("binary".to_owned(), "\0\u{1}\u{2}".repeat(50)),
        ("empty".to_owned(), String::new()),
    ];
    (0..900).map(part).chain(others).collect()
}

/// Writes `app-VERSION`, as a folder and as a zip.
fn publish(s: &Sandbox, version: u32, settings: &str) -> Vec<u8> {
    let files = release(version, settings);
    let files = Vec::from_iter(files.iter().map(|(name, text)| (&name[..], &text[..])));
    s.fill(&format!("app-{version}"), &files);
    let bytes = zip(&files, SimpleFileOptions::default());
    s.write_bytes(format!("app-{version}.zip"), &bytes);
    bytes
}

fn sandbox() -> Sandbox {
    let s = Sandbox::default();
    publish(&s, 1, SETTINGS);
    publish(&s, 2, SETTINGS);
    s.sh("cp -a app-1 root");
    s
}

#[test]
fn what_is_recorded_is_what_each_archive_gives_alone() {
    for ending in ["zip", "tar.gz"] {
        let s = sandbox();
        s.sh("tar czf app-1.tar.gz app-1; tar czf app-2.tar.gz app-2; cp -a root twin");
        s.ok(&format!("upgrade app-2.{ending} --from app-1.{ending} -y"));
        assert_eq!(s.tree("root"), s.tree("app-2"));
        s.ok(&format!("adopt app-1.{ending} --root twin"));
        s.ok(&format!("upgrade app-2.{ending} --root twin -y"));
        s.sh("diff -r root/.refit/manifests twin/.refit/manifests");
        s.ok("rollback -y");
        assert_eq!(s.tree("root"), s.tree("app-1"));
    }
}

#[test]
fn a_file_that_both_zips_have_is_merged_when_both_are_gone() {
    let s = sandbox();
    s.ok("upgrade app-2.zip --from app-1.zip -y");
    s.sh("rm app-1.zip app-2.zip");
    s.write("root/app.ini", &SETTINGS.replace("80", "8080"));
    publish(&s, 3, &SETTINGS.replace('2', "4"));
    s.ok("upgrade app-3.zip --local-edits merge -y");
    assert_eq!(s.read("root/app.ini"), "port = 8080\n\n\n\nworkers = 4\n");
}

#[test]
fn a_member_that_the_old_zip_has_too_must_still_match_what_its_zip_says() {
    const NAME: usize = 46;
    for (field, cause) in [(16, "checksum"), (24, "stated size")] {
        let s = sandbox();
        let wrong = patched(publish(&s, 2, SETTINGS), |entry| {
            if entry[NAME..].starts_with(b"app.ini") {
                entry[field] ^= 1;
            }
        });
        s.write_bytes("app-2.zip", &wrong);
        s.refit("upgrade app-2.zip --from app-1.zip -y")
            .exits(2)
            .says(cause);
    }
}

#[test]
fn the_first_fault_in_an_archive_is_named_however_far_ahead_the_reading_is() {
    let s = sandbox();
    s.sh("echo one > twice; tar cf bad.tar twice; echo two > twice; tar rf bad.tar twice app-1");
    s.sh("mkfifo pipe; tar rf bad.tar pipe");
    s.refit("show bad.tar")
        .exits(2)
        .says("duplicate path twice");
}

#[test]
fn a_file_that_fails_in_a_large_staging_leaves_the_root_as_it_was() {
    let s = sandbox();
    s.ok("adopt app-1.zip");
    s.write("app-2/large", &"x".repeat(4 << 20));
    s.shell("ulimit -f 4000; trap '' XFSZ; refit upgrade app-2 -y")
        .exits(4)
        .says("large");
    assert_eq!(s.tree("root"), s.tree("app-1"));
    s.ok("upgrade app-2 -y");
    assert_eq!(s.tree("root"), s.tree("app-2"));
}

#[test]
fn a_temporary_file_that_cannot_grow_costs_only_time() {
    let s = Sandbox::default();
    for n in 0..12 {
        s.write_bytes(format!("app-1/{n}"), &[&[0][..], &[n; 200_000]].concat());
    }
    s.sh("tar cf app-1.tar app-1");
    s.shell("ulimit -f 1000; trap '' XFSZ; refit install app-1.tar -y")
        .exits(0);
    assert_eq!(s.tree("root"), s.tree("app-1"));
}
