//! What a package may be installed over.

use super::RuleRow;
use crate::manifest::Manifest;
use crate::package::{Form, Package};
use crate::plan::rules::Rule;
use crate::plan::tests::case::{Case, package};

/// A series that lists the versions 1 to 3, and has folders for these.
fn series(folders: &[u8]) -> Package {
    let listed = |last: u8| Vec::from_iter((1..=last).map(|it| it.to_string()));
    let version = |&it: &u8| {
        let more = format!("type = 'PU'\nversion_list = {:?}", listed(it));
        package(&format!("App {it}"), &more, &[("base", &it.to_string())])
    };
    Package {
        form: Form::Series,
        releases: folders.iter().flat_map(|it| version(it).releases).collect(),
        manifest: Manifest::clone(&version(&3).manifest).into(),
        ..version(&3)
    }
}

pub fn rows() -> Vec<RuleRow> {
    const F: &[(&str, &str)] = &[("f", "1")];
    const BASE: &[(&str, &str)] = &[("base", "1")];
    const EXTRA: &[(&str, &str)] = &[("extra", "1")];
    let base = package("App 1", "vendor = 'Acme'", BASE);
    let other = package(
        "Other 1.2.0",
        "uid = 'other'",
        &[("theirs", "1"), ("shared/", "")],
    );
    let patch = package("Extra Levels 1", "type = 'SP'", EXTRA);
    let (empty, has_base, has_other) =
        (Case::over(&[]), Case::over(&[&base]), Case::over(&[&other]));
    let patched = Case::over(&[&base, &patch]);
    let at = |title, more| Case::over(&[&package(title, more, F)]);
    let linking = &[("lib", "-> usr/lib"), ("usr/lib/a", "1")];
    let behind_link = Case::over(&[
        &package("App 1", "", linking),
        &package("Other 1", "uid = 'other'", &[("lib/b", "1")]),
    ]);
    let hotfixed = Case::over(&[
        &package("App 1", "", F),
        &package("App 1a", "type = 'PU'", &[("fix", "1")]),
    ]);
    let needing = |range: &str| {
        has_other.install(&package("App 1", &format!("requires = [{{ {range} }}]"), F))
    };
    let on = |root: &Case, title, more, files| root.install(&package(title, more, files));
    let after_hotfix = |files| {
        let mut series = series(&[2]);
        series.releases = [
            package("App 1", "version_list = ['1']", F),
            package("App 2", "version_list = ['1', '2']", files),
        ]
        .into_iter()
        .flat_map(|it| it.releases)
        .collect();
        series.manifest = series.releases[1].manifest.clone();
        hotfixed.install(&series)
    };
    vec![
        (
            Rule::MissingBase,
            on(&has_other, "App 2", "type = 'PU'", F),
            on(&has_other, "App 2", "uid = 'other'\ntype = 'PU'", F),
        ),
        (
            Rule::NameMismatch,
            on(&has_base, "Renamed 2", "vendor = 'Acme'", F),
            on(&has_base, "Renamed 2", "type = 'PU'", F),
        ),
        (
            Rule::VendorMismatch,
            on(&has_base, "App 2", "vendor = 'Evil'", F),
            on(&has_base, "App 2", "vendor = 'Evil'\ntype = 'PU'", F),
        ),
        (
            Rule::VendorMismatch,
            on(&has_base, "App 2", "", F),
            on(&at("App 1", ""), "App 2", "vendor = 'Acme'", F),
        ),
        (
            Rule::PatchName,
            on(&has_base, "App 1", "type = 'SP'", F),
            on(&has_base, "App fix 1", "type = 'SP'", F),
        ),
        (
            Rule::NotNewer,
            on(&at("App 1.9", ""), "App 1.8", "", F),
            on(&at("App 1.9", ""), "App 1.10", "", F),
        ),
        (
            Rule::NotNewer,
            on(
                &has_base,
                "App 1",
                "vendor = 'Acme'",
                &[("base", "rebuilt")],
            ),
            has_base.install(&base),
        ),
        (
            Rule::NotNewer,
            on(&at("App 1", ""), "App unversioned", "", F),
            on(&at("App 1", ""), "App 2", "", F),
        ),
        (
            Rule::NotNewer,
            on(&at("App b", "version_list = ['z', 'b']"), "App z", "", F),
            on(
                &at("App b", "version_list = ['z', 'b']"),
                "App a",
                "version_list = ['z', 'b', 'a']",
                F,
            ),
        ),
        (
            Rule::PatchOverwrites,
            on(&has_base, "Fix 1", "type = 'SP'", BASE),
            on(&has_base, "Fix 1", "type = 'SP'", F),
        ),
        (
            Rule::OverwritesPatch,
            on(&patched, "Fix 1", "type = 'SP'", EXTRA),
            on(&patched, "Extra Levels 2", "type = 'SP'", &[("extra", "2")]),
        ),
        (
            Rule::OverwritesPatch,
            on(&patched, "App 2", "type = 'PU'", EXTRA),
            on(&patched, "App 2", "type = 'PU'", BASE),
        ),
        (
            Rule::OwnedByOther,
            on(&has_other, "App 1", "", &[("theirs", "1")]),
            on(&has_other, "App 1", "", &[("shared/", "")]),
        ),
        (
            Rule::OwnedByOther,
            on(&behind_link, "App 2", "", &linking[1..]),
            on(&behind_link, "App 2", "", linking),
        ),
        (
            Rule::Removability,
            on(&at("App 1", ""), "App 2", "non_removable = true", F),
            on(
                &at("App 1", "non_removable = true"),
                "App 2",
                "non_removable = true",
                F,
            ),
        ),
        (
            Rule::NotRemovable,
            at("App 1", "non_removable = true").remove("App"),
            at("App 1", "").remove("App"),
        ),
        (
            Rule::MissingDependency,
            needing("uid = 'absent'"),
            needing("uid = 'other'"),
        ),
        (
            Rule::MissingDependency,
            needing("uid = 'other', from = '1.10.0'"),
            needing("uid = 'other', from = '1.2.0', to = '1.*.*'"),
        ),
        (
            Rule::MissingDependency,
            needing("uid = 'other', to = '1.1.*'"),
            needing("uid = 'other', to = '1.2.*'"),
        ),
        (
            Rule::UpgradeVersions,
            on(
                &has_base,
                "App 3",
                "type = 'PU'\nupgrade_versions = ['^2']",
                F,
            ),
            on(
                &has_base,
                "App 3",
                "type = 'PU'\nupgrade_versions = ['^2', '^1$']",
                F,
            ),
        ),
        (
            Rule::UnknownVersion,
            on(
                &has_base,
                "App 3",
                "type = 'PU'\nversion_list = ['2', '3']",
                F,
            ),
            on(
                &has_base,
                "App 3",
                "type = 'PU'\nversion_list = ['1', '3']",
                F,
            ),
        ),
        (
            Rule::MissingVersion,
            has_base.install(&series(&[3])),
            has_base.install(&series(&[2, 3])),
        ),
        (
            Rule::HotfixKept,
            after_hotfix(F),
            after_hotfix(&[("f", "1"), ("fix", "1")]),
        ),
        (
            Rule::NotRunnable,
            on(&empty, "App 1", "[run]\nsetup = 'install'", F),
            on(&empty, "App 1", "[run]\nf = 'install'", F),
        ),
        (
            Rule::NotRunnable,
            at("App 1", "[run]\nf = 'remove'").remove("App"),
            at("App 1", "[run]\nf = 'remove'")
                .writing(&[("f", "755:1")])
                .remove("App"),
        ),
    ]
}
