use std::process::Command;

use proptest::prelude::*;

use super::disk::Node;
use super::journal::{Journal, Op};
use super::lock::user_name;
use super::parse_json;
use super::place::Place;
use super::version_log::{VersionEntry, parse_classic};
use crate::manifest::{Entry, Header, Mode, RelPath};
use crate::support::seeded;
use crate::text::escape::Bytes;

fn node() -> impl Strategy<Value = Option<Node>> {
    let bytes = || any::<Vec<u8>>().prop_map(Bytes::new);
    let entry = prop_oneof![
        bytes().prop_map(|bytes| Entry::file(&bytes, Some(Mode(0o4755)))),
        bytes().prop_map(Entry::Link),
        Just(Entry::Dir {
            mode: Some(Mode::DIR)
        })
    ];
    let parts = (
        entry,
        any::<(u32, u32, Option<(i64, u32)>)>(),
        prop::collection::vec((bytes(), bytes()), 0..2),
    );
    prop::option::of(parts.prop_map(|(entry, (uid, gid, mtime), xattrs)| Node {
        entry,
        uid,
        gid,
        mtime,
        xattrs: xattrs.into(),
    }))
}

fn journal() -> impl Strategy<Value = Journal> {
    let path = prop::collection::vec(1..=255u8, 1..12)
        .prop_filter_map("a path", |bytes| RelPath::new(bytes).ok());
    let op = (path, node(), node(), any::<bool>()).prop_map(|(path, before, after, side)| Op {
        place: (&path).into(),
        path,
        before,
        after,
        side: side.then(Place::default),
    });
    prop::collection::vec(op, 0..4).prop_map(|ops| Journal {
        positions: Vec::new(),
        format: 1,
        follow: Vec::new(),
        ops,
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_journal_reads_back_and_a_damaged_one_never_panics(journal in journal(), at in any::<prop::sample::Index>(), byte in any::<u8>()) {
        let mut bytes = serde_json::to_vec(&journal).unwrap();
        prop_assert_eq!(parse_json::<Journal>(&bytes, crate::formats::JOURNAL).unwrap(), journal);
        let at = at.index(bytes.len());
        prop_assert!(parse_json::<Journal>(&bytes[..at], crate::formats::JOURNAL).is_err());
        bytes[at] = byte;
        _ = parse_json::<Journal>(&bytes, crate::formats::JOURNAL);
    }

    #[test]
    fn the_classic_log_reads_back(name in "[A-Z][a-z]{0,5}( [A-Z0-9]{1,3})?", version in "[0-9a-z]{1,3}(\\.[0-9a-z]{1,3}){0,4}", minutes in prop::option::of(0..40_000_000i64)) {
        let header = Header { uid: name.as_str().into(), name: name.as_str().into(), version: version.as_str().into(), ..Header::default() };
        let date = minutes.map(|minutes| jiff::tz::TimeZone::UTC.to_datetime(jiff::Timestamp::from_second(minutes * 60).unwrap()));
        let entry = VersionEntry { date, pending: false, ..VersionEntry::planned(&header) };
        prop_assert_eq!(parse_classic(&entry.classic()).unwrap(), [entry]);
    }

    #[test]
    fn a_classic_log_is_read_whole_or_refused_with_its_line(text in "((Framework|9-0|UNKNOWN|10-29-2010|13-45-2010|11:23|AM|é)[ \n\u{a0}]){0,10}") {
        match parse_classic(&text) {
            Ok(entries) => prop_assert_eq!(entries.len(), text.lines().filter(|line| !line.trim().is_empty()).count()),
            Err(error) => prop_assert!(error.message.starts_with("line ")),
        }
    }
}

#[test]
fn a_journal_cannot_point_above_its_root() {
    assert!(
        parse_json::<Journal>(
            br#"{"format":1,"follow":[],"ops":[{"path":"a","place":"../a"}]}"#,
            crate::formats::JOURNAL
        )
        .is_err()
    );
}

#[test]
fn a_user_has_the_name_that_the_system_gives() {
    assert_eq!(user_name(0), "root");
    let uid = rustix::process::geteuid().as_raw();
    let id = Command::new("id").arg("-un").output().unwrap();
    // A container can run under a uid that has no name.
    let expected = if id.status.success() {
        String::from_utf8(id.stdout).unwrap()
    } else {
        format!("uid {uid}")
    };
    assert_eq!(user_name(uid), expected.trim_end());
}

#[test]
fn a_user_that_the_system_does_not_know_goes_by_number() {
    assert_eq!(user_name(3_999_999_999), "uid 3999999999");
}
