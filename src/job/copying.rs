//! Looks at what a copy of the root would take.

use std::path::Path;

use super::request::Request;
use super::sources::Sources;
use crate::error::Result;
use crate::plan::copying::{Copying, PlannedCopy};
use crate::plan::table::Table;
use crate::root::copy::{CopySurvey, folders_for_copies};
use crate::root::listing::Listing;
use crate::root::place::Place;
use crate::root::resolve::free_space;
use crate::sys;

fn going_to(folder: &Path, survey: CopySurvey) -> Result<PlannedCopy> {
    Ok(PlannedCopy {
        survey,
        folder: Place::new(folder.as_os_str().as_encoded_bytes()),
        volume: sys::at_any_length(folder, sys::stat)?.volume,
        free: free_space(folder),
    })
}

pub fn plan(request: &Request, sources: &Sources, table: &Table) -> Result<Copying> {
    let root = &request.root;
    let mut copying = Copying::default();
    if super::service(request, sources, table).preflight.is_some()
        && let Some(folder) = folders_for_copies(root).first()
    {
        let listing = if root.path.exists() {
            Listing::of(&root.path)?
        } else {
            Listing::default()
        };
        copying.throwaway = Some(going_to(
            folder,
            CopySurvey::of_throwaway(root, &listing, &sources.follow)?,
        )?);
    }
    Ok(copying)
}
