//! Jars and other zip files inside a release.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::run::*;

fn jar(padding: usize, entries: &[(&str, &str)]) -> Vec<u8> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [("same", &*"\0".repeat(padding))].iter().chain(entries) {
        writer.start_file(*name, options).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn with_jars(padding: usize) -> Sandbox {
    let s = Sandbox::with(&[("a", "1")], &[("a", "2")]);
    s.app("3", &[]);
    let old = jar(padding, &[("A.class", "one"), ("Gone", "x")]);
    let new = jar(padding, &[("A.class", "two"), ("New\x1b[2J", "xy")]);
    s.write_bytes("v2/files/lib.jar", &old);
    s.write_bytes("v3/files/lib.jar", &new);
    s.ok("upgrade v2 -y");
    s
}

#[test]
fn the_changed_entries_of_small_and_large_jars_are_listed() {
    for padding in [10, 2 << 20] {
        let s = with_jars(padding);
        s.sh("tar czf v3.tgz v3");
        for command in ["diff v2 v3.tgz", "plan v3 --format markdown"] {
            s.refit(command)
                .says("Entries: 1 added, 1 changed, 1 removed, 1 unchanged.")
                .says("~ A.class (3 B to 3 B)\n- Gone (1 B)\n+ New\\x1b[2J (2 B)\n");
        }
    }
}

#[test]
fn a_review_says_that_entries_are_not_in_the_plan_and_the_plan_applies() {
    for padding in [10, 2 << 20] {
        let s = with_jars(padding);
        s.ok("plan v3 -o plan");
        s.ok("review plan").says("are not in a saved plan");
        s.ok("apply plan v3 -y");
    }
}

#[test]
fn a_damaged_jar_is_not_taken_for_an_empty_one() {
    let s = with_jars(10);
    s.write_bytes("v3/files/lib.jar", b"PK\x03\x04\0\0");
    s.refit("diff v2 v3").says("cannot be read as a zip file");
}
