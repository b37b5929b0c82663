//! Decides whether a run makes a new folder, names that folder, and refuses a root that cannot be copied.

use std::path::Path;

use super::request::{Request, Task};
use super::sources::Sources;
use crate::error::{Error, Result};
use crate::manifest::path::STATE_DIR;
use crate::plan::options::Placement;
use crate::plan::outline::Outline;
use crate::plan::table::Table;
use crate::root::Root;
use crate::root::beside::{OldFolder, Switch};
use crate::root::copy::{CopySurvey, leaving_links};
use crate::root::disk::User;
use crate::root::listing::Listing;
use crate::root::resolve::is_writable;
use crate::sys;
use crate::text::escape::{Bytes, shell_word, shown};
use crate::text::words::some_of;

fn word(path: &Path) -> String {
    shell_word(path.as_os_str().as_encoded_bytes())
}

/// Splits a folder's name around the installed version, if that is a whole part of the name.
fn around_version<'a>(name: &'a str, outline: &Outline) -> Option<(&'a str, &'a str)> {
    let version = outline.from.as_ref()?.version.raw();
    let is_number = |it: char| it.is_ascii_digit() || it == '.';
    let mut splits = name
        .rmatch_indices(version)
        .map(|(at, _)| (&name[..at], &name[at + version.len()..]));
    splits.find(|(before, after)| {
        !version.is_empty()
            && !before.ends_with(is_number)
            && !after
                .trim_start_matches('.')
                .starts_with(|it: char| it.is_ascii_digit())
    })
}

/// The old folder's name with the new version in it, or else the package's name and version.
fn usual_name(old: &Bytes, outline: &Outline) -> Bytes {
    let Some(to) = &outline.to else {
        return old.clone();
    };
    let name = match around_version(&String::from_utf8_lossy(old), outline) {
        Some((before, after)) => format!("{before}{}{after}", to.version.raw()),
        None => format!("{}-{}", to.name.raw(), to.version.raw()),
    };
    let is_plain = |it: char| it.is_alphanumeric() || "._-+~@".contains(it);
    Bytes::new(
        name.trim_start_matches(['.', '-'])
            .replace(|it| !is_plain(it), "_"),
    )
}

/// The first of `name` + `infix` + a number that neither the disk nor the state has.
fn free_name(root: &Root, known: &[OldFolder], name: &Bytes, infix: &str) -> Bytes {
    let mut names =
        (2u32..).map(|number| Bytes::new([name, format!("{infix}{number}").as_bytes()].concat()));
    let is_free = |name: &Bytes| {
        root.sibling(name).symlink_metadata().is_err() && known.iter().all(|it| it.name != *name)
    };
    names.find(is_free).unwrap_or_default()
}

fn given_name(root: &Root, given: &Path) -> Result<Bytes> {
    let parent = root.path.parent().unwrap_or(&root.path);
    let is_beside = |folder: &Path| {
        folder.as_os_str().is_empty() || folder.canonicalize().is_ok_and(|it| it == parent)
    };
    match given.parent().zip(given.file_name()) {
        Some((folder, name)) if is_beside(folder) => Ok(Path::new(name).into()),
        _ => Err(Error::input(format!(
            "the new folder {} is not beside the old one",
            shown(given)
        ))
        .hint(format!("give a name, or a path in {}", shown(parent)))),
    }
}

fn needs_a_link(root: &Root, outline: &Outline) -> Error {
    let version = outline.from.as_ref().map_or("old", |it| it.version.raw());
    let name = format!(
        "{}-{version}",
        root.path.file_name().unwrap_or_default().to_string_lossy()
    );
    let (path, folder) = (word(&root.path), root.path.with_file_name(&name));
    let making = match root.path.exists() {
        true => format!("stop the service and make one: mv {path} {}", word(&folder)),
        false => format!("make one: mkdir -p {}", word(&folder)),
    };
    Error::input(format!(
        "--beside needs a root that is a symlink, and {} is none",
        shown(&root.path)
    ))
    .hint(format!(
        "name the link with --root, or {making} && ln -s {} {path}",
        shell_word(name)
    ))
}

/// Adds the way out that every refusal has.
pub fn or_in_place(error: Error, request: &Request) -> Error {
    let hint = error.hint.clone().unwrap_or_default();
    let flag = if matches!(request.options.placement, Placement::Beside(_)) {
        "leave --beside out"
    } else {
        "add --in-place"
    };
    error
        .within("cannot make a new folder")
        .hint(format!("{hint}, or {flag}"))
}

/// `None` for a run in place.
pub fn switch(request: &Request, sources: &Sources, table: &Table) -> Result<Option<Switch>> {
    let (root, outline) = (&request.root, &table.outline);
    let remembered = root.beside(&sources.state);
    let known = remembered.map_or(&[][..], |it| &it.folders);
    let oldest = sources.passed.oldest;
    let left_then = known
        .iter()
        .find(|it| (it.transactions.0..=it.transactions.1).contains(&oldest));
    let (given, is_rollback) = match (&request.task, &request.options.placement) {
        (_, Placement::InPlace) => return Ok(None),
        (Task::Upgrade(_), Placement::Beside(given)) => (given.as_ref(), false),
        (Task::Upgrade(_), _) if remembered.is_some() => (None, false),
        (Task::Rollback, _) if left_then.is_some() => (None, true),
        _ => return Ok(None),
    };
    let link = root
        .link
        .as_ref()
        .ok_or_else(|| needs_a_link(root, outline))?;
    let old = root.name_of(&root.path);
    let mut new = match (given, left_then) {
        (Some(given), _) => given_name(root, given.as_path())?,
        (None, Some(it)) if is_rollback && it.transactions.0 == oldest => it.first_name.clone(),
        _ => usual_name(&old, outline),
    };
    let is_there = |name: &Bytes| root.sibling(name).symlink_metadata().is_ok();
    let is_old_folder = |name: &Bytes| {
        known
            .iter()
            .any(|it| it.name == *name && it.on_disk(root).is_some())
    };
    if (new == old && given.is_none()) || (is_rollback && is_there(&new) && !is_old_folder(&new)) {
        new = free_name(root, known, &new, "-");
    }
    if is_there(&new) && !is_old_folder(&new) {
        let error = Error::input(format!("{} exists already", shown(&root.sibling(&new))));
        return Err(error.hint("move it away, or name another folder with --beside DIR"));
    }
    Ok(Some(Switch {
        link: root.name_of(link),
        link_text: link.read_link()?.as_path().into(),
        aside: is_there(&new).then(|| free_name(root, known, &new, "-old")),
        moves_state: root.holds_its_state(),
        old,
        new,
    }))
}

/// Fails unless an exact copy of the root would work in its place. `listing` is the root's.
pub fn survey(root: &Root, listing: &Listing) -> Result<CopySurvey> {
    let refuse = |message: String, hint: &str| Err(Error::input(message).hint(hint));
    let parent = root.path.parent().unwrap_or(&root.path);
    let volume = |path: &Path| sys::at_any_length(path, sys::stat).map(|it| it.volume);
    if volume(parent)? != volume(&root.path)? || parent == root.path {
        return refuse(
            format!("{} is a filesystem of its own", shown(&root.path)),
            "move the installation into a folder on it",
        );
    }
    if let Some(folder) = [Some(parent), root.known_as().parent()]
        .into_iter()
        .flatten()
        .find(|it| !is_writable(it))
    {
        return refuse(
            format!("you cannot write to {}", shown(folder)),
            "run refit as its owner",
        );
    }
    if root.holds_its_state() && root.state != root.path.join(STATE_DIR) {
        return refuse(
            format!("the state {} is inside the old folder", shown(&root.state)),
            "move it out",
        );
    }
    if let mounts @ [_, ..] = &listing.mounts()[..] {
        return refuse(
            format!("a copy would lack the mount at {}", some_of(mounts)),
            "mount it elsewhere and link to it",
        );
    }
    let mut survey = CopySurvey::default();
    survey.add(&root.path, listing);
    let user = User::current();
    let foreign = listing.places(|it| !user.may_give(it.uid, it.gid));
    if let foreign @ [_, ..] = &[Vec::from_iter(foreign), survey.unreadable.clone()].concat()[..] {
        return refuse(
            format!(
                "you cannot copy {} with its owner and group",
                some_of(foreign)
            ),
            "run refit as root",
        );
    }
    let (inward, outward): (Vec<_>, Vec<_>) = leaving_links(&root.path, listing)
        .into_iter()
        .partition(|it| it.named.starts_with(&root.path));
    if let inward @ [_, ..] = &Vec::from_iter(inward.into_iter().map(|it| it.place))[..] {
        return refuse(
            format!(
                "the symlink {} names the old folder, and would go on leading there",
                some_of(inward)
            ),
            "make that link relative",
        );
    }
    survey.links_out = outward.into_iter().map(|it| it.place).collect();
    Ok(survey)
}

/// The root's link and folder, if the folder is named for the version that an upgrade replaces.
pub fn versioned_link(request: &Request, table: &Table) -> Option<(Bytes, Bytes)> {
    let is_open = matches!(request.task, Task::Upgrade(_))
        && request.options.placement == Placement::AsBefore;
    let name = |path: &Path| Some(Bytes::from(Path::new(path.file_name()?)));
    let (link, folder) = (
        name(request.root.link.as_ref().filter(|_| is_open)?)?,
        name(&request.root.path)?,
    );
    around_version(&String::from_utf8_lossy(&folder), &table.outline)?;
    Some((link, folder))
}
