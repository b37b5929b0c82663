//! Where the bytes come from: folders, archives, Symbian packages and bare manifests.

mod archive;
pub mod debian;
pub mod deflated;
mod described;
mod folders;
mod guess;
mod known_contents;
mod laid_out;
mod listing;
mod note;
mod opened;
pub mod pack;
pub mod payload;

mod plain;
pub mod private_copy;
mod reader;
mod sniff;
mod spool;
mod symbian;

pub mod vendor;

use std::sync::Arc;

pub use archive::fill;
pub use guess::Naming;
pub use known_contents::KnownContents;
pub use listing::hash_file;
pub use note::{ReadingNote, SymbianNote};
pub use opened::{Opened, line_up_pair};
use payload::Payload;
pub use reader::Reader;
use symbian::Resolution;
pub use symbian::{Attribute, BranchOutcome, Condition, Device, Dialect};

use crate::error::{Error, Result};
use crate::manifest::header::Mapping;
use crate::manifest::layout::Layout;
use crate::manifest::{Header, Manifest, RelPath};
use crate::text::escape::{Bytes, Label, visible};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A package with no `refit.toml`. It is all payload, and states no identity.
    Plain,
    Described,
    /// A package with a `refit.toml`, and a folder for each version.
    Series,
    /// A `refit.toml` on its own.
    BareManifest,
    ChecksumList,
}

/// Which meanings the paths of a package have, beyond being paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conventions {
    None,
    /// Folders such as `private/` and `sys/bin/` are special, and a library has variants.
    Symbian,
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
    /// The name that a plain package came with: the one in a `.deb`'s control file, or else the one
    /// in its file name. A file name counts only if it has a version too.
    pub name_by_file: Option<Label>,
    /// How its paths were changed to the root's.
    pub layout: Layout,
    /// For a `.deb`, what its control files say.
    pub debian: Option<debian::DebianControl>,
    /// What was dropped or assumed in reading the package.
    pub notes: Vec<ReadingNote>,
    /// Conditions that the package states and refit does not check.
    pub unchecked: Vec<String>,
    /// Programs that the package wants run, and that this host cannot run.
    pub unrunnable: Vec<RelPath>,
    /// Why the package can be shown but not installed. `None` if it can be installed.
    pub refusal: Option<Error>,
    /// For a Symbian package, the source from which it is rebuilt when other parts are chosen.
    pub symbian: Option<Arc<Resolution>>,
    /// The packages inside this one. They are installed before it, in this order.
    pub embedded: Vec<Package>,
    /// The contents of the files, including those of embedded packages at any depth.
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
            name_by_file: None,
            layout: Layout::default(),
            debian: None,
            unchecked: Vec::new(),
            unrunnable: Vec::new(),
            refusal: None,
            symbian: None,
            embedded: Vec::new(),
            payload,
        }
    }

    fn without_scripts(
        form: Form,
        manifest: Manifest,
        payload: Arc<Payload>,
        notes: Vec<ReadingNote>,
    ) -> Self {
        let release = Release {
            manifest: Arc::new(manifest),
            ..Release::default()
        };
        Self::single(form, release, payload, notes)
    }

    pub fn header(&self) -> &Header {
        &self.manifest.header
    }

    /// A uid that is only guessed from a file name says nothing about the package.
    pub fn conventions(&self) -> Conventions {
        let header = self.header();
        let uid_is_guessed = self.is_anonymous() && header.uid == header.name;
        if header.is_symbian() && !uid_is_guessed {
            Conventions::Symbian
        } else {
            Conventions::None
        }
    }

    /// The embedded packages at any depth, and then this one, in the order of installing.
    pub fn with_embedded(&self) -> Vec<&Self> {
        let inner = self.embedded.iter().flat_map(Self::with_embedded);
        inner.chain([self]).collect()
    }

    /// The conditions of a Symbian package, and how each came out.
    pub fn conditions(&self) -> &[Condition] {
        self.symbian.as_ref().map_or(&[], |it| &it.conditions)
    }

    /// Rebuilds a Symbian package with the options of the `omitted` parts off. Any other package is
    /// returned unchanged.
    pub fn with_options_off(&self, omitted: &[String]) -> Result<Self> {
        match &self.symbian {
            Some(resolution) if !self.manifest.parts.is_empty() => {
                let mut package = symbian::lower(resolution, omitted)?;
                for mapping in &self.header().upgrade_mapping {
                    package.succeed(mapping.uid.clone());
                }
                Ok(package)
            }
            _ => Ok(self.clone()),
        }
    }

    /// Fails if the package can only be shown, and not installed.
    pub fn check_not_refused(&self) -> Result<()> {
        match &self.refusal {
            Some(refusal) => Err(refusal.clone().within(self.header())),
            None => Ok(()),
        }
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
        let mut header = match like {
            Some(like) => Header {
                uid: like.header.uid.clone(),
                name: like.header.name.clone(),
                vendor: like.header.vendor.clone(),
                non_removable: like.header.non_removable,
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

    /// Fails if `name` or `version` contradicts what the package says of itself.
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

    /// Makes this package succeed the one with this uid, as if its `upgrade_mapping` said so.
    pub fn succeed(&mut self, uid: Label) {
        let mapping = Mapping {
            uid,
            versions: None,
            part: None,
        };
        for release in &mut self.releases {
            let header = &mut Arc::make_mut(&mut release.manifest).header;
            header.upgrade_mapping.push(mapping.clone());
        }
        let header = &mut Arc::make_mut(&mut self.manifest).header;
        header.upgrade_mapping.push(mapping);
    }

    /// Amends the manifest of a package that has a single version.
    pub fn amend(&mut self, change: impl FnOnce(&mut Manifest)) {
        change(Arc::make_mut(&mut self.manifest));
        if let [release] = &mut self.releases[..] {
            release.manifest = self.manifest.clone();
        }
    }
}
