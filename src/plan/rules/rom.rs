//! The ROM: who may upgrade what is in it, and which of its files they may hide.

use super::{Incoming, Rule, Violation};
use crate::manifest::{PackageType, RelPath};
use crate::root::installed::Record;

/// Whether `record` is a stub that owns this ROM path.
pub fn covers(record: &Record, path: &RelPath) -> bool {
    // A wildcard stands for variants such as language files, never for a program.
    let program = [&b".exe"[..], b".dll"]
        .iter()
        .any(|ending| path.name().ends_with(ending))
        || record.manifest().private.contains_key(path);
    record.header().stub.iter().flatten().any(|glob| {
        if program {
            glob.names(path)
        } else {
            glob.matches_whole(path)
        }
    })
}

pub fn check(
    &Incoming {
        installed,
        manifest,
        in_rom,
        ..
    }: &Incoming,
) -> Vec<Violation> {
    let header = &manifest.header;
    let stub = installed.stub(&header.uid);
    let unflagged = stub.filter(|_| header.kind() == PackageType::Full && !header.rom_upgrade).map(|stub| {
        Violation::new(Rule::RomUpgradeFlag, format!("{header} would replace {}, which is in the ROM, and is not marked as a ROM upgrade.", stub.header()))
    });
    let foreign = in_rom.iter().filter(|path| {
        manifest.files.contains_key(*path) && !stub.is_some_and(|stub| covers(stub, path))
    });
    let eclipse = Violation::about(Rule::Eclipse, foreign.cloned(), |paths| {
        format!(
            "{header} would hide the ROM's {paths}, which no stub of {} covers.",
            header.uid
        )
    });
    unflagged.into_iter().chain(eclipse).collect()
}
