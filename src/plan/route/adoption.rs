//! The route of an adoption.

use super::{Route, RouteKind, series};
use crate::error::{Error, Result};
use crate::package::{Form, Package};
use crate::plan::leg::{Arrival, Leg};
use crate::plan::note::{Note, Source};
use crate::plan::outline::Outline;
use crate::plan::symbian;
use crate::root::installed::{History, Installed, Record};
use crate::root::log::Operation;
use crate::root::version_log::VersionEntry;
use crate::text::escape::Bytes;

/// A package that is in the root already.
pub struct Adoption {
    pub package: Package,
    /// The root's earlier versions.
    pub log: Vec<VersionEntry>,
    /// The folder of the software that the system came with.
    pub built_in: Option<Bytes>,
    /// The record that was wrong, and that this one takes the place of.
    pub replaces: Option<Record>,
    /// The package is the root itself.
    pub is_unproven: bool,
}

impl Adoption {
    pub fn of(package: Package, is_unproven: bool) -> Self {
        Self {
            package,
            log: Vec::new(),
            built_in: None,
            replaces: None,
            is_unproven,
        }
    }
}

/// Records the package. No file of the tree changes.
pub fn route(before: &Installed, adoption: &Adoption) -> Result<Route> {
    let Adoption {
        package,
        log,
        built_in,
        replaces,
        is_unproven,
    } = adoption;
    let installed = &without(before, replaces.as_ref());
    let release = if package.form == Form::Series {
        series::flattened(package)
    } else {
        package.releases[0].clone()
    };
    let history = History {
        adopted: true,
        unproven: *is_unproven,
        ccs: release.ccs,
        layout: package.layout.clone(),
        ..History::default()
    };
    let record = Record::new(release.manifest, history);
    let header = record.header();
    if let Some(present) = installed.records.iter().find(|other| other.is(&record)) {
        return Err(
            Error::blocked(format!("the root already has {}", present.header())).hint(
                "if that record is wrong, add --replace; else upgrade it, or adopt this under \
                 another --name",
            ),
        );
    }

    let from = replaces.as_ref().map(|wrong| wrong.header().identity());
    let mut leg = Leg::new(from.clone(), Some(header.identity()), installed);
    leg.before = before.clone();
    leg.old = record.manifest().files.clone();
    leg.new = record.manifest().files.clone();
    leg.arrival = Some(Arrival {
        conventions: package.conventions(),
        embedded: Vec::new(),
        installed: installed.clone(),
        manifest: record.manifest().clone(),
        declared: record.manifest().clone(),
        previous: None,
        record: record.clone(),
    });
    leg.after
        .versions
        .extend(log.iter().map(|entry| VersionEntry {
            uid: header.uid.clone(),
            ..entry.clone()
        }));
    let is_this_version = |entry: &VersionEntry| {
        entry.uid == header.uid
            && series::position(std::slice::from_ref(&entry.version), &header.version).is_some()
    };
    match leg.after.versions.last_mut() {
        Some(last) if is_this_version(last) => last.manifest = Some(record.id()),
        _ => leg.log_version(&record),
    }
    leg.after.put(record.clone());
    symbian::adopt(&mut leg, &record, built_in.as_ref());

    let mut outline = Outline::new(Operation::Adopt, from, Some(header.identity()));
    outline
        .notes
        .extend(Note::of_reading(Source::Package, &package.notes));
    if *is_unproven {
        outline.notes.push(Note::Unproven);
    }
    Ok(Route::new(RouteKind::Adopt, outline, vec![leg]))
}

/// The installed state without the `wrong` record. A version that was wrongly adopted was never in
/// the root, so it leaves the version log too.
fn without(installed: &Installed, wrong: Option<&Record>) -> Installed {
    let mut rest = installed.clone();
    let Some(wrong) = wrong else { return rest };
    rest.drop_record(wrong);
    if wrong.history.adopted {
        rest.versions
            .retain(|entry| entry.date.is_some() || entry.manifest != Some(wrong.id()));
    }
    rest
}
