//! The processes that use a root's files, from `/proc` as proc(5) describes it.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Dir, Mode, OFlags, openat, readlinkat};
use rustix::io::Errno;

use super::scripts::{CommandLine, is_interpreter};
use crate::manifest::path::split;
use crate::root::place::Place;
use crate::root::proposals::Manager;
use crate::text::escape::{Label, as_path};

/// Services that start other people's programs. To stop one of them would stop far more.
const LAUNCHERS: [&str; 12] = [
    "cron",
    "crond",
    "atd",
    "ssh",
    "sshd",
    "getty",
    "supervisor",
    "supervisord",
    "docker",
    "containerd",
    "rc-local",
    "gnome-terminal-server",
];

/// Programs with which a person reads a file. No stop command would end them.
const READERS: [&[u8]; 6] = [b"less", b"more", b"most", b"pager", b"tail", b"nano"];

/// A systemd service.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OwningUnit {
    pub name: String,
    /// Who can stop it. `None` if the service also has other processes to run, or is another user's.
    pub manager: Option<Manager>,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub pid: u32,
    /// The name alone, since arguments can hold passwords and a plan is passed on.
    pub command: Label,
    pub unit: Option<OwningUnit>,
    /// The root's script or folder that it interprets.
    pub code: Option<Place>,
    /// Its program, its libraries and its open files, as far as they are in the root.
    pub files: BTreeSet<Place>,
    /// Whether it has started refit, as a deployment script in the root does.
    pub is_caller: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Processes {
    pub found: Vec<Process>,
    /// Whether there are processes whose files this user cannot see.
    pub some_are_hidden: bool,
}

/// One process's folder in `/proc`. It stays that process's even if the pid is used again.
struct Entry {
    pid: u32,
    folder: OwnedFd,
}

/// The kernel adds this to the name of a file that has been removed or replaced.
fn undeleted(path: &[u8]) -> &[u8] {
    path.strip_suffix(b" (deleted)").unwrap_or(path)
}

impl Entry {
    fn open(pid: u32) -> Option<Self> {
        let folder = rustix::fs::open(
            format!("/proc/{pid}"),
            OFlags::DIRECTORY | OFlags::CLOEXEC,
            Mode::empty(),
        );
        Some(Self {
            pid,
            folder: folder.ok()?,
        })
    }

    fn link(&self, name: &str) -> Result<Vec<u8>, Errno> {
        Ok(undeleted(readlinkat(&self.folder, name, Vec::new())?.as_bytes()).to_vec())
    }

    fn read(&self, name: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Ok(file) = openat(&self.folder, name, OFlags::CLOEXEC, Mode::empty()) {
            _ = File::from(file).read_to_end(&mut bytes);
        }
        bytes
    }

    fn open_files(&self) -> Option<Vec<Vec<u8>>> {
        let mut folder = Dir::new(
            openat(
                &self.folder,
                "fd",
                OFlags::DIRECTORY | OFlags::CLOEXEC,
                Mode::empty(),
            )
            .ok()?,
        )
        .ok()?;
        let mut targets = Vec::new();
        while let Some(Ok(entry)) = folder.read() {
            if !entry.file_name().to_bytes().starts_with(b".") {
                targets.extend(
                    readlinkat(folder.fd().ok()?, entry.file_name(), Vec::new())
                        .map(|it| it.into_bytes()),
                );
            }
        }
        Some(targets)
    }

    /// The path is the last column, and the only one with a slash.
    fn mapped_files(&self) -> Vec<Vec<u8>> {
        let maps = self.read("maps");
        maps.split(|it| *it == b'\n')
            .filter_map(|line| Some(line[memchr::memchr(b'/', line)?..].to_vec()))
            .collect()
    }

    /// The TCP sockets that listen in its network, as its `fd` folder names them.
    fn listening_sockets(&self) -> Vec<Vec<u8>> {
        const LISTEN: &str = "0A";
        let tables =
            String::from_utf8_lossy(&[self.read("net/tcp"), self.read("net/tcp6")].concat())
                .into_owned();
        let socket = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, _, _, LISTEN, _, _, _, _, _, inode, ..] => {
                Some(format!("socket:[{inode}]").into_bytes())
            }
            _ => None,
        };
        tables.lines().filter_map(socket).collect()
    }

    fn parent(&self) -> Option<Self> {
        let status = String::from_utf8_lossy(&self.read("status")).into_owned();
        Self::open(
            status
                .lines()
                .find_map(|line| line.strip_prefix("PPid:"))?
                .trim()
                .parse()
                .ok()?,
        )
    }

    fn unit(&self) -> Option<OwningUnit> {
        unit_in(
            &String::from_utf8_lossy(&self.read("cgroup")),
            rustix::process::geteuid().as_raw(),
        )
    }

    /// Whether the root's path is another folder for this process, as it can be in a container.
    fn has_other_root(&self, root: &Path) -> bool {
        let its = Path::new(&format!("/proc/{}/root", self.pid))
            .join(root.strip_prefix("/").unwrap_or(root));
        its.metadata()
            .ok()
            .zip(root.metadata().ok())
            .is_some_and(|(a, b)| (a.dev(), a.ino()) != (b.dev(), b.ino()))
    }
}

/// Each line of the file is `number:controllers:path`. systemd's is the unified one, or has its name.
fn unit_in(cgroups: &str, own_uid: u32) -> Option<OwningUnit> {
    let path = |start| {
        cgroups
            .lines()
            .find_map(|line| line.split_once(':')?.1.strip_prefix(start))
    };
    let mut units = path("name=systemd:")
        .or(path(":"))?
        .split('/')
        .filter(|it| it.ends_with(".service") || it.ends_with(".scope"));
    let (mut name, mut manager) = (units.next()?, Some(Manager::System));
    if name.starts_with("user@") {
        manager = (name == format!("user@{own_uid}.service")).then_some(Manager::User);
        name = units.next()?;
    }
    let prefix = name.strip_suffix(".service")?.split('@').next()?;
    Some(OwningUnit {
        name: name.to_owned(),
        manager: manager.filter(|_| !LAUNCHERS.contains(&prefix)),
    })
}

struct Search<'a> {
    root: &'a Path,
    with_libraries: bool,
    own_program: Option<Vec<u8>>,
    own_unit: Option<OwningUnit>,
    callers: Vec<u32>,
    some_are_hidden: bool,
}

impl Search<'_> {
    fn look_at(&mut self, entry: &Entry) -> Option<Process> {
        let read_words = || {
            Vec::from_iter(
                entry
                    .read("cmdline")
                    .split(|it| *it == 0)
                    .map(<[u8]>::to_vec),
            )
        };
        let (program, mut files) = match entry.link("exe") {
            Ok(program) if Some(&program) == self.own_program.as_ref() => return None,
            Ok(program) => (program, entry.open_files().unwrap_or_default()),
            // Anyone can read a command line. The kernel's own threads have none.
            Err(Errno::ACCESS | Errno::PERM) => {
                let program = read_words()
                    .into_iter()
                    .next()
                    .filter(|it| !it.is_empty())?;
                self.some_are_hidden = true;
                (
                    as_path(&program)
                        .is_absolute()
                        .then(|| as_path(&program).canonicalize().ok())
                        .flatten()
                        .map_or(program, |it| it.into_os_string().into_encoded_bytes()),
                    Vec::new(),
                )
            }
            Err(_) => return None,
        };
        let code = is_interpreter(&program).then(|| {
            let (words, environment) = (read_words(), entry.read("environ"));
            let variable = |name: &[u8]| {
                environment
                    .split(|it| *it == 0)
                    .find_map(|it| it.strip_prefix(name))
            };
            let line = |folder: Option<&[u8]>| CommandLine {
                root: self.root,
                program: &program,
                words: &words,
                folder: folder.map(|it| as_path(it).to_owned()),
                search_path: variable(b"PYTHONPATH=").unwrap_or_default(),
            };
            let folder = entry.link("cwd").ok();
            let here = line(folder.as_deref());
            let mut sockets = files.iter().filter(|it| it.starts_with(b"socket:"));
            here.code()
                // A daemon leaves the folder in which it was started.
                .or_else(|| {
                    line(variable(b"PWD="))
                        .code()
                        .filter(|_| folder.as_deref() == Some(b"/"))
                })
                .or_else(|| {
                    here.folder_if_titled()
                        .filter(|_| sockets.clone().next().is_some())
                })
                .or_else(|| {
                    here.folder_of_language().filter(|_| {
                        let listening = entry.listening_sockets();
                        sockets.any(|it| listening.contains(it))
                    })
                })
        });
        if READERS.contains(&split(&program).1) {
            files.clear();
        }
        let place = |path: &Path| Place::new(path.as_os_str().as_encoded_bytes());
        // Every script on the host would be one of `/`.
        let code = code
            .flatten()
            .filter(|_| self.root.parent().is_some())
            .map(|it: PathBuf| place(&it));
        if self.with_libraries {
            files.extend(entry.mapped_files());
        }
        let inside = |path: &Vec<u8>| {
            as_path(undeleted(path))
                .strip_prefix(self.root)
                .ok()
                .map(place)
        };
        let files = BTreeSet::from_iter(files.iter().chain([&program]).filter_map(inside));
        if code.is_none() && files.is_empty() || entry.has_other_root(self.root) {
            return None;
        }
        let mut unit = entry.unit();
        if let Some(unit) = unit
            .as_mut()
            .filter(|it| Some(&**it) == self.own_unit.as_ref())
        {
            unit.manager = None;
        }
        Some(Process {
            pid: entry.pid,
            command: (*String::from_utf8_lossy(split(&program).1)).into(),
            unit,
            code,
            files,
            is_caller: self.callers.contains(&entry.pid),
        })
    }
}

impl Processes {
    /// Libraries take most of the time to look up, so ask for them only if one is replaced.
    pub fn using(root: &Path, with_libraries: bool) -> Self {
        let (Some(own), Ok(listing)) =
            (Entry::open(std::process::id()), std::fs::read_dir("/proc"))
        else {
            return Self {
                found: Vec::new(),
                some_are_hidden: true,
            };
        };
        let mut search = Search {
            root,
            with_libraries,
            own_program: own.link("exe").ok(),
            own_unit: own.unit(),
            callers: std::iter::successors(own.parent(), Entry::parent)
                .take(64)
                .map(|it| it.pid)
                .collect(),
            // With hidepid=2, other users' processes are not even listed.
            some_are_hidden: Entry::open(1).is_none(),
        };
        let entries = listing
            .flatten()
            .filter_map(|it| Entry::open(it.file_name().to_str()?.parse().ok()?));
        let found = entries.filter_map(|entry| search.look_at(&entry)).collect();
        Self {
            found,
            some_are_hidden: search.some_are_hidden,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_is_offered_only_where_stopping_it_stops_just_that() {
        use Manager::*;
        for (cgroups, unit) in [
            (
                "0::/system.slice/shop.service",
                Some(("shop.service", Some(System))),
            ),
            (
                "2:cpu:/\n1:name=systemd:/system.slice/system-q.slice/q@1.service/sub\n0::/",
                Some(("q@1.service", Some(System))),
            ),
            (
                "0::/user.slice/user-7.slice/user@7.service/app.slice/a.service",
                Some(("a.service", Some(User))),
            ),
            (
                "0::/user.slice/user-8.slice/user@8.service/app.slice/a.service",
                Some(("a.service", None)),
            ),
            (
                "0::/system.slice/cron.service",
                Some(("cron.service", None)),
            ),
            (
                "0::/user.slice/user-7.slice/user@7.service/app.slice/vte-1.scope",
                None,
            ),
            ("0::/user.slice/user-7.slice/session-2.scope", None),
        ] {
            let found = unit_in(cgroups, 7);
            assert_eq!(
                found.as_ref().map(|it| (&*it.name, it.manager)),
                unit,
                "{cgroups}"
            );
        }
    }
}
