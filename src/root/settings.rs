//! `settings.toml`, which is the operator's.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::data::BackupCommands;
use super::{Root, layout};
use crate::error::{Context, Result};
use crate::formats;
use crate::limits::MANIFEST_BYTES;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::text::decode::read_bounded;
use crate::text::escape::{Label, shell_word, shown};
use crate::text::toml_file;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Settings {
    #[serde(rename = "format")]
    _format: Option<u32>,
    preflight: Option<Label>,
    stop: Option<Label>,
    start: Option<Label>,
    check: Option<Label>,
    check_wait: Option<u64>,
    snapshot: Option<Patterns>,
    backup: Option<Label>,
    migrate: Option<Label>,
    restore: Option<Label>,
    timeout: Option<NonZeroU64>,
    keep: Option<NonZeroUsize>,
    pub protect: Vec<Glob>,
    pub omit: Vec<Glob>,
    pub follow: Vec<RelPath>,
    pub rom: Option<PathBuf>,
    pub delete_preinstalled_files: bool,
    pub required_approvals: usize,
    pub allowed_signers: Option<PathBuf>,
    pub vendor_keys: Vec<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a pattern or a list of patterns")]
enum Patterns {
    One(Glob),
    Several(Vec<Glob>),
}

/// What is done around the swap, for the service and for its data.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Service {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preflight: Option<Label>,
    pub stop: Option<Label>,
    pub start: Option<Label>,
    pub check: Option<Label>,
    /// Seconds for which `check` is repeated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check_wait: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub snapshot: Vec<Glob>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backup: Option<Label>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub migrate: Option<Label>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restore: Option<Label>,
}

impl Service {
    pub fn backup_commands(&self) -> BackupCommands {
        BackupCommands {
            backup: self.backup.clone(),
            restore: self.restore.clone(),
        }
    }

    /// Only what stops, starts and checks the service.
    pub fn without_data(&self) -> Self {
        Self {
            stop: self.stop.clone(),
            start: self.start.clone(),
            check: self.check.clone(),
            check_wait: self.check_wait,
            ..Self::default()
        }
    }

    /// Only what touches nothing but a copy of the root.
    pub fn for_rehearsal(&self) -> Self {
        Self {
            preflight: self.preflight.clone(),
            snapshot: self.snapshot.clone(),
            ..Self::default()
        }
    }

    /// These commands without `start` and `check`, for a run that leaves nothing installed.
    pub fn without_start(&self) -> Self {
        Self {
            start: None,
            check: None,
            check_wait: None,
            ..self.clone()
        }
    }

    pub fn commands(&self) -> impl Iterator<Item = &Label> {
        [
            &self.preflight,
            &self.stop,
            &self.start,
            &self.check,
            &self.backup,
            &self.migrate,
            &self.restore,
        ]
        .into_iter()
        .flatten()
    }

    /// Each flag that would give these commands, with its value.
    fn flags(&self) -> Vec<(&'static str, String)> {
        let text = |command: &Option<Label>| command.as_ref().map(|it| it.raw().to_owned());
        let mut flags = vec![
            ("preflight", text(&self.preflight)),
            ("stop", text(&self.stop)),
            ("start", text(&self.start)),
            ("check", text(&self.check)),
            ("check-wait", self.check_wait.map(|it| it.to_string())),
        ];
        let patterns = self.snapshot.iter().cloned();
        flags.extend(patterns.map(|pattern| ("snapshot", Some(pattern.into()))));
        flags.extend([
            ("backup", text(&self.backup)),
            ("migrate", text(&self.migrate)),
            ("restore", text(&self.restore)),
        ]);
        let given = flags.into_iter();
        given
            .filter_map(|(flag, value)| Some((flag, value?)))
            .collect()
    }

    /// `--stop`, `--start` and so on, each once.
    pub fn flag_names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .flags()
            .iter()
            .map(|(flag, _)| format!("--{flag}"))
            .collect();
        names.dedup();
        names
    }

    /// The flags for these commands as words to paste, each with a space before it.
    pub fn as_words(&self) -> String {
        let word = |(flag, value): (&str, String)| {
            let between = if value.starts_with('-') { '=' } else { ' ' };
            format!(" --{flag}{between}{}", shell_word(value))
        };
        self.flags().into_iter().map(word).collect()
    }

    /// These commands, and `other`'s where there is none.
    pub fn or(self, other: Self) -> Self {
        Self {
            preflight: self.preflight.or(other.preflight),
            stop: self.stop.or(other.stop),
            start: self.start.or(other.start),
            check: self.check.or(other.check),
            check_wait: self.check_wait.or(other.check_wait),
            snapshot: if self.snapshot.is_empty() {
                other.snapshot
            } else {
                self.snapshot
            },
            backup: self.backup.or(other.backup),
            migrate: self.migrate.or(other.migrate),
            restore: self.restore.or(other.restore),
        }
    }
}

impl Settings {
    /// The defaults if there is no file. The paths in it come back absolute.
    pub fn load(root: &Root) -> Result<Self> {
        let path = root.state.join(layout::SETTINGS);
        if path.symlink_metadata().is_err() {
            return Ok(Self::default());
        }

        let mut settings: Self = toml_file::text_of(&read_bounded(&path, MANIFEST_BYTES)?)
            .and_then(|text| toml_file::parse(&text, formats::SETTINGS))
            .context(|| shown(&path))?;
        settings.rom = settings.rom.map(|rom| root.path.join(rom));
        settings.allowed_signers = settings.allowed_signers.map(|file| root.state.join(file));
        for key in &mut settings.vendor_keys {
            *key = root.state.join(&key);
        }
        Ok(settings)
    }

    /// The settings for a copy of the root, in which the followed links are folders and files.
    pub fn for_rehearsal(self) -> Self {
        Self {
            stop: None,
            start: None,
            check: None,
            check_wait: None,
            backup: None,
            migrate: None,
            restore: None,
            follow: Vec::new(),
            required_approvals: 0,
            ..self
        }
    }

    /// The commands of the settings, with `overrides` in their place. An empty override turns its
    /// command off.
    pub fn service(&self, overrides: &Service) -> Service {
        let pick = |given: &Option<Label>, set: &Option<Label>| {
            given
                .clone()
                .or(set.clone())
                .filter(|command| !command.raw().trim().is_empty())
        };
        let mut snapshot = match &self.snapshot {
            Some(Patterns::One(pattern)) if overrides.snapshot.is_empty() => vec![pattern.clone()],
            Some(Patterns::Several(patterns)) if overrides.snapshot.is_empty() => patterns.clone(),
            _ => overrides.snapshot.clone(),
        };
        snapshot.retain(|pattern| !pattern.is_empty());
        Service {
            snapshot,
            check_wait: overrides.check_wait.or(self.check_wait),
            backup: pick(&overrides.backup, &self.backup),
            migrate: pick(&overrides.migrate, &self.migrate),
            restore: pick(&overrides.restore, &self.restore),
            preflight: pick(&overrides.preflight, &self.preflight),
            stop: pick(&overrides.stop, &self.stop),
            start: pick(&overrides.start, &self.start),
            check: pick(&overrides.check, &self.check),
        }
    }

    pub fn backup_commands(&self) -> BackupCommands {
        self.service(&Service::default()).backup_commands()
    }

    /// Seconds that each command and script may take.
    pub fn timeout(&self) -> u64 {
        self.timeout.map_or(300, NonZeroU64::get)
    }

    /// How many undo records are kept after a run of this many transactions. A run never prunes its
    /// own records.
    pub fn keep(&self, transactions: usize) -> usize {
        self.keep.map_or(5, NonZeroUsize::get).max(transactions)
    }
}
