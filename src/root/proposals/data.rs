//! Searches a root for SQLite files and upload folders.

use std::collections::VecDeque;
use std::fs::{self, DirEntry, File};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::manifest::RelPath;
use crate::root::Root;
use crate::root::data::{has_size_of_sqlite, is_sqlite};

const MOST_ENTRIES: usize = 200_000;
const UPLOAD_NAMES: [&str; 5] = [
    "uploads",
    "upload",
    "user_uploads",
    "userfiles",
    "attachments",
];
/// Other people's code, whose sample data is not the application's.
const PASSED_OVER: [&str; 5] = [
    ".git",
    "node_modules",
    "site-packages",
    "vendor",
    "__pycache__",
];
const CODE_ENDINGS: [&str; 6] = ["php", "py", "rb", "js", "ts", "erb"];

#[derive(Default)]
pub struct ProposedData {
    pub databases: Vec<RelPath>,
    pub upload_folders: Vec<RelPath>,
    pub is_partial: bool,
}

/// Searches the root, and follows no symlink. Shallow folders come first, so that a huge one cannot
/// hide the rest.
pub fn search(root: &Root) -> ProposedData {
    let mut found = ProposedData::default();
    let mut folders = VecDeque::from([root.path.clone()]);
    let mut seen = 0;
    while let Some(folder) = folders.pop_front() {
        let entries = match fs::read_dir(folder) {
            Ok(entries) if seen < MOST_ENTRIES => entries,
            _ => {
                found.is_partial = true;
                continue;
            }
        };
        for entry in entries.flatten() {
            seen += 1;
            let on_disk = entry.path();
            let (Some(path), Ok(kind)) = (relative(root, &on_disk), entry.file_type()) else {
                continue;
            };
            if kind.is_file() && is_database(&entry) {
                found.databases.push(path);
            } else if !kind.is_dir() || is_one_of(&on_disk, &PASSED_OVER) {
                continue;
            } else if is_for_uploads(&on_disk) {
                found.upload_folders.push(path);
            } else {
                folders.push_back(on_disk);
            }
        }
    }
    found.databases.sort();
    found.upload_folders.sort();
    found
}

/// `None` for refit's own folders.
fn relative(root: &Root, path: &Path) -> Option<RelPath> {
    if path == root.state {
        return None;
    }
    RelPath::new(path.strip_prefix(&root.path).ok()?.as_os_str().as_bytes()).ok()
}

fn is_one_of(path: &Path, names: &[&str]) -> bool {
    path.file_name()
        .is_some_and(|name| names.iter().any(|known| name.eq_ignore_ascii_case(known)))
}

fn is_database(entry: &DirEntry) -> bool {
    entry
        .metadata()
        .is_ok_and(|it| has_size_of_sqlite(it.len()))
        && File::open(entry.path()).is_ok_and(is_sqlite)
}

fn is_for_uploads(folder: &Path) -> bool {
    // Outside Django, `media` mostly holds what the vendor ships.
    let is_djangos = folder.ends_with("media") && folder.with_file_name("manage.py").exists();
    (is_djangos || is_one_of(folder, &UPLOAD_NAMES)) && !holds_code(folder)
}

/// Whether the folder holds code, such as the code that handles uploads. Protecting that folder
/// would keep the code from being upgraded.
fn holds_code(folder: &Path) -> bool {
    let is_code = |path: &Path| {
        let ending = path.extension().unwrap_or_default();
        // An index.php is there to keep the folder from being listed.
        CODE_ENDINGS.iter().any(|known| ending == *known) && !path.ends_with("index.php")
    };
    fs::read_dir(folder).is_ok_and(|entries| entries.flatten().any(|it| is_code(&it.path())))
}
