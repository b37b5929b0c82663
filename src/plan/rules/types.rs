//! What each package type may be installed over, and what may be removed.

use super::{Rule, Violation};
use crate::manifest::{Header, PackageType};
use crate::plan::route::{Arrival, Leg};
use crate::plan::row::{OnDisk, Row};
use crate::plan::table::Table;
use crate::root::disk::Disk;
use crate::root::installed::Record;

pub fn fits_base(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    let base = arrival.installed.base(&header.uid).map(Record::header);
    let stub = arrival.installed.stub(&header.uid).map(Record::header);
    let mut violations = Vec::from_iter(missing_base(arrival));
    violations.extend(identity(header, base, stub));
    violations.extend(preinstalled(header, base, stub));

    let mut binding = Vec::new();
    // A removable patch suits any base.
    if !header.kind().is_patch() || header.non_removable {
        binding.extend(base);
    }
    binding.extend(
        arrival
            .previous
            .iter()
            .filter(|old| old.is_patch())
            .map(Record::header),
    );
    violations.extend(
        binding
            .into_iter()
            .find_map(|old| removability(old, header)),
    );
    violations
}

pub fn missing_base(arrival: &Arrival) -> Option<Violation> {
    let header = &arrival.manifest.header;
    let needs_base = header.kind() == PackageType::Partial || header.kind().is_patch();
    if !needs_base || arrival.installed.base_or_stub(&header.uid).is_some() {
        return None;
    }
    // Nothing lists the ROM's components that have no stub, so a patch may be for one of them.
    let may_patch_rom =
        header.kind().is_patch() && header.is_symbian() && arrival.installed.rom.is_some();
    if may_patch_rom && !arrival.ships_private_files() {
        return None;
    }
    let message = format!(
        "{header} is a {} package for {}, which is not installed.",
        header.kind().word(),
        header.uid
    );
    Some(Violation::new(Rule::MissingBase, message))
}

/// Names and vendors.
fn identity(header: &Header, base: Option<&Header>, stub: Option<&Header>) -> Vec<Violation> {
    let mut violations = Vec::new();
    let replaced = if header.kind() == PackageType::Full {
        base
    } else {
        None
    };
    if let Some(base) = replaced
        && base.name != header.name
    {
        let message = format!(
            "{header} would replace {base}, which has the same uid ({}) and another name.",
            header.uid
        );
        violations.push(Violation::new(Rule::NameMismatch, message));
    }
    // A package that was plain has no vendor to hold its upgrades to.
    let has_other_vendor = |old: &&Header| old.vendor.is_some() && old.vendor != header.vendor;
    if header.kind() != PackageType::Partial
        && let Some(old) = stub.into_iter().chain(replaced).find(has_other_vendor)
    {
        let vendor = |header: &Header| {
            header
                .vendor
                .as_ref()
                .map_or("no stated vendor".to_owned(), ToString::to_string)
        };
        let message = format!(
            "{header} is from {}, but {old} is from {}.",
            vendor(header),
            vendor(old)
        );
        violations.push(Violation::new(Rule::VendorMismatch, message));
    }
    if header.kind().is_patch() && base.or(stub).is_some_and(|base| base.name == header.name) {
        let message = format!("The patch {header} has the same name as its base.");
        violations.push(Violation::new(Rule::PatchName, message));
    }
    violations
}

fn preinstalled(header: &Header, base: Option<&Header>, stub: Option<&Header>) -> Vec<Violation> {
    let mut messages = Vec::new();
    if header.kind().is_preinstalled() && header.non_removable {
        messages.push(format!(
            "{header} is preinstalled, and so cannot be non-removable."
        ));
    }
    if header.kind() == PackageType::Preinstalled
        && let Some(old) = base.or(stub)
    {
        messages.push(format!(
            "{header} is preinstalled, and cannot go over the installed {old}."
        ));
    }
    if header.kind() == PackageType::Partial
        && let Some(base) = base
        && base.kind() == PackageType::Preinstalled
    {
        messages.push(format!(
            "{header} is a partial upgrade, and {base} is preinstalled."
        ));
    }
    messages
        .into_iter()
        .map(|message| Violation::new(Rule::Preinstalled, message))
        .collect()
}

fn removability(old: &Header, new: &Header) -> Option<Violation> {
    if old.non_removable == new.non_removable {
        return None;
    }
    let word = |header: &Header| {
        if header.non_removable {
            "non-removable"
        } else {
            "removable"
        }
    };
    let message = format!(
        "{new} is {}, but the installed {old} is {}.",
        word(new),
        word(old)
    );
    Some(Violation::new(Rule::Removability, message))
}

/// Whether the packages that a leg succeeds or removes allow that.
pub fn may_go(leg: &Leg) -> Vec<Violation> {
    let mut violations: Vec<Violation> = leg
        .succeeded
        .iter()
        .filter_map(|(old, new)| removability(old, new))
        .collect();
    for record in &leg.removed {
        let header = record.header();
        if record.is_stub() {
            violations.push(Violation::new(
                Rule::NotRemovable,
                format!("{header} is in the ROM."),
            ));
        } else if header.non_removable {
            violations.push(Violation::new(
                Rule::NotRemovable,
                format!("{header} is non-removable."),
            ));
        }
    }
    violations
}

/// A preinstalled package is only recorded, so its files must be there.
pub fn is_in_place(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.installing() else {
        return Vec::new();
    };
    let packages = incoming.package.with_embedded().into_iter();
    packages
        .flat_map(|package| files_lacking(table, package.header()))
        .collect()
}

fn files_lacking(table: &Table, header: &Header) -> Vec<Violation> {
    let package = header.identity();
    if !package.kind.is_preinstalled() {
        return Vec::new();
    }
    let mut records = table.route.last().after.of_uid(&package.uid);
    let Some(record) = records.find(|record| record.header().identity() == package) else {
        return Vec::new();
    };
    let is_there = |row: &Row| match row.disk {
        Some(OnDisk::Already) => true,
        Some(OnDisk::Clean) => row.old == row.new,
        _ => false,
    };
    let absent = table
        .rows
        .iter()
        .filter(|row| record.manifest().files.contains_key(&row.path) && !is_there(row));
    Vec::from_iter(Violation::about(
        Rule::Preinstalled,
        absent.map(|row| row.path.clone()),
        |paths| format!("{package} is preinstalled, but the root lacks its {paths}."),
    ))
}
