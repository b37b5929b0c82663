//! The route of an adoption.

use super::leg::{Arrival, Leg};
use super::{Route, series};
use crate::error::{Error, Result};
use crate::package::{Form, Package};
use crate::plan::note::{Note, Source};
use crate::plan::outline::Outline;
use crate::root::installed::{History, Installed, Record};
use crate::root::log::Operation;
use crate::root::version_log::VersionEntry;
use crate::text::escape::Bytes;

/// Records a package or stub that is in the root already. `log` is its earlier versions.
pub fn route(
    installed: &Installed,
    package: &Package,
    log: &[VersionEntry],
    rom: Option<&Bytes>,
) -> Result<Route> {
    let release = if package.form == Form::Series {
        series::flattened(package)
    } else {
        package.releases[0].clone()
    };
    let history = History {
        adopted: true,
        ccs: release.ccs,
        ..History::default()
    };
    let record = Record::new(release.manifest, history);
    let header = record.header();
    if let Some(present) = installed.records.iter().find(|other| other.is(&record)) {
        return Err(
            Error::blocked(format!("the root already has {}", present.header()))
                .hint("upgrade it with `refit upgrade`, or adopt this under another --name"),
        );
    }

    let mut leg = Leg::new(None, Some(header.identity()), installed);
    leg.old = record.manifest().files.clone();
    leg.new = record.manifest().files.clone();
    if !record.is_stub() {
        leg.arrival = Some(Arrival {
            installed: installed.clone(),
            manifest: record.manifest().clone(),
            declared: record.manifest().clone(),
            previous: None,
            record: record.clone(),
        });
    }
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
        Some(last) if is_this_version(last) => last.manifest = Some(record.stored().0),
        _ => leg.log_version(&record),
    }
    leg.after.put(record.clone());
    if let Some(rom) = rom {
        leg.after.rom = Some(rom.clone());
    }

    let mut outline = Outline::new(Operation::Adopt, None, Some(header.identity()));
    outline
        .notes
        .extend(Note::of_reading(Source::Package, &package.notes));
    Ok(Route::new(outline, vec![leg]))
}
