//! Compares each program that a release changes with what this host can run.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::host::is_library;
use crate::host::program::Program;
use crate::manifest::entry::differences;
use crate::manifest::{Entry, Files, RelPath, Sha256};
use crate::plan::host::Successor;
use crate::plan::moves::Move;
use crate::plan::route::Route;
use crate::root::contents::Contents;
use crate::root::copy::normalised;
use crate::root::disk::Disk;
use crate::sys;

fn read_all(contents: &Contents, mut digests: HashSet<Sha256>) -> HashMap<Sha256, Option<Program>> {
    let mut programs = HashMap::new();
    digests.retain(|digest| match contents.open(digest) {
        Some(Ok(content)) => programs.insert(*digest, Program::read(content)).is_some(),
        _ => true,
    });
    if !digests.is_empty() {
        // Staging reports a package that cannot be read.
        _ = contents.stream(&mut digests, &mut |digest, content| {
            programs.insert(digest, Program::read(content));
            Ok(())
        });
    }
    programs
}

/// The release's file that a path leads to, through the release's own relative symlinks.
fn behind_links<'a>(files: &'a Files, path: &RelPath) -> Option<&'a RelPath> {
    const MOST_LINKS: usize = 8;
    let mut found = files.get_key_value(path)?;
    for _ in 0..MOST_LINKS {
        let Entry::Link(target) = found.1 else {
            return Some(found.0);
        };
        let next = normalised(&found.0.as_path().with_file_name(target.as_path()));
        found = files.get_key_value(next.as_os_str().as_encoded_bytes())?;
    }
    None
}

pub fn successors(
    route: &Route,
    moves: &[Move],
    disk: &Disk,
    contents: &Contents,
) -> BTreeMap<RelPath, Successor> {
    let new = &route.last().new;
    let in_place = differences(&route.first().old, new).filter_map(|(path, ..)| {
        Some((
            behind_links(&route.first().old, path)?,
            behind_links(new, path)?,
        ))
    });
    let running = |(from, to): (&RelPath, &RelPath)| {
        let scanned = disk.scanned_paths.get(from)?;
        let node = scanned
            .node()
            .filter(|node| node.mode() & 0o111 != 0 || is_library(from))?;
        let (was, will_be) = (node.entry.sha256()?, new.get(to)?.sha256()?);
        let file = sys::at_any_length(
            &scanned.place.on_disk(disk.root.as_path()),
            sys::open_to_read,
        )
        .ok()?;
        Program::read(file)?
            .starts_here()
            .then(|| (to.clone(), (was != will_be).then_some(will_be)))
    };
    let replaced = Vec::from_iter(
        in_place
            .chain(moves.iter().map(|it| (&it.from, &it.to)))
            .filter_map(running),
    );
    let programs = read_all(
        contents,
        replaced.iter().filter_map(|(_, digest)| *digest).collect(),
    );
    let judged = |(path, digest): (RelPath, Option<Sha256>)| {
        let successor = match digest.map(|digest| programs.get(&digest).cloned().flatten()) {
            Some(None) => return None,
            Some(Some(program)) if !program.is_for_this_host() => {
                Successor::ForAnotherHost(program)
            }
            // A library is not started, so the loader that it may name is never used.
            Some(Some(program)) if !program.starts_here() && !is_library(&path) => {
                Successor::LacksLoader(program)
            }
            _ => Successor::Starts,
        };
        Some((path, successor))
    };
    replaced.into_iter().filter_map(judged).collect()
}
