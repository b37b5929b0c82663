//! The copies of the root that a run makes.

use std::path::PathBuf;

use jiff::Timestamp;

use super::note::Note;
use super::step::{Step, Work};
use crate::root::beside::Switch;
use crate::root::copy::CopySurvey;
use crate::root::disk::Free;
use crate::root::place::Place;
use crate::sys::Volume;
use crate::text::escape::Bytes;

/// One copy, and the filesystem that it goes to.
#[derive(Clone, Debug)]
pub struct PlannedCopy {
    pub survey: CopySurvey,
    pub folder: Place,
    pub volume: Volume,
    pub free: Free,
}

/// The folder that the link led to before the changes that a rollback undoes.
#[derive(Clone, Debug)]
pub struct OldData {
    pub folder: PathBuf,
    pub left: Timestamp,
    /// Whether the rollback takes its data from there.
    pub is_taken: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Copying {
    /// The copy that a preflight needs, unless it can run in the new folder.
    pub throwaway: Option<PlannedCopy>,
    /// `None` for a run in place.
    pub switch: Option<(Switch, PlannedCopy)>,
    pub old_data: Option<OldData>,
    /// The link and its folder, if a run in place would rewrite a folder that is named for its version.
    pub versioned_link: Option<(Bytes, Bytes)>,
}

/// Whether a step after this one changes files.
pub fn changes_files_later(steps: &[Step], at: usize) -> bool {
    steps[at..]
        .iter()
        .any(|it| matches!(it.work, Work::Files { .. }))
}

fn preflight_in(steps: &[Step]) -> Option<usize> {
    steps
        .iter()
        .position(|it| matches!(it.work, Work::Preflight { .. }))
}

impl Copying {
    pub fn switch_in(&self, steps: &[Step]) -> Option<&Switch> {
        let switch = self.switch.as_ref().map(|(switch, _)| switch);
        switch.filter(|_| steps.iter().any(|it| it.work == Work::Switch))
    }

    pub fn takes_old_data(&self) -> bool {
        self.old_data.as_ref().is_some_and(|it| it.is_taken)
    }

    /// The copies that these steps make.
    pub fn copies(&self, steps: &[Step]) -> Vec<&PlannedCopy> {
        let lasting = self
            .switch
            .as_ref()
            .map(|(_, copy)| copy)
            .filter(|_| self.switch_in(steps).is_some());
        let needs_its_own = |at| lasting.is_none() || changes_files_later(steps, at);
        let throwaway = self
            .throwaway
            .as_ref()
            .filter(|_| preflight_in(steps).is_some_and(needs_its_own));
        lasting.into_iter().chain(throwaway).collect()
    }

    pub fn notes(&self, steps: &[Step]) -> Vec<Note> {
        let mut notes = Vec::from_iter(self.switch_in(steps).cloned().map(Note::Switches));
        if let Some((link, folder)) = self
            .versioned_link
            .clone()
            .filter(|_| changes_files_later(steps, 0))
        {
            notes.push(Note::CouldGoBeside { link, folder });
        }
        let copies = self.copies(steps);
        if let Some(PlannedCopy { survey, .. }) = copies.last() {
            notes.push(Note::CopySize {
                files: survey.files,
                bytes: survey.bytes,
                left_out: [&survey.unreadable[..], &survey.special].concat(),
            });
            notes.extend(preflight_in(steps).map(|_| Note::NoSandbox(survey.links_out.clone())));
        }
        notes
    }
}
