use std::cmp::Ordering;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;

use super::checksum_list::parse;
use super::file_name::{guessed_order, name_and_version};
use super::line_up::line_up;
use super::version::natural_order;
use super::*;
use crate::support::seeded;
use crate::text::escape::Bytes;

fn name() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(select(b"abZ9 *()=#\"'\\\n\r\t\xe9\xff\x7f".to_vec()), 1..8)
}

fn files() -> impl Strategy<Value = Files> {
    let mode = || prop::option::of((0..0o7777u16).prop_map(Mode));
    let entry = prop_oneof![
        (name(), mode()).prop_map(|(bytes, mode)| Entry::file(&bytes, mode)),
        name().prop_map(|target| Entry::Link(Bytes::new(target))),
        mode().prop_map(|mode| Entry::Dir { mode })
    ];
    prop::collection::btree_map(
        name().prop_map(|name| RelPath::new(name).unwrap()),
        entry,
        0..8,
    )
}

fn gnu_line(name: &[u8], sum: &str, tagged: bool) -> Vec<u8> {
    let escaped: Vec<u8> = name
        .iter()
        .flat_map(|&byte| match byte {
            b'\\' => b"\\\\".to_vec(),
            b'\n' => b"\\n".to_vec(),
            b'\r' => b"\\r".to_vec(),
            other => vec![other],
        })
        .collect();
    let flag: &[u8] = if escaped == name { b"" } else { b"\\" };
    if tagged {
        [flag, b"MD5 (", &escaped, b") = ", sum.as_bytes(), b"\n"].concat()
    } else {
        [flag, sum.as_bytes(), b"  ", &escaped, b"\n"].concat()
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_manifest_reads_back_the_same_by_the_short_way_and_by_the_toml_parser(files in files()) {
        let manifest = Manifest { files: Arc::new(files), ..Manifest::default() };
        let text = manifest.to_toml();
        prop_assert_eq!(&Manifest::parse(&text).unwrap().0, &manifest);
        prop_assert_eq!(&Manifest::parse(&text.replace("\n[files]\n", "\n[\"files\"]\n")).unwrap().0, &manifest);
    }

    #[test]
    fn a_checksum_list_reads_back_any_name(names in prop::collection::vec((name(), any::<bool>()), 1..6)) {
        let list: Vec<u8> = names.iter().flat_map(|(name, tagged)| gnu_line(name, &checksum::Md5::of(name).to_string(), *tagged)).collect();
        let read = Vec::from_iter(parse(&list).unwrap().into_iter().map(|listed| (listed.sums.md5, listed.name)));
        prop_assert_eq!(read, Vec::from_iter(names.into_iter().map(|(name, _)| (Some(checksum::Md5::of(&name)), name))));
    }

    #[test]
    fn a_checksum_list_never_panics_and_never_skips_a_line(
        pieces in prop::collection::vec(select(vec!["d41d8cd98f00b204e9800998ecf8427e", "d41d8cd98f00b204e9800998ecf8427e  f", " ", "\n", "\\", "MD5", "(", ")", "=", "\"", ",", "a/", "..", "é", "*", "\t"]), 0..14),
        header in select(vec!["", "Hash,Path\n"]),
    ) {
        let body = pieces.concat();
        if let Ok(list) = parse([header, &body].concat().as_bytes()) {
            prop_assert_eq!(list.len(), body.lines().filter(|line| !line.trim().is_empty()).count());
            _ = line_up(&list, &|path| path.bytes().len() == 1, None);
        }
    }
}

const ENTRY_LINES: [&str; 3] = [
    "z = { dir = true } # last",
    "'a b'={link=\"#\"}",
    "  \"m/n\" = { dir = true, mode = '700' }",
];

#[test]
fn one_entry_a_line_never_reaches_the_parser_as_a_whole() {
    for ending in ["\n", "\r\n"] {
        let [z, a, m] = ENTRY_LINES;
        let text = [
            "[ files ] # all",
            "# note",
            z,
            "",
            a,
            m,
            "[dirs]",
            "m = '700'",
        ]
        .join(ending);
        let cut = files_table::cut(&text, 10).unwrap();
        assert_eq!(cut.entries.len(), 3);
        assert_eq!(cut.after, ["[dirs]", "m = '700'"].join(ending));
    }
}

#[test]
fn any_layout_of_the_files_table_reads_as_the_parser_has_it() {
    let [z, a, m] = ENTRY_LINES;
    for (layout, entries) in [
        (format!("[files]\n{z}\n{a}\n{m}"), 3),
        (
            format!("[files]\n{z}\nd.dir = true\nd.mode = '700'\n{a}\n"),
            3,
        ),
        (
            format!("[files]\n{z}\nd = {{\ndir = true\n}}\n{a}\n[files.e]\ndir = true"),
            4,
        ),
        (
            format!("[files]\n{z}\n[package]\nnotice = '''\n{a}\n'''"),
            1,
        ),
        (
            format!("[package]\nnotice = '''\n[files]\n{a}\n'''\n[files]\n{z}"),
            1,
        ),
        ("[files]".to_owned(), 0),
    ] {
        let (manifest, listed) = Manifest::parse(&layout).unwrap();
        assert!(listed);
        assert_eq!(manifest.files.len(), entries, "{layout}");
        let whole: toml::Table = toml::from_str(&layout).unwrap();
        assert_eq!(
            *manifest.files,
            whole["files"].clone().try_into::<Files>().unwrap()
        );
    }
}

#[test]
fn a_fault_in_the_files_table_is_named() {
    for (last, cause) in [
        ("z = { dir = true }", "lists z twice"),
        ("'./z' = { dir = true }", "lists z twice"),
        ("z.mode = '700'", "line 5"),
        ("y = { dri = true }", "line 5"),
        ("'../y' = { dir = true }", "has `..` in it"),
        ("[files]", "line 5"),
    ] {
        let text = format!("[files]\n# note\n{}\n\n{last}\n", ENTRY_LINES[0]);
        let message = Manifest::parse(&text).unwrap_err().message;
        assert!(message.contains(cause), "{last}: {message}");
    }
}

#[test]
fn a_path_cannot_leave_the_root_or_reach_the_state() {
    for bad in [
        "/etc/passwd",
        "../x",
        "a/../../x",
        "a/..",
        ".refit/state.toml",
        "./.REFIT",
        "a/.refit-tx-1/x",
        "",
        ".",
        "a\0b",
        &"n".repeat(256),
        &("d/".repeat(129) + "f"),
    ] {
        assert!(RelPath::new(bad).is_err(), "{bad}");
    }
    assert_eq!(RelPath::new("./a//b/./..c/").unwrap().bytes(), b"a/b/..c");
}

#[test]
fn a_file_can_lie_128_folders_deep() {
    assert_eq!(
        RelPath::new("d/".repeat(128) + "f")
            .unwrap()
            .ancestors()
            .count(),
        128
    );
}

#[test]
fn versions_are_in_natural_order() {
    let ascending = [
        "0.9",
        "1.0-alpha",
        "1.0rc1",
        "1.0",
        "1.0.1",
        "1.9",
        "v1.10",
        "1.99999999999999999999999",
        "2",
    ];
    for pair in ascending.windows(2) {
        assert_eq!(natural_order(pair[0], pair[1]), Ordering::Less, "{pair:?}");
    }
    assert_eq!(natural_order("9-0-1", "9.0.01"), Ordering::Equal);
}

#[test]
fn a_file_name_gives_a_name_and_a_version() {
    for (file, expected) in [
        ("Django-4.2.16.tar.gz", ("Django", Some("4.2.16"))),
        (
            "ansible-10.7.0-py3-none-any.whl",
            ("ansible", Some("10.7.0")),
        ),
        ("my-app_v2.0-rc1.TGZ", ("my-app", Some("2.0-rc1"))),
        ("latest.zip", ("latest", None)),
        ("kafka_2.13-3.7.0.tgz", ("kafka", Some("3.7.0"))),
        ("go1.22.0.linux-amd64.tar.gz", ("go", Some("1.22.0"))),
        (
            "db-linux-x86_64-ubuntu2204-6.0.5.tgz",
            ("db", Some("6.0.5")),
        ),
        ("tool-x86_64-linux-musl.tgz", ("tool", None)),
        ("node-v20.1.0-linux-x64.tar.xz", ("node", Some("20.1.0"))),
        ("flink-1.18.1-bin-scala_2.12.tgz", ("flink", Some("1.18.1"))),
        ("app-ubuntu-22.04-1.2.zip", ("app", Some("1.2"))),
        ("app-debian-6.0.5.zip", ("app-debian", Some("6.0.5"))),
        ("jdk-17.0.2_linux-64-bit.tgz", ("jdk", Some("17.0.2"))),
        (
            "influxdb2-2.7.1_linux_amd64.tgz",
            ("influxdb2", Some("2.7.1")),
        ),
        ("app_1.0-1.el9.x86_64.tar", ("app", Some("1.0-1"))),
        ("app-2024-01-05.zip", ("app", Some("2024-01-05"))),
        ("app-4.2.0.Final.zip", ("app", Some("4.2.0.Final"))),
        ("go1.22.0.linux-386.tgz", ("go", Some("1.22.0"))),
        ("app.main.4.0.1.linux-x64.tgz", ("app.main", Some("4.0.1"))),
        (
            "mc.RELEASE.2024-01-31.tgz",
            ("mc.RELEASE", Some("2024-01-31")),
        ),
        ("a-jdk17.0.9+11-linux.tgz", ("a-jdk", Some("17.0.9+11"))),
        ("v2", ("v2", Some("2"))),
        ("log4j.zip", ("log4j", None)),
    ] {
        let (name, version) = name_and_version(file);
        assert_eq!((&*name, version.as_deref()), expected);
    }
}

#[test]
fn a_version_that_an_earlier_refit_misread_is_still_ordered_rightly() {
    for (name, recorded, older, newer) in [
        ("kafka", "2.13-3.6.0", "3.5.0", "3.9.0"),
        ("db-linux-x86", "64-ubuntu2204-6.0.5", "5.0.1", "7.0.12"),
        ("go1.21.8.linux-amd64", "unversioned", "1.20.1", "1.22.0"),
        ("app", "2.0-linux-amd64", "2.0-rc1", "2.0.1"),
        ("jdk", "22_linux-x64_bin", "22-ea+36", "22.0.1"),
        ("jdk", "21.0.1_12", "21_35", "22_36"),
        ("ext", "16-pg-1.5.0", "17-pg-1.4.0", "15-pg-1.6.0"),
        ("app", "1.2.0-3.0.0", "1.1.0-4.0.0", "1.3.0-1.0.0"),
    ] {
        let order = [older, newer].map(|version| guessed_order(name, version, recorded));
        assert_eq!(
            order,
            [Ordering::Less, Ordering::Greater],
            "{name} {recorded}"
        );
    }
}

#[test]
fn two_files_with_one_md5_differ_whenever_sha256_is_known() {
    let md5 = Sums::of(b"a").md5;
    let [a, b, listed] = [
        Sums::of(b"a"),
        Sums {
            md5,
            ..Sums::of(b"b")
        },
        Sums { md5, sha256: None },
    ];
    assert_eq!((a.same(&b), a.same(&listed)), (Some(false), Some(true)));
}
