//! Private directories: each belongs to one executable, and takes deliveries only in `import/`.

use super::{Draft, Rule, Violation};
use crate::manifest::RelPath;
use crate::manifest::entry::under;
use crate::plan::edition::Edition;
use crate::plan::route::{Arrival, import_folder};
use crate::plan::row::Mark;
use crate::root::disk::Disk;
use crate::root::installed::Record;

pub fn stays_out(arrival: &Arrival, disk: &Disk) -> Vec<Violation> {
    let mut violations = Vec::new();
    for directory in arrival.private_directories() {
        let private = Private {
            arrival,
            import: import_folder(&directory),
            directory,
        };
        violations.extend(private.claimed_over_anothers_files());
        violations.extend(private.reached_into(disk));
    }
    violations
}

/// Symbian's `sys/` and `resource/` are closed to applications, so nothing there is theirs to delete.
pub fn creates_nothing_protected(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    if !header.is_symbian() {
        return Vec::new();
    }
    let protected = arrival
        .manifest
        .created()
        .filter(|path| path.is_under(b"sys") || path.is_under(b"resource"));
    Vec::from_iter(Violation::about(Rule::ProtectedDir, protected, |paths| {
        format!("Removing {header} would delete {paths}, which no application can have created.")
    }))
}

/// A package may reuse only the secure ids of its earlier version and of its stub. Zero is none.
pub fn secure_ids_are_free(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let header = &arrival.manifest.header;
    let is_its_own = |other: &Record| {
        other.is(&arrival.record) || (other.is_stub() && other.header().uid == header.uid)
    };
    let mut violations = Vec::new();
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
        let clashing = header.secure_ids.iter().filter(|(program, id)| {
            **id != 0 && arrival.manifest.files.contains_key(*program) && is_taken(id)
        });
        violations.extend(Violation::about(
            Rule::DuplicateSecureId,
            clashing.map(|(program, _)| program.clone()),
            |paths| {
                format!(
                    "{header} ships {paths} with the secure id of an executable of {}.",
                    other.header()
                )
            },
        ));
    }
    violations
}

/// One private directory, as an arriving package stands to it.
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

    fn claimed_over_anothers_files(&self) -> Option<Violation> {
        let directory = &self.directory;
        let other = self.other_packages().find(|record| {
            under(&record.manifest().files, directory.bytes())
                .any(|(path, _)| !self.is_delivery(path))
        })?;
        Violation::about(Rule::PrivateDir, self.claimants(), |programs| {
            format!(
                "{} claims {directory} as the private directory of {programs}, but {} has files \
                 there.",
                self.arrival.manifest.header,
                other.header()
            )
        })
    }

    fn reached_into(&self, disk: &Disk) -> Vec<Violation> {
        let (manifest, directory) = (&self.arrival.manifest, &self.directory);
        let header = &manifest.header;
        let mut others_claims = self
            .other_packages()
            .flat_map(|record| &record.manifest().private);
        let owner =
            others_claims.find(|(program, its)| *its == directory && !self.is_ours(program));
        if owner.is_none()
            && self
                .arrival
                .claims()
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
        let mut whose = "an executable that is not its own".to_owned();
        if let Some((program, _)) = owner {
            whose = program.to_string();
            // Claiming another's directory would delete its data along with the claimant.
            intruding.extend(self.claimants());
        }
        let mut violations = Vec::from_iter(
            Violation::about(Rule::PrivateDir, intruding, |paths| {
                format!(
                    "{header} would reach into {directory}, the private directory of {whose}, \
                     with {paths}."
                )
            })
            .map(|violation| violation.since(since)),
        );
        if !self.import.as_ref().is_some_and(|import| {
            disk.import_folders.contains(import) || self.arrival.follows_embedded(import)
        }) {
            violations.extend(Violation::about(
                Rule::ImportDirMissing,
                delivered,
                |paths| {
                    format!("{header} delivers {paths}, but {directory}/import does not exist.")
                },
            ));
        }
        violations
    }
}

pub fn data_removed(draft: &Draft) -> Vec<Violation> {
    let removed = draft
        .decided()
        .filter(|decided| decided.mark() == Some(Mark::Private) && decided.is_changed());
    Vec::from_iter(Violation::about(
        Rule::PrivateData,
        removed.map(|decided| decided.row.path.clone()),
        |paths| format!("What the application wrote goes with it: {paths}."),
    ))
}
