//! Symbian's ROM, private directories, secure ids and preinstalled packages.
//!
//! The planner calls only what this file exports. Each export does nothing for a package that uses
//! none of these features. To change the rest of the planner, you need not read this folder.

mod breach;
mod preinstalled;
mod private;
mod private_rules;
mod rom;
mod variants;

pub use breach::{Breach, SymbianCause};
pub(super) use preinstalled::{
    check_rows, check_type, is_only_recorded, leaves_its_files, retire_replaced,
};
pub(super) use private::{data_of_removed_programs, keep_data_of_kept_programs};
pub(super) use private_rules::check_outcomes;
pub(super) use rom::{
    adopt, built_in_file, built_in_version, check_removal, continue_built_in, hides_built_in_path,
    may_lack_base, narrow_removal,
};
pub(super) use variants::owned_by_another_name;

use super::leg::{Arrival, Leg};
use crate::package::{Conventions, Package};
use crate::root::disk::Disk;
use crate::root::scan::ScanList;

/// Checks the paths that a package ships.
pub(super) fn check_paths(arrival: &Arrival, disk: &Disk) -> Vec<Breach> {
    let mut breaches = rom::may_eclipse(arrival, disk);
    breaches.extend(private_rules::stays_out(arrival, disk));
    breaches.extend(private_rules::creates_nothing_protected(arrival));
    breaches.extend(private_rules::secure_ids_are_free(arrival));
    breaches
}

/// Adds what these checks need of the disk. `package` is the one that the legs install.
pub(super) fn extend_scan(list: &mut ScanList, legs: &[Leg], package: Option<&Package>) {
    for arrival in legs.iter().flat_map(Leg::arrivals) {
        let directories = private::directories(arrival);
        list.import_folders
            .extend(directories.iter().filter_map(private::import_folder));
    }
    if let Some(package) = package {
        list.is_symbian = package.conventions() == Conventions::Symbian;
        let releases = package
            .with_embedded()
            .into_iter()
            .flat_map(|package| &package.releases);
        list.shipped = releases
            .map(|release| release.manifest.files.clone())
            .collect();
    }
}
