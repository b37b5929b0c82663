//! What each package type may be installed over, and what may be removed.

use super::{Incoming, Rule, Violation};
use crate::manifest::{Header, PackageType};
use crate::plan::route::Route;
use crate::plan::row::{OnDisk, Row};
use crate::root::installed::Record;
use crate::root::log::Operation;

pub fn missing_base(
    Incoming {
        installed,
        manifest,
        ..
    }: &Incoming,
) -> Option<Violation> {
    let header = &manifest.header;
    let needs_base = header.kind() == PackageType::Partial || header.kind().is_patch();
    (needs_base
        && installed
            .base(&header.uid)
            .or(installed.stub(&header.uid))
            .is_none())
    .then(|| {
        let message = format!(
            "{header} is a {} package for {}, which is not installed.",
            header.kind().word(),
            header.uid
        );
        Violation::new(Rule::MissingBase, message)
    })
}

pub fn keeps_removability(old: &Header, new: &Header) -> Option<Violation> {
    let word = |header: &Header| {
        if header.non_removable {
            "non-removable"
        } else {
            "removable"
        }
    };
    (old.non_removable != new.non_removable).then(|| {
        Violation::new(
            Rule::Removability,
            format!(
                "{new} is {}, but the installed {old} is {}.",
                word(new),
                word(old)
            ),
        )
    })
}

pub fn removable(record: &Record) -> Option<Violation> {
    let why = if record.is_stub() {
        "is in the ROM"
    } else {
        "is non-removable"
    };
    (record.is_stub() || record.header().non_removable)
        .then(|| Violation::new(Rule::NotRemovable, format!("{} {why}.", record.header())))
}

pub fn check(incoming: &Incoming) -> Vec<Violation> {
    let (header, kind) = (&incoming.manifest.header, incoming.manifest.header.kind());
    let base = incoming.installed.base(&header.uid).map(Record::header);
    let stub = incoming.installed.stub(&header.uid).map(Record::header);
    let mut violations: Vec<Violation> = missing_base(incoming).into_iter().collect();
    let mut broken = |rule, message| violations.push(Violation::new(rule, message));

    let replaced = base.filter(|_| kind == PackageType::Full);
    if let Some(base) = replaced.filter(|base| base.name != header.name) {
        broken(
            Rule::NameMismatch,
            format!(
                "{header} would replace {base}, which has the same uid ({}) and another name.",
                header.uid
            ),
        );
    }
    // A package that was plain has no vendor to hold its upgrades to.
    let other_vendor = |old: &&Header| old.vendor.is_some() && old.vendor != header.vendor;
    if let Some(old) = stub.into_iter().chain(replaced).find(other_vendor) {
        let vendor = |header: &Header| {
            header
                .vendor
                .as_ref()
                .map_or("no stated vendor".to_owned(), ToString::to_string)
        };
        broken(
            Rule::VendorMismatch,
            format!(
                "{header} is from {}, but {old} is from {}.",
                vendor(header),
                vendor(old)
            ),
        );
    }
    if kind.is_patch() && base.or(stub).is_some_and(|base| base.name == header.name) {
        broken(
            Rule::PatchName,
            format!("The patch {header} has the same name as its base."),
        );
    }
    if kind.is_preinstalled() && header.non_removable {
        broken(
            Rule::Preinstalled,
            format!("{header} is preinstalled, and so cannot be non-removable."),
        );
    }
    if let Some(old) = base.or(stub).filter(|_| kind == PackageType::Preinstalled) {
        broken(
            Rule::Preinstalled,
            format!("{header} is preinstalled, and cannot go over the installed {old}."),
        );
    }
    if let Some(base) =
        base.filter(|base| kind == PackageType::Partial && base.kind() == PackageType::Preinstalled)
    {
        broken(
            Rule::Preinstalled,
            format!("{header} is a partial upgrade, and {base} is preinstalled."),
        );
    }
    // A removable patch suits any base.
    let binding_base = base.filter(|_| !kind.is_patch() || header.non_removable);
    let namesake = incoming
        .previous
        .filter(|old| old.is_patch())
        .map(Record::header);
    violations.extend(
        binding_base
            .into_iter()
            .chain(namesake)
            .find_map(|old| keeps_removability(old, header)),
    );
    violations
}

pub fn not_in_place(route: &Route, rows: &[Row]) -> Option<Violation> {
    let installing = matches!(
        route.outline.operation,
        Operation::Install | Operation::Upgrade
    );
    let to = route.outline.to.as_ref().filter(|to| {
        installing && to.kind.is_preinstalled() && !route.outline.versions.is_empty()
    })?;
    let record = route
        .last()
        .after
        .of_uid(&to.uid)
        .find(|record| record.header().identity() == *to)?;
    let in_place = |row: &Row| {
        row.disk == Some(OnDisk::Already) || (row.disk == Some(OnDisk::Clean) && row.old == row.new)
    };
    let absent = rows
        .iter()
        .filter(|row| record.manifest().files.contains_key(&row.path) && !in_place(row));
    Violation::about(
        Rule::Preinstalled,
        absent.map(|row| row.path.clone()),
        |paths| format!("{to} is preinstalled, but the root lacks its {paths}."),
    )
}
