//! Releases as vendors publish them, made with the real tools.

use crate::run::*;

fn deb(s: &Sandbox, file: &str, version: &str, compression: &str, files: Spec) {
    s.fill(file, files);
    s.write(&format!("{file}/DEBIAN/control"), &format!("Package: app\nVersion: {version}\nArchitecture: all\nMaintainer: a <a@b>\nDescription: x\n"));
    s.sh(&format!(
        "dpkg-deb -Z{compression} -b {file} {file}.deb; dpkg-deb -x {file}.deb {file}.tree"
    ));
}

#[test]
fn a_deb_gives_the_tree_that_dpkg_does_and_its_scripts_are_only_shown() {
    if !has_tool("dpkg-deb") {
        return;
    }
    let s = Sandbox::default();
    deb(
        &s,
        "one",
        "2.0-1",
        "gzip",
        &[("opt/app/run", "#!1"), ("opt/app/old", "1")],
    );
    let new: Spec = &[
        ("opt/app/run", "#!2"),
        ("opt/link", "-> app/run"),
        ("opt/empty/", ""),
        ("DEBIAN/postinst", "#!/bin/sh\ntouch ran\n"),
    ];
    deb(&s, "two", "1:1.0~rc1-1", "xz", new);
    s.ok("install one.deb -y --strict");
    assert_eq!(s.plan("two.deb -o p").rules(), ["maintainer-scripts"]);
    s.ok("review p")
        .says("postinst, which is not run")
        .says("touch ran");
    s.assert_round_trip("two.deb", || {
        assert_eq!(s.tree("root"), s.tree("two.tree"));
        assert_eq!(s.installed(), ["app 1:1.0~rc1-1"]);
    });
    deb(
        &s,
        "back",
        "2.0-1~bpo1",
        "none",
        &[("opt/app/run", "#!3"), ("opt/app/old", "1")],
    );
    assert_eq!(s.plan("back.deb").rules(), ["not-newer"]);
    s.sh("head -c -20 two.deb > cut.deb");
    s.refit("plan cut.deb").exits(2).says("truncated");
}

#[test]
fn sound_archives_are_read() {
    let s = Sandbox::default();
    s.sh("mkdir app; seq 20000 > app/f");
    let ways = [
        ("bsdtar", "bsdtar -czf - app | cat > a"),
        ("bsdtar", "bsdtar -cjf - app | cat > a"),
        ("bsdtar", "bsdtar -cJf - app | cat > a"),
        ("tar", "tar -V LABEL -cf a app"),
        ("tar", "find app | tar -cf a -T -"),
        ("7z", "7z a -tzip -mm=Deflate64 a.zip app; mv a.zip a"),
        ("7z", "7z a -tzip -mm=LZMA a.zip app; mv a.zip a"),
    ];
    for (_, way) in ways.into_iter().filter(|(tool, _)| has_tool(tool)) {
        s.sh(way);
        assert_eq!(s.refit("diff app a").code, 0, "{way}");
    }
}

#[test]
fn a_newline_in_a_pax_value_changes_no_name() {
    let s = Sandbox::default();
    let long = "d".repeat(120);
    s.fill(
        "app",
        &[
            (&format!("{long}\nsecond"), "1"),
            ("café", "2"),
            ("link", &format!("-> {long}\nsecond")),
        ],
    );
    s.sh("tar --format=pax --pax-option='comment:=one\n14 path=wrong\n' -cf app.tar app");
    s.ok("install app.tar -y");
    assert_eq!(s.tree("root"), s.tree("app"));
}

#[test]
fn what_is_not_read_is_named_with_a_way_forward() {
    let s = Sandbox::default();
    s.write_bytes("app.rpm", b"\xed\xab\xee\xdb\x03\0");
    s.refit("plan app.rpm")
        .exits(2)
        .says("an RPM package")
        .says("bsdtar -cf");
    s.write("tool", "\x7fELF\0");
    s.refit("plan tool").exits(2).says("--as-file");
    // An empty zstd frame that asks for a window of 1 GiB.
    s.write_bytes("wide.tzst", b"\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00");
    s.refit("plan wide.tzst").exits(2).says("limit of 128 MiB");
}

#[test]
fn a_pre_release_comes_before_its_release() {
    let pairs = [
        ("6.5-RC1", "6.5"),
        ("5.1a1", "5.1b1"),
        ("5.1b1", "5.1rc1"),
        ("2.0-beta", "2.0"),
        ("1.0-SNAPSHOT", "1.0"),
        ("1.0~git1", "1.0"),
        ("1.1.1", "1.1.1a"),
        ("9.6", "9.6p1"),
        ("1.0-2", "1.0.1"),
    ];
    for (earlier, later) in pairs {
        for (from, to, rules) in [(earlier, later, &[][..]), (later, earlier, &["not-newer"])] {
            let s = Sandbox::default();
            s.fill(".", &[("a/f", "1"), ("b/f", "2")]);
            s.ok(&format!("install a --as-version '{from}' -y"));
            assert_eq!(
                s.plan(&format!("b --as-version '{to}'")).rules(),
                rules,
                "{from} to {to}"
            );
        }
    }
}

#[test]
fn a_patch_names_each_change_that_it_cannot_hold() {
    for (path, change) in [
        ("e", "printf '\\357\\273\\277' > b/e"),
        (".GIT/HEAD", "mkdir b/.GIT; echo 1 > b/.GIT/HEAD"),
        ("empty", "mkdir b/empty"),
        ("k", "chmod 600 b/k"),
    ] {
        let s = Sandbox::default();
        s.fill(".", &[("a/k", "1\n"), ("b/k", "2\n")]);
        s.sh(change);
        s.refit("diff a b --format patch")
            .says(&format!("no text diff: {path}\n"))
            .says("+2");
    }
}

#[test]
fn a_no_break_space_and_a_quoted_number_are_named() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    for (settings, cause) in [
        ("keep\u{a0}= 3", "no-break space"),
        ("keep =\u{a0}3", "no-break space"),
        ("\u{a0}keep = 3", "no-break space"),
        ("keep = \"3\"", "in quotes"),
    ] {
        s.settings(settings);
        s.refit("plan v2").exits(2).says(cause);
    }
}

#[test]
fn a_sound_archive_is_read_or_refused_with_a_way_forward() {
    if !has_tool("7z") {
        return;
    }
    let s = Sandbox::default();
    s.sh("mkdir app; seq 2000 > app/f; 7z a -mm=xz xz.zip app; 7z a -mm=ppmd ppmd.zip app");
    s.ok("diff app xz.zip");
    s.refit("diff app ppmd.zip")
        .exits(2)
        .says("compression method 98")
        .says("give refit the folder");
    s.sh("truncate -s 5M app/holes; echo end >> app/holes; tar --format=pax -S -cf pax.tar app");
    s.refit("diff app pax.tar")
        .exits(2)
        .says("unpack it with tar");
}

#[test]
fn a_package_says_which_version_it_is_where_its_file_name_does_not() {
    for (file, top, version) in [
        ("tool-x86_64-linux-musl", "tool-13.0.0", "13.0.0"),
        ("latest", "package", "4.1.0"),
        ("tool-9.9-4.1.0", "package", "4.1.0"),
        ("tool-4.1.0-rc1", "package", "4.1.0-rc1"),
    ] {
        let s = Sandbox::default();
        s.write(&format!("{top}/package.json"), r#"{"version": "4.1.0"}"#);
        s.sh(&format!("tar czf {file}.tgz {top}"));
        assert_eq!(
            s.plan(&format!("{file}.tgz")).json()["to"]["version"],
            version
        );
    }
}

#[test]
fn a_name_that_holds_a_platform_or_a_major_version_is_no_other_application() {
    let s = Sandbox::default();
    s.fill(".", &[("a/f", "1"), ("b/f", "2")]);
    s.sh("tar czf jdk21U_x64_linux_hotspot_21.0.1.tgz b");
    s.ok("install a --name jdk17U_x64_linux_hotspot --as-version 17.0.9 -y");
    assert_eq!(
        s.plan("jdk21U_x64_linux_hotspot_21.0.1.tgz").rules(),
        [""; 0]
    );
}

#[test]
fn a_version_from_inside_is_not_taken_to_be_newer_than_an_unknown_one() {
    let s = Sandbox::default();
    s.fill(".", &[("old/f", "1"), ("latest/VERSION", "5.9.0")]);
    s.ok("install old -y");
    assert_eq!(s.plan("latest").rules(), ["not-newer"]);
    assert_eq!(s.plan("latest --as-version 6").rules(), [""; 0]);
}
