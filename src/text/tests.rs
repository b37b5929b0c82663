use proptest::prelude::*;
use proptest::sample::select;

use super::decode::{Encoding, decode};
use super::diff::{Diff, changed_words};
use super::escape::{from_stored, shell_word, to_stored, visible};
use super::merge::{Merge, Pick};
use super::words::{number, size};
use crate::support::{Sandbox, seeded};

fn text() -> impl Strategy<Value = String> {
    let pieces = [
        "a\n",
        "b\n",
        "c\n",
        "a\r\n",
        "\n",
        "@@ x\n",
        "\\ No newline at end of file\n",
        "d",
    ];
    prop::collection::vec(select(pieces.to_vec()), 0..30).prop_map(|pieces| pieces.concat())
}

/// Twenty different lines, with some replaced, deleted, or followed by a new one.
fn edited(mark: &'static str) -> impl Strategy<Value = String> {
    prop::collection::btree_map(0..20, 0..4, 0..4).prop_map(move |edits| {
        let line = |n| match edits.get(&n) {
            None => format!("line {n}\n"),
            Some(0) => String::new(),
            Some(1) => format!("line {n}\n{mark} added {n}\n"),
            Some(2) => format!("{mark} {n}\n"),
            Some(_) => format!("both {n}\n"),
        };
        (0..20).map(line).collect()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_bytes_survive_being_stored_and_are_safe_to_show(bytes in any::<Vec<u8>>()) {
        prop_assert_eq!(from_stored(&to_stored(&bytes)).unwrap(), bytes.clone());
        prop_assert!(!visible(&bytes).contains(char::is_control) && !shell_word(&bytes).contains(char::is_control));
    }

    #[test]
    fn decoded_text_encodes_to_the_same_bytes(start in select(vec![&b""[..], b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"]), rest in prop::collection::vec(any::<u8>(), 0..12)) {
        let bytes = [start, &rest].concat();
        if let Some(text) = decode(&bytes) {
            prop_assert_eq!(text.encoding.encode(&text.content), Some(bytes));
        }
    }

    #[test]
    fn a_diff_turns_old_into_new_and_survives_its_text_form(old in text(), new in text()) {
        let diff = Diff::between(&old, &new);
        prop_assert_eq!(diff.apply(&old), Some(new));
        prop_assert_eq!(Diff::try_from(diff.unified()), Ok(diff));
    }

    #[test]
    fn merging_agrees_with_git(mine in edited("mine"), new in edited("new")) {
        if !crate::support::has_tool("git") {
            return Ok(());
        }
        let (sandbox, base) = (Sandbox::default(), String::from_iter((0..20).map(|n| format!("line {n}\n"))));
        sandbox.fill(".", &[("base", &base), ("mine", &mine), ("new", &new)]);
        let by_git = sandbox.sh("git merge-file -p mine base new || true");
        let merge = Merge::of(b"notes.txt", base.as_bytes(), mine.as_bytes(), new.as_bytes()).unwrap();
        prop_assert_eq!(merge.result(&[]), Some(by_git.into_bytes()).filter(|bytes| !super::merge::has_markers(bytes)));
    }
}

#[test]
fn a_merge_keeps_the_local_encoding_and_line_ends() {
    for encoding in [Encoding::Utf8Bom, Encoding::Utf16LeBom, Encoding::Utf16Be] {
        let mine = encoding.encode("caf\u{e9} = 1\r\nb\r\nc\r\nd").unwrap();
        let merge = Merge::of(
            b"notes.txt",
            b"a\nb\nc\nd",
            &mine,
            "a\nb\n\u{fc}\nd".as_bytes(),
        )
        .unwrap();
        assert_eq!(
            merge.result(&[]),
            encoding.encode("caf\u{e9} = 1\r\nb\r\n\u{fc}\r\nd"),
            "{encoding:?}"
        );
    }
    let mixed = Merge::of(
        b"notes.txt",
        b"a\r\nb\nc\r\nd\n",
        b"A\r\nb\nc\r\nd\n",
        b"a\r\nb\nc\r\nD\n",
    )
    .unwrap();
    assert_eq!(mixed.result(&[]).unwrap(), b"A\r\nb\nc\r\nD\n");
}

#[test]
fn a_merge_keeps_each_sides_bytes_and_refuses_what_it_would_garble() {
    let clean =
        |base: &[u8], mine: &[u8], new: &[u8]| Merge::of(b"notes.txt", base, mine, new)?.clean();
    assert_eq!(
        clean(b"a\nb\nc\n", b"\xe9\nb\nc\n", b"a\nb\n\xe4\xb8\x96\n").unwrap(),
        b"\xe9\nb\n\xe4\xb8\x96\n"
    );
    // The vendor moves to UTF-8, and my line is still Latin-1.
    assert!(clean(b"\xfc\nb\nc\n", b"\xfc\nb\n\xe9\n", b"\xc3\xbc\nb\nc\n").is_err());
    assert!(clean(b"\xfc\nb\nc\n", b"\xfc\nb\nC\n", b"\xc3\xbc\nb\nc\n").is_ok());
    assert!(clean(b"a\nb\n", b"\xff\xfeA\0\n\0b\0\n\0", b"a\n\xe9\n").is_err());
    assert!(Merge::of(b"notes.txt", b"a\n", b"\x7fELF\0\0\0", b"b\n").is_err());
}

#[test]
fn a_conflict_has_no_result_until_it_is_picked() {
    let merge = Merge::of(b"notes.txt", b"top\nx", b"top\nmine", b"top\nnew").unwrap();
    assert_eq!(merge.result(&[]), None);
    let picked = [Pick::Mine, Pick::New, Pick::Both]
        .map(|pick| String::from_utf8(merge.result(&[pick]).unwrap()).unwrap());
    assert_eq!(picked, ["top\nmine", "top\nnew", "top\nmine\nnew"]);
}

#[test]
fn only_the_changed_words_are_highlighted() {
    let [old, new] = changed_words("port = 8080 # default", "port = 90 # default");
    assert_eq!((old.len(), &old[0], &new[0]), (1, &(7..11), &(7..9)));
}

#[test]
fn a_shell_word_reaches_the_shell_as_it_is() {
    for word in [
        "plain",
        "",
        "two words",
        "it's $(touch x) `y` \"z\" \\",
        "*",
    ] {
        assert_eq!(
            Sandbox::default().sh(&format!("printf %s {}", shell_word(word))),
            word
        );
    }
}

#[test]
fn numbers_and_sizes_read_well() {
    assert_eq!(
        [0, 999, 1631, 200_000].map(number),
        ["0", "999", "1,631", "200,000"]
    );
    assert_eq!(
        [0, 999, 1000, 12_345, 999_999, 4 << 30].map(size),
        ["0 B", "999 B", "1.0 kB", "12 kB", "1.0 MB", "4.3 GB"]
    );
}
