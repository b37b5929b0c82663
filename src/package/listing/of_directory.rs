//! Lists a folder, hashing its files in parallel.

use std::collections::BTreeSet;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use walkdir::DirEntry;

use super::{Collector, Listing, hash_file};
use crate::error::{Context, Result};
use crate::manifest::path::REPOSITORIES;
use crate::manifest::{Entry, Mode, Size, Sums};
use crate::package::payload::Payload;
use crate::package::reader::Reader;
use crate::text::escape::shown;

pub fn of_directory(top: &Path, reader: &Reader) -> Result<Listing> {
    let mut collector = Collector::default();
    let mut files: Vec<(PathBuf, Mode)> = Vec::new();
    let name = |path: &Path| {
        path.strip_prefix(top)
            .unwrap_or(path)
            .as_os_str()
            .as_bytes()
            .to_vec()
    };
    let real_top = top.canonicalize().context(|| shown(top))?;
    let passed_over = reader
        .passes_over
        .as_ref()
        .and_then(|folder| Some(top.join(folder.strip_prefix(&real_top).ok()?)));
    let walk = walkdir::WalkDir::new(top).min_depth(1).into_iter();
    let unwanted = unwanted_repositories(top, reader);
    let mut repositories = BTreeSet::new();
    let is_shipped = |entry: &DirEntry| {
        let repository = unwanted.iter().find(|name| entry.file_name() == **name);
        repositories.extend(repository.copied());
        repository.is_none() && Some(entry.path()) != passed_over.as_deref()
    };
    for found in walk.filter_entry(is_shipped) {
        let path = found.map_err(|error| error.to_string())?.into_path();
        let metadata = path.symlink_metadata().context(|| shown(&path))?;
        let mode = Mode::new(metadata.mode());
        if metadata.is_file() {
            files.push((path, mode));
        } else if metadata.is_dir() {
            collector.add(&name(&path), Entry::Dir { mode: Some(mode) })?;
        } else if metadata.is_symlink() {
            let target = path.read_link().context(|| shown(&path))?;
            collector.add(&name(&path), Entry::Link(target.as_path().into()))?;
        } else {
            return Err(format!(
                "{} is a device, pipe or socket, which a package cannot hold",
                shown(&path)
            )
            .into());
        }
    }
    reader
        .progress
        .begin(format!("Reading {}", shown(top)), files.len() as u64);
    let hashed: Vec<(Sums, u64)> = files
        .par_iter()
        .map(|(path, _)| {
            let hashed = hash_file(path)?;
            reader.progress.advance(1);
            Ok(hashed)
        })
        .collect::<Result<_>>()?;
    let mut payload = Payload::default();
    for ((path, mode), (sums, size)) in files.into_iter().zip(hashed) {
        collector.add(
            &name(&path),
            Entry::File {
                sums,
                size: Size::of(size),
                mode: Some(mode),
            },
        )?;
        if let Some(digest) = sums.sha256 {
            payload.files.insert(digest, path);
        }
    }
    Ok(Listing {
        repositories: Vec::from_iter(repositories),
        ..collector.finish(payload)?
    })
}

/// The names of the repositories to leave out. A clone's history is not part of a release, unless
/// the package's own manifest lists it.
fn unwanted_repositories(top: &Path, reader: &Reader) -> Vec<&'static str> {
    let file = top.join("refit.toml");
    let manifest = file.is_file().then(|| std::fs::read_to_string(file).ok());
    let manifest = manifest.flatten().unwrap_or_default();
    let is_listed = |name: &str| {
        let forms = ["\"{}\"", "\"{}/", "/{}\"", "/{}/"];
        forms
            .iter()
            .any(|form| manifest.contains(&form.replace("{}", name)))
    };
    let all = REPOSITORIES.into_iter();
    all.filter(|name| !reader.ships_repositories && !is_listed(name))
        .collect()
}
