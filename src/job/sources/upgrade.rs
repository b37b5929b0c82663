//! Reads the packages of an upgrade, and gives a plain one its identity.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::reading::Reading;
use super::{layout, old_release, opening, single_file};
use crate::error::{Error, Result};
use crate::job::request::Upgrade;
use crate::manifest::RelPath;
use crate::manifest::entry::pairs;
use crate::manifest::file_name::{name_and_version, split_at_first_number};
use crate::manifest::glob::any_match;
use crate::package::{Form, Opened, Package};
use crate::plan::edition::Behaviour;
use crate::plan::note::{Note, Source};
use crate::plan::route::adoption::Adoption;
use crate::plan::route::{Goal, adoption, series};
use crate::plan::rules;

use crate::report;
use crate::root::installed::{Installed, Record};

use crate::root::state::load_manifest;
use crate::text::escape::{Label, shown};
use crate::text::normal_forms::composed;

pub fn read(reading: &mut Reading, given: &Upgrade) -> Result<Goal> {
    let root = &reading.request.root;
    reading.follow_renames()?;
    let (from, opened) = opening::both(reading, given)?;
    let mut package = line_up(reading, &opened)?;
    check_is_installable(&package, given)?;

    if let Some(from) = &from {
        match known_base(reading, &package)? {
            Some(known) => check_against_record(reading, from, &known),
            None => {
                adopt_in_passing(reading, from, &package)?;
                package = line_up(reading, &opened)?;
            }
        }
    }
    if package.debian.is_some() && reading.contradicting_from.is_none() {
        reading.earlier_scripts = from.as_ref().and_then(Opened::maintainer_scripts);
    }
    let as_file = &reading.request.options.as_file;
    if package.is_anonymous() && as_file.is_none() {
        let stated = package
            .debian
            .as_ref()
            .map(|control| control.header.name.clone());
        package.name_by_file =
            stated.or_else(|| name_by_file(opened.path(), reading.request.options.behaviour()));
    }
    reading.check_maps(&opened, &package)?;
    identify(reading, &mut package)?;
    if reading.request.options.partial {
        layout::make_partial(&mut package)?;
    }
    if let Some(path) = as_file
        && let Some(base) = reading.installed.base(&package.header().uid)
    {
        single_file::keep_the_rest(
            &mut package,
            base.manifest(),
            path,
            &reading.request.options,
        );
    }
    if reading.request.options.behaviour().matches_normal_forms {
        respell(&reading.installed, &mut package);
    }
    if !root.path.exists() {
        reading.notes.push(Note::RootWillBeCreated);
    }
    reading.contents.payloads.push(package.payload.clone());
    // If this manifest cannot be read, the package's own earlier versions may stand in for it.
    let before_hotfix = series::manifest_before_hotfix(&reading.installed, package.header());
    let before_hotfix = before_hotfix.and_then(|id| reading.or_note(load_manifest(root, &id))?);
    Ok(Goal::Install {
        package: Box::new(package),
        before_hotfix: before_hotfix.map(Box::new),
    })
}

fn line_up(reading: &Reading, opened: &Opened) -> Result<Package> {
    let records = &reading.installed.records;
    reading.laid_out(opened, &|path| {
        records.iter().any(|record| record.manifest().has(path))
    })
}

/// Spells each path as the installed release does, where the two differ only in Unicode normal
/// form. They are then one row.
fn respell(installed: &Installed, package: &mut Package) {
    let Some(base) = installed.base(&package.header().uid) else {
        return;
    };
    let (old, new) = (&base.manifest().files, package.manifest.files.clone());
    let dropped = old
        .keys()
        .filter_map(|path| Some((composed(path.bytes())?, path)));
    let mut dropped: HashMap<String, &RelPath> = dropped
        .filter(|(_, path)| !new.contains_key(*path))
        .collect();
    if dropped.is_empty() || package.form == Form::Series {
        return;
    }
    package.amend(|manifest| {
        for path in new.keys().filter(|path| !old.contains_key(*path)) {
            if let Some(spelling) = composed(path.bytes()).and_then(|name| dropped.remove(&name)) {
                let files = Arc::make_mut(&mut manifest.files);
                let entry = files.remove(path);
                files.extend(entry.map(|entry| (spelling.clone(), entry)));
            }
        }
    });
}

fn name_by_file(package: &Path, behaviour: Behaviour) -> Option<Label> {
    let file_name = package.file_name()?.to_str()?;
    if !behaviour.passes_over_platforms {
        let (name, version) = split_at_first_number(file_name);
        return version.map(|_| name.into());
    }
    let (name, version) = name_and_version(file_name);
    version.map(|_| name.as_str().into())
}

fn check_is_installable(package: &Package, given: &Upgrade) -> Result<()> {
    let what = if package.header().stub.is_some() {
        "a ROM stub"
    } else if matches!(package.form, Form::BareManifest | Form::ChecksumList) {
        "a manifest or checksum list, with no files to install"
    } else {
        return Ok(());
    };
    Err(Error::input(format!("{} is {what}", shown(&given.package)))
        .hint("it can be given to `refit adopt`, --from or `refit diff`"))
}

/// What the root's own records say that the package upgrades.
fn known_base(reading: &Reading, package: &Package) -> Result<Option<Record>> {
    let base = if package.is_anonymous() {
        reading
            .installed
            .target_of_plain(reading.request.options.name.as_deref())?
    } else {
        reading.installed.base(&package.header().uid)
    };
    Ok(base.cloned())
}

/// Gives a plain package its identity. Checks any other package against the flags.
fn identify(reading: &Reading, package: &mut Package) -> Result<()> {
    let request = reading.request;
    let name = request.options.name.as_deref();
    let version = request.options.version.as_deref();
    if package.is_anonymous() {
        let like = reading
            .installed
            .target_of_plain(name)?
            .map(|record| &**record.manifest());
        return package.identify(like, name.or(request.guessed_name()), request.version());
    }
    // `--name` may say that a package adopted under another name is an earlier release of this one.
    if name.is_some()
        && reading.installed.base(&package.header().uid).is_none()
        && let Some(earlier) = reading.installed.target_of_plain(name)?
        && earlier.history.adopted
    {
        package.check_named(None, version)?;
        package.succeed(earlier.header().uid.clone());
        return Ok(());
    }
    package.check_named(name, version)
}

/// Compares `--from` with the root's record. The record wins, and a contradiction is noted.
fn check_against_record(reading: &mut Reading, from: &Opened, known: &Record) {
    let recorded = known.manifest();
    let named = match line_up(reading, from) {
        Ok(old) => old.manifest.files.clone(),
        Err(error) => {
            let error =
                error.within("cannot compare --from with its record, and goes by the record");
            return reading.notes.push(Note::Unreadable(error.message));
        }
    };
    // A checksum list has only files, and the record lacks what the operator left out.
    let is_left_out = |path: &RelPath| {
        any_match(&reading.settings.omit, path)
            || known
                .history
                .omitted_parts
                .iter()
                .any(|part| recorded.in_part(part, path))
    };
    let agrees =
        pairs(&recorded.files, &named).all(|(path, recorded, named)| match (recorded, named) {
            (Some(recorded), Some(named)) => recorded.same_content(named),
            (Some(recorded), None) => recorded.sums().is_none(),
            (None, _) => is_left_out(path),
        });
    if agrees {
        reading.notes.push(Note::FromNotNeeded {
            installed: known.header().identity(),
        });
    } else {
        reading.contradicting_from = Some((from.path().to_owned(), named));
    }
}

/// `--from`: the old release is recorded by the upgrade's own transaction, so that a run that is
/// cancelled changes nothing.
fn adopt_in_passing(reading: &mut Reading, from: &Opened, new: &Package) -> Result<()> {
    let mut old = old_release::line_up(reading, from, Some(&new.manifest))?;
    if old.is_anonymous() {
        identify_as_earlier(&mut old, new, reading.request.options.name.as_deref())?;
    }
    let is_unproven = reading.is_the_root(from.path());
    if is_unproven
        && old.is_anonymous()
        && new.is_anonymous()
        && reading.request.options.name.is_none()
    {
        // The root's own name says nothing of the application.
        old.identify(
            None,
            reading
                .request
                .guessed_name()
                .or(Some(new.header().name.raw())),
            None,
        )?;
    }
    let route = adoption::route(&reading.installed, &Adoption::of(old.clone(), is_unproven))?;
    if let Some(violation) = rules::of_adoption(&route).first() {
        let message = format!(
            "cannot adopt {} [{}]: {}",
            shown(from.path()),
            violation.rule.id(),
            report::violation::message(violation)
        );
        return Err(Error::blocked(message).hint(report::violation::way_out(violation)));
    }
    reading.installed = route.last().after.clone();
    if !is_unproven {
        reading
            .notes
            .push(Note::AdoptedFromFlag(old.header().identity()));
    }
    reading
        .notes
        .extend(Note::of_reading(Source::From, &old.notes));
    reading.contents.payloads.push(old.payload);
    Ok(())
}

/// Takes a plain release for an earlier one of `new`, unless `new` says that it was renamed.
fn identify_as_earlier(old: &mut Package, new: &Package, name: Option<&str>) -> Result<()> {
    let header = new.header();
    let is_renamed = header
        .upgrade_mapping
        .iter()
        .any(|mapping| mapping.uid == old.header().uid);
    let like = if new.is_anonymous() || is_renamed {
        None
    } else {
        Some(&*new.manifest)
    };
    // A list's file name, such as MD5SUMS, names no package.
    let name = if old.form == Form::ChecksumList && !is_renamed {
        name.or(Some(header.name.raw()))
    } else {
        name
    };
    old.identify(like, name, None)?;
    if header.kind().is_patch() {
        // A patch's name is its own. All that it says of its base is the uid.
        old.amend(|manifest| {
            manifest.header.name = manifest.header.uid.clone();
            manifest.header.vendor = None;
        });
    }
    Ok(())
}
