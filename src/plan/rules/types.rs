//! What each type of package may be installed over, and what may be removed.

use super::{Rule, Violation};
use crate::manifest::{Header, PackageType};
use crate::plan::cause::PackageCause;
use crate::plan::leg::{Arrival, Leg};
use crate::plan::symbian;
use crate::root::disk::Disk;
use crate::root::installed::Record;

fn base_of(arrival: &Arrival) -> Option<&Header> {
    let base = arrival.installed.base(&arrival.manifest.header.uid);
    base.map(Record::header)
}

pub fn has_its_base(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    Vec::from_iter(missing_base(arrival))
}

pub fn missing_base(arrival: &Arrival) -> Option<Violation> {
    let header = &arrival.manifest.header;
    let needs_base = header.kind() == PackageType::Partial || header.kind().is_patch();
    let is_missing = needs_base
        && arrival.installed.provider(&header.uid).is_none()
        && !symbian::may_lack_base(arrival);
    is_missing.then(|| {
        Violation::new(
            Rule::MissingBase,
            PackageCause::MissingBase(header.identity()),
        )
    })
}

pub fn keeps_name_and_vendor(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    let mut violations = Vec::new();
    let replaced = base_of(arrival).filter(|_| header.kind() == PackageType::Full);
    if let Some(base) = replaced.filter(|base| base.name != header.name) {
        let cause = PackageCause::OtherName {
            package: header.identity(),
            installed: base.identity(),
        };
        violations.push(Violation::new(Rule::NameMismatch, cause));
    }
    // A plain package has no vendor, so any vendor may upgrade it.
    let has_other_vendor = |old: &&Header| old.vendor.is_some() && old.vendor != header.vendor;
    let built_in = symbian::built_in_version(&arrival.installed, &header.uid);
    if header.kind() != PackageType::Partial
        && let Some(old) = built_in.into_iter().chain(replaced).find(has_other_vendor)
    {
        let cause = PackageCause::OtherVendor {
            package: header.identity(),
            installed: old.identity(),
        };
        violations.push(Violation::new(Rule::VendorMismatch, cause));
    }
    let patched = arrival
        .installed
        .provider(&header.uid)
        .filter(|_| header.kind().is_patch());
    if patched.is_some_and(|base| base.header().name == header.name) {
        violations.push(Violation::new(
            Rule::PatchName,
            PackageCause::PatchNamedAsBase(header.identity()),
        ));
    }
    violations
}

pub fn keeps_removability(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    // A removable patch suits any base.
    let base = base_of(arrival).filter(|_| !header.kind().is_patch() || header.non_removable);
    let earlier_patch = arrival.previous.iter().filter(|old| old.is_patch());
    let mut binding = base.into_iter().chain(earlier_patch.map(Record::header));
    Vec::from_iter(binding.find_map(|old| removability(old, header)))
}

fn removability(old: &Header, new: &Header) -> Option<Violation> {
    let cause = PackageCause::Removability {
        package: new.identity(),
        installed: old.identity(),
        package_is_removable: !new.non_removable,
    };
    (old.non_removable != new.non_removable).then(|| Violation::new(Rule::Removability, cause))
}

/// Checks that each package that the leg succeeds or removes is allowed to go.
pub fn may_go(leg: &Leg) -> Vec<Violation> {
    let refusal = |record: &Record| {
        let cause = PackageCause::NonRemovable(record.header().identity());
        let by_flag = record
            .header()
            .non_removable
            .then(|| Violation::new(Rule::NotRemovable, cause));
        symbian::check_removal(record)
            .map(Violation::from)
            .or(by_flag)
    };
    let succeeded = leg
        .succeeded
        .iter()
        .filter_map(|(old, new)| removability(old, new));
    succeeded
        .chain(leg.removed.iter().filter_map(refusal))
        .collect()
}
