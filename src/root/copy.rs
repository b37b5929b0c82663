//! What a copy of a root takes, where it can go, and which of its symlinks lead out of it.

use std::path::{Component, Path, PathBuf};

use rustix::fs::{Access, AtFlags, FileType};

use super::Root;
use super::data::room_for;
use super::listing::{Listing, can_be_copied};
use super::place::Place;
use super::resolve::is_writable;
use crate::error::Result;
use crate::manifest::RelPath;
use crate::manifest::path::STATE_DIR;

/// A symlink whose text starts at `/`, or goes above the top folder.
pub struct LeavingLink {
    pub place: Place,
    /// Where its text points, with no symlink resolved.
    pub named: PathBuf,
    /// Where it leads in the end, or `named` if nothing is there.
    pub real: PathBuf,
    pub is_relative: bool,
}

/// Resolves `.` and `..` by the text alone.
pub fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = result.pop(),
            other => result.push(other),
        }
    }
    result
}

/// `listing` is that of `top`.
pub fn leaving_links(top: &Path, listing: &Listing) -> Vec<LeavingLink> {
    let leaving = |place: Place| {
        let link = place.on_disk(top);
        let text = link.read_link().ok()?;
        let mut depth = place.ancestors().count() as isize - 1;
        let goes_above = text.components().any(|component| {
            depth += match component {
                Component::ParentDir => -1,
                Component::Normal(_) => 1,
                _ => 0,
            };
            depth < 0
        });
        let named = normalised(&link.parent()?.join(&text));
        (goes_above || text.is_absolute()).then(|| LeavingLink {
            place,
            real: link.canonicalize().unwrap_or_else(|_| named.clone()),
            named,
            is_relative: text.is_relative(),
        })
    };
    let links = listing.places(|stat| stat.kind == FileType::Symlink);
    links.into_iter().filter_map(leaving).collect()
}

/// The followed symlinks that lead out of the root, each with its target. A throwaway copy has the
/// target in place of the link, so that a change to the copy stays in the copy.
pub fn followed_out(root: &Root, follow: &[RelPath]) -> Vec<(RelPath, PathBuf)> {
    let leading_out = |path: &RelPath| {
        let link = root.path.join(path.as_path());
        let real = link.canonicalize().ok()?;
        (link.is_symlink() && !real.starts_with(&root.path)).then(|| (path.clone(), real))
    };
    let mut links = Vec::from_iter(follow.iter().filter_map(leading_out));
    links.sort();
    links.dedup();
    links
}

/// The folders that may hold a throwaway copy, the best first. Beside the root, reflinks and
/// relative symlinks work, and the same users can reach it.
pub fn folders_for_copies(root: &Root) -> Vec<PathBuf> {
    let temporary = std::env::temp_dir().canonicalize().ok();
    let parent = root.path.parent().map(Path::to_owned);
    let all = [parent, Some(root.state.clone()), temporary]
        .into_iter()
        .flatten();
    all.filter(|folder| is_writable(folder)).collect()
}

/// What a copy would hold.
#[derive(Clone, Debug, Default)]
pub struct CopySurvey {
    pub files: usize,
    pub bytes: u64,
    /// What it takes of a filesystem that has no reflinks.
    pub room: u64,
    pub inodes: u64,
    /// The symlinks through which a command in the copy reaches files outside it.
    pub links_out: Vec<Place>,
    pub unreadable: Vec<Place>,
    /// Pipes and devices. A socket is of no use without its process, and is not named.
    pub special: Vec<Place>,
}

impl CopySurvey {
    /// Adds the listing of `top`.
    pub fn add(&mut self, top: &Path, listing: &Listing) {
        self.bytes += listing.bytes();
        self.inodes += listing.entries.len() as u64;
        self.unreadable.extend(listing.unreadable.iter().cloned());
        let reads_all = rustix::process::geteuid().is_root();
        for (place, stat) in &listing.entries {
            let is_readable = || {
                rustix::fs::accessat(
                    rustix::fs::CWD,
                    place.on_disk(top),
                    Access::READ_OK,
                    AtFlags::EACCESS,
                ) != Err(rustix::io::Errno::ACCESS)
            };
            self.room += room_for(stat.size);
            self.files += usize::from(stat.kind == FileType::RegularFile);
            if stat.kind == FileType::RegularFile && !reads_all && !is_readable() {
                self.unreadable.push(place.clone());
            } else if !can_be_copied(stat) && stat.kind != FileType::Socket {
                self.special.push(place.clone());
            }
        }
    }

    /// `listing` is the root's.
    pub fn of_throwaway(root: &Root, listing: &Listing, follow: &[RelPath]) -> Result<Self> {
        let mut survey = Self::default();
        let followed = followed_out(root, follow);
        let leads_out = |top: &Path, link: &LeavingLink| {
            !link.real.starts_with(top)
                && link.place.bytes() != STATE_DIR.as_bytes()
                && followed
                    .iter()
                    .all(|(path, _)| root.path.join(path.as_path()) != link.place.on_disk(top))
        };
        let mut add = |top: &Path, at: &Place, listing: &Listing| {
            survey.add(top, listing);
            let links = leaving_links(top, listing)
                .into_iter()
                .filter(|it| leads_out(top, it));
            survey
                .links_out
                .extend(links.map(|it| at.join(it.place.bytes())));
        };
        add(&root.path, &Place::default(), listing);
        for (link, real) in followed.iter().filter(|(_, real)| real.is_dir()) {
            add(real, &link.into(), &Listing::of(real)?);
        }
        Ok(survey)
    }
}
