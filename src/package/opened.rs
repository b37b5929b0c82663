//! From a path to a [`Package`] in two steps: read it, then decide its leading folders.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::archive::Format;
use super::debian::{self, DebianControl, MaintainerScript};
use super::guess::{self, Inside, Naming};
use super::known_contents::KnownContents;
use super::laid_out::inner_file;
use super::listing::{self, Listing, Stripping};
use super::note::ReadingNote;
use super::private_copy::{self, is_piped};
use super::reader::Reader;
use super::sniff::{self, InputKind};
use super::vendor::{self, Demands, Objection, Vetting};
use super::{Form, Package, described, plain, symbian};
use crate::error::{Context, Error, Result};
use crate::manifest::Manifest;
use crate::manifest::checksum_list::{self, Listed};
use crate::manifest::layout::Layout;
use crate::manifest::line_up::{self, Known};
use crate::text::decode::require_text;
use crate::text::escape::shown;
use crate::text::toml_file;

/// A package whose leading folders have not been decided yet.
pub struct Opened {
    path: PathBuf,
    body: Body,
    /// Whether it was taken from inside the download.
    is_inner: bool,
    naming: Naming,
    /// The first result of [`Self::line_up`] for a tree, cached. Later calls nearly always drop the
    /// same folders.
    lined_up: OnceLock<(Stripping, Package)>,
}

enum Body {
    Tree(Listing),
    Debian(Listing, DebianControl),
    List(Vec<Listed>),
    Whole(Package),
}

fn cannot_read(path: &Path) -> String {
    if path == Path::new("-") {
        "cannot read standard input".to_owned()
    } else {
        format!("cannot read {}", shown(path))
    }
}

/// Checks a package that is a folder. A folder has no checksum or signature, so it meets no demand.
fn of_directory(demands: &Demands) -> Result<Vetting> {
    let mut vetting = Vetting::default();
    if !demands.vendor_keys.is_empty() {
        vetting.objections.push(Objection::Signature(
            "This root takes only signed archives, and the package is a folder.".to_owned(),
        ));
    } else if !demands.is_empty() {
        return Err(Error::input("a folder has no checksum or signature")
            .hint("give the archive that the vendor published"));
    }
    Ok(vetting)
}

impl Reader {
    /// Reads a package of any form to its end, hashing every file. Nothing is unpacked into a root.
    pub fn open(&self, path: &Path) -> Result<Opened> {
        let bytes = if is_piped(path) {
            private_copy::of_pipe(path, self.room).context(|| cannot_read(path))?
        } else {
            path.to_owned()
        };
        self.open_at(path, &bytes)
    }

    /// As [`Self::open`], and also checks the checksums and signatures that are demanded, or that
    /// lie beside the download. The checks and the reading use the same private copy. The inner
    /// `Result` is separate because a download that fails its checks may well be unreadable.
    pub fn open_download(
        &self,
        path: &Path,
        demands: &Demands,
    ) -> Result<(Result<Opened>, Vetting)> {
        if path.is_dir() {
            return Ok((self.open(path), of_directory(demands)?));
        }
        let copy = || private_copy::copy(&mut File::open(path)?, u64::MAX);
        let bytes = if is_piped(path) {
            private_copy::of_pipe(path, self.room)
        } else if !demands.is_empty() {
            copy()
        } else if !vendor::checksums_beside(path).is_empty() {
            // A check that nobody asked for does not fail for want of temporary space.
            copy().or_else(|_| Ok(path.to_owned()))
        } else {
            Ok(path.to_owned())
        };
        let bytes = bytes.context(|| cannot_read(path))?;
        let (opened, checked) = std::thread::scope(|scope| {
            let checking = scope.spawn(|| vendor::check(path, &bytes, demands));
            (
                self.open_at(path, &bytes),
                checking
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        });
        let (vetting, listed_as) = match checked {
            Ok(checked) => checked,
            Err(error) => return Err(opened.err().unwrap_or(error)),
        };
        let named = |opened: Opened| match listed_as {
            Some(name) if is_piped(path) => Opened {
                path: name.into(),
                ..opened
            },
            _ => opened,
        };
        Ok((opened.map(named), vetting))
    }

    /// The archive inside `outer` that [`Self::inner`] names, if there is one.
    fn inner_body(&self, path: &Path, outer: &Body) -> Result<Option<Body>> {
        let (Some(inner), Body::Tree(listing)) = (&self.inner, outer) else {
            return Ok(None);
        };
        for stripping in [listing.stripping(&|_| false, None), Stripping::Nothing] {
            if let Some(digest) = inner_file(&listing.strip(&stripping)?.entries, inner) {
                let copy = listing.payload.copy_out(digest, self.room)?;
                return self.read_body(path, &copy).map(Some).context(|| inner);
            }
        }
        Ok(None)
    }

    fn open_at(&self, path: &Path, bytes: &Path) -> Result<Opened> {
        let outer = self.read_body(path, bytes).context(|| cannot_read(path))?;
        let inner = self
            .inner_body(path, &outer)
            .context(|| cannot_read(path))?;
        let (is_inner, body) = (inner.is_some(), inner.unwrap_or(outer));
        Ok(Opened {
            path: path.to_owned(),
            body,
            is_inner,
            naming: self.naming,
            lined_up: OnceLock::new(),
        })
    }

    /// `path` is the operator's name for the package. `bytes` is the file to read, which may be a
    /// copy.
    fn read_body(&self, path: &Path, bytes: &Path) -> Result<Body> {
        if let Some(at) = &self.as_file {
            let named = if is_piped(path) { at.as_path() } else { path };
            return Ok(Body::Whole(plain::of_one_file(
                guess::header(named, Inside::default(), self.naming),
                bytes,
                at,
            )?));
        }
        Ok(match sniff::content(bytes)? {
            InputKind::Directory => Body::Tree(listing::of_directory(path, self)?),
            InputKind::Archive(Format::Deb) => Body::Debian(
                listing::of_archive(path, bytes, Format::Deb, self)?,
                debian::read_control(bytes)?,
            ),
            InputKind::Archive(format) => {
                Body::Tree(listing::of_archive(path, bytes, format, self)?)
            }
            InputKind::ChecksumList(bytes) => Body::List(checksum_list::parse(&bytes)?),
            InputKind::Pkg(bytes) => {
                let text = require_text(&bytes)?;
                Body::Whole(symbian::read_pkg(&text, path, &self.surroundings())?)
            }
            InputKind::Sis => Body::Whole(symbian::read_sis(path, bytes, &self.surroundings())?),
            InputKind::Manifest(bytes) => {
                Body::Whole(described::bare(&toml_file::text_of(&bytes)?)?)
            }
        })
    }
}

impl Opened {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails if a flag names an inner archive that the download does not have.
    pub fn check_inner(&self, given: &Layout) -> Result<()> {
        match &given.inner {
            Some(inner) if !inner.is_empty() && !self.is_inner => Err(Error::input(format!(
                "{} has no file {inner} for --inner",
                shown(&self.path)
            ))
            .hint("`refit show` lists its files")),
            _ => Ok(()),
        }
    }

    /// `None` unless the package is a `.deb`.
    pub fn maintainer_scripts(&self) -> Option<Vec<MaintainerScript>> {
        match &self.body {
            Body::Debian(_, control) => Some(control.scripts.clone()),
            _ => None,
        }
    }

    /// For an archive, the contents that it has at hand.
    pub fn known_contents(&self) -> Option<KnownContents> {
        match &self.body {
            Body::Tree(listing) | Body::Debian(listing, _) => listing.known_contents(),
            Body::List(_) | Body::Whole(_) => None,
        }
    }

    /// Makes the package. `strip` is the number of leading folders to drop. With `None`, the paths
    /// that the other side has decide that.
    pub fn line_up(&self, known: Known, strip: Option<usize>) -> Result<Package> {
        let package = match &self.body {
            Body::Whole(package) => Ok(package.clone()),
            Body::List(list) => self.line_up_list(list, known, strip),
            Body::Debian(listing, control) => line_up_debian(listing, control, strip),
            Body::Tree(listing) => self.line_up_tree(listing, known, strip),
        };
        package.context(|| format!("cannot read {}", shown(&self.path)))
    }

    fn line_up_list(&self, list: &[Listed], known: Known, strip: Option<usize>) -> Result<Package> {
        let lined_up = line_up::line_up(list, known, strip)?;
        let manifest = Manifest {
            header: guess::header(&self.path, Inside::default(), self.naming),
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

    fn line_up_tree(
        &self,
        listing: &Listing,
        known: Known,
        strip: Option<usize>,
    ) -> Result<Package> {
        let stripping = listing.stripping(known, strip);
        if let Some((earlier, package)) = self.lined_up.get()
            && *earlier == stripping
        {
            return Ok(package.clone());
        }
        let tree = listing.strip(&stripping)?;
        let payload = listing.payload.clone();
        let package = if tree.entries.contains_key(described::MANIFEST.as_bytes()) {
            described::read(&tree.entries, payload, tree.notes)?
        } else {
            let top_folder = listing.top_folder();
            let inside = Inside {
                top_folder: top_folder.as_deref(),
                files: Some((&tree.entries, &payload)),
            };
            let header = guess::header(&self.path, inside, self.naming);
            plain::read(header, tree.entries, payload, tree.notes)?
        };
        _ = self.lined_up.set((stripping, package.clone()));
        Ok(package)
    }
}

/// The top folder of a `.deb`, such as `usr`, is part of its paths. Only `strip` drops it.
fn line_up_debian(
    listing: &Listing,
    control: &DebianControl,
    strip: Option<usize>,
) -> Result<Package> {
    let tree = listing.strip(&Stripping::Depth(strip.unwrap_or(0)))?;
    let package = plain::read(
        control.header.clone(),
        tree.entries,
        listing.payload.clone(),
        tree.notes,
    )?;
    Ok(Package {
        debian: Some(control.clone()),
        ..package
    })
}

/// Chooses the leading folders to drop from two packages, so that they share as many paths as
/// possible.
pub fn line_up_pair(
    old: &Opened,
    new: &Opened,
    strip: Option<usize>,
) -> Result<(Package, Package)> {
    struct Attempt {
        shared_paths: usize,
        old: Package,
        new: Package,
    }
    let attempt = |new_strip| -> Result<Attempt> {
        let first = new.line_up(&|_| false, new_strip)?;
        let old = old.line_up(&|path| first.manifest.has(path), strip)?;
        let new = new.line_up(&|path| old.manifest.has(path), strip)?;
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
