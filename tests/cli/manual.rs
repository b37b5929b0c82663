//! The manual's commands work, and its links lead somewhere.

use std::path::Path;

use crate::pty::Terminal;
use crate::run::*;

/// A page's `sh` blocks, as one script that ends at the first failure.
fn commands_of(page: &str) -> String {
    let blocks = page.split("```sh\n").skip(1);
    let blocks = blocks.map(|rest| rest.split("```").next().unwrap());
    format!("set -e\n{}", String::from_iter(blocks))
}

#[test]
fn the_tutorial_runs_as_written() {
    if !has_tool("python3") {
        return;
    }
    let s = Sandbox::default();
    for (version, only_here, use_tz) in [("4.2.16", "old", "False"), ("5.1.4", "new", "True")] {
        s.write(
            &format!("{version}/django/__init__.py"),
            &format!("VERSION = '{version}'\n"),
        );
        s.write(&format!("{version}/django/{only_here}.py"), only_here);
        s.write(
            &format!("{version}/Django-{version}.dist-info/WHEEL"),
            "Wheel-Version: 1.0\n",
        );
        s.write(
            &format!("{version}/django/conf/global_settings.py"),
            &format!("TIME_ZONE = \"America/Chicago\"\n\n# Aware datetimes.\nUSE_TZ = {use_tz}\n"),
        );
    }
    // Stands in for pip, since tests have no network.
    s.write(
        "modules/pip.py",
        "import os, shutil, sys\n\
         version = sys.argv[-1].split('==')[1]\n\
         made = shutil.make_archive('made', 'zip', f'../{version}')\n\
         os.rename(made, f'Django-{version}-py3-none-any.whl')\n",
    );
    s.write(
        "tutorial.sh",
        &commands_of(include_str!("../../docs/tutorial.md")),
    );

    let mut t = Terminal::open(&s, "PYTHONPATH=$PWD/modules exec sh tutorial.sh");
    t.see("Not ready: 1 open decision.")
        .see("1 of your files changes; 1 added file stays");
    t.keys("\t").see("CHANGES");
    t.keys("\t")
        .see("merges cleanly")
        .see("notes.txt is in no release, and stays.");
    t.keys("m").see("✓ merged").keys("\t");
    for step in 1..=4 {
        t.see(&format!("Run step {step} of 4?")).keys("y");
    }
    t.see("Done: Django 4.2.16 → 5.1.4.");
    assert_eq!(
        s.read("refit-tutorial/app/django/conf/global_settings.py"),
        "TIME_ZONE = \"Europe/Oslo\"\n\n# Aware datetimes.\nUSE_TZ = True\n"
    );
    t.keys("\r").see("Roll back Django").see("Ready to apply.");
    t.keys("\t\t").see("Run step 1 of 4?").keys("A");
    t.see("Done: Roll back").keys("\r");
    t.see("my notes").see("All is as it was.").exits(0);
}

#[test]
fn the_vendors_guide_runs_as_written() {
    let s = Sandbox::default();
    s.shell(&commands_of(include_str!("../../docs/packages.md")))
        .exits(0)
        .says("Acme Web 1-2 ");
    assert_eq!(
        s.sh("trial/bin/web; cat trial/migrated; fresh/bin/web"),
        "Acme Web 1.2\nfrom acme.web::1.1\nAcme Web 1.2\n"
    );
    assert!(s.has("trial/share/doc/manual.txt") && !s.has("fresh/share"));
}

#[test]
fn every_link_in_the_manual_leads_to_a_page_and_heading() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = top
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([top.join("README.md")]);
    for page in pages.filter(|page| page.extension().is_some_and(|ending| ending == "md")) {
        for link in std::fs::read_to_string(&page)
            .unwrap()
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let text = std::fs::read_to_string(page.with_file_name(file))
                .unwrap_or_else(|_| panic!("{link} in {page:?}"));
            assert!(
                heading.is_empty()
                    || text
                        .to_lowercase()
                        .contains(&format!("# {}\n", heading.replace('-', " "))),
                "{link} in {page:?}"
            );
        }
    }
}

#[test]
fn completions_and_the_manual_page_know_every_command() {
    let s = Sandbox::default();
    for command in ["upgrade", "approve", "rollback", "explain"] {
        s.ok("completions bash").says(command);
        s.ok("man")
            .says(&format!("REFIT {}", command.to_uppercase()));
    }
}
