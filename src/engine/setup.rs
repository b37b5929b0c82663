//! What a new state folder is given: its root's path, the files that keep web servers and git out,
//! and its first settings.

use std::io::Write;
use std::path::Path;

use super::dir::Dir;
use super::io::Io;
use super::workspace::create_path;
use crate::error::{Error, Result};
use crate::root::lock::Lock;
use crate::root::web::{DENY_FILES, GIT_IGNORE};
use crate::root::{Root, layout};

/// Writes the root's path into a state that is kept apart from its root.
pub fn write_owner(io: &Io, root: &Root, state: &Dir) -> Result<()> {
    if root.holds_its_state() || root.owner_of_state()?.is_some() {
        return Ok(());
    }
    let at = state.at(layout::OWNER);
    io.delete(at)?;
    io.write(at, root.path.as_os_str().as_encoded_bytes())?
        .sync()
}

/// Records that the root's commands are meant for this path.
pub fn write_home(io: &Io, root: &Root, home: &Path, state: &Dir) -> Result<()> {
    if !root.holds_its_state() || root.home()?.as_deref() == Some(home) {
        return Ok(());
    }
    let draft = state.at(layout::DISCARDED);
    io.delete(draft)?;
    // Whoever may plan reads it.
    io.write_with_mode(draft, home.as_os_str().as_encoded_bytes(), 0o644)?;
    io.rename_over(draft, state.at(layout::HOME))
}

/// Writes the files that keep web servers and git out of the state. Any root may be published
/// later, so a state inside one always gets the former. Any folder may end up in a git work tree.
pub fn write_guards(io: &Io, root: &Root, state: &Dir) -> Result<()> {
    let denials = DENY_FILES.into_iter().filter(|_| root.holds_its_state());
    for (name, text) in denials.chain([GIT_IGNORE]) {
        let at = state.at(name);
        // A crash can leave the file empty. If it has content, it is the operator's to change.
        if at.stat()?.is_none_or(|stat| stat.size == 0) {
            io.delete(at)?;
            io.write_with_mode(at, text.as_bytes(), 0o644)?;
        }
    }
    Ok(())
}

pub fn make_state(io: &Io, root: &Root) -> Result<Dir> {
    create_path(io, &root.state, 0o700)?;
    let state = Dir::open(&root.state)?;
    write_owner(io, root, &state)?;
    write_guards(io, root, &state)?;
    Ok(state)
}

/// Writes `settings.toml` in one rename. It is private afterwards, since a command can hold a
/// password. A link is refused, since whatever it leads to is someone else's to write.
pub fn replace_settings(root: &Root, _held: &Lock, text: &str) -> Result<()> {
    if root.state.join(layout::SETTINGS).is_symlink() {
        return Err(Error::input("settings.toml is a symlink"));
    }
    let io = Io::new();
    let state = make_state(&io, root)?;
    let draft = state.at(layout::SETTINGS_DRAFT);
    io.delete(draft)?;
    io.write(draft, text.as_bytes())?.sync()?;
    io.rename_over(draft, state.at(layout::SETTINGS))?;
    write_home(&io, root, &root.path, &state)?;
    io.sync_names(&state)
}

/// Writes a private `settings.toml`, in a state folder that is made as for a run.
/// Fails if there is one already, and leaves no part of one behind.
pub fn create_settings(root: &Root, text: &str) -> Result<()> {
    let _lock = Lock::take(root)?;
    let io = Io::new();
    let state = make_state(&io, root)?;
    let at = state.at(layout::SETTINGS);
    let mut file = io.create(at)?;
    let mut fill = || {
        file.write_all(text.as_bytes())?;
        file.sync()
    };
    fill().inspect_err(|_| _ = io.delete(at))?;
    // The new settings have no command, and the log's commands are still another place's.
    if root.home()?.is_none() {
        write_home(&io, root, &root.path, &state)?;
    }
    io.sync_names(&state)
}
