//! The read stage: the root's state and settings, and whatever else the task names.

mod adoption;
mod layout;
mod old_release;
mod opening;
mod reading;
mod rollback;
mod single_file;
mod upgrade;

use std::path::PathBuf;
use std::sync::Arc;

use reading::Reading;
pub use rollback::Passed;

use super::request::{Request, Task};
use crate::error::Result;
use crate::host::processes::Processes;
use crate::manifest::{Files, RelPath};
use crate::package::Package;
use crate::package::debian::MaintainerScript;
use crate::package::vendor::Vetting;
use crate::plan::evidence::Evidence;
use crate::plan::note::Note;
use crate::plan::route::Goal;
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::root::installed::Installed;
use crate::root::pristine::Pristine;
use crate::root::resolve::Scanner;
use crate::root::scan::RootScan;
use crate::root::settings::Settings;
use crate::root::state::State;
use crate::sys;

const MANY_FILES: usize = 50_000;

/// What a job has read. None of it changes while the operator decides.
pub struct Sources {
    pub settings: Settings,
    /// The state on the disk, and its packages.
    pub state: State,
    pub stored: Installed,
    /// The stored packages, plus the release that `--from` names.
    pub installed: Installed,
    pub goal: Goal,
    pub contents: Arc<Contents>,
    /// The symlinks out of the root that changes may pass through.
    pub follow: Vec<RelPath>,
    /// How many transactions a rollback undoes.
    pub undoing: usize,
    pub passed: Passed,
    /// Those that use the root, without their libraries.
    pub processes: Processes,
    pub notes: Vec<Note>,
    /// The result of checking the new package, if there is one.
    pub vetting: Option<Vetting>,
    /// What `--from` names and its files, if the root's record says something else.
    pub contradicting_from: Option<(PathBuf, Arc<Files>)>,
    /// The maintainer scripts of the `.deb` that `--from` names.
    pub earlier_scripts: Option<Vec<MaintainerScript>>,
}

impl Sources {
    /// Adds what is known of the download itself.
    pub fn with_download(&self, request: &Request, evidence: Evidence) -> Evidence {
        let objections = self.vetting.iter().flat_map(|vetting| &vetting.objections);
        Evidence {
            objections: objections.cloned().collect(),
            installed_as_one_file: single_file::installed_as_one_file(request, &self.installed),
            ..evidence
        }
    }

    /// The package that is installed or adopted.
    pub fn package(&self) -> Option<&Package> {
        match &self.goal {
            Goal::Install { package, .. } => Some(package),
            Goal::Adopt(adoption) => Some(&adoption.package),
            Goal::Remove(_) | Goal::Restore | Goal::Rollback { .. } => None,
        }
    }
}

/// Reads the sources. Also returns the scan, which has hashed what it could in the meantime.
pub fn read(request: &Request, progress: &Progress) -> Result<(Sources, RootScan)> {
    let root = &request.root;
    progress.begin("Reading the installed manifests", 0);
    let settings = match &request.original {
        Some(original) => Settings::load(original)?.for_rehearsal(),
        None => Settings::load(root)?,
    };
    let state = State::current(root)?;
    let (stored, pristine) = rayon::join(|| state.installed(root), || Pristine::load(root));
    let stored = stored?;

    let mut follow = [&settings.follow[..], &request.options.follow].concat();
    let mut journals = Vec::new();
    let mut passed = Passed::default();
    let is_rollback = matches!(request.task, Task::Rollback);
    if is_rollback
        && request.options.restore_data
        && request.back_to.is_none()
        && let Some(left) =
            Passed::by_last_rollback(root, &state, request.options.service.restore.is_some())?
    {
        passed = left;
    } else if is_rollback {
        journals = rollback::to_undo(root, &state, request.back_to)?;
        let transactions = journals.iter().map(|(id, _)| *id).collect();
        passed = Passed::new(
            root,
            transactions,
            journals.iter().map(|(_, journal)| journal),
        )?;
        follow.extend(
            journals
                .iter()
                .flat_map(|(_, journal)| journal.follow.clone()),
        );
    }
    let undoing = journals.len();
    let mut reading = Reading {
        request,
        progress,
        settings: &settings,
        installed: stored.clone(),
        contents: Contents::of_root(&root.path, pristine?),
        scanner: Scanner::new(root, &follow)?,
        notes: Vec::from_iter(passed.left_by.map(|entry| Note::DataOnly { entry })),
        vetting: None,
        contradicting_from: None,
        earlier_scripts: None,
    };
    reading.notes.extend(
        request
            .original
            .iter()
            .map(|it| Note::Rehearsal(it.known_as().into())),
    );
    reading
        .notes
        .extend(passed.unreadable.take().map(Note::Unreadable));
    if !request.options.behaviour().matches_normal_forms {
        reading.scanner.take_names_literally();
    }
    let goal = match &request.task {
        Task::Upgrade(given) => upgrade::read(&mut reading, given)?,
        Task::Adopt(release) => adoption::read(&mut reading, release)?,
        Task::Remove(name) => Goal::Remove(name.clone()),
        Task::Rollback if passed.left_by.is_some() => rollback::of_data_only(&reading),
        Task::Rollback => rollback::read(&mut reading, journals)?,
        Task::Restore => Goal::Restore,
    };
    let records = reading.installed.records.iter();
    if records.map(|it| it.manifest().files.len()).sum::<usize>() > MANY_FILES {
        // An archive's listing has just been dropped, and the table will not fit in its gaps.
        sys::heap::return_free_memory();
    }
    let rom = reading.rom()?;
    let Reading {
        installed,
        contents,
        scanner,
        notes,
        vetting,
        contradicting_from,
        earlier_scripts,
        ..
    } = reading;
    let mut scan = RootScan::new(scanner, rom);
    if request.options.behaviour().follows_links_to_files {
        scan.follow_to_files(&follow);
    }
    let sources = Sources {
        settings,
        state,
        stored,
        installed,
        goal,
        contents: Arc::new(contents),
        follow,
        undoing,
        passed,
        processes: Processes::default(),
        notes,
        vetting,
        contradicting_from,
        earlier_scripts,
    };
    Ok((sources, scan))
}
