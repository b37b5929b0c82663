//! The route of a removal.

use super::leg::{Leg, set_sides};
use super::{Route, RouteKind, embedded};
use crate::error::{Error, Result};
use crate::plan::note::Note;
use crate::plan::outline::Outline;
use crate::root::installed::{Installed, Record};
use crate::root::log::Operation;
use crate::text::escape::visible;
use crate::text::words::list;

fn qualified_name(record: &Record) -> String {
    format!(
        "{}/{}",
        record.header().uid.raw(),
        record.header().name.raw()
    )
}

/// By uid, name, or `UID/NAME` for patches of different packages that share a name.
fn find<'a>(installed: &'a Installed, name: &str) -> Result<&'a Record> {
    let is_named = |record: &&Record| {
        let header = record.header();
        header.name.raw() == name
            || qualified_name(record) == name
            || (!record.is_patch() && header.uid.raw() == name)
    };
    let mut found: Vec<&Record> = installed.records.iter().filter(is_named).collect();
    // With no upgrade over it, a stub's uid stands for the patch that lies on it.
    if found.iter().all(|record| record.is_stub()) {
        found.extend(
            installed
                .of_uid(&name.into())
                .filter(|record| record.is_patch()),
        );
    }
    // An upgrade over a stub has the stub's name, and is what can be removed.
    if found.iter().any(|record| !record.is_stub()) {
        found.retain(|record| !record.is_stub());
    }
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

pub fn route(installed: &Installed, name: &str, delete_preinstalled: bool) -> Result<Route> {
    let target = find(installed, name)?;
    let header = target.header();
    let mut leg = Leg::new(Some(header.identity()), None, installed);
    let mut outline = Outline::new(Operation::Remove, Some(header.identity()), None);
    remove_with_patches(&mut leg, &mut outline, target, delete_preinstalled);
    while let Some(orphan) = embedded::next_orphan(&leg) {
        outline
            .notes
            .push(Note::EmbeddedRemovedToo(orphan.header().identity()));
        remove_with_patches(&mut leg, &mut outline, &orphan, delete_preinstalled);
    }
    let uids: Vec<_> = leg
        .removed
        .iter()
        .map(|record| record.header().uid.clone())
        .collect();
    set_sides(std::slice::from_mut(&mut leg), &uids);
    Ok(Route::new(RouteKind::Remove, outline, vec![leg]))
}

fn remove_with_patches(
    leg: &mut Leg,
    outline: &mut Outline,
    target: &Record,
    delete_preinstalled: bool,
) {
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
        if record.header().kind().is_preinstalled() && !delete_preinstalled {
            outline
                .notes
                .push(Note::PreinstalledFilesStay(record.header().identity()));
        }
        leg.remove(record, delete_preinstalled);
    }
    leg.after.versions.retain(|entry| {
        let is_its_own = !target.is_patch() || (entry.patch && entry.name == header.name);
        entry.uid != header.uid || !is_its_own
    });
}
