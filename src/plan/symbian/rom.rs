//! The ROM: read-only software that the system came with. A stub is the record of a package in it.
//! A file in the root eclipses, or hides, the ROM's file at the same path.

use super::breach::{Breach, SymbianCause};
use super::private;
use crate::manifest::{Entry, Header, Manifest, PackageType, RelPath};
use crate::package::Conventions;
use crate::plan::catalogue::Rule;
use crate::plan::leg::{Arrival, Leg};
use crate::root::disk::Disk;
use crate::root::installed::{Installed, Record};
use crate::text::escape::{Bytes, Label};

/// The version of a package that the system came with.
pub fn built_in_version<'a>(installed: &'a Installed, uid: &Label) -> Option<&'a Header> {
    installed.stub(uid).map(Record::header)
}

/// Whether a file at this path would hide something that the system came with.
pub fn hides_built_in_path(disk: &Disk, path: &RelPath) -> bool {
    disk.in_rom.contains_key(path)
}

/// The file that the system came with at this path.
pub fn built_in_file<'a>(disk: &'a Disk, path: &RelPath) -> Option<&'a Entry> {
    disk.in_rom.get(path)?.as_ref()
}

/// A partial upgrade of software that the system came with keeps that software's name and vendor.
pub fn continue_built_in(before: &Installed, manifest: &mut Manifest) {
    if let Some(stub) = built_in_version(before, &manifest.header.uid) {
        let header = &mut manifest.header;
        header.name = stub.name.clone();
        header.vendor = stub.vendor.clone().or(header.vendor.take());
    }
}

/// Amends the leg that adopts `record`. `folder` holds the software that the system came with.
pub fn adopt(leg: &mut Leg, record: &Record, folder: Option<&Bytes>) {
    if record.is_stub() {
        leg.arrival = None;
    }
    if let Some(folder) = folder {
        leg.after.rom = Some(folder.clone());
    }
}

/// Narrows `found`, the records that match `name`, to those that the operator can mean to remove.
pub fn narrow_removal<'a>(found: &mut Vec<&'a Record>, installed: &'a Installed, name: &str) {
    // If a stub has no upgrade over it, its uid stands for the patches on it.
    if found.iter().all(|record| record.is_stub()) {
        found.extend(
            installed
                .of_uid(&name.into())
                .filter(|record| record.is_patch()),
        );
    }
    // An upgrade over a stub has the stub's name, and is what can be removed.
    if found.iter().any(|record| !record.is_stub()) {
        found.retain(|record| !record.is_stub());
    }
}

/// What the system came with cannot be removed.
pub fn check_removal(record: &Record) -> Option<Breach> {
    let cause = SymbianCause::InRom(record.header().identity());
    record
        .is_stub()
        .then(|| Breach::new(Rule::NotRemovable, cause))
}

/// Whether a patch may be for something that the system came with and that no record lists.
pub fn may_lack_base(arrival: &Arrival) -> bool {
    arrival.manifest.header.kind().is_patch()
        && arrival.conventions == Conventions::Symbian
        && arrival.installed.rom.is_some()
        && !private::ships_private_files(arrival)
}

pub fn may_eclipse(arrival: &Arrival, disk: &Disk) -> Vec<Breach> {
    let header = &arrival.manifest.header;
    let stub = arrival.installed.stub(&header.uid);
    let mut breaches = Vec::new();
    if let Some(stub) = stub
        && header.kind() == PackageType::Full
        && !header.rom_upgrade
    {
        let cause = SymbianCause::NotMarkedAsRomUpgrade {
            package: header.identity(),
            stub: stub.header().identity(),
        };
        breaches.push(Breach::new(Rule::RomUpgradeFlag, cause));
    }
    let hidden = disk
        .in_rom
        .keys()
        .filter(|path| arrival.manifest.files.contains_key(*path));
    let uncovered = hidden.filter(|path| !stub.is_some_and(|stub| stub.covers_in_rom(path)));
    breaches.extend(Breach::about(
        Rule::Eclipse,
        uncovered.cloned(),
        SymbianCause::Eclipses(header.identity()),
    ));
    breaches
}
