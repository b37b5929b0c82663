//! The copies of the root that a run makes.

use super::note::Note;
use super::step::{Step, Work};
use crate::root::copy::CopySurvey;
use crate::root::disk::Free;
use crate::root::place::Place;
use crate::sys::Volume;

/// One copy, and the filesystem that it goes to.
#[derive(Clone, Debug)]
pub struct PlannedCopy {
    pub survey: CopySurvey,
    pub folder: Place,
    pub volume: Volume,
    pub free: Free,
}

#[derive(Clone, Debug, Default)]
pub struct Copying {
    /// The copy that a preflight needs.
    pub throwaway: Option<PlannedCopy>,
}

fn has_preflight(steps: &[Step]) -> bool {
    steps
        .iter()
        .any(|it| matches!(it.work, Work::Preflight { .. }))
}

impl Copying {
    /// The copies that these steps make.
    pub fn copies(&self, steps: &[Step]) -> Vec<&PlannedCopy> {
        Vec::from_iter(self.throwaway.iter().filter(|_| has_preflight(steps)))
    }

    pub fn notes(&self, steps: &[Step]) -> Vec<Note> {
        let mut notes = Vec::new();
        let copies = self.copies(steps);
        if let Some(PlannedCopy { survey, .. }) = copies.last() {
            notes.push(Note::CopySize {
                files: survey.files,
                bytes: survey.bytes,
                left_out: [&survey.unreadable[..], &survey.special].concat(),
            });
            notes.extend(has_preflight(steps).then(|| Note::NoSandbox(survey.links_out.clone())));
        }
        notes
    }
}
