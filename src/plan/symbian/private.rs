//! Private directories. Each holds the data of one executable, and is removed with that executable.
//! Other packages may deliver files only into its `import/`.

use std::collections::BTreeSet;

use crate::manifest::RelPath;
use crate::package::Conventions;
use crate::plan::decision::{Decision, Decisions};
use crate::plan::leg::{Arrival, Leg};
use crate::plan::row::{self, Action, Mark, Row};
use crate::root::installed::Installed;

/// Each installed executable with its private directory.
fn installed_claims(installed: &Installed) -> impl Iterator<Item = (&RelPath, &RelPath)> {
    installed
        .records
        .iter()
        .flat_map(|record| &record.manifest().private)
}

/// Each executable with its private directory, of the arriving package and of the installed ones.
pub fn claims(arrival: &Arrival) -> impl Iterator<Item = (&RelPath, &RelPath)> {
    arrival
        .manifest
        .private
        .iter()
        .chain(installed_claims(&arrival.installed))
}

/// Every private directory that the arriving package could affect.
pub fn directories(arrival: &Arrival) -> BTreeSet<RelPath> {
    let mut directories: BTreeSet<RelPath> = claims(arrival)
        .map(|(_, directory)| directory.clone())
        .collect();
    if arrival.conventions == Conventions::Symbian {
        let manifest = &arrival.manifest;
        directories.extend(manifest.created().filter_map(|path| by_convention(&path)));
        directories.extend(manifest.files.keys().filter_map(by_convention));
    }
    directories
}

/// Whether the package ships into a private directory, other than into its `import/`.
pub fn ships_private_files(arrival: &Arrival) -> bool {
    arrival.manifest.files.keys().any(|path| {
        let import = by_convention(path).and_then(|private| import_folder(&private));
        import.is_some_and(|import| !path.is_under(import.bytes()))
    })
}

/// For a Symbian package, `private/<secure id>` is private whether or not its owner is installed.
fn by_convention(path: &RelPath) -> Option<RelPath> {
    let folder = path.ancestors().nth(1)?;
    let id = folder.strip_prefix(b"private/")?;
    if id.len() != 8 || !id.iter().all(u8::is_ascii_hexdigit) {
        return None;
    }
    RelPath::new(folder).ok()
}

/// Where a private directory takes deliveries from other packages.
pub fn import_folder(private: &RelPath) -> Option<RelPath> {
    RelPath::new([private.bytes(), b"import"].join(&b'/')).ok()
}

/// The data folders of the programs that the leg removes, unless another program has them too.
pub fn data_of_removed_programs(leg: &Leg) -> Vec<RelPath> {
    let is_still_claimed = |directory: &RelPath| {
        leg.after.records.iter().any(|record| {
            record.manifest().private.iter().any(|(program, its)| {
                its == directory && (record.is_stub() || leg.after.owner(program.bytes()).is_some())
            })
        })
    };
    let mut orphaned = Vec::new();
    for (program, directory) in installed_claims(&leg.before) {
        let goes = leg.old.contains_key(program) && !leg.new.contains_key(program);
        let stays_in_rom = leg
            .after
            .records
            .iter()
            .any(|record| record.names_in_rom(program));
        if goes && !stays_in_rom && !is_still_claimed(directory) {
            orphaned.push(directory.clone());
        }
    }
    orphaned
}

/// When the operator keeps a program that was to go, its data stays with it.
pub fn keep_data_of_kept_programs(
    before: &Installed,
    rows: &[Row],
    given: &Decisions,
) -> Decisions {
    let mut decisions = given.clone();
    for (program, directory) in installed_claims(before) {
        let Some(program) = row::find(rows, program) else {
            continue;
        };
        if program.action != Action::Remove || !given.on(program).is_left_alone() {
            continue;
        }
        for row in rows.iter().filter(|row| row.mark == Some(Mark::AppData)) {
            if row.path == *directory || row.path.is_under(directory.bytes()) {
                decisions.set(row.path.clone(), Decision::Spare);
            }
        }
    }
    decisions
}
