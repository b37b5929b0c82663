//! Reads an upgrade's two releases and the tree, and does no work twice.

use std::path::Path;
use std::sync::Arc;

use super::reading::Reading;
use super::{old_release, single_file};
use crate::error::Result;
use crate::job::request::Upgrade;
use crate::manifest::Files;
use crate::package::vendor::Demands;
use crate::package::{Opened, Reader};
use crate::plan::note::Note;
use crate::progress::Progress;
use crate::report::checked::refusal;

use crate::root::scan::with_hashes;

/// The old release, if it is given, and the new one.
///
/// The old one is read first, so that most of the new one's contents are known by then. Reading
/// both at once would gain nothing, since each keeps the cores busy. Both would also hash and set
/// aside all that they share.
pub fn both(reading: &mut Reading, given: &Upgrade) -> Result<(Option<Opened>, Opened)> {
    let Some(path) = &given.from else {
        return Ok((None, open_while_hashing(reading, given, None)?));
    };
    // In a later upgrade the old release may not be needed. It is then dropped with its contents.
    let is_first_upgrade = reading.installed.records.is_empty();
    let old = open_old(reading, path, given, is_first_upgrade)?;
    let new = open_while_hashing(reading, given, is_first_upgrade.then_some(&old))?;
    Ok((Some(old), new))
}

fn open_old(
    reading: &Reading,
    path: &Path,
    given: &Upgrade,
    notes_streams: bool,
) -> Result<Opened> {
    let reader = Reader {
        as_file: single_file::place_of_old(reading.request, path, &given.package),
        notes_streams,
        ..reading.reader_of_old(path)
    };
    reader.open(path)
}

/// The paths that the scan is likely to need, before the package says which it has.
fn likely_files(reading: &Reading, old: Option<&Opened>) -> Option<Arc<Files>> {
    let request = reading.request;
    let Some(old) = old else {
        let name = request.options.name.as_deref();
        let target = reading.installed.target_of_plain(name);
        return Some(target.ok()??.manifest().files.clone());
    };
    let is_on_disk = |path: &_| old_release::is_in(&request.root.path, path);
    let old = reading.laid_out(old, &is_on_disk).ok()?;
    // The files of a checksum list are hashed later, with both checksums.
    (!old.payload.is_empty()).then(|| old.manifest.files.clone())
}

/// `old` is the release that the root is about to be adopted as.
fn open_while_hashing(
    reading: &mut Reading,
    given: &Upgrade,
    old: Option<&Opened>,
) -> Result<Opened> {
    let likely = likely_files(reading, old).unwrap_or_default();
    let mut reader = Reader {
        installed_files: likely.clone(),
        ..reading.reader()
    };
    if let Some(known_contents) = old.and_then(Opened::known_contents) {
        reader.known_contents = Arc::new(known_contents);
    }
    let demands = Demands {
        vendor_keys: reading.settings.vendor_keys.clone(),
        ..reading.request.demands.clone()
    };
    let scanner = &mut reading.scanner;
    let (opened, vetting) = std::thread::scope(|scope| {
        let hashing = scope.spawn(|| scanner.hash(with_hashes(&likely), &Progress::default()));
        let opened = reader.open_download(&given.package, &demands);
        hashing
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        opened
    })?;
    let opened = opened.map_err(|error| refusal(&vetting.objections).unwrap_or(error))?;
    let not_understood = vetting.not_understood.iter().cloned();
    reading
        .notes
        .extend(not_understood.map(Note::ChecksumNotUnderstood));
    reading.vetting = Some(vetting);
    Ok(opened)
}
