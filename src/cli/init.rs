//! `init`: a first `settings.toml`, from what can be seen of the root.

use std::path::Path;

use super::Exit;
use super::args::Global;
use super::console::Console;
use crate::engine;
use crate::error::{Error, Result};
use crate::report::init;
use crate::root::proposals::Proposals;
use crate::root::{Root, layout};
use crate::text::escape::shown;

pub fn run(global: &Global, console: &Console) -> Result<Exit> {
    let path = global.root.as_deref().unwrap_or(Path::new("."));
    let root = Root::locate(path, global.state.as_deref())?;
    if !root.path.exists() {
        let message = format!("the root {} does not exist", shown(&root.path));
        return Err(Error::input(message).hint("for a first install, make the folder first"));
    }
    let proposals = Proposals::find(&root)?;

    let file = root.state.join(layout::SETTINGS);
    let is_new = file.symlink_metadata().is_err();
    if is_new {
        engine::create_settings(&root, &init::settings_file(&proposals))?;
    }
    console.report(
        || init::text(&proposals, &file, is_new),
        || init::json(&proposals, &file, is_new),
    )?;
    Ok(Exit::Done)
}
