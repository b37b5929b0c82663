//! Looks at what a copy of the root would take.

use std::path::Path;

use super::beside;
use super::request::Request;
use super::sources::Sources;
use crate::error::Result;
use crate::plan::copying::{Copying, OldData, PlannedCopy};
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
    let switch = beside::switch(request, sources, table)?;
    let has_preflight = super::service(request, sources, table).preflight.is_some();
    let mut copying = Copying::default();
    let listing = match root.path.exists() && (has_preflight || switch.is_some()) {
        true => Listing::of(&root.path)?,
        false => Listing::default(),
    };
    if has_preflight && let Some(folder) = folders_for_copies(root).first() {
        copying.throwaway = Some(going_to(
            folder,
            CopySurvey::of_throwaway(root, &listing, &sources.follow)?,
        )?);
    }
    let Some(switch) = switch else {
        copying.versioned_link = beside::versioned_link(request, table);
        return Ok(copying);
    };
    let survey =
        beside::survey(root, &listing).map_err(|error| beside::or_in_place(error, request))?;
    copying.switch = Some((
        switch,
        going_to(root.path.parent().unwrap_or(&root.path), survey)?,
    ));
    copying.old_data = sources
        .passed
        .folder_with_data(root, &sources.state)
        .map(|it| OldData {
            folder: root.sibling(&it.name),
            left: it.left,
            is_taken: request.options.restore_data,
        });
    Ok(copying)
}
