//! The route of a removal.

use super::sides::set_sides;
use super::{Route, RouteKind, embedded};
use crate::error::{Error, Result};
use crate::plan::leg::Leg;
use crate::plan::note::Note;
use crate::plan::outline::Outline;
use crate::plan::symbian;
use crate::root::installed::{Installed, Record};
use crate::root::log::Operation;
use crate::root::settings::Settings;
use crate::text::escape::visible;
use crate::text::words::list;

fn qualified_name(record: &Record) -> String {
    format!(
        "{}/{}",
        record.header().uid.raw(),
        record.header().name.raw()
    )
}

/// Finds a record by uid, by name, or by `UID/NAME`. The last form tells apart patches of different
/// packages that share a name.
fn find<'a>(installed: &'a Installed, name: &str) -> Result<&'a Record> {
    let is_named = |record: &&Record| {
        let header = record.header();
        header.name.raw() == name
            || qualified_name(record) == name
            || (!record.is_patch() && header.uid.raw() == name)
    };
    let mut found: Vec<&Record> = installed.records.iter().filter(is_named).collect();
    symbian::narrow_removal(&mut found, installed, name);
    match found[..] {
        [only] => Ok(only),
        [] => {
            let names = list(installed.records.iter().map(|record| &record.header().name));
            let hint = if names.is_empty() {
                "nothing is installed here".to_owned()
            } else {
                format!("installed: {names}")
            };
            Err(Error::input(format!("no package named {} is installed", visible(name))).hint(hint))
        }
        _ => {
            let names = list(found.iter().map(|record| visible(qualified_name(record))));
            Err(
                Error::input(format!("several packages are named {}", visible(name)))
                    .hint(format!("say which: {names}")),
            )
        }
    }
}

pub fn route(installed: &Installed, name: &str, settings: &Settings) -> Result<Route> {
    let target = find(installed, name)?;
    let header = target.header();
    let mut leg = Leg::new(Some(header.identity()), None, installed);
    let mut outline = Outline::new(Operation::Remove, Some(header.identity()), None);
    remove_with_patches(&mut leg, &mut outline, target, settings);
    while let Some(orphan) = embedded::next_orphan(&leg) {
        outline
            .notes
            .push(Note::EmbeddedRemovedToo(orphan.header().identity()));
        remove_with_patches(&mut leg, &mut outline, &orphan, settings);
    }
    let uids: Vec<_> = leg
        .removed
        .iter()
        .map(|record| record.header().uid.clone())
        .collect();
    set_sides(std::slice::from_mut(&mut leg), &uids);
    Ok(Route::new(RouteKind::Remove, outline, vec![leg]))
}

fn remove_with_patches(leg: &mut Leg, outline: &mut Outline, target: &Record, settings: &Settings) {
    let header = target.header();
    let installed = leg.after.clone();
    let patches = installed
        .of_uid(&header.uid)
        .filter(|record| record.is_patch() && target.is_base());
    for record in patches.chain([target]) {
        if !record.is(target) {
            outline
                .notes
                .push(Note::PatchRemovedToo(record.header().identity()));
        }
        let files_stay = symbian::leaves_its_files(record, settings);
        if files_stay {
            outline
                .notes
                .push(Note::FilesStay(record.header().identity()));
        }
        leg.remove(record, files_stay);
    }
    leg.after.versions.retain(|entry| {
        let is_its_own = !target.is_patch() || (entry.patch && entry.name == header.name);
        entry.uid != header.uid || !is_its_own
    });
}
