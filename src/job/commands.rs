//! Changes a job's service commands, for this run or as the root's settings.

use std::path::PathBuf;

use super::Job;
use crate::engine;
use crate::error::{Context, Error, Result};
use crate::limits::MANIFEST_BYTES;
use crate::manifest::glob::Glob;
use crate::root::settings::{Service, Settings};
use crate::root::{layout, settings_text};
use crate::text::decode::read_bounded;
use crate::text::escape::{Label, shown};
use crate::text::toml_file;

/// The flags that would turn what is `set` into what is `wanted`. An empty one turns a setting off.
fn overrides(set: &Service, wanted: &Service) -> Service {
    let command = |set: &Option<Label>, wanted: &Option<Label>| {
        (set != wanted).then(|| wanted.clone().unwrap_or("".into()))
    };
    Service {
        preflight: command(&set.preflight, &wanted.preflight),
        stop: command(&set.stop, &wanted.stop),
        start: command(&set.start, &wanted.start),
        check: command(&set.check, &wanted.check),
        check_wait: (set.check_wait != wanted.check_wait).then(|| wanted.check_wait.unwrap_or(0)),
        snapshot: match &wanted.snapshot[..] {
            same if same == set.snapshot => Vec::new(),
            [] => Vec::from_iter(Glob::try_from(String::new())),
            patterns => patterns.to_vec(),
        },
        backup: command(&set.backup, &wanted.backup),
        migrate: command(&set.migrate, &wanted.migrate),
        restore: command(&set.restore, &wanted.restore),
    }
}

impl Job {
    /// The commands of the settings and the flags together.
    pub fn commands(&self) -> Service {
        self.sources.settings.service(&self.request.options.service)
    }

    /// Plans again with these commands and no others. If that fails, the job stays as it was.
    pub fn set_commands(&mut self, wanted: &Service) -> Result<()> {
        if self.request.original.is_some() && *wanted != wanted.for_rehearsal() {
            return Err(Error::input(
                "a rehearsal runs no command but the preflight",
            ));
        }
        let flags = overrides(&self.sources.settings.service(&Service::default()), wanted);
        let earlier = self.earlier.take();
        self.reroute(|options| options.service = flags)
            .inspect_err(|_| self.earlier = earlier)
    }

    /// A root that does not exist yet has no lock, and no place for settings.
    pub fn can_save_commands(&self) -> bool {
        self.request.lock.is_some() && self.request.original.is_none()
    }

    /// Makes the job's commands the root's settings. Gives the file that has them.
    pub fn save_commands(&mut self) -> Result<PathBuf> {
        let (root, wanted) = (self.root().clone(), self.commands());
        let lock = self
            .request
            .lock
            .as_ref()
            .ok_or_else(|| Error::input("the folder does not exist yet"))?;
        let file = root.state.join(layout::SETTINGS);
        // The file is read again, since it may have been edited while the wizard was open.
        let set = Settings::load(&root)?.service(&Service::default());
        let text = match file.exists() {
            true => toml_file::text_of(&read_bounded(&file, MANIFEST_BYTES)?)?,
            false => String::new(),
        };
        let text = settings_text::with_service(&text, &set, &wanted)?;
        engine::replace_settings(&root, lock, &text)
            .context(|| format!("cannot write {}", shown(&file)))?;
        self.sources.settings = Settings::load(&root)?;
        self.set_commands(&wanted)?;
        Ok(file)
    }
}
