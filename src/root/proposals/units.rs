//! Finds the systemd services that run from a root, by reading their unit files.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use super::Unit;
use super::unit_file::{UnitFile, UnitName, words};
use crate::root::names_in;

/// The variables that tell a runtime where its code is.
const CODE_PATHS: [&str; 5] = [
    "CLASSPATH",
    "PYTHONPATH",
    "NODE_PATH",
    "CATALINA_BASE",
    "CATALINA_HOME",
];
const SYSTEM_FOLDERS: [&str; 5] = [
    "/etc/systemd/system",
    "/run/systemd/system",
    "/usr/local/lib/systemd/system",
    "/usr/lib/systemd/system",
    "/lib/systemd/system",
];

/// Whose systemd runs a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

/// The units of one systemd.
struct Units {
    manager: Manager,
    folders: Vec<PathBuf>,
    files: BTreeMap<String, PathBuf>,
    /// The units that another one wants or requires.
    enabled: BTreeSet<String>,
}

impl Units {
    fn of(manager: Manager, folders: &[UnitFolder]) -> Self {
        let own = folders.iter().filter(|folder| folder.manager == manager);
        let folders = Vec::from_iter(own.map(|folder| folder.path.clone()));
        let files = files_by_name(&folders);
        let enabling = files
            .keys()
            .filter(|name| name.ends_with(".wants") || name.ends_with(".requires"));
        let enabling =
            Vec::from_iter(enabling.flat_map(|name| folders.iter().map(move |it| it.join(name))));
        Self {
            manager,
            enabled: files_by_name(&enabling).into_keys().collect(),
            files,
            folders,
        }
    }

    /// The units of this kind that can be started. A template counts by its instances that are
    /// enabled, or that have a file or a drop-in of their own.
    fn names(&self, kind: &str) -> BTreeSet<String> {
        let own = self
            .files
            .keys()
            .map(|name| name.trim_end_matches(".d").to_owned());
        let mut names = BTreeSet::from_iter(own.chain(self.enabled.iter().cloned()));
        names.retain(|name| {
            UnitName::of(name).kind == kind && UnitName::of(name).instance != Some("")
        });
        names
    }

    /// `None` for an alias, and for a unit that is masked or has no file.
    fn read(&self, name: &str) -> Option<(Unit, UnitFile)> {
        let parts = UnitName::of(name);
        let file = self
            .files
            .get(name)
            .or_else(|| self.files.get(&parts.template()?))?;
        let is_own =
            |target: &OsStr| target == name || parts.template().is_some_and(|it| *target == *it);
        let is_alias = file
            .read_link()
            .is_ok_and(|target| !target.file_name().is_some_and(is_own));
        if is_alias || file.metadata().ok()?.len() == 0 {
            return None;
        }
        let home = match self.manager {
            Manager::System => "/root".into(),
            Manager::User => std::env::home_dir().unwrap_or_default(),
        };
        let mut drop_ins = parts.drop_in_folders();
        let is_alias_of_it = |alias: &str| {
            self.files
                .get(alias)
                .and_then(|it| it.read_link().ok())
                .is_some_and(|it| alias != name && it.ends_with(name))
        };
        drop_ins.extend(
            self.files
                .keys()
                .filter(|it| it.strip_suffix(".d").is_some_and(is_alias_of_it))
                .cloned(),
        );
        drop_ins.retain(|name| self.files.contains_key(name));
        // A folder for all units of the kind gives way to any that names this unit.
        let (for_all, named): (Vec<_>, Vec<_>) = drop_ins
            .into_iter()
            .partition(|name| *name == format!("{}.d", parts.kind));
        let everywhere = |names: Vec<String>| {
            Vec::from_iter(
                self.folders
                    .iter()
                    .flat_map(|folder| names.iter().map(|it| folder.join(it))),
            )
        };
        let mut drop_ins = files_by_name(&[everywhere(named), everywhere(for_all)].concat());
        drop_ins.retain(|name, _| name.ends_with(".conf"));
        let mut settings = UnitFile::default();
        for file in [file].into_iter().chain(drop_ins.values()) {
            settings.add(file, parts, &home.to_string_lossy());
        }
        Some((
            Unit {
                name: name.to_owned(),
                file: file.clone(),
                manager: self.manager,
            },
            settings,
        ))
    }

    /// The timers, by the service that each starts.
    fn timers(&self) -> BTreeMap<String, Vec<Unit>> {
        let mut timers: BTreeMap<String, Vec<Unit>> = BTreeMap::new();
        for (timer, settings) in self
            .names("timer")
            .iter()
            .filter_map(|name| self.read(name))
        {
            let service = settings.last("Unit").map_or_else(
                || UnitName::of(&timer.name).with_kind("service"),
                str::to_owned,
            );
            // A service that is enabled itself does not depend on its timer.
            if !self.enabled.contains(&service)
                || self
                    .read(&service)
                    .is_some_and(|(_, it)| it.last("Type") == Some("oneshot"))
            {
                timers.entry(service).or_default().push(timer);
            }
        }
        timers
    }
}

/// The units to stop and start for a root. A timer stands for its job, which would otherwise run out
/// of turn.
pub fn running_from(root: &Path, folders: &[UnitFolder]) -> Vec<Unit> {
    let mut found = Vec::new();
    for manager in [Manager::System, Manager::User] {
        let units = Units::of(manager, folders);
        let mut timers = units.timers();
        let mut names = units.names("service");
        names.extend(timers.keys().cloned());
        let services = names.iter().filter_map(|name| units.read(name));
        for (unit, settings) in services.filter(|(_, settings)| runs_from(settings, root)) {
            let is_lasting =
                settings.last("Type") != Some("oneshot") || settings.is_on("RemainAfterExit");
            found.extend(
                timers
                    .remove(&unit.name)
                    .unwrap_or_else(|| Vec::from_iter(is_lasting.then_some(unit))),
            );
        }
    }
    found
}

/// The timers that start a service, or else the service itself.
pub fn in_charge_of(name: &str, manager: Manager, folders: &[UnitFolder]) -> Vec<Unit> {
    let timers = Units::of(manager, folders).timers().remove(name);
    timers.unwrap_or_else(|| {
        vec![Unit {
            name: name.to_owned(),
            file: PathBuf::new(),
            manager,
        }]
    })
}

/// The entries of these folders, by name. If two folders have one name, the earlier folder wins.
fn files_by_name(folders: &[PathBuf]) -> BTreeMap<String, PathBuf> {
    let mut files = BTreeMap::new();
    for folder in folders {
        for name in names_in(folder).unwrap_or_default() {
            let file = folder.join(&name);
            files.entry(name).or_insert(file);
        }
    }
    files
}

/// Whether the service's working folder, its command line or its search path for code is in the root.
fn runs_from(service: &UnitFile, root: &Path) -> bool {
    let variables = service.environment();
    let expanded = |command: &str| {
        // The longer of two names comes first, so that `$APP` does not take the start of `$APP_HOME`.
        variables
            .iter()
            .rev()
            .fold(command.to_owned(), |command, (name, value)| {
                command
                    .replace(&format!("${{{name}}}"), value)
                    .replace(&format!("${name}"), value)
            })
    };
    let commands = service
        .all("ExecStart")
        .flat_map(|command| words(&expanded(command)));
    let search_paths = CODE_PATHS
        .iter()
        .filter_map(|name| variables.get(*name).cloned());
    let folders = ["WorkingDirectory", "RootDirectory"]
        .into_iter()
        .filter_map(|key| service.last(key).map(str::to_owned));
    commands.chain(search_paths).chain(folders).any(|word| {
        // A word can be a class path, an option with its value, or a whole line for a shell.
        let pieces = word
            .split([':', '=', ',', ';'])
            .flat_map(|piece| piece.split([' ', '"', '\'']).chain([piece]));
        pieces.chain([&*word]).any(|piece| is_in(root, piece))
    })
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
    // A folder that a later `..` leaves again does not count.
    let stays = |folder: &&Path| {
        let rest = path.strip_prefix(folder).unwrap_or(path);
        !rest.components().any(|it| it == Component::ParentDir)
    };
    path.is_absolute() && path.ancestors().filter(stays).any(is_inside)
}
