//! Whether a folder may serve as a root's state, and whether this user may act on what it says.

use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::journal::OpenRun;
use super::settings::Settings;
use super::web::{DENY_FILES, GIT_IGNORE};
use super::{Root, layout, log, names_in};
use crate::error::{Context, Error, Result};
use crate::manifest::path::STATE_DIR;
use crate::text::escape::{shell_word, shown, visible};
use crate::text::words::some_of;

/// The folders that a run makes, and leaves empty if it is undone early.
const FOLDERS: [&str; 5] = [
    layout::LOG,
    layout::UNDO,
    layout::MANIFESTS,
    layout::PRISTINE,
    layout::STORAGE,
];

/// Fails unless the folder is this root's state already, or is free to become it.
pub fn check_fits(root: &Root) -> Result<()> {
    if let Some(owner) = root.owner_of_state()? {
        if owner == root.path {
            return Ok(());
        }
        // A file named `root` is refit's only in a folder that refit has used.
        if has_been_used(root) {
            let message = format!(
                "the state in {} belongs to the root {}",
                shown(&root.state),
                shown(&owner)
            );
            let owner_file = root.state.join(layout::OWNER);
            return Err(Error::input(message).hint(format!(
                "if that root has moved here, delete {}",
                shown(&owner_file)
            )));
        }
    }
    if root.state == root.path.join(STATE_DIR) {
        Ok(())
    } else if has_been_used(root) {
        check_is_no_other_roots(root)
    } else {
        check_is_free(root)
    }
}

fn has_been_used(root: &Root) -> bool {
    root.is_managed()
        || OpenRun::load(root).is_ok_and(|run| run.is_some())
        || log::read(root).is_ok_and(|entries| !entries.is_empty())
}

/// Fails if the state is another root's `.refit`. Such a state does not name its root, so only its
/// location can tell.
fn check_is_no_other_roots(root: &Root) -> Result<()> {
    match root.state.parent() {
        Some(other) if root.state.ends_with(STATE_DIR) && names_in(other)?.len() > 1 => {
            let message = format!(
                "the state in {} belongs to the root {}",
                shown(&root.state),
                shown(other)
            );
            Err(Error::input(message)
                .hint("if it was moved there for this root, give it another name"))
        }
        _ => Ok(()),
    }
}

/// Whether an entry of a folder that refit has not used yet is somebody else's.
fn is_foreign(root: &Root, name: &str, is_prepared: bool) -> bool {
    let path = root.state.join(name);
    match name {
        layout::SETTINGS | "lost+found" => false,
        layout::HOME => !is_prepared && !root.state.join(layout::LOG).is_dir(),
        _ if FOLDERS.contains(&name) => !names_in(&path).is_ok_and(|names| names.is_empty()),
        // A crash can leave it empty.
        layout::OWNER => !path
            .symlink_metadata()
            .is_ok_and(|file| file.is_file() && file.len() == 0),
        layout::RUN | layout::STOPPED => true,
        layout::NEXT_RUN | layout::NEXT_TRY | layout::NEXT_TRY_DRAFT => {
            !root.state.join(layout::LOG).is_dir()
        }
        _ if DENY_FILES.iter().chain([&GIT_IGNORE]).any(|(its, text)| {
            *its == name
                && std::fs::read(&path).is_ok_and(|bytes| text.as_bytes().starts_with(&bytes))
        }) =>
        {
            false
        }
        _ => !is_prepared,
    }
}

fn check_is_free(root: &Root) -> Result<()> {
    // Beside the settings, the operator may keep signers and scripts.
    let is_prepared = root.state.join(layout::SETTINGS).exists();
    if is_prepared {
        Settings::load(root)?;
    }
    let mut foreign = names_in(&root.state)?;
    foreign.retain(|name| is_foreign(root, name, is_prepared));
    if foreign.is_empty() {
        return Ok(());
    }
    foreign.sort();
    let foreign: Vec<String> = foreign.iter().map(visible).collect();
    let message = format!(
        "cannot keep the state in {}: it is in use for something else ({})",
        shown(&root.state),
        some_of(&foreign)
    );
    let own_folder = word(&root.state.join("refit"));
    Err(Error::input(message).hint(format!(
        "give refit a folder of its own: --state {own_folder}"
    )))
}

fn word(path: &Path) -> String {
    shell_word(path.as_os_str().as_encoded_bytes())
}

fn take_over_command(path: &Path) -> String {
    let user = rustix::process::geteuid();
    let sudo = if user.is_root() { "" } else { "sudo " };
    format!("{sudo}chown -R {} {}", user.as_raw(), word(path))
}

/// Fails unless this user can change the state, and can trust the commands that it names.
pub fn check_may_write(root: &Root) -> Result<()> {
    check_trusted(&root.state)?;
    let user = rustix::process::geteuid();
    let is_roots = |path: &Path| path.metadata().is_ok_and(|metadata| metadata.uid() == 0);
    // Root may also have run in a state that was, and still is, this user's.
    if !user.is_root() && (is_roots(&root.state) || is_roots(&root.state.join(layout::STATE))) {
        let message = format!("the state in {} was written by root", shown(&root.state));
        let hint = format!(
            "run refit with sudo, or take the state over: {}",
            take_over_command(&root.state)
        );
        return Err(Error::input(message).hint(hint));
    }
    check_trusted(&root.state.join(layout::SETTINGS))
}

/// Fails if anyone but this user or root could have written the file or folder.
pub fn check_trusted(path: &Path) -> Result<()> {
    let metadata = match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        other => other.context(|| format!("cannot read {}", shown(path)))?,
    };
    if ![0, rustix::process::geteuid().as_raw()].contains(&metadata.uid()) {
        let message = format!(
            "{} belongs to another user (uid {}), and it names commands to run",
            shown(path),
            metadata.uid()
        );
        let hint = format!(
            "run refit as that user, or check its content and take it over: {}",
            take_over_command(path)
        );
        Err(Error::input(message).hint(hint))
    } else if metadata.mode() & 0o022 != 0 {
        let message = format!(
            "{} is writable by others, and it names commands to run",
            shown(path)
        );
        Err(Error::input(message).hint(format!(
            "check its content, then: chmod go-w {}",
            word(path)
        )))
    } else {
        Ok(())
    }
}
