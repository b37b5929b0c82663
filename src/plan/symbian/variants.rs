//! Variants of a library, such as `x{000a0001}.dll` of `x.dll`. Symbian loads only one of them.

use std::collections::HashSet;

use crate::manifest::RelPath;
use crate::manifest::entry::under;
use crate::manifest::variant::common_name;
use crate::package::Conventions;
use crate::plan::leg::Arrival;
use crate::root::installed::Record;

/// Tells whether `other`, a package with another uid, has a path under a different name.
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
