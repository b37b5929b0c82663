//! Reads the release or stub of an adoption, and gives a plain package its identity.

use std::collections::BTreeSet;
use std::path::Path;

use super::old_release;
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::job::request::Request;
use crate::limits::EXPANDED_BYTES;
use crate::manifest::PackageType;
use crate::manifest::version::UNKNOWN;
use crate::package::{Package, Reader};
use crate::plan::note::Note;
use crate::plan::options::AdoptOptions;
use crate::plan::route::Goal;
use crate::plan::route::adoption::Adoption;
use crate::root::installed::Record;
use crate::root::version_log::VersionEntry;
use crate::text::escape::{Label, shown};
use crate::text::words::list;

pub fn read(reading: &mut Reading, release: &Path) -> Result<Goal> {
    let request = reading.request;
    let given = request.options.adopt.clone().unwrap_or_default();
    let given_rom = given.rom.as_ref().map(|rom| rom.as_path());
    let root = &request.root.path;
    if given_rom.is_some_and(|rom| !rom.is_dir() || rom.starts_with(root) || root.starts_with(rom))
    {
        return Err(Error::input("the ROM must be a folder apart from the root"));
    }
    let reader = Reader {
        rom: given_rom.map(Path::to_owned).or(reading.rom()?),
        room: EXPANDED_BYTES,
        ..reading.reader_of_old(release)
    };
    let opened = reader.open(release)?;
    let mut package = old_release::line_up(reading, &opened, None)?;
    reading.check_maps(&opened, &package)?;

    let is_stub = package.header().stub.is_some();
    if is_stub && reader.rom.is_none() {
        return Err(Error::input(format!("{} is a ROM stub", shown(release)))
            .hint("say where the ROM is with --rom DIR"));
    } else if is_stub && !package.manifest.files.is_empty() {
        return Err(Error::input("a ROM stub cannot ship files"));
    } else if !is_stub && given_rom.is_some() {
        return Err(
            Error::input("--rom goes with a stub, and this package is not one")
                .hint("a stub has `stub = [...]` under [package]"),
        );
    }

    let replaces = if given.replace {
        wrong_record(reading, &package)?
    } else {
        None
    };
    identify(&mut package, request, &given, replaces.as_ref())?;
    let log = match given.log {
        Some(log) => own_lines(log, &package, &mut reading.notes)?,
        None => Vec::new(),
    };
    reading.contents.payloads.push(package.payload.clone());
    Ok(Goal::Adopt(Box::new(Adoption {
        package,
        log,
        built_in: given.rom,
        replaces,
        is_unproven: reading.is_the_root(release),
    })))
}

/// The record that `--replace` means: the package's own, or for a plain one the root's only one.
fn wrong_record(reading: &Reading, package: &Package) -> Result<Option<Record>> {
    let installed = &reading.installed;
    let is_alone = installed.bases().count() == 1;
    let name = reading.request.options.name.as_deref();
    let record = if package.is_anonymous() {
        installed.target_of_plain(if is_alone { None } else { name })?
    } else {
        // What was adopted from a plain package has only a guess for a uid.
        let guessed = installed.bases().find(|record| {
            is_alone
                && record.history.adopted
                && package.header().kind() == PackageType::Full
                && package.header().stub.is_none()
        });
        installed.earlier_version_of(&package.manifest).or(guessed)
    };
    Ok(record.cloned())
}

fn names_in(log: &[VersionEntry]) -> BTreeSet<Label> {
    log.iter().map(|entry| entry.name.clone()).collect()
}

/// Names a plain package from the flags, or else the version log, or else its file name.
fn identify(
    package: &mut Package,
    request: &Request,
    given: &AdoptOptions,
    replaces: Option<&Record>,
) -> Result<()> {
    let options = &request.options;
    if !package.is_anonymous() {
        if given.uid.is_some() || given.vendor.is_some() {
            return Err(Error::input(
                "--uid and --vendor are for packages without a refit.toml",
            ));
        }
        return package.check_named(options.name.as_deref(), options.version.as_deref());
    }
    let log = given.log.as_deref().unwrap_or_default();
    let mut name = options.name.as_deref();
    if names_in(log).len() == 1 {
        name = name.or(Some(log[0].name.raw()));
    }
    let mut version = request.version();
    if package.header().version.raw() == UNKNOWN {
        let last = log.iter().rfind(|entry| Some(entry.name.raw()) == name);
        version = version.or(last.map(|entry| entry.version.raw()));
    }
    // `--replace` corrects only the version, unless a flag gives a name, a uid or a vendor.
    let is_renamed = options.name.is_some() || given.uid.is_some() || given.vendor.is_some();
    if let Some(wrong) = replaces
        && !is_renamed
        && !wrong.history.unproven
    {
        return package.identify(Some(wrong.manifest()), None, version);
    }
    package.identify(None, name.or(request.guessed_name()), version)?;
    package.amend(|manifest| {
        let header = &mut manifest.header;
        header.vendor = given.vendor.as_deref().map(Into::into);
        header.uid = given.uid.as_deref().map_or(header.name.clone(), Into::into);
    });
    Ok(())
}

/// The package's lines of a version log. If the log has only one name, all its lines count.
fn own_lines(
    mut log: Vec<VersionEntry>,
    package: &Package,
    notes: &mut Vec<Note>,
) -> Result<Vec<VersionEntry>> {
    let header = package.header();
    let names = names_in(&log);
    if names.len() > 1 {
        let is_ours = |name: &Label| *name == header.name || *name == header.uid;
        log.retain(|entry| is_ours(&entry.name));
        notes.push(Note::LogLinesLeftOut(
            names
                .iter()
                .filter(|name| !is_ours(name))
                .cloned()
                .collect(),
        ));
    }
    if log.is_empty() {
        return Err(
            Error::input(format!("the version log has no line for {}", header.name))
                .hint(format!("it has: {}", list(&names))),
        );
    }
    Ok(log)
}
