//! The route of an adoption.

use super::Outline;
use super::install::log_version;
use super::route::{Route, Stage};
use super::rules::{self, Incoming};
use super::series::{self};
use crate::error::{Error, Result};
use crate::package::{Form, Package};
use crate::root::installed::{History, Installed, Record};
use crate::root::log::Operation;
use crate::root::version_log::VersionEntry;
use std::collections::BTreeSet;

/// Records a package or stub that is in the root already. `log` is its earlier versions.
pub fn route(installed: &Installed, package: &Package, log: Vec<VersionEntry>) -> Result<Route> {
    let release = if package.form == Form::Series {
        series::flattened(package)
    } else {
        package.releases[0].clone()
    };
    let record = Record::new(
        release.manifest,
        History {
            adopted: true,
            ccs: release.ccs,
            ..History::default()
        },
    );
    let header = record.header().clone();
    if let Some(present) = installed.records.iter().find(|other| other.is(&record)) {
        return Err(
            Error::blocked(format!("the root already has {}", present.header()))
                .hint("upgrade it with `refit upgrade`, or adopt this under another --name"),
        );
    }
    let incoming = Incoming {
        installed,
        manifest: record.manifest(),
        previous: None,
        in_rom: &BTreeSet::new(),
        import_exists: &|_| true,
    };
    let violations = if record.is_stub() {
        Vec::new()
    } else {
        rules::check_adoption(&incoming)
    };
    let mut after = installed.clone();
    after
        .versions
        .extend(log.into_iter().map(|entry| VersionEntry {
            uid: header.uid.clone(),
            ..entry
        }));
    let logged = after.versions.last_mut().filter(|last| {
        last.uid == header.uid
            && series::position(std::slice::from_ref(&last.version), &header.version).is_some()
    });
    match logged {
        Some(last) => last.manifest = Some(record.stored().0),
        None => log_version(&mut after, &record, true),
    }
    let files = record.manifest().files.clone();
    after.put(record);
    let stage = Stage {
        old: files.clone(),
        new: files,
        ..Stage::new(None, Some(header.identity()), installed.clone(), after)
    };
    let outline = Outline {
        notes: package.notes.clone(),
        ..Outline::new(Operation::Adopt, None, Some(header.identity()))
    };
    Ok(Route::new(outline, vec![stage], violations))
}
