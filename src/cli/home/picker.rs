//! Choosing a file: what the picker lists for what has been typed.

use std::path::{Path, PathBuf};

use super::candidates::{Wanted, entries, name_of, remember_folder_of};
use super::session::{Session, Words, command_line};
use crate::error::Result;
use crate::root::Root;
use crate::text::escape::{shown, visible};
use crate::text::words::size;
use crate::user_file::expand_home;
use crate::wizard::home::HomeItem;
use crate::wizard::picker::{PickerAnswer, PickerItem, PickerPage};

pub enum Picked {
    Path(PathBuf),
    /// The operator has no old release.
    Nothing,
    Back,
}

pub struct Picker {
    pub title: &'static str,
    pub facts: Vec<(&'static str, String)>,
    pub wanted: Wanted,
    /// The command that a choice would lead to. The choice goes between the two parts.
    pub command: [Words; 2],
    /// What is listed before a path is typed, each file with a remark that may be empty.
    pub likely: Vec<(PathBuf, String)>,
}

type Item = PickerItem<Picked>;

impl Picker {
    pub fn new(
        session: &Session,
        title: &'static str,
        wanted: Wanted,
        command: [Words; 2],
    ) -> Self {
        let likely = wanted.likely(&session.root.path).into_iter();
        Self {
            title,
            facts: Vec::new(),
            wanted,
            command,
            likely: likely.map(|file| (file, String::new())).collect(),
        }
    }

    fn taking(&self, root: &Root, text: String, path: PathBuf, spelling: Option<String>) -> Item {
        let [before, after] = self.command.clone();
        let has_command = !before.is_empty();
        let line = [before, vec![path.clone().into()], after].concat();
        let command = if has_command {
            command_line(root, &line)
        } else {
            String::new()
        };
        Item {
            item: HomeItem {
                key: None,
                text,
                command,
            },
            spelling,
            answer: Some(Picked::Path(path)),
        }
    }

    fn file(&self, root: &Root, file: PathBuf, remark: &str, spelling: String) -> Item {
        let bytes = size(file.metadata().map_or(0, |it| it.len()));
        let text = format!("{:<28} {bytes:>8}  {remark}", visible(name_of(&file)));
        self.taking(root, text, file, Some(spelling))
    }

    fn items(&self, root: &Root, typed: &str) -> Vec<Item> {
        let typed = if typed == "~" { "~/" } else { typed.trim() };
        let (lead, part) = typed.split_at(typed.rfind('/').map_or(0, |at| at + 1));
        let matches = |path: &Path| name_of(path).to_lowercase().contains(&part.to_lowercase());
        let mut items = Vec::new();
        for (file, remark) in self
            .likely
            .iter()
            .filter(|(file, _)| lead.is_empty() && matches(file))
        {
            let remark = if remark.is_empty() {
                &shown(file.parent().unwrap_or(file))
            } else {
                remark
            };
            items.push(self.file(
                root,
                file.clone(),
                remark,
                file.to_string_lossy().into_owned(),
            ));
        }
        let folder = expand_home(if lead.is_empty() { "." } else { lead })
            .canonicalize()
            .unwrap_or_default();
        let mut inside = entries(&folder);
        inside.retain(|path| {
            matches(path) && (part.starts_with('.') || !name_of(path).starts_with('.'))
        });
        inside.sort_by_cached_key(|path| {
            (
                name_of(path) != part,
                !name_of(path).starts_with(part),
                path.is_dir(),
            )
        });
        // A download is hardly ever among the installation's own folders.
        inside
            .retain(|_| !typed.is_empty() || folder != root.path || self.wanted == Wanted::Folder);
        for path in inside {
            let spelling = format!("{lead}{}", name_of(&path));
            let is_listed = lead.is_empty() && self.likely.iter().any(|(file, _)| *file == path);
            // A file that is named in full is taken whatever its ending.
            let is_named = name_of(&path) == part && self.wanted != Wanted::Folder;
            if path.is_dir() {
                items.push(looking_into(spelling + "/", &name_of(&path)));
            } else if !is_listed && (is_named || self.wanted.takes(&path)) {
                items.push(self.file(root, path, "", spelling));
            }
        }
        if !part.is_empty() || !folder.is_dir() {
            items.extend((part == "..").then(|| looking_into(format!("{typed}/"), "..")));
            return items;
        }
        let mut others = Vec::new();
        if self.wanted == Wanted::OldRelease && lead.is_empty() {
            let text =
                "I do not have it (nothing is removed, and I decide each difference)".to_owned();
            others.push(Item {
                item: HomeItem {
                    text,
                    ..HomeItem::default()
                },
                spelling: None,
                answer: Some(Picked::Nothing),
            });
        }
        let may_be_a_release = matches!(self.wanted, Wanted::NewRelease(_) | Wanted::OldRelease)
            && !lead.is_empty()
            && folder != root.path;
        if may_be_a_release || self.wanted == Wanted::Folder {
            others.push(self.taking(
                root,
                format!("Take the folder {}", shown(&folder)),
                folder.clone(),
                None,
            ));
        }
        let above = folder
            .parent()
            .map(|it| it.join("").to_string_lossy().into_owned());
        others.extend(above.map(|spelling| looking_into(spelling, "..")));
        let files = items.iter().take_while(|it| it.answer.is_some()).count();
        items.splice(files..files, others);
        items
    }

    pub fn pick(self, session: &mut Session) -> Result<Picked> {
        if session.has_quit {
            return Ok(Picked::Back);
        }
        let (root, is_a_download) = (
            session.root.clone(),
            !matches!(self.wanted, Wanted::SshKey | Wanted::Folder),
        );
        let page = PickerPage::new(
            self.title.to_owned(),
            self.facts.clone(),
            Box::new(move |typed| self.items(&root, typed)),
        );
        session.console.flush();
        let answer = page.show(&session.console.setup)?;
        session.has_quit = matches!(answer, PickerAnswer::Quit);
        let PickerAnswer::Chosen(picked) = answer else {
            return Ok(Picked::Back);
        };
        if let (Picked::Path(file), true) = (&picked, is_a_download) {
            remember_folder_of(file);
        }
        Ok(picked)
    }
}

fn looking_into(spelling: String, name: &str) -> Item {
    Item {
        item: HomeItem {
            text: visible(name) + "/",
            ..HomeItem::default()
        },
        spelling: Some(spelling),
        answer: None,
    }
}
