//! From a path to a [`Package`] in two steps: read it, then decide its leading folders.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listing::{self, Listing};
use super::note::ReadingNote;
use super::reader::Reader;
use super::sniff::{self, Content};
use super::{Form, Package, described, plain, symbian};
use crate::error::{Context, Result};
use crate::manifest::Manifest;
use crate::manifest::checksum_list::{self, Listed};
use crate::manifest::line_up::{self, Known};
use crate::text::decode::require_text;
use crate::text::escape::shown;
use crate::text::toml_file;

/// A package whose leading folders have not been decided yet.
pub struct Opened {
    path: PathBuf,
    body: Body,
}

enum Body {
    Tree(Listing),
    List(Vec<Listed>),
    Whole(Package),
}

impl Reader {
    /// Reads a package of any form to its end, hashing every file. Nothing is unpacked into a root.
    pub fn open(&self, path: &Path) -> Result<Opened> {
        let body = self
            .read_body(path)
            .context(|| format!("cannot read {}", shown(path)))?;
        Ok(Opened {
            path: path.to_owned(),
            body,
        })
    }

    fn read_body(&self, path: &Path) -> Result<Body> {
        Ok(match sniff::content(path)? {
            Content::Directory => Body::Tree(listing::of_directory(path, self)?),
            Content::Archive(format) => Body::Tree(listing::of_archive(path, format, self)?),
            Content::ChecksumList(bytes) => Body::List(checksum_list::parse(&bytes)?),
            Content::Pkg(bytes) => {
                let text = require_text(&bytes)?;
                Body::Whole(symbian::read_pkg(&text, path, &self.surroundings())?)
            }
            Content::Sis => Body::Whole(symbian::read_sis(path, &self.surroundings())?),
            Content::Manifest(bytes) => Body::Whole(described::bare(&toml_file::text_of(&bytes)?)?),
        })
    }
}

impl Opened {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Decides which leading folders to drop, by what the other side has, unless `strip` says.
    pub fn settle(&self, known: Known, strip: Option<usize>) -> Result<Package> {
        let package = match &self.body {
            Body::Whole(package) => Ok(package.clone()),
            Body::List(list) => self.settle_list(list, known, strip),
            Body::Tree(listing) => self.settle_tree(listing, known, strip),
        };
        package.context(|| format!("cannot read {}", shown(&self.path)))
    }

    fn settle_list(&self, list: &[Listed], known: Known, strip: Option<usize>) -> Result<Package> {
        let lined_up = line_up::line_up(list, known, strip)?;
        let manifest = Manifest {
            header: plain::guess_header(&self.path, None),
            files: Arc::new(lined_up.files),
            ..Manifest::default()
        };
        let notes = lined_up.notes.into_iter().map(ReadingNote::List).collect();
        Ok(Package::without_scripts(
            Form::ChecksumList,
            manifest,
            Arc::default(),
            notes,
        ))
    }

    fn settle_tree(
        &self,
        listing: &Listing,
        known: Known,
        strip: Option<usize>,
    ) -> Result<Package> {
        let tree = listing.strip(known, strip)?;
        let payload = listing.payload.clone();
        if tree.entries.contains_key(described::MANIFEST.as_bytes()) {
            return described::read(&tree.entries, payload, tree.notes);
        }
        let header = plain::guess_header(&self.path, listing.top_folder().as_deref());
        plain::read(header, tree.entries, payload, tree.notes)
    }
}

/// Settles two packages against each other, so that as many paths as possible line up.
pub fn settle_pair(old: &Opened, new: &Opened, strip: Option<usize>) -> Result<(Package, Package)> {
    struct Attempt {
        shared_paths: usize,
        old: Package,
        new: Package,
    }
    let attempt = |new_strip| -> Result<Attempt> {
        let first = new.settle(&|_| false, new_strip)?;
        let old = old.settle(&|path| first.manifest.has(path), strip)?;
        let new = new.settle(&|path| old.manifest.has(path), strip)?;
        let shared = new
            .manifest
            .files
            .keys()
            .filter(|path| old.manifest.files.contains_key(*path));
        Ok(Attempt {
            shared_paths: shared.count(),
            old,
            new,
        })
    };
    let mut best = attempt(strip)?;
    if let Body::List(list) = &new.body
        && strip.is_none()
    {
        for depth in 1..=line_up::most_to_strip(list) {
            if let Ok(other) = attempt(Some(depth))
                && other.shared_paths > best.shared_paths
            {
                best = other;
            }
        }
    }
    Ok((best.old, best.new))
}
