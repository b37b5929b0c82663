//! Packages with a `refit.toml`: a single version, or a series.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::folders::split_folders;
use super::note::ReadingNote;
use super::payload::Payload;
use super::{Form, Package, Release};
use crate::error::{Context, Error, Result};
use crate::limits;
use crate::manifest::entry::{check_nesting, pairs, under};
use crate::manifest::path::components;
use crate::manifest::{Entry, Files, Header, Manifest, PackageType, RelPath};
use crate::text::escape::{Bytes, Label, visible};
use crate::text::toml_file;
use crate::text::words::{list, size};

pub const MANIFEST: &str = "refit.toml";

/// A `refit.toml` on its own: a package with no payload.
pub fn bare(text: &str) -> Result<Package> {
    let (mut manifest, listed) = Manifest::parse(text)?;
    manifest.header.complete()?;
    check_nesting(&manifest.files)?;
    if !listed && manifest.header.stub.is_none() {
        return Err(Error::input("it is a refit.toml without a [files] table")
            .hint("give the package's folder instead"));
    }
    Ok(Package::without_scripts(
        Form::BareManifest,
        manifest,
        Arc::default(),
        Vec::new(),
    ))
}

fn inside(entries: &Files, folder: &str) -> Files {
    let folder = folder.as_bytes();
    under(entries, folder)
        .filter_map(|(path, entry)| Some((path.below(folder)?, entry.clone())))
        .collect()
}

fn top_names(entries: &Files) -> BTreeSet<&[u8]> {
    entries
        .keys()
        .filter_map(|path| components(path.bytes()).next())
        .collect()
}

/// The folder of a package, or of one version of it.
struct Folder<'a> {
    entries: &'a Files,
    payload: &'a Payload,
}

impl Folder<'_> {
    fn read(&self, name: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        let Some(entry) = self.entries.get(name.as_bytes()) else {
            return Ok(None);
        };
        let digest = entry
            .sha256()
            .ok_or_else(|| format!("{name} must be a regular file"))?;
        if entry.size() > Some(limit) {
            return Err(format!("{name} is larger than the limit of {}", size(limit)).into());
        }
        self.payload.read(&digest, limit).map(Some)
    }

    /// Refuses a folder that is laid out wrongly, and notes what in it will be ignored.
    fn check_layout(&self, notes: &mut Vec<ReadingNote>) -> Result<()> {
        const LAYOUT: [&str; 4] = [MANIFEST, "files", "scripts", "versions"];
        let names = top_names(self.entries);
        let strays: Vec<_> = names
            .iter()
            .map(visible)
            .filter(|name| !LAYOUT.contains(&name.as_str()))
            .collect();
        if !strays.is_empty() {
            // Read as an empty payload, this would remove every installed file.
            if !names.contains(&b"files"[..]) && !names.contains(&b"versions"[..]) {
                return Err(
                    Error::input(format!("it has {} but no files/ folder", list(&strays)))
                        .hint("beside a refit.toml, the payload goes in files/"),
                );
            }
            notes.push(ReadingNote::OutsideFiles(strays));
        }
        let mut folders = LAYOUT[1..]
            .iter()
            .filter_map(|name| self.entries.get_key_value(name.as_bytes()));
        if let Some((name, _)) = folders.find(|(_, entry)| !entry.is_dir()) {
            return Err(format!("{name} must be a folder").into());
        }
        let scripts = inside(self.entries, "scripts");
        let unused: Vec<_> = scripts
            .keys()
            .filter(|path| !matches!(path.bytes(), b"cqs" | b"ccs"))
            .cloned()
            .collect();
        if !unused.is_empty() {
            notes.push(ReadingNote::ScriptsNotRun(unused));
        }

        Ok(())
    }

    fn release(&self, notes: &mut Vec<ReadingNote>) -> Result<Release> {
        self.check_layout(notes)?;

        let (mut manifest, listed) = match self.read(MANIFEST, limits::MANIFEST_BYTES)? {
            Some(bytes) => toml_file::text_of(&bytes)
                .and_then(|text| Manifest::parse(&text))
                .context(|| MANIFEST)?,
            None => (Manifest::default(), false),
        };
        let (mut files, mut dirs) = split_folders(inside(self.entries, "files"));
        if listed {
            files = checked_against_list(&manifest.files, &files)?;
        }
        dirs.append(&mut manifest.dirs);
        let script = |name| {
            self.read(name, limits::SCRIPT_BYTES)
                .map(|bytes| bytes.map(Bytes::new))
        };
        let manifest = Arc::new(Manifest {
            files: Arc::new(files),
            dirs,
            ..manifest
        });
        Ok(Release {
            manifest,
            cqs: script("scripts/cqs")?,
            ccs: script("scripts/ccs")?,
        })
    }
}

/// How an entry of the payload differs from the listed one. `None` if it does not.
fn mismatch(listed: &Entry, found: &Entry) -> Option<&'static str> {
    let md5 = |entry: &Entry| entry.sums().and_then(|sums| sums.md5);
    if !listed.same_content(found) || md5(listed).is_some_and(|sum| Some(sum) != md5(found)) {
        Some("does not have the listed content")
    } else if listed.size().is_some_and(|size| Some(size) != found.size()) {
        Some("does not have the listed size")
    } else if listed.mode_differs(found) {
        Some("does not have the listed mode")
    } else {
        None
    }
}

/// The payload's entries, with the listed modes where the archive has none.
fn checked_against_list(listed: &Files, payload: &Files) -> Result<Files> {
    let refuse = |path: &RelPath, cause: &str| {
        Error::input(format!(
            "the payload does not match [files] in {MANIFEST}: {path} {cause}"
        ))
    };
    pairs(listed, payload)
        .map(|(path, listed, found)| {
            let listed = listed.ok_or_else(|| refuse(path, "is in files/ but not listed"))?;
            let found = found.ok_or_else(|| refuse(path, "is listed but not in files/"))?;
            if let Some(cause) = mismatch(listed, found) {
                return Err(refuse(path, cause));
            }
            let mode = found.mode().or(listed.mode());
            Ok((path.clone(), found.clone().with_mode(mode)))
        })
        .collect()
}

/// Reads a tree that has a `refit.toml` at its top.
pub fn read(
    entries: &Files,
    payload: Arc<Payload>,
    mut notes: Vec<ReadingNote>,
) -> Result<Package> {
    let mut top = Folder {
        entries,
        payload: &payload,
    }
    .release(&mut notes)?;
    Arc::make_mut(&mut top.manifest)
        .header
        .complete()
        .context(|| MANIFEST)?;
    let versions = inside(entries, "versions");
    if versions.is_empty() {
        return Ok(Package::single(Form::Described, top, payload, notes));
    }
    read_series(top, &versions, payload, notes)
}

fn read_series(
    top: Release,
    versions: &Files,
    payload: Arc<Payload>,
    mut notes: Vec<ReadingNote>,
) -> Result<Package> {
    let header = &top.manifest.header;
    if !top.manifest.files.is_empty() {
        return Err(Error::input(
            "it has both files/ and versions/; a series keeps its files in versions/V/files/",
        ));
    }
    let listed = |name: &[u8]| {
        header
            .version_list
            .iter()
            .any(|version| version.raw().as_bytes() == name)
    };
    let folders = top_names(versions);
    if let Some(stray) = folders.iter().find(|name| !listed(name)) {
        return Err(format!("versions/{} is not in version_list", visible(stray)).into());
    }
    let mut releases = Vec::new();
    for (index, version) in header.version_list.iter().enumerate() {
        if folders.contains(version.raw().as_bytes()) {
            let folder = Folder {
                entries: &inside(versions, version.raw()),
                payload: &payload,
            };
            let release = folder
                .release(&mut notes)
                .and_then(|own| inherit(own, &top, index));
            releases.push(release.context(|| format!("versions/{version}"))?);
        }
    }
    let manifest = Arc::new(Manifest {
        header: header.clone(),
        ..net_effect(&releases)
    });
    Ok(Package {
        manifest,
        releases,
        ..Package::single(Form::Series, top, payload, notes)
    })
}

/// The manifest that results from installing every version in turn.
fn net_effect(releases: &[Release]) -> Manifest {
    let mut net = Manifest::default();
    for release in releases {
        net = match release.manifest.header.kind() {
            PackageType::Partial => net.overlaid(&release.manifest),
            _ => Manifest::clone(&release.manifest),
        };
    }
    net
}

/// Completes the version at `index` of the list with what the series states for all its versions.
fn inherit(own: Release, series: &Release, index: usize) -> Result<Release> {
    let top = &series.manifest;
    let mut manifest = Arc::unwrap_or_clone(own.manifest);
    let version_list = top.header.version_list[..=index].to_vec();
    let stated = std::mem::take(&mut manifest.header);
    let version = version_list[index].clone();
    let clash = |stated: &Label, actual: &Label| !stated.raw().is_empty() && stated != actual;
    if clash(&stated.uid, &top.header.uid)
        || clash(&stated.name, &top.header.name)
        || clash(&stated.version, &version)
    {
        return Err(
            format!("its {MANIFEST} gives another uid, name or version than the series").into(),
        );
    }
    let kind = stated.kind.unwrap_or(if index == 0 {
        PackageType::Full
    } else {
        PackageType::Partial
    });
    if !matches!(kind, PackageType::Full | PackageType::Partial) {
        return Err(Error::input("a version of a series is SA or PU"));
    }
    let mut header = Header {
        version,
        version_list,
        kind: Some(kind),
        ..top.header.clone()
    };
    header.absorb(&stated);
    header.upgrade_versions = stated.upgrade_versions;
    header.upgrade_mapping.extend(stated.upgrade_mapping);
    header.creates.extend(stated.creates);
    header.notice = stated.notice.or(header.notice);
    let inherited = Manifest {
        files: Arc::default(),
        ..Manifest::clone(top)
    }
    .overlaid(&manifest);
    Ok(Release {
        manifest: Arc::new(Manifest {
            header,
            ..inherited
        }),
        cqs: own.cqs.or(series.cqs.clone()),
        ccs: own.ccs.or(series.ccs.clone()),
    })
}
