//! What the readers of each task share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::job::request::Request;
use crate::manifest::{Entry, Files};
use crate::package::debian::MaintainerScript;
use crate::package::vendor::Vetting;
use crate::package::{Device, Dialect, KnownContents, Naming, Reader};
use crate::plan::note::Note;
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::root::installed::Installed;
use crate::root::resolve::{Scanner, free_space};
use crate::root::settings::Settings;
use crate::text::escape::shown;

/// A package below this size is read even if it does not fit. Its plan then shows the `no-space`
/// rule.
const ALWAYS_READ_BYTES: u64 = 1 << 30;

pub struct Reading<'a> {
    pub request: &'a Request,
    pub progress: &'a Progress,
    pub settings: &'a Settings,
    pub installed: Installed,
    pub contents: Contents,
    pub scanner: Scanner,
    pub notes: Vec<Note>,
    pub vetting: Option<Vetting>,
    pub contradicting_from: Option<(PathBuf, Arc<Files>)>,
    pub earlier_scripts: Option<Vec<MaintainerScript>>,
}

impl Reading<'_> {
    /// A reader of packages that knows what the root has already, and how much more it can hold.
    pub fn reader(&self) -> Reader {
        let mut known_contents = KnownContents::default();
        let mut installed_bytes: u64 = 0;
        for record in &self.installed.records {
            let files = &record.manifest().files;
            let checksums = || {
                files
                    .values()
                    .filter_map(Entry::sums)
                    .filter_map(|sums| sums.sha256.zip(sums.md5))
            };
            let has_pristine_copies =
                || checksums().any(|(digest, _)| self.contents.pristine.pack_of(&digest).is_some());
            // A package adopted from a list has no pristine copies. They are taken now.
            if !record.history.adopted || has_pristine_copies() {
                known_contents.md5s.reserve(files.len());
                known_contents.md5s.extend(checksums());
            }
            installed_bytes += files.values().filter_map(Entry::size).sum::<u64>();
        }
        let free = free_space(&self.request.root.path)
            .bytes
            .max(ALWAYS_READ_BYTES);
        Reader {
            known_contents: Arc::new(known_contents),
            room: free.saturating_add(installed_bytes),
            pkg_dialect: match self.request.options.behaviour().reads_pkg_as_makesis {
                false => Dialect::FirstRelease,
                true => Dialect::Makesis,
            },
            naming: match self.request.options.behaviour().passes_over_platforms {
                false => Naming::FirstNumber,
                true => Naming::Current,
            },
            language: self.request.options.language.clone(),
            device: self.device(),
            ships_repositories: !self.request.options.behaviour().spares_repositories,
            as_file: self.request.options.as_file.clone(),
            inner: self.layout(None).inner,
            ..Reader::new(self.progress)
        }
    }

    /// Turns a failure into a note that names its cause. Use it for what a plan can do without.
    pub fn or_note<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.notes.push(Note::Unreadable(error.message)))
            .ok()
    }

    /// The root as the conditions of a Symbian package see it.
    fn device(&self) -> Device {
        let mut records = Vec::from_iter(&self.installed.records);
        records.sort_by_key(|record| (record.is_patch(), record.is_stub()));
        Device {
            attributes: self.request.options.device.clone(),
            root: Some(self.request.root.path.clone()),
            // A ROM that is not there fails the job later, with its own message.
            rom: self.rom().ok().flatten(),
            packages: records
                .iter()
                .map(|record| record.header().clone())
                .collect(),
        }
    }

    /// Whether an old release is the root itself, which proves nothing about whose each file is.
    pub fn is_the_root(&self, release: &Path) -> bool {
        let is_root = release
            .canonicalize()
            .is_ok_and(|real| real == self.request.root.path);
        is_root && self.request.options.behaviour().doubts_root_as_release
    }

    /// A reader of old releases. If the release is the root itself, the reader skips the state.
    pub fn reader_of_old(&self, release: &Path) -> Reader {
        let passes_over = self
            .is_the_root(release)
            .then(|| self.request.root.state.clone());
        Reader {
            passes_over,
            ..self.reader()
        }
    }

    /// Where the root's ROM is, if it has one. Fails if that is not there.
    pub fn rom(&self) -> Result<Option<PathBuf>> {
        let recorded = self
            .installed
            .rom
            .as_ref()
            .map(|rom| rom.as_path().to_owned());
        match self.settings.rom.clone().or(recorded) {
            Some(rom) if !rom.is_dir() => Err(Error::input(format!(
                "the ROM {} is not there",
                shown(&rom)
            ))
            .hint("mount it, or correct the rom setting")),
            rom => Ok(rom),
        }
    }
}
