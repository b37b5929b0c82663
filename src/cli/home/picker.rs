//! Choosing a file, with the likely ones first.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::session::{Session, Words};
use crate::error::Result;
use crate::manifest::Identity;
use crate::manifest::file_name::{guessed_order, name_and_version};
use crate::text::escape::shown;
use crate::text::words::size;
use crate::wizard::home::{HomeAnswer, HomeItem, HomePage};

const ARCHIVES: [&str; 15] = [
    "gz", "tgz", "xz", "txz", "zst", "tzst", "bz2", "tbz2", "tar", "zip", "whl", "deb", "pkg",
    "sis", "sisx",
];

/// What is looked for.
#[derive(Clone)]
pub enum WantedRelease {
    /// A release that is later than the installed one, if that is known.
    NewRelease(Option<Identity>),
    /// The release that is installed now. The operator may not have it.
    OldRelease,
    SavedPlan,
    Folder,
}

pub enum Picked {
    Path(PathBuf),
    /// The operator has no old release.
    Nothing,
    Back,
}

pub struct Picker<'a> {
    pub title: &'a str,
    pub facts: Vec<(&'static str, String)>,
    pub wanted: WantedRelease,
    /// The command that a choice would lead to.
    pub command: &'a dyn Fn(Option<&Path>) -> Words,
}

enum Choice {
    Take(PathBuf),
    Enter(PathBuf),
    Nothing,
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let found = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = found
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

impl WantedRelease {
    fn takes(&self, file: &Path) -> bool {
        let name = name_of(file);
        match self {
            Self::NewRelease(_) | Self::OldRelease => name
                .rsplit_once('.')
                .is_some_and(|(_, ending)| ARCHIVES.contains(&ending)),
            Self::SavedPlan => {
                name.ends_with(".plan") || (name.contains("plan") && name.ends_with(".json"))
            }
            Self::Folder => false,
        }
    }

    /// Sorts the likeliest file first: by the application's name, then by being a later version
    /// than the installed one, then by the most recent change.
    fn rank(&self, file: &Path, root_name: &str) -> (bool, bool, Reverse<Option<SystemTime>>) {
        let file_name = name_of(file);
        let (name, version) = name_and_version(&file_name);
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
}

impl Picker<'_> {
    /// `also` are other folders whose files are offered with those of `folder`.
    fn choices(
        &self,
        session: &Session,
        folder: &Path,
        also: &[PathBuf],
    ) -> Vec<(HomeItem, Choice)> {
        let item =
            |text: String, path: Option<&Path>| session.item(None, text, &(self.command)(path));
        let mut files: Vec<PathBuf> = also
            .iter()
            .map(PathBuf::as_path)
            .chain([folder])
            .flat_map(entries)
            .filter(|path| self.wanted.takes(path) && path.is_file())
            .collect();
        files.sort();
        files.dedup();
        files.sort_by_cached_key(|file| self.wanted.rank(file, &name_of(&session.root.path)));
        let mut choices = Vec::new();
        for file in files {
            let bytes = size(file.metadata().map_or(0, |it| it.len()));
            let text = format!(
                "{:<36} {bytes:>8}  {}",
                shown(Path::new(&name_of(&file))),
                shown(file.parent().unwrap_or(folder))
            );
            choices.push((item(text, Some(&file)), Choice::Take(file)));
        }
        if matches!(self.wanted, WantedRelease::OldRelease) {
            choices.push((
                item(
                    "I do not have it (nothing is removed, and I decide each difference)"
                        .to_owned(),
                    None,
                ),
                Choice::Nothing,
            ));
        }
        let is_release = !matches!(self.wanted, WantedRelease::SavedPlan)
            && also.is_empty()
            && folder != session.root.path;
        if is_release || matches!(self.wanted, WantedRelease::Folder) {
            choices.push((
                item(format!("Take the folder {}", shown(folder)), Some(folder)),
                Choice::Take(folder.to_owned()),
            ));
        }
        let plain = |text: String| HomeItem {
            text,
            ..HomeItem::default()
        };
        choices.extend(
            folder
                .parent()
                .map(|parent| (plain("../".to_owned()), Choice::Enter(parent.to_owned()))),
        );
        for inner in entries(folder).into_iter().filter(|path| path.is_dir()) {
            choices.push((
                plain(format!("{}/", shown(Path::new(&name_of(&inner))))),
                Choice::Enter(inner),
            ));
        }
        choices
    }

    pub fn pick(&self, session: &mut Session) -> Result<Picked> {
        let mut folder = std::env::current_dir()?;
        let home = std::env::home_dir().unwrap_or_default();
        // Where downloads usually are. They are offered until the operator starts to browse.
        let mut also = vec![
            session.root.path.parent().unwrap_or(&folder).to_owned(),
            home.join("Downloads"),
            home.clone(),
        ];
        let mut complaint = None;
        loop {
            let (items, mut choices): (Vec<HomeItem>, Vec<Choice>) =
                self.choices(session, &folder, &also).into_iter().unzip();
            let mut facts = self.facts.clone();
            facts.push(("Looking in", shown(&folder)));
            facts.extend(complaint.take());
            let page = HomePage {
                title: self.title.to_owned(),
                facts,
                items,
                takes_path: true,
                is_first: false,
            };
            let choice = match session.ask(page)? {
                HomeAnswer::Item(at) => choices.swap_remove(at),
                HomeAnswer::Path(typed) => {
                    let path = typed
                        .trim()
                        .strip_prefix("~/")
                        .map_or_else(|| folder.join(typed.trim()), |rest| home.join(rest));
                    match path.canonicalize() {
                        Ok(real) if real.is_dir() => Choice::Enter(real),
                        Ok(_) if !matches!(self.wanted, WantedRelease::Folder) => {
                            Choice::Take(path)
                        }
                        _ => {
                            complaint = Some(("Not found", shown(&path)));
                            continue;
                        }
                    }
                }
                HomeAnswer::Back | HomeAnswer::Quit => return Ok(Picked::Back),
            };
            match choice {
                Choice::Take(path) => return Ok(Picked::Path(path)),
                Choice::Nothing => return Ok(Picked::Nothing),
                Choice::Enter(inner) => (folder, also) = (inner, Vec::new()),
            }
        }
    }
}
