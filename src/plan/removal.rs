//! The route of a removal.

use super::Outline;
use super::route::{Route, Stage};
use super::rules;
use crate::error::{Error, Result};
use crate::root::installed::{Installed, Record};
use crate::root::log::Operation;
use crate::text::escape::visible;
use crate::text::words::list;

/// By uid, name, or `UID/NAME` for patches of different packages that share a name.
pub fn find<'a>(installed: &'a Installed, name: &str) -> Result<&'a Record> {
    let qualified = |record: &Record| {
        format!(
            "{}/{}",
            record.header().uid.raw(),
            record.header().name.raw()
        )
    };
    let named = |record: &&Record| record.header().name.raw() == name || qualified(record) == name;
    let matching = |stubs: bool| -> Vec<&Record> {
        let records = installed
            .records
            .iter()
            .filter(|record| record.is_stub() == stubs);
        records
            .filter(|record| {
                named(record) || (!record.is_patch() && record.header().uid.raw() == name)
            })
            .collect()
    };
    // An upgrade over a stub has the stub's name, and is what can be removed.
    match Some(matching(false))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| matching(true))[..]
    {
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
        ref several => Err(
            Error::input(format!("several packages are named {}", visible(name))).hint(format!(
                "say which: {}",
                list(several.iter().map(|record| visible(qualified(record))))
            )),
        ),
    }
}

pub fn route(installed: &Installed, name: &str, delete_preinstalled: bool) -> Result<Route> {
    let target = find(installed, name)?;
    let (uid, identity) = (&target.header().uid, Some(target.header().identity()));
    let mut stage = Stage::new(identity.clone(), None, installed.clone(), installed.clone());
    let mut outline = Outline::new(Operation::Remove, identity, None);
    let mut violations = Vec::new();
    let patches = installed
        .of_uid(uid)
        .filter(|record| record.is_patch() && target.is_base());
    for record in patches.chain([target]) {
        if !record.is(target) {
            outline
                .notes
                .push(format!("Its patch {} is removed too.", record.header()));
        }
        if record.header().kind().is_preinstalled() && !delete_preinstalled {
            outline.notes.push(format!("{} was preinstalled, so its files stay (see the delete_preinstalled_files setting).", record.header()));
        }
        violations.extend(rules::types::removable(record));
        stage.hooks.remove(record);
        stage.retire(record, delete_preinstalled);
    }
    let name = &target.header().name;
    stage.after.versions.retain(|entry| {
        entry.uid != *uid || (target.is_patch() && !(entry.patch && entry.name == *name))
    });
    Ok(Route::new(outline, vec![stage], violations).compare(std::slice::from_ref(uid)))
}
