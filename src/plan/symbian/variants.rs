//! Variants of a library, such as `x{000a0001}.dll` of `x.dll`. Symbian loads only one of them.

use std::collections::HashSet;

use crate::manifest::RelPath;
use crate::manifest::entry::under;
use crate::manifest::variant::common_name;
use crate::package::Conventions;
use crate::plan::leg::Arrival;
use crate::root::installed::Record;

/// Returns a test of whether `other` ships a variant of a path. It is always false if `other` has
/// the arriving package's uid.
pub fn owned_by_another_name(
    arrival: &Arrival,
    other: &Record,
) -> impl Fn(&RelPath) -> bool + use<> {
    let mut variants = HashSet::new();
    if arrival.conventions == Conventions::Symbian
        && other.header().uid != arrival.manifest.header.uid
    {
        let binaries =
            under(&other.manifest().files, b"sys/bin").filter(|(_, entry)| !entry.is_dir());
        variants.extend(binaries.map(|(path, _)| common_name(path.bytes())));
    }
    move |path| !variants.is_empty() && variants.contains(&common_name(path.bytes()))
}
