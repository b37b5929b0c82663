//! Preinstalled packages (PA, PP). Their files are in place already, so refit only records them.

use super::breach::{Breach, SymbianCause};
use crate::manifest::{Header, PackageType};
use crate::package::Package;
use crate::plan::catalogue::Rule;
use crate::plan::leg::{Arrival, Leg};
use crate::plan::row::{OnDisk, Row};
use crate::root::installed::{Installed, Record};
use crate::root::settings::Settings;

/// Whether installing the package only records files that are there already.
pub fn is_only_recorded(header: &Header) -> bool {
    header.kind().is_preinstalled()
}

/// Whether the package's files stay on the disk when it is removed.
pub fn leaves_its_files(record: &Record, settings: &Settings) -> bool {
    is_only_recorded(record.header()) && !settings.delete_preinstalled_files
}

/// Removes `old` before `new` arrives, if `old` cannot be upgraded in the usual way.
pub fn retire_replaced(leg: &mut Leg, old: &Record, new: &Header, settings: &Settings) {
    if !is_only_recorded(old.header()) || new.kind() == PackageType::Partial {
        return;
    }
    leg.retire(old, leaves_its_files(old, settings));
    if is_only_recorded(new) {
        return;
    }
    for directory in old.manifest().private.values() {
        leg.left_behind
            .retain(|path, _| !path.is_under(directory.bytes()));
        leg.app_data_to_remove.push(directory.clone());
    }
}

/// Checks the package's type against what is installed.
pub fn check_type(arrival: &Arrival) -> Vec<Breach> {
    let header = &arrival.manifest.header;
    let mut causes = Vec::new();
    if is_only_recorded(header) && header.non_removable {
        causes.push(SymbianCause::PreinstalledAndNonRemovable(header.identity()));
    }
    if let Some(old) = arrival.installed.provider(&header.uid) {
        let (package, installed) = (header.identity(), old.header().identity());
        match (package.kind, installed.kind) {
            (PackageType::Preinstalled, _) => {
                causes.push(SymbianCause::PreinstalledOver { package, installed })
            }
            (PackageType::Partial, PackageType::Preinstalled) if old.is_base() => {
                causes.push(SymbianCause::PartialOverPreinstalled { package, installed });
            }
            _ => {}
        }
    }
    causes
        .into_iter()
        .map(|cause| Breach::new(Rule::Preinstalled, cause))
        .collect()
}

/// Checks that the files of a package that is only recorded are there.
pub fn check_rows(package: Option<&Package>, after: &Installed, rows: &[Row]) -> Vec<Breach> {
    let packages = package.into_iter().flat_map(Package::with_embedded);
    let recorded = packages
        .map(Package::header)
        .filter(|header| is_only_recorded(header));
    recorded
        .filter_map(|header| files_lacking(header, after, rows))
        .collect()
}

fn files_lacking(header: &Header, after: &Installed, rows: &[Row]) -> Option<Breach> {
    let package = header.identity();
    let record = after
        .of_uid(&header.uid)
        .find(|record| record.header().identity() == package)?;
    let is_there = |row: &Row| match row.disk {
        Some(OnDisk::Already) => true,
        Some(OnDisk::Clean) => row.old == row.new,
        _ => false,
    };
    let absent = rows
        .iter()
        .filter(|row| record.manifest().files.contains_key(&row.path) && !is_there(row));
    Breach::about(
        Rule::Preinstalled,
        absent.map(|row| row.path.clone()),
        SymbianCause::PreinstalledFilesLacking(package),
    )
}
