//! Is that the right download, and the right old release?

use super::{RuleRow, clean};
use crate::manifest::layout::{FolderMap, Layout};
use crate::package::debian::{DebianControl, MaintainerScript};
use crate::package::vendor::Objection;
use crate::package::{Form, Package};
use crate::plan::evidence::{LayoutSign, OtherLayout, OtherRelease, StatedNames};
use crate::plan::fit::Fit;
use crate::plan::moves::Move;
use crate::plan::rules::Rule;
use crate::plan::tests::case::{Case, numbered, package};
use crate::plan::tests::path;
use crate::text::escape::Bytes;

fn other_release() -> OtherRelease {
    let fit = Fit {
        matching: 24,
        total: 24,
        ..Fit::default()
    };
    OtherRelease {
        file: "app 0.9.tgz".into(),
        fit,
    }
}

pub fn rows() -> Vec<RuleRow> {
    let one = Case::over(&[&package("app 1", "", &[("f", "1")])]);
    let new = || package("app 2", "", &[("f", "2")]);
    let plain = |package| Package {
        form: Form::Plain,
        ..package
    };
    let named = |name: &str| {
        one.install(&Package {
            name_by_file: Some(name.into()),
            ..plain(new())
        })
    };
    let stating = |name: &'static str| {
        one.install(&plain(new())).with(move |it| {
            it.evidence.stated_names = Some(StatedNames {
                file: path("package.json"),
                old: "hub".into(),
                new: name.into(),
            });
        })
    };
    let deb = |names: &[&str]| {
        let scripts = names.iter().map(|&name| MaintainerScript {
            name: name.into(),
            text: Bytes::new(""),
        });
        one.install(&Package {
            debian: Some(DebianControl {
                header: new().header().clone(),
                scripts: scripts.collect(),
            }),
            ..new()
        })
    };
    let objecting = |objection: Objection| {
        clean().with(move |it| it.evidence.objections.push(objection.clone()))
    };
    let twenty = Case::over(&[&numbered("app 1", &[("f", 20)])]);
    let fitting = |matching, missing, already_new| {
        clean().with(move |it| {
            it.evidence.fit = Some(Fit {
                matching,
                total: 24,
                missing,
                already_new,
            })
        })
    };
    let folders = |count| {
        Case::over(&[&numbered(
            "app 1",
            &[("a/", 20), ("b/", 1), ("c/", 1), ("d/", count)],
        )])
        .install(&numbered("app 2", &[("a/", 20)]))
    };
    let moving = |files: usize| {
        let moves = Vec::from_iter((0..files).map(|n| Move {
            from: path(&format!("f{n}")),
            to: path(&format!("public/f{n}")),
        }));
        Case::over(&[&numbered("app 1", &[("f", files)])])
            .install(&numbered("app 2", &[("public/f", files)]))
            .with(move |it| it.evidence.moves = moves.clone())
    };
    vec![
        (
            Rule::ChecksumMismatch,
            objecting(Objection::Checksum("It differs.".into())),
            clean(),
        ),
        (
            Rule::BadSignature,
            objecting(Objection::Signature("It does not hold.".into())),
            clean(),
        ),
        (
            Rule::UnpackedFile,
            clean().with(|it| it.evidence.installed_as_one_file = Some(path("lib/my app.jar"))),
            clean(),
        ),
        (
            Rule::MaintainerScripts,
            deb(&["preinst", "postinst"]),
            deb(&[]),
        ),
        (
            Rule::Unchecked,
            one.install(&Package {
                unchecked: vec!["the platform".into()],
                ..new()
            }),
            clean(),
        ),
        (
            Rule::NotRunnable,
            one.install(&Package {
                unrunnable: vec![path("setup.exe")],
                ..new()
            }),
            clean(),
        ),
        (
            Rule::UnrelatedPackage,
            twenty.install(&plain(numbered("app 2", &[("f", 10), ("g", 91)]))),
            twenty.install(&plain(numbered("app 2", &[("f", 10), ("g", 90)]))),
        ),
        (Rule::OtherApplication, named("flows"), named("App-Server")),
        (
            Rule::OtherApplication,
            stating("flows"),
            stating("@acme/hub"),
        ),
        (
            Rule::MassRemoval,
            twenty.install(&numbered("app 2", &[("f", 9)])),
            twenty.install(&numbered("app 2", &[("f", 10)])),
        ),
        (
            Rule::MassRemoval,
            one.install(&package("app 2", "", &[])),
            one.install(&package("app 2", "type = 'PU'", &[])),
        ),
        (Rule::MassRemoval, folders(2), folders(0)),
        (
            Rule::OtherLayout,
            clean().with(|it| {
                let map = FolderMap::new(b"admin", b"office");
                it.evidence.other_layout = Some(OtherLayout {
                    sign: LayoutSign::Renamed {
                        map: map.clone(),
                        rivals: Vec::new(),
                    },
                    flags: Layout {
                        maps: vec![map],
                        inner: None,
                    },
                    fit: other_release().fit,
                });
            }),
            clean(),
        ),
        (Rule::TopMoves, moving(20), moving(19)),
        (Rule::OldMismatch, fitting(19, 0, 0), fitting(20, 0, 0)),
        (Rule::OldMismatch, fitting(19, 5, 0), fitting(20, 4, 0)),
        (Rule::OldMismatch, fitting(4, 0, 20), fitting(20, 0, 4)),
        (
            Rule::OldMismatch,
            fitting(4, 0, 0).with(|it| {
                (it.evidence.is_from_flag, it.evidence.better_fit) = (true, Some(other_release()))
            }),
            fitting(24, 0, 0).with(|it| it.evidence.is_from_flag = true),
        ),
        (
            Rule::OldMismatch,
            clean().with(|it| it.evidence.contradicting_from = Some(other_release())),
            one.install(&package("app 1", "", &[("f", "1")]))
                .with(|it| it.evidence.contradicting_from = Some(other_release())),
        ),
    ]
}
