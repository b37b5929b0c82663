//! A release that is one file.

use crate::run::*;

#[test]
fn a_program_is_installed_as_it_is_and_made_executable() {
    let s = Sandbox::default();
    s.fill(
        ".",
        &[("tool-1.0", "\x7fELF one"), ("tool-2.0", "\x7fELF two")],
    );
    s.ok("install tool-1.0 --as-file bin/tool -y --strict");
    assert_eq!(s.mode("root/bin/tool"), 0o755);
    s.assert_round_trip("tool-2.0 --as-file bin/tool --strict", || {
        assert_eq!(
            (s.read("root/bin/tool"), s.installed()),
            ("\x7fELF two".to_owned(), vec!["tool 2.0".to_owned()])
        );
    });
    s.ok("plan tool-2.0 --as-file bin/tool -o p");
    s.shell("cat tool-2.0 | refit apply p - -y").exits(0);
    assert_eq!(s.read("root/bin/tool"), "\x7fELF two");
    s.write("tool-3.0", "<!DOCTYPE html>");
    s.refit("upgrade tool-3.0 --as-file bin/tool -y")
        .exits(2)
        .says("HTML page");
}

#[test]
fn a_jar_beside_its_earlier_version_names_the_flag_and_then_replaces_only_that() {
    let s = Sandbox::default();
    for version in ["1.0", "2.0"] {
        s.fill(version, &[("org/A.class", version)]);
        s.ok(&format!(
            "pack {version} -o app-{version}.zip --name app --as-version {version}"
        ));
        s.sh(&format!("mv app-{version}.zip app-{version}.jar"));
    }
    s.sh("mkdir root; cp app-1.0.jar root");
    s.ok("plan app-2.0.jar")
        .says("[unpacked-file]")
        .says("--as-file app-1.0.jar");
    s.ok("upgrade app-2.0.jar --as-file app-2.0.jar --from app-1.0.jar --strict -y");
    assert_eq!(
        (s.sh("ls root"), s.mode("root/app-2.0.jar")),
        ("app-2.0.jar\n".to_owned(), 0o644)
    );

    s.fill(
        "suite-1.0",
        &[
            ("run", "1"),
            ("lib/app-1.0.jar", "1"),
            ("lib/other-1.0.jar", "1"),
        ],
    );
    s.ok("install suite-1.0 -y --root suite");
    s.ok("upgrade app-2.0.jar --as-file lib/app-2.0.jar -y --root suite")
        .says("suite 1.0 -> 1.0");
    assert_eq!(
        s.sh("cd suite; ls run lib/*"),
        "lib/app-2.0.jar\nlib/other-1.0.jar\nrun\n"
    );
}
