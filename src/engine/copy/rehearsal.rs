//! A throwaway copy of a root with its state, which is a root in its own right.

use super::throwaway::{Throwaway, clear_abandoned, copy_folder, lenient};
use crate::engine::Control;
use crate::engine::dir::Dir;
use crate::engine::io::Io;
use crate::engine::setup::write_home;
use crate::error::Result;
use crate::limits::MANIFEST_BYTES;
use crate::manifest::RelPath;
use crate::manifest::path::STATE_DIR;
use crate::root::listing::COPY_PREFIX;
use crate::root::lock::Lock;
use crate::root::settings::{Service, Settings};
use crate::root::settings_text::with_service;
use crate::root::state::State;
use crate::root::{Root, layout};
use crate::text::decode::read_bounded;
use crate::text::toml_file;

/// How the name of a copy starts that is to stay.
const KEPT_PREFIX: &str = "refit-rehearsal-";

pub struct Rehearsal {
    copy: Throwaway,
    pub root: Root,
}

/// Cuts what ties a copied state to the original: its path, its link and its service.
fn detach(io: &Io, original: &Root, copy: &Root, state: &Dir) -> Result<()> {
    let replace = |name: &str, text: &str| {
        io.delete(state.at(name))?;
        io.write(state.at(name), text.as_bytes()).map(drop)
    };
    io.delete(state.at(layout::OWNER))?;
    write_home(io, copy, &original.path, state)?;
    if original.is_managed() {
        replace(
            layout::STATE,
            &State {
                beside: None,
                ..State::current(original)?
            }
            .to_toml()?,
        )?;
    }
    let settings = original.state.join(layout::SETTINGS);
    if settings.exists() {
        let text = toml_file::text_of(&read_bounded(&settings, MANIFEST_BYTES)?)?;
        let service = Settings::load(original)?.service(&Service::default());
        replace(
            layout::SETTINGS,
            &with_service(&text, &service, &service.for_rehearsal())?,
        )?;
    }
    Ok(())
}

impl Rehearsal {
    /// With `keep`, the copy stays when this value is dropped.
    pub fn of(
        original: &Root,
        _held: &Lock,
        follow: &[RelPath],
        keep: bool,
        control: &Control,
    ) -> Result<Self> {
        clear_abandoned(original)?;
        let io = &Io::new();
        let mut copy = Throwaway::of(
            io,
            if keep { KEPT_PREFIX } else { COPY_PREFIX },
            original,
            follow,
            control,
        )?;
        let path = copy.dir.path.clone();
        let root = Root {
            state: path.join(STATE_DIR),
            path,
            link: None,
        };
        // It may be a link to the original's state.
        io.delete(copy.dir.at(STATE_DIR))?;
        let state = io.ensure_dir(&copy.dir, STATE_DIR)?;
        if original.state.exists() {
            copy_folder(&lenient(io, control), &original.state, &state)?;
        }
        detach(io, original, &root, &state)?;
        copy.is_kept = keep;
        Ok(Self { copy, root })
    }

    pub fn lock(&self) -> Result<Lock> {
        Ok(Lock::of_locked(self.copy.lock.try_clone()?))
    }
}
