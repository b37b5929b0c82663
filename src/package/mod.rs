//! Where the bytes come from: directories, archives, `.pkg` files and bare manifests.

mod archive;
mod described;
mod listing;
mod note;
pub mod pack;
pub mod payload;
mod pkg_syntax;
mod sniff;
mod symbian;
mod tar_reader;
#[cfg(test)]
mod tests;
mod zip_reader;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use listing::Listing;
pub use listing::hash_file;
pub use note::ReadingNote;
use payload::Payload;
use sniff::Content;

use crate::error::{Context, Error, Result};
use crate::manifest::checksum::Md5;
use crate::manifest::checksum_list::{self, Listed};
use crate::manifest::header::Mapping;
use crate::manifest::line_up::{self, Known};
use crate::manifest::{Header, Manifest, Sha256, version};
use crate::progress::Progress;
use crate::text::decode::require_text;
use crate::text::escape::{Bytes, Label, shown, visible};
use crate::text::toml_file;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// All payload, with no identity of its own.
    Plain,
    Described,
    /// Described, with a folder for each version.
    Series,
    /// A `refit.toml` on its own.
    BareManifest,
    ChecksumList,
}

/// One installable version.
#[derive(Clone, Debug, Default)]
pub struct Release {
    pub manifest: Arc<Manifest>,
    pub cqs: Option<Bytes>,
    pub ccs: Option<Bytes>,
}

#[derive(Clone)]
pub struct Package {
    pub form: Form,
    /// For a series, the net effect of all its versions.
    pub manifest: Arc<Manifest>,
    pub releases: Vec<Release>,
    /// What was dropped or assumed in reading it.
    pub notes: Vec<ReadingNote>,
    /// Conditions that it states and refit does not check.
    pub unchecked: Vec<String>,
    /// Programs that it would run and this host cannot.
    pub unrunnable: Vec<crate::manifest::RelPath>,
    pub payload: Arc<Payload>,
}

impl Package {
    /// A package that has one version.
    pub fn single(
        form: Form,
        release: Release,
        payload: Arc<Payload>,
        notes: Vec<ReadingNote>,
    ) -> Self {
        let manifest = release.manifest.clone();
        Self {
            form,
            manifest,
            releases: vec![release],
            notes,
            unchecked: Vec::new(),
            unrunnable: Vec::new(),
            payload,
        }
    }

    pub fn header(&self) -> &Header {
        &self.manifest.header
    }

    /// Whether its name and version are only guesses from a file name.
    pub fn is_anonymous(&self) -> bool {
        matches!(self.form, Form::Plain | Form::ChecksumList)
    }

    /// Gives an anonymous package the identity of `like`, or else the name given or guessed.
    pub fn identify(
        &mut self,
        like: Option<&Manifest>,
        name: Option<&str>,
        version: Option<&str>,
    ) -> Result<()> {
        let version = version.map_or(self.header().version.clone(), Into::into);
        let mut header = match like.map(|like| like.header.clone()) {
            Some(Header {
                uid,
                name,
                vendor,
                non_removable,
                ..
            }) => Header {
                uid,
                name,
                vendor,
                non_removable,
                version,
                ..Header::default()
            },
            None => Header {
                name: name.map_or(self.header().name.clone(), Into::into),
                version,
                ..Header::default()
            },
        };
        header.complete()?;
        self.amend(|manifest| {
            manifest.header = header;
            manifest.private = like.map(|like| like.private.clone()).unwrap_or_default();
        });
        Ok(())
    }

    /// A package that says who it is cannot be told otherwise.
    pub fn check_named(&self, name: Option<&str>, version: Option<&str>) -> Result<()> {
        let header = self.header();
        let name = name.filter(|name| ![header.name.raw(), header.uid.raw()].contains(name));
        match name.or(version.filter(|version| *version != header.version.raw())) {
            Some(other) => Err(Error::input(format!(
                "the package says that it is {header}, not {}",
                visible(other)
            ))
            .hint("--name and --as-version are for packages without a refit.toml")),
            None => Ok(()),
        }
    }

    /// Has it take over from the package with this uid, as if its `upgrade_mapping` said so.
    pub fn succeed(&mut self, uid: Label) {
        for manifest in self
            .releases
            .iter_mut()
            .map(|release| &mut release.manifest)
            .chain([&mut self.manifest])
        {
            Arc::make_mut(manifest)
                .header
                .upgrade_mapping
                .push(Mapping {
                    uid: uid.clone(),
                    versions: None,
                    part: None,
                });
        }
    }

    /// Amends the manifest of a package that has a single version.
    pub fn amend(&mut self, change: impl FnOnce(&mut Manifest)) {
        change(Arc::make_mut(&mut self.manifest));
        if let [release] = &mut self.releases[..] {
            release.manifest = self.manifest.clone();
        }
    }
}

/// How to read a package.
#[derive(Clone)]
pub struct Reader {
    pub progress: Progress,
    /// Content that is installed already: its MD5 is known, and it will not be staged.
    pub installed: Arc<HashMap<Sha256, Md5>>,
    /// The most that an archive may expand to.
    pub room: u64,
    pub language: Option<String>,
    /// Where a stub's executables are.
    pub rom: Option<PathBuf>,
}

impl Reader {
    pub fn new(progress: &Progress) -> Self {
        let room = crate::limits::EXPANDED_BYTES;
        Self {
            progress: progress.clone(),
            installed: Arc::default(),
            room,
            language: None,
            rom: None,
        }
    }

    pub fn open(&self, path: &Path) -> Result<Opened> {
        let open = || -> Result<Body> {
            Ok(match sniff::content(path)? {
                Content::Directory => Body::Tree(listing::of_directory(path, self)?),
                Content::Archive(format) => Body::Tree(listing::of_archive(path, format, self)?),
                Content::ChecksumList(bytes) => Body::List(checksum_list::parse(&bytes)?),
                Content::Symbian(bytes) => {
                    Body::Whole(symbian::read(&require_text(&bytes)?, path, self)?)
                }
                Content::Manifest(bytes) => {
                    Body::Whole(described::bare(&toml_file::text_of(&bytes)?)?)
                }
            })
        };
        let body = open().context(|| format!("cannot read {}", shown(path)))?;
        Ok(Opened {
            path: path.to_owned(),
            body,
        })
    }
}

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

impl Opened {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Decides which leading folders to drop, by what the other side has, unless `strip` says.
    pub fn settle(&self, known: Known, strip: Option<usize>) -> Result<Package> {
        let settle = || match &self.body {
            Body::Whole(package) => Ok(package.clone()),
            Body::List(list) => {
                let lined_up = line_up::line_up(list, known, strip)?;
                let manifest = Manifest {
                    header: self.guess_header(None),
                    files: Arc::new(lined_up.files),
                    ..Manifest::default()
                };
                let release = Release {
                    manifest: Arc::new(manifest),
                    ..Release::default()
                };
                Ok(Package::single(
                    Form::ChecksumList,
                    release,
                    Arc::default(),
                    lined_up.notes.into_iter().map(ReadingNote::List).collect(),
                ))
            }
            Body::Tree(listing) => {
                let mut tree = listing.strip(known, strip)?;
                let (payload, mut notes) = (listing.payload.clone(), tree.notes.clone());
                if tree.entries.contains_key(described::MANIFEST.as_bytes()) {
                    return described::read(&tree.entries, payload, notes);
                }
                if tree.entries.is_empty() {
                    return Err(Error::input("it holds no files"));
                }
                if listing::undo_builder_umask(&mut tree.entries) {
                    notes.push(ReadingNote::DroppedBuildersUmask);
                }
                let header = self.guess_header(listing.top_folder().as_deref());
                let (files, dirs) = listing::split_folders(tree.entries);
                let manifest = Arc::new(Manifest {
                    header,
                    files: Arc::new(files),
                    dirs,
                    ..Manifest::default()
                });
                Ok(Package::single(
                    Form::Plain,
                    Release {
                        manifest,
                        ..Release::default()
                    },
                    payload,
                    notes,
                ))
            }
        };
        settle().context(|| format!("cannot read {}", shown(&self.path)))
    }

    fn guess_header(&self, top_folder: Option<&str>) -> Header {
        let path = if self.path.file_name().is_some() {
            self.path.clone()
        } else {
            self.path.canonicalize().unwrap_or_default()
        };
        let file_name = path
            .file_name()
            .map_or("package".into(), |name| name.to_string_lossy());
        let (name, version) = version::split_file_name(&file_name);
        let version = version.or_else(|| version::split_file_name(top_folder?).1);
        Header {
            uid: name.into(),
            name: name.into(),
            version: version.unwrap_or(version::UNKNOWN).into(),
            ..Header::default()
        }
    }
}

/// Settles two packages against each other, so that as many paths as possible line up.
pub fn settle_pair(old: &Opened, new: &Opened, strip: Option<usize>) -> Result<(Package, Package)> {
    let attempt = |new_strip| -> Result<(usize, Package, Package)> {
        let first = new.settle(&|_| false, new_strip)?;
        let old = old.settle(&|path| first.manifest.has(path), strip)?;
        let new = new.settle(&|path| old.manifest.has(path), strip)?;
        let shared = new
            .manifest
            .files
            .keys()
            .filter(|path| old.manifest.files.contains_key(*path));
        Ok((shared.count(), old, new))
    };
    let mut best = attempt(strip)?;
    if let (Body::List(list), None) = (&new.body, strip) {
        for other in
            (1..=line_up::most_to_strip(list)).filter_map(|depth| attempt(Some(depth)).ok())
        {
            if other.0 > best.0 {
                best = other;
            }
        }
    }
    Ok((best.1, best.2))
}
