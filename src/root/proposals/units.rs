//! Finds the systemd services that run from a root, by reading their unit files.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Unit;
use crate::root::names_in;
use crate::text::decode::read_bounded;

const UNIT_BYTES: u64 = 1 << 20;
const SYSTEM_FOLDERS: [&str; 5] = [
    "/etc/systemd/system",
    "/run/systemd/system",
    "/usr/local/lib/systemd/system",
    "/usr/lib/systemd/system",
    "/lib/systemd/system",
];

/// Whose systemd runs a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manager {
    System,
    User,
}

pub struct UnitFolder {
    path: PathBuf,
    manager: Manager,
}

/// The folders to search, in order of precedence. As for systemd, `SYSTEMD_UNIT_PATH` replaces the
/// usual ones, or comes before them if it ends in a colon.
pub fn unit_folders(unit_path: Option<&OsStr>, user_config: Option<&Path>) -> Vec<UnitFolder> {
    let of_system = |path| UnitFolder {
        path,
        manager: Manager::System,
    };
    let mut given: Vec<PathBuf> = std::env::split_paths(unit_path.unwrap_or_default()).collect();
    let wants_usual = given.last().is_none_or(|last| last.as_os_str().is_empty());
    given.retain(|path| !path.as_os_str().is_empty());
    let mut folders: Vec<UnitFolder> = given.into_iter().map(of_system).collect();
    if wants_usual {
        folders.extend(SYSTEM_FOLDERS.map(PathBuf::from).map(of_system));
        folders.extend(user_config.map(|config| UnitFolder {
            path: config.join("systemd/user"),
            manager: Manager::User,
        }));
    }
    folders
}

/// The lasting services whose working directory or command line is in the root.
pub fn running_from(root: &Path, folders: &[UnitFolder]) -> Vec<Unit> {
    let mut units = Vec::new();
    for manager in [Manager::System, Manager::User] {
        let own = folders.iter().filter(|folder| folder.manager == manager);
        let paths: Vec<PathBuf> = own.map(|folder| folder.path.clone()).collect();
        for (name, file) in files_by_name(&paths, ".service") {
            // A template cannot be started without the name of an instance.
            if name.ends_with("@.service") || is_alias(&file) {
                continue;
            }
            let service = Service::read(&name, &file, &paths);
            if service.is_lasting() && service.runs_from(root) {
                units.push(Unit {
                    name,
                    file,
                    manager,
                });
            }
        }
    }
    units
}

/// The files with this ending, by name. If two folders have one name, the earlier folder wins.
fn files_by_name(folders: &[PathBuf], ending: &str) -> BTreeMap<String, PathBuf> {
    let mut files = BTreeMap::new();
    for folder in folders {
        for name in names_in(folder).unwrap_or_default() {
            if name.ends_with(ending) {
                let file = folder.join(&name);
                files.entry(name).or_insert(file);
            }
        }
    }
    files
}

/// A link to a unit of another name, or to `/dev/null`, which masks it.
fn is_alias(file: &Path) -> bool {
    file.read_link()
        .is_ok_and(|target| target.file_name() != file.file_name())
}

/// The last value of each key in a unit and its drop-ins.
struct Service(BTreeMap<String, String>);

impl Service {
    fn read(name: &str, file: &Path, folders: &[PathBuf]) -> Self {
        let drop_in_folders: Vec<PathBuf> = folders
            .iter()
            .map(|folder| folder.join(format!("{name}.d")))
            .collect();
        let drop_ins = files_by_name(&drop_in_folders, ".conf").into_values();
        let files = std::iter::once(file.to_owned()).chain(drop_ins);
        let mut values = BTreeMap::new();
        for file in files.filter(|file| file.is_file()) {
            let bytes = read_bounded(&file, UNIT_BYTES).unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes).replace("\\\n", " ");
            for (key, value) in text.lines().filter_map(|line| line.split_once('=')) {
                values.insert(key.trim().to_owned(), value.trim().to_owned());
            }
        }
        Self(values)
    }

    fn value(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }

    /// Whether the service stays active. Starting any other would run a timer's job out of turn.
    fn is_lasting(&self) -> bool {
        self.value("Type") != "oneshot"
            || matches!(self.value("RemainAfterExit"), "yes" | "true" | "on" | "1")
    }

    fn runs_from(&self, root: &Path) -> bool {
        let command = self.value("ExecStart");
        let quoted = command.split(['"', '\'']).skip(1).step_by(2);
        let words = command.split([' ', '\t', '=', '"', '\'']);
        let mut paths = words.chain(quoted).chain([self.value("WorkingDirectory")]);
        paths.any(|word| is_in(root, word))
    }
}

/// Whether a word of a unit is a path in the root. The unit may name the root through a symlink,
/// and its program may be a symlink out of the root.
fn is_in(root: &Path, word: &str) -> bool {
    let path = Path::new(word.trim_start_matches(['-', '@', '+', '!', ':']));
    let is_inside = |folder: &Path| {
        folder
            .canonicalize()
            .is_ok_and(|real| real.starts_with(root))
    };
    path.is_absolute() && path.ancestors().any(is_inside)
}
