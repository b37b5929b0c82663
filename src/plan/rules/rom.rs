//! The ROM: who may upgrade what is in it, and which of its files they may hide.

use super::{Rule, Violation};
use crate::manifest::PackageType;
use crate::plan::route::Arrival;
use crate::root::disk::Disk;

pub fn may_eclipse(arrival: &Arrival, disk: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    let stub = arrival.installed.stub(&header.uid);
    let mut violations = Vec::new();
    if let Some(stub) = stub
        && header.kind() == PackageType::Full
        && !header.rom_upgrade
    {
        let message = format!(
            "{header} would replace {}, which is in the ROM, and is not marked as a ROM upgrade.",
            stub.header()
        );
        violations.push(Violation::new(Rule::RomUpgradeFlag, message));
    }
    let hidden = disk
        .in_rom
        .keys()
        .filter(|path| arrival.manifest.files.contains_key(*path));
    let uncovered = hidden.filter(|path| !stub.is_some_and(|stub| stub.covers_in_rom(path)));
    violations.extend(Violation::about(
        Rule::Eclipse,
        uncovered.cloned(),
        |paths| {
            format!(
                "{header} would hide the ROM's {paths}, which no stub of {} covers.",
                header.uid
            )
        },
    ));
    violations
}
