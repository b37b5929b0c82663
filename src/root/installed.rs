//! The packages in a root, as plain data.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::version_log::VersionEntry;
use crate::error::{Error, Result};
use crate::manifest::glob::Glob;
use crate::manifest::layout::Layout;
use crate::manifest::variant::common_name;
use crate::manifest::{Entry, Header, Identity, Manifest, RelPath, Sha256};
use crate::text::escape::{Bytes, Label};
use crate::text::words::list;

/// A file that a hotfix wrote, and that no listed version has shipped since.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hotfix {
    pub version: Label,
    /// What the last listed version had there.
    pub before: Option<Entry>,
}

/// Where a file on the disk comes from, if not from what the installed manifest has at its path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Descent {
    /// The shipped file that it descends from. `None` if refit never knew one.
    pub base: Option<Entry>,
    /// The shipped example that it is a copy of.
    pub example: Option<RelPath>,
}

/// What is known of an installed package beyond its manifest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// Whether the package was in the root before refit managed it.
    pub adopted: bool,
    /// Whether its manifest was made from the root itself. Any of its files may then be the
    /// operator's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unproven: bool,
    /// The parts that the operator left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub omitted_parts: Vec<String>,
    /// The package's `ccs` script. It is kept for the removal, when the package is long gone.
    pub ccs: Option<Bytes>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub hotfixes: BTreeMap<RelPath, Hotfix>,
    /// Merge bases of edited files that a series passed over on its way to a later version.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub merge_bases: BTreeMap<RelPath, Entry>,
    /// The files that stayed as they were while the package moved on.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub kept: BTreeMap<RelPath, Descent>,
    /// The packages that came inside this one, and are removed with it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub embedded: Vec<Identity>,
    /// How the release's paths became the manifest's. Later releases are read in the same way.
    #[serde(skip_serializing_if = "Layout::is_empty")]
    pub layout: Layout,
}

/// An installed package, patch or ROM stub.
#[derive(Clone, Debug)]
pub struct Record {
    manifest: Arc<Manifest>,
    id: Arc<OnceLock<Sha256>>,
    /// Whether the record was read from the state. If so, its manifest is stored there already.
    is_stored: bool,
    pub history: History,
}

impl Record {
    pub fn new(manifest: Arc<Manifest>, history: History) -> Self {
        Self {
            manifest,
            id: Arc::default(),
            is_stored: false,
            history,
        }
    }

    pub(super) fn loaded(id: Sha256, manifest: Manifest, history: History) -> Self {
        Self {
            manifest: Arc::new(manifest),
            id: Arc::new(id.into()),
            is_stored: true,
            history,
        }
    }

    pub fn manifest(&self) -> &Arc<Manifest> {
        &self.manifest
    }

    pub fn header(&self) -> &Header {
        &self.manifest.header
    }

    /// The SHA-256 of its manifest, which is also the name of the manifest's file.
    pub fn id(&self) -> Sha256 {
        *self.id.get_or_init(|| self.manifest.toml_digest())
    }

    pub fn is_stored(&self) -> bool {
        self.is_stored
    }

    /// Whether it describes files in the ROM.
    pub fn is_stub(&self) -> bool {
        self.header().stub.is_some()
    }

    pub fn is_patch(&self) -> bool {
        !self.is_stub() && self.header().kind().is_patch()
    }

    /// Whether it is a package in its own right: neither a patch nor a stub.
    pub fn is_base(&self) -> bool {
        !self.is_stub() && !self.is_patch()
    }

    /// Whether it is a stub that owns this ROM path.
    pub fn covers_in_rom(&self, path: &RelPath) -> bool {
        let matches = |path: &RelPath| self.stub_paths().any(|its| its.matches_whole(path));
        let matches_variant =
            || RelPath::new(common_name(path.bytes())).is_ok_and(|it| matches(&it));
        matches(path)
            || self.names_in_rom(path)
            || (self.header().is_symbian() && matches_variant())
    }

    /// Whether it is a stub that has this ROM path in full, and not by a wildcard.
    pub fn names_in_rom(&self, path: &RelPath) -> bool {
        let is_variant =
            |its: &Glob| common_name(its.unescaped().as_bytes()) == common_name(path.bytes());
        self.stub_paths()
            .any(|its| its.names(path) || (self.header().is_symbian() && is_variant(its)))
    }

    fn stub_paths(&self) -> impl Iterator<Item = &Glob> {
        self.header().stub.iter().flatten()
    }

    /// Whether it is a version of this package or patch.
    pub fn is_version_of(&self, package: &Identity) -> bool {
        let header = self.header();
        header.uid == package.uid
            && if package.kind.is_patch() {
                self.is_patch() && header.name == package.name
            } else {
                self.is_base()
            }
    }

    /// Its files, and the earlier versions of them that a diff or a merge may need.
    pub fn pristine_files(&self) -> impl Iterator<Item = (&RelPath, &Entry)> {
        let History {
            hotfixes,
            merge_bases,
            kept,
            ..
        } = &self.history;
        let hotfixed = hotfixes
            .iter()
            .filter_map(|(path, it)| Some((path, it.before.as_ref()?)));
        let kept = kept
            .iter()
            .filter_map(|(path, it)| Some((path, it.base.as_ref()?)));
        self.manifest
            .files
            .iter()
            .chain(hotfixed)
            .chain(merge_bases)
            .chain(kept)
    }

    /// The record as it is once the operator has renamed these folders, for a root with `layout`.
    pub fn with_folders_renamed(
        &self,
        renames: &Layout,
        layout: Layout,
    ) -> std::result::Result<Self, String> {
        let mut kept = renames.place_all(&self.history.kept)?;
        for example in kept.values_mut().filter_map(|it| it.example.as_mut()) {
            *example = RelPath::new(renames.place(example.bytes()).unwrap_or_default())?;
        }
        let history = History {
            hotfixes: renames.place_all(&self.history.hotfixes)?,
            merge_bases: renames.place_all(&self.history.merge_bases)?,
            kept,
            layout,
            ..self.history.clone()
        };
        Ok(Self::new(
            Arc::new(renames.place_manifest(&self.manifest)?),
            history,
        ))
    }

    /// Whether `other` came inside it.
    pub fn embeds(&self, other: &Self) -> bool {
        self.history
            .embedded
            .iter()
            .any(|inner| other.is_version_of(inner))
    }

    /// Whether both are versions of one package, patch or stub.
    pub fn is(&self, other: &Self) -> bool {
        let key = |record: &Self| (record.is_stub(), record.is_patch());
        self.header().uid == other.header().uid
            && key(self) == key(other)
            && (self.is_base() || self.header().name == other.header().name)
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.manifest == other.manifest && self.history == other.history
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Installed {
    pub records: Vec<Record>,
    pub versions: Vec<VersionEntry>,
    pub rom: Option<Bytes>,
}

impl Installed {
    /// The package with this uid, its patches and its stub.
    pub fn of_uid<'a>(&'a self, uid: &Label) -> impl Iterator<Item = &'a Record> {
        self.records
            .iter()
            .filter(move |record| record.header().uid == *uid)
    }

    pub fn base(&self, uid: &Label) -> Option<&Record> {
        self.of_uid(uid).find(|record| record.is_base())
    }

    pub fn stub(&self, uid: &Label) -> Option<&Record> {
        self.of_uid(uid).find(|record| record.is_stub())
    }

    /// The package that a plain one stands for: the one with this name or uid, or the only one.
    pub fn target_of_plain(&self, name: Option<&str>) -> Result<Option<&Record>> {
        if let Some(name) = name {
            let is_it = |header: &Header| header.name.raw() == name || header.uid.raw() == name;
            return Ok(self.bases().find(|record| is_it(record.header())));
        }
        if self.bases().count() > 1 {
            let names = list(self.bases().map(|record| &record.header().name));
            let message =
                "the root has several packages, and a plain package does not say which it upgrades";
            return Err(Error::input(message).hint(format!("give --name with one of: {names}")));
        }
        Ok(self.bases().next())
    }

    /// The installed package with this uid, or else the one that the system came with.
    pub fn provider(&self, uid: &Label) -> Option<&Record> {
        self.base(uid).or_else(|| self.stub(uid))
    }

    /// The record of the package, patch or stub that the manifest is a version of.
    pub fn earlier_version_of(&self, manifest: &Arc<Manifest>) -> Option<&Record> {
        let incoming = Record::new(manifest.clone(), History::default());
        self.records.iter().find(|record| record.is(&incoming))
    }

    pub fn bases(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.is_base())
    }

    /// The package that ships `path`. Several may ship one empty folder.
    pub fn owner(&self, path: &[u8]) -> Option<(&Record, &Entry)> {
        self.records
            .iter()
            .find_map(|record| Some((record, record.manifest.files.get(path)?)))
    }

    /// The files that stayed as they were while their packages moved on.
    pub fn kept(&self) -> impl Iterator<Item = (&RelPath, &Descent)> {
        self.records.iter().flat_map(|record| &record.history.kept)
    }

    /// Where the file at `path` comes from, if it is one of [`Self::kept`].
    pub fn descent(&self, path: &RelPath) -> Option<&Descent> {
        self.records
            .iter()
            .find_map(|record| record.history.kept.get(path))
    }

    /// Replaces the record's earlier version, or adds it.
    pub fn put(&mut self, record: Record) {
        match self.records.iter_mut().find(|other| other.is(&record)) {
            Some(earlier) => *earlier = record,
            None => self.records.push(record),
        }
    }

    /// Forgets whichever version of this package, patch or stub is installed.
    pub fn drop_record(&mut self, record: &Record) {
        self.records.retain(|other| !other.is(record));
    }

    /// Every content that a diff or a merge may need as its old side.
    pub fn pristine_entries(&self) -> impl Iterator<Item = &Entry> {
        let files = self.records.iter().flat_map(Record::pristine_files);
        files.map(|(_, entry)| entry)
    }
}
