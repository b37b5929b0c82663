//! The manual's commands work, and its links lead somewhere.

use std::path::Path;

use crate::run::*;

#[test]
fn the_vendors_guide_runs_as_written() {
    let blocks = include_str!("../../docs/packages.md")
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let s = Sandbox::default();
    s.shell(&format!("set -e\n{}", String::from_iter(blocks)))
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
