//! Private directories: each belongs to one executable, and takes deliveries only in `import/`.

use std::collections::BTreeSet;

use super::{Incoming, Rule, Violation, rom};
use crate::manifest::RelPath;
use crate::manifest::entry::under;
use crate::plan::route::Route;
use crate::plan::row::{self, Action, Decision, Mark, Row};
use crate::root::installed::Record;

/// For a Symbian package, `private/<secure id>` is private whether or not its owner is installed.
fn by_convention(path: &RelPath) -> Option<RelPath> {
    let folder = path.ancestors().nth(1)?;
    let id = folder.strip_prefix(b"private/")?;
    (id.len() == 8 && id.iter().all(u8::is_ascii_hexdigit)).then(|| RelPath::new(folder).ok())?
}

pub fn check(
    &Incoming {
        installed,
        manifest,
        import_exists,
        ..
    }: &Incoming,
) -> Vec<Violation> {
    let header = &manifest.header;
    let family = || {
        installed
            .of_uid(&header.uid)
            .filter(|record| !record.is_patch())
    };
    let is_ours = |program: &RelPath| {
        manifest.files.contains_key(program)
            || family().any(|record| {
                record.manifest().files.contains_key(program) || rom::covers(record, program)
            })
    };
    let claims = || {
        manifest.private.iter().chain(
            installed
                .records
                .iter()
                .flat_map(|record| &record.manifest().private),
        )
    };
    let mut directories: BTreeSet<RelPath> =
        claims().map(|(_, directory)| directory.clone()).collect();
    if header.uid.raw().starts_with("0x") {
        directories.extend(manifest.files.keys().filter_map(by_convention));
    }

    let mut violations = Vec::new();
    for directory in directories {
        let others = installed
            .records
            .iter()
            .filter(|record| record.header().uid != header.uid);
        let import = [directory.bytes(), b"import"].join(&b'/');
        let is_delivery = |path: &RelPath| path.is_under(&import) || path.bytes() == import;
        let claimants = || {
            manifest
                .private
                .iter()
                .filter(|(_, its)| **its == directory)
                .map(|(program, _)| program.clone())
        };
        let ships_there = |record: &&Record| {
            under(&record.manifest().files, directory.bytes()).any(|(path, _)| !is_delivery(path))
        };
        if let Some(other) = others.clone().find(ships_there) {
            violations.extend(Violation::about(Rule::PrivateDir, claimants(), |programs| {
                format!("{header} claims {directory} as the private directory of {programs}, but {} has files there.", other.header())
            }));
        }
        let owner = others
            .flat_map(|record| &record.manifest().private)
            .find(|(program, its)| **its == directory && !is_ours(program));
        if owner.is_none() && claims().any(|(program, its)| *its == directory && is_ours(program)) {
            continue;
        }
        let shipped = under(&manifest.files, directory.bytes()).map(|(path, _)| path.clone());
        let (delivered, mut intruding): (Vec<_>, Vec<_>) = shipped.partition(is_delivery);
        // Claiming another's directory would delete its data along with the claimant.
        intruding.extend(claimants().filter(|_| owner.is_some()));
        let whose = owner.map_or(
            "an executable that is not its own".to_owned(),
            |(program, _)| program.to_string(),
        );
        violations.extend(Violation::about(Rule::PrivateDir, intruding, |paths| {
            format!("{header} would reach into {directory}, the private directory of {whose}, with {paths}.")
        }));
        if !RelPath::new(&import).is_ok_and(|import| import_exists(&import)) {
            violations.extend(Violation::about(
                Rule::ImportDirMissing,
                delivered,
                |paths| {
                    format!("{header} delivers {paths}, but {directory}/import does not exist.")
                },
            ));
        }
    }
    violations
}

/// When the operator keeps an executable that was to go, its private directory stays with it.
pub fn spare_private_data(route: &Route, rows: &mut [Row]) {
    for (program, directory) in route
        .first()
        .before
        .records
        .iter()
        .flat_map(|record| &record.manifest().private)
    {
        let Some(its) = row::find(rows, program) else {
            continue;
        };
        let spared = its.action == Action::Remove && its.is_left_alone();
        let (from, to) = if spared {
            (Mark::Private, Mark::Spared)
        } else {
            (Mark::Spared, Mark::Private)
        };
        for row in rows.iter_mut().filter(|row| {
            row.mark == Some(from)
                && (row.path == *directory || row.path.is_under(directory.bytes()))
        }) {
            (row.mark, row.decision) = (Some(to), spared.then_some(Decision::KeepMine));
        }
    }
}

pub fn data_removed(rows: &[Row]) -> Option<Violation> {
    let removed = rows
        .iter()
        .filter(|row| row.mark == Some(Mark::Private) && !row.is_left_alone());
    Violation::about(
        Rule::PrivateData,
        removed.map(|row| row.path.clone()),
        |paths| format!("What the application wrote goes with it: {paths}."),
    )
}
