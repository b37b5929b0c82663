//! Measures other packages against the root, to say which one it really holds.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::job::other_layout::fit_of;
use crate::manifest::file_name::name_and_version;
use crate::manifest::{Files, RelPath};
use crate::package::Reader;
use crate::plan::evidence::OtherRelease;
use crate::plan::fit::Fit;
use crate::progress::Progress;
use crate::root::Root;

/// No further archive is begun after this long.
const PATIENCE: Duration = Duration::from_secs(10);

/// How well these files fit the root.
pub fn measure(root: &Root, file: &Path, files: &Files) -> Option<OtherRelease> {
    Some(OtherRelease {
        file: file.to_owned(),
        fit: fit_of(root, files)?,
    })
}

/// The name of the application that a file name gives, if it also gives a version.
fn application(file: &Path) -> Option<String> {
    let (name, version) = name_and_version(file.file_name()?.to_str()?);
    version.map(|_| name.to_lowercase())
}

/// The other versions beside `given`, by their file names.
fn candidates(root: &Root, given: &[&Path]) -> Vec<PathBuf> {
    let names: Vec<String> = given.iter().filter_map(|file| application(file)).collect();
    let real = |file: &Path| file.canonicalize().ok();
    let mut seen: Vec<PathBuf> = given.iter().filter_map(|file| real(file)).collect();
    seen.push(root.path.clone());
    let mut found = Vec::new();
    for folder in given.iter().filter_map(|file| file.parent()) {
        let listed = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        for entry in listed.read_dir().into_iter().flatten().flatten() {
            let file = folder.join(entry.file_name());
            let is_namesake = application(&file).is_some_and(|name| names.contains(&name));
            if is_namesake
                && (file.is_file() || file.is_dir())
                && let Some(real) = real(&file)
                && !seen.contains(&real)
            {
                seen.push(real);
                found.push(file);
            }
        }
    }
    found.sort();
    found
}

/// The package beside the `given` ones that fits the root best, if that is better than `fit`.
pub fn better_fit(
    root: &Root,
    given: &[&Path],
    fit: Fit,
    progress: &Progress,
) -> Option<OtherRelease> {
    let began = Instant::now();
    let is_on_disk = |path: &RelPath| root.path.join(path.as_path()).symlink_metadata().is_ok();
    let mut best: Option<OtherRelease> = None;
    for file in candidates(root, given) {
        let to_beat = best.as_ref().map_or(fit, |best| best.fit);
        if began.elapsed() > PATIENCE || to_beat.matching == to_beat.total {
            break;
        }
        // A file that is not a package, such as a signature, is skipped.
        let Ok(package) = Reader::new(progress)
            .open(&file)
            .and_then(|opened| opened.line_up(&is_on_disk, None))
        else {
            continue;
        };
        if let Some(other) = measure(root, &file, &package.manifest.files)
            && other.fit.is_better_than(to_beat)
        {
            best = Some(other);
        }
    }
    best
}
