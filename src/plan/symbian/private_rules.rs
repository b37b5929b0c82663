//! The rules for private directories and secure ids.

use super::breach::{Breach, SymbianCause};
use super::private::{self, import_folder};
use crate::manifest::RelPath;
use crate::manifest::entry::under;
use crate::package::Conventions;
use crate::plan::catalogue::Rule;
use crate::plan::decision::Decided;
use crate::plan::edition::Edition;
use crate::plan::leg::Arrival;
use crate::plan::row::Mark;
use crate::root::disk::Disk;
use crate::root::installed::Record;

pub fn stays_out(arrival: &Arrival, disk: &Disk) -> Vec<Breach> {
    let mut breaches = Vec::new();
    for directory in private::directories(arrival) {
        let private = Private {
            arrival,
            import: import_folder(&directory),
            directory,
        };
        breaches.extend(private.claimed_over_anothers_files());
        breaches.extend(private.reached_into(disk));
    }
    breaches
}

/// An application cannot write to `sys/` or `resource/`. So its package may not list a file there
/// as one that the application creates and removal deletes.
pub fn creates_nothing_protected(arrival: &Arrival) -> Vec<Breach> {
    let header = &arrival.manifest.header;
    if arrival.conventions != Conventions::Symbian {
        return Vec::new();
    }
    let protected = arrival
        .manifest
        .created()
        .filter(|path| path.is_under(b"sys") || path.is_under(b"resource"));
    Vec::from_iter(Breach::about(
        Rule::ProtectedDir,
        protected,
        SymbianCause::CreatesProtected(header.identity()),
    ))
}

/// A package may reuse only the secure ids of its earlier version and of its stub. An id of 0 means
/// that the executable has none.
pub fn secure_ids_are_free(arrival: &Arrival) -> Vec<Breach> {
    let header = &arrival.manifest.header;
    let is_its_own = |other: &Record| {
        other.is(&arrival.record) || (other.is_stub() && other.header().uid == header.uid)
    };
    let mut breaches = Vec::new();
    for other in arrival
        .installed
        .records
        .iter()
        .filter(|other| !is_its_own(other))
    {
        let is_taken = |id: &u32| {
            other.header().secure_ids.iter().any(|(program, its)| {
                its == id && (other.is_stub() || other.manifest().files.contains_key(program))
            })
        };
        let conflicting = header.secure_ids.iter().filter(|(program, id)| {
            **id != 0 && arrival.manifest.files.contains_key(*program) && is_taken(id)
        });
        breaches.extend(Breach::about(
            Rule::DuplicateSecureId,
            conflicting.map(|(program, _)| program.clone()),
            SymbianCause::DuplicateSecureId {
                package: header.identity(),
                other: other.header().identity(),
            },
        ));
    }
    breaches
}

/// One private directory, and the arriving package that is checked against it.
struct Private<'a> {
    arrival: &'a Arrival,
    directory: RelPath,
    import: Option<RelPath>,
}

impl Private<'_> {
    fn is_delivery(&self, path: &RelPath) -> bool {
        self.import
            .as_ref()
            .is_some_and(|import| path == import || path.is_under(import.bytes()))
    }

    fn other_packages(&self) -> impl Iterator<Item = &Record> {
        let records = self.arrival.installed.records.iter();
        records.filter(|record| record.header().uid != self.arrival.manifest.header.uid)
    }

    /// Whether the executable is the package's own, its base's or its stub's.
    fn is_ours(&self, program: &RelPath) -> bool {
        let manifest = &self.arrival.manifest;
        let mut family = self
            .arrival
            .installed
            .of_uid(&manifest.header.uid)
            .filter(|record| !record.is_patch());
        manifest.files.contains_key(program)
            || family.any(|record| {
                record.manifest().files.contains_key(program) || record.names_in_rom(program)
            })
    }

    /// The package's executables that have this for their private directory.
    fn claimants(&self) -> impl Iterator<Item = RelPath> {
        let claims = self.arrival.manifest.private.iter();
        claims
            .filter(|(_, its)| **its == self.directory)
            .map(|(program, _)| program.clone())
    }

    fn claimed_over_anothers_files(&self) -> Option<Breach> {
        let directory = &self.directory;
        let other = self.other_packages().find(|record| {
            under(&record.manifest().files, directory.bytes())
                .any(|(path, _)| !self.is_delivery(path))
        })?;
        Breach::about(
            Rule::PrivateDir,
            self.claimants(),
            SymbianCause::ClaimsUsedDirectory {
                package: self.arrival.manifest.header.identity(),
                directory: directory.clone(),
                other: other.header().identity(),
            },
        )
    }

    fn reached_into(&self, disk: &Disk) -> Vec<Breach> {
        let (manifest, directory) = (&self.arrival.manifest, &self.directory);
        let header = &manifest.header;
        let mut others_claims = self
            .other_packages()
            .flat_map(|record| &record.manifest().private);
        let owner =
            others_claims.find(|(program, its)| *its == directory && !self.is_ours(program));
        if owner.is_none()
            && private::claims(self.arrival)
                .any(|(program, its)| its == directory && self.is_ours(program))
        {
            return Vec::new();
        }
        let shipped = under(&manifest.files, directory.bytes()).map(|(path, _)| path.clone());
        let (delivered, mut intruding): (Vec<_>, Vec<_>) =
            shipped.partition(|path| self.is_delivery(path));
        let is_claimed_twice = owner.is_some() && self.claimants().next().is_some();
        let since = match intruding.is_empty() && !is_claimed_twice {
            true => Edition::V0_2,
            false => Edition::V0_1,
        };
        // Removal deletes what a package says that it creates.
        intruding.extend(manifest.created().filter(|path| {
            let is_inside = path.is_under(directory.bytes()) && !self.is_delivery(path);
            is_inside || path == directory || directory.is_under(path.bytes())
        }));
        if owner.is_some() {
            // If the package claimed another's directory, removing it would delete the other's
            // data.
            intruding.extend(self.claimants());
        }
        let (package, owner) = (header.identity(), owner.map(|(program, _)| program.clone()));
        let cause = SymbianCause::ReachesInto {
            package: package.clone(),
            directory: directory.clone(),
            owner,
        };
        let reaching = Breach::about(Rule::PrivateDir, intruding, cause);
        let mut breaches = Vec::from_iter(reaching.map(|breach| Breach { since, ..breach }));
        let exists = |import: &RelPath| {
            disk.import_folders.contains(import)
                || self.arrival.embedded.iter().any(|it| it.has(import))
        };
        if !self.import.as_ref().is_some_and(exists) {
            let cause = SymbianCause::ImportDirMissing {
                package,
                directory: directory.clone(),
            };
            breaches.extend(Breach::about(Rule::ImportDirMissing, delivered, cause));
        }
        breaches
    }
}

/// Warns of the application's data that goes with a program or a package.
pub fn check_outcomes<'a>(rows: impl Iterator<Item = Decided<'a>>) -> Vec<Breach> {
    let removed =
        rows.filter(|decided| decided.mark() == Some(Mark::AppData) && decided.is_changed());
    let paths = removed.map(|decided| decided.row.path.clone());
    Vec::from_iter(Breach::about(
        Rule::PrivateData,
        paths,
        SymbianCause::PrivateDataRemoved,
    ))
}
