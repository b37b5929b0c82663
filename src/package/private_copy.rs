//! Copies of a download that nobody else can change, and that can be read more than once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::error::{Context, Error, Result};
use crate::text::words::size;

const STANDARD_INPUT: &str = "-";

/// Keeps the copies open. They have no names, so they last until refit ends and never longer.
static COPIES: Mutex<Vec<File>> = Mutex::new(Vec::new());
/// The copy of each pipe. A pipe can be read only once, but a saved plan or a lesson can ask again.
static PIPES: Mutex<BTreeMap<PathBuf, PathBuf>> = Mutex::new(BTreeMap::new());
static PIPED_INPUT: OnceLock<File> = OnceLock::new();

/// Whether the path is `-`, a pipe or a process substitution. Such a path says nothing about the
/// package's name.
pub fn is_piped(path: &Path) -> bool {
    let is_descriptor = path.starts_with("/dev/fd")
        || path.starts_with("/proc/self/fd")
        || path == Path::new("/dev/stdin");
    path == Path::new(STANDARD_INPUT)
        || (is_descriptor && !path.is_dir())
        || path
            .metadata()
            .is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// If a package comes from standard input, sets that pipe aside. The terminal then becomes the
/// standard input, for the wizard and for scripts.
pub fn set_standard_input_aside(packages: &[&Path]) -> Result<()> {
    let wanted = packages
        .iter()
        .filter(|path| **path == Path::new(STANDARD_INPUT) || **path == Path::new("/dev/stdin"));
    match wanted.count() {
        0 => return Ok(()),
        1 => {}
        _ => {
            return Err(Error::input(
                "only one package can come from standard input",
            ));
        }
    }
    if io::stdin().is_terminal() {
        return Err(
            Error::input("- reads the package from a pipe, and there is none")
                .hint("curl -fL URL | refit upgrade - ..."),
        );
    }
    _ = PIPED_INPUT.set(io::stdin().as_fd().try_clone_to_owned()?.into());
    let keys = File::options()
        .read(true)
        .write(true)
        .open("/dev/tty")
        .or_else(|_| File::open("/dev/null"))?;
    Ok(rustix::stdio::dup2_stdin(keys).map_err(io::Error::from)?)
}

/// Copies `source`, and returns a path by which this process can open the copy. Fails if `source`
/// has more than `most` bytes.
pub fn copy(source: &mut impl Read, most: u64) -> Result<PathBuf> {
    let failed = || "cannot copy it to the temporary folder (TMPDIR)";
    let mut file = tempfile::tempfile().context(failed)?;
    if io::copy(&mut source.take(most.saturating_add(1)), &mut file).context(failed)? > most {
        return Err(Error::input(format!(
            "it is larger than {}, the limit that the free space sets",
            size(most)
        )));
    }
    let path = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    if !path.exists() {
        return Err(Error::input(
            "a pipe, or a download that is checked, needs /proc to be mounted",
        ));
    }
    COPIES
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push(file);
    Ok(path)
}

/// As [`copy`], of a path that [`is_piped`].
pub fn of_pipe(path: &Path, most: u64) -> Result<PathBuf> {
    let pipes = || PIPES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = pipes().get(path) {
        return Ok(known.clone());
    }
    let is_input = path == Path::new(STANDARD_INPUT) || path == Path::new("/dev/stdin");
    let copy = match PIPED_INPUT.get() {
        Some(mut input) if is_input => copy(&mut input, most)?,
        None if is_input => copy(&mut io::stdin(), most)?,
        _ => copy(&mut File::open(path)?, most)?,
    };
    pipes().insert(path.to_owned(), copy.clone());
    Ok(copy)
}
