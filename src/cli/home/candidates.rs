//! The files that the picker offers before anything is typed, the likeliest first.

use std::cmp::Reverse;
use std::env;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::formats::PICKED_FOLDER;
use crate::manifest::Identity;
use crate::manifest::file_name::{guessed_order, name_and_version};
use crate::text::escape::{as_path, from_stored, to_stored};
use crate::user_file::{UserFile, folder_of_this_user};

const ARCHIVES: [&str; 15] = [
    "gz", "tgz", "xz", "txz", "zst", "tzst", "bz2", "tbz2", "tar", "zip", "whl", "deb", "pkg",
    "sis", "sisx",
];

/// What is looked for.
#[derive(Clone, PartialEq, Eq)]
pub enum Wanted {
    /// A release that is later than the installed one, if that is known.
    NewRelease(Option<Identity>),
    /// The release that is installed now. The operator may not have it.
    OldRelease,
    SavedPlan,
    SshKey,
    Folder,
}

/// Hidden ones too, in order.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let found = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = found.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn memory() -> Option<UserFile> {
    Some(UserFile::new(
        &folder_of_this_user()?,
        "picked-folder",
        PICKED_FOLDER,
    ))
}

/// Has the next picker offer the files beside this one. If that cannot be saved, only a
/// convenience is lost.
pub fn remember_folder_of(file: &Path) {
    let (Some(memory), Some(folder)) = (memory(), file.parent()) else {
        return;
    };
    let line = to_stored(folder.as_os_str().as_encoded_bytes());
    if memory.lines().is_ok() && memory.append(&line).is_ok() {
        _ = memory.rewrite(&[line]);
    }
}

fn remembered_folder() -> Option<PathBuf> {
    Some(as_path(&from_stored(&memory()?.lines().ok()?.pop()?).ok()?).to_owned())
}

impl Wanted {
    pub fn takes(&self, file: &Path) -> bool {
        let name = name_of(file);
        let has_the_name = match self {
            Self::NewRelease(_) | Self::OldRelease => name
                .rsplit_once('.')
                .is_some_and(|(_, ending)| ARCHIVES.contains(&ending)),
            Self::SavedPlan => {
                name.ends_with(".plan") || (name.contains("plan") && name.ends_with(".json"))
            }
            Self::SshKey => file.with_added_extension("pub").is_file(),
            Self::Folder => false,
        };
        has_the_name && file.is_file()
    }

    /// Sorts the likeliest file first: by the application's name, then by being a later version
    /// than the installed one, then by the most recent change.
    fn rank(&self, file: &Path, root_name: &str) -> (bool, bool, Reverse<Option<SystemTime>>) {
        let (name, version) = name_and_version(&name_of(file));
        let (own_name, is_stale) = match self {
            Self::NewRelease(Some(installed)) => (
                installed.name.raw(),
                version.is_some_and(|it| {
                    guessed_order(installed.name.raw(), &it, installed.version.raw()).is_le()
                }),
            ),
            _ => (root_name, false),
        };
        let is_unrelated = !own_name.to_lowercase().contains(&name.to_lowercase());
        (
            is_unrelated,
            is_stale,
            Reverse(file.metadata().and_then(|it| it.modified()).ok()),
        )
    }

    /// The files in the folders where such files usually are.
    pub fn likely(&self, root: &Path) -> Vec<PathBuf> {
        let home = env::home_dir().unwrap_or_default();
        let own = home.join(if *self == Self::SshKey {
            ".ssh"
        } else {
            "Downloads"
        });
        let folders = [
            remembered_folder(),
            env::current_dir().ok(),
            root.parent().map(Path::to_owned),
            Some(own),
            Some(home),
        ];
        let files = folders.iter().flatten().flat_map(|folder| entries(folder));
        let mut files = Vec::from_iter(
            files.filter(|file| self.takes(file) && !name_of(file).starts_with('.')),
        );
        files.sort();
        files.dedup();
        files.sort_by_cached_key(|file| self.rank(file, &name_of(root)));
        files
    }
}
