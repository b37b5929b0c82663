//! The scan stage: looks at everything that a route asks about, and gives a [`Disk`].

use std::collections::BTreeSet;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::disk::Disk;
use super::resolve::Scanner;
use super::rom::RomIndex;
use crate::error::Result;
use crate::manifest::checksum::Hashes;
use crate::manifest::entry::under;
use crate::manifest::glob::Glob;
use crate::manifest::{Entry, Files, RelPath, Size};
use crate::package::hash_file;
use crate::progress::Progress;

/// What a route needs to know of the disk.
#[derive(Default)]
pub struct ScanList {
    /// The installed files, then those after each leg. Every one is hashed.
    pub sides: Vec<Arc<Files>>,
    /// Where the operator may have a copy of an example.
    pub copies: Vec<RelPath>,
    /// Installed files and symlinks that go or change.
    pub replaced: Vec<RelPath>,
    /// The paths that some leg writes, and those that some leg removes.
    pub written: Vec<RelPath>,
    pub removed: Vec<RelPath>,
    /// Folders that are removed with all that they hold, or single files that the application made.
    pub removed_whole: Vec<RelPath>,
    /// What each version of the package ships, to be looked for in the ROM.
    pub shipped: Vec<Arc<Files>>,
    /// Whether the ROM is searched as Symbian would.
    pub is_symbian: bool,
    /// Patterns of files that the application made, and that are removed.
    pub removed_matching: Vec<Glob>,
    pub import_folders: Vec<RelPath>,
    /// Folders whose entries are to be listed, one level deep. The empty path is the root.
    pub folders: BTreeSet<Vec<u8>>,
}

/// Each path with the checksums that comparing it takes. MD5 is computed only for an entry that
/// has nothing better.
pub fn with_hashes(files: &Files) -> impl Iterator<Item = (&RelPath, Hashes)> {
    files.iter().map(|(path, entry)| {
        let has_only_md5 = entry.sums().is_some_and(|sums| sums.sha256.is_none());
        let hashes = if has_only_md5 {
            Hashes::Both
        } else {
            Hashes::Sha256
        };
        (path, hashes)
    })
}

/// Scans a root for one route after another, and hashes no file twice.
pub struct RootScan {
    scanner: Scanner,
    rom: Option<PathBuf>,
    /// The symlinks that stand for the files that they lead to.
    follow: Vec<RelPath>,
    /// The scanner's findings, while they are lent to a table.
    lent: Option<Arc<Disk>>,
}

impl RootScan {
    /// Goes on from whatever `scanner` has hashed already.
    pub fn new(scanner: Scanner, rom: Option<PathBuf>) -> Self {
        Self {
            scanner,
            rom,
            follow: Vec::new(),
            lent: None,
        }
    }

    /// Where one of `links` is a symlink to a file outside the root, that file is scanned instead.
    pub fn follow_to_files(&mut self, links: &[RelPath]) {
        self.follow = links.to_vec();
    }

    /// The disk as far as `list` asks about it, with all that earlier scans found.
    pub fn scan(&mut self, list: &ScanList, progress: &Progress) -> Result<Arc<Disk>> {
        if let Some(earlier) = self.lent.take() {
            self.scanner.disk = Arc::unwrap_or_clone(earlier);
        }
        if let Some((installed, later)) = list.sides.split_first() {
            self.scanner.hash(with_hashes(installed), progress)?;
            self.close_replaced_links(list, installed, progress)?;
            for files in later {
                self.scanner.hash(with_hashes(files), progress)?;
            }
            let copies = list.copies.iter().map(|path| (path, Hashes::Sha256));
            self.scanner.hash(copies, progress)?;
            self.look_behind_file_links(list, progress);
            self.survey_drifted(installed);
        }
        for top in &list.removed_whole {
            self.list_whole(top, progress)?;
        }
        for pattern in &list.removed_matching {
            for file in files_matching(&self.scanner.root.path, pattern) {
                self.list_whole(&file, progress)?;
            }
        }
        for path in list.written.iter().chain(&list.copies) {
            self.scanner.survey(path, false);
        }
        for path in &list.removed {
            self.scanner.survey(path, true);
        }
        self.scanner.disk.entries.clear();
        for folder in &list.folders {
            self.scanner.read_folder(folder);
        }
        self.look_in_rom(list);
        let disk = Arc::new(std::mem::take(&mut self.scanner.disk));
        Ok(self.lent.insert(disk).clone())
    }

    /// New paths are not looked for behind a symlink that the route replaces.
    fn close_replaced_links(
        &mut self,
        list: &ScanList,
        installed: &Files,
        progress: &Progress,
    ) -> Result<()> {
        for link in &list.replaced {
            let scanned = self.scanner.disk.scanned_paths.get(link);
            if !scanned.is_some_and(|scanned| scanned.leads_to_dir) {
                continue;
            }
            // The operator's own link stays or goes as they decide, so both ways are looked at.
            if !matches!(installed.get(link), Some(Entry::Link(_))) {
                for files in &list.sides {
                    let behind = || under(files, link.bytes()).map(|(path, _)| path);
                    self.scanner
                        .hash(behind().map(|path| (path, Hashes::Sha256)), progress)?;
                    for path in behind() {
                        self.scanner.survey(path, false);
                    }
                }
            }
            self.scanner.stop_at(link);
        }
        Ok(())
    }

    /// Notes the symlinks to files outside the root, and passes through those that are followed. A
    /// path that does not stay a file is skipped: a removal takes the link, and not the file that
    /// others share.
    fn look_behind_file_links(&mut self, list: &ScanList, progress: &Progress) {
        let is_file = |entry: &Entry| matches!(entry, Entry::File { .. });
        let stays_a_file = |path: &RelPath| {
            let mut entries = list
                .sides
                .iter()
                .map(|files| files.get(path))
                .skip_while(Option::is_none)
                .peekable();
            entries.peek().is_some() && entries.all(|entry| entry.is_some_and(is_file))
        };
        let paths = list.written.iter().chain(&self.follow);
        for path in paths.filter(|path| stays_a_file(path)).chain(&list.copies) {
            if self.scanner.file_behind(path).is_some() {
                self.scanner.disk.linked_files.insert(path.clone());
                if self.follow.contains(path) {
                    self.scanner.pass_file_link(path, progress);
                }
            }
        }
    }

    /// Surveys the installed paths that are edited or missing, since the operator may restore them.
    fn survey_drifted(&mut self, installed: &Files) {
        for (path, entry) in installed {
            let found = self.scanner.disk.node_at(path);
            if !found.is_some_and(|node| node.entry.same_content(entry)) {
                self.scanner.survey(path, false);
            }
        }
    }

    fn list_whole(&mut self, top: &RelPath, progress: &Progress) -> Result<()> {
        let mut paths = self.scanner.list(top)?;
        if paths.is_empty() {
            paths.push(top.clone());
        }
        self.scanner
            .hash(paths.iter().map(|path| (path, Hashes::Both)), progress)?;
        for path in &paths {
            self.scanner.survey(path, true);
        }
        self.scanner.disk.listed.insert(top.clone(), paths);
        Ok(())
    }

    fn look_in_rom(&mut self, list: &ScanList) {
        let Scanner { disk, root, .. } = &mut self.scanner;
        let mut index = RomIndex::default();
        let mut find = |path: &RelPath| {
            let rom = self.rom.as_deref()?;
            if list.is_symbian {
                index.find(rom, path)
            } else {
                Some(rom.join(path.as_path()))
            }
        };
        for folder in &list.import_folders {
            if find(folder).is_some_and(|found| found.is_dir())
                || root.path.join(folder.as_path()).is_dir()
            {
                disk.import_folders.insert(folder.clone());
            }
        }
        if self.rom.is_none() {
            return;
        }
        for (path, entry) in list.shipped.iter().flat_map(|files| files.iter()) {
            let Some(file) = find(path) else { continue };
            // Folders do not hide each other.
            if file
                .symlink_metadata()
                .is_ok_and(|found| !(found.is_dir() && entry.is_dir()))
            {
                disk.in_rom
                    .entry(path.clone())
                    .or_insert_with(|| file_entry(&file));
                disk.rom_files.insert(path.clone(), file);
            }
        }
    }
}

/// The files and symlinks that the pattern matches. A wildcard does not reach into a folder.
fn files_matching(root: &Path, pattern: &Glob) -> Vec<RelPath> {
    let folder = PathBuf::from(pattern.folder());
    let entries = root
        .join(&folder)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_dir()))
        .filter_map(|entry| {
            RelPath::new(folder.join(entry.file_name()).as_os_str().as_bytes()).ok()
        })
        .filter(|path| pattern.matches_whole(path))
        .collect()
}

fn file_entry(file: &Path) -> Option<Entry> {
    if !file.is_file() {
        return None;
    }
    let (sums, size) = hash_file(file).ok()?;
    Some(Entry::File {
        sums,
        size: Size::of(size),
        mode: None,
    })
}
