//! The application's own data, and what a run has saved of it.
//!
//! [`SavedData`] is the only description of what was saved. The steps of a rollback, the space
//! check, undo, recovery, pruning and the messages all read it.

mod scope;
mod walk;

use std::path::PathBuf;

use jiff::Timestamp;
pub use scope::{Scope, database_files, database_of, has_size_of_sqlite, is_named, is_sqlite};
use serde::{Deserialize, Serialize};
pub use walk::{Changeability, DataEntry, DataOnDisk, Gap, Mount, find, room_for};

use super::disk::Node;
use super::{Root, layout, names_in, parse_json, read_stored};
use crate::error::Result;
use crate::formats;
use crate::manifest::RelPath;
use crate::text::escape::Label;

/// The folder of the saved data. It is in the folder of a run's first transaction.
pub const FOLDER: &str = "data";
/// The names in that folder.
pub const RECORD: &str = "record.json";
pub const COPIES: &str = "snapshot";
pub const BACKUP: &str = "backup";

/// Tells `backup`, `migrate` and `restore` where the backup is.
pub const BACKUP_VARIABLE: &str = "REFIT_BACKUP_DIR";

/// The operator's commands for data that a snapshot cannot copy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BackupCommands {
    pub backup: Option<Label>,
    pub restore: Option<Label>,
}

/// Why a backup cannot be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NoRestore {
    NoCommand,
    /// The restore command reads the backup's folder, which has nothing for it.
    FolderIsEmpty,
    /// The backup command keeps its copy in a place of its own, and has run again since.
    Overwritten,
}

/// What one run saved of the data, and what it then did to it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedData {
    pub format: u32,
    /// The run's first transaction.
    #[serde(skip)]
    pub transaction: u64,
    #[serde(skip)]
    pub folder: PathBuf,
    /// How many transactions of the run follow the first.
    #[serde(default)]
    pub later_transactions: u64,
    pub taken: Timestamp,
    pub scope: Scope,
    /// The snapshot. Each entry's position names its copy.
    pub entries: Vec<(RelPath, Node)>,
    /// Symlinks that led to data that is not in the snapshot.
    #[serde(default)]
    pub links: Vec<RelPath>,
    /// Files that were saved, and that this user could not have put back even then.
    #[serde(default)]
    pub unchangeable: Vec<RelPath>,
    /// The commands that the run had, from flags or settings.
    #[serde(flatten)]
    pub commands: BackupCommands,
    pub migrate: Option<Label>,
    /// Whether this was a rollback that ran a restore command with no backup before it.
    #[serde(default)]
    pub restores_unsaved: bool,
    /// The commands that the settings had at the time. Format 1 did not record them.
    #[serde(default)]
    pub settings: BackupCommands,
    /// Whether the backup command wrote anything into its folder. Format 1 did not record this.
    #[serde(default)]
    pub backup_wrote: Option<bool>,
    /// Whether the backup's folder is empty now.
    #[serde(skip)]
    pub backup_is_empty: bool,
    /// Whether a later run has made a backup in the same place.
    #[serde(skip)]
    pub backup_is_overwritten: bool,
}

fn names_folder(command: &Label) -> bool {
    command.raw().contains(BACKUP_VARIABLE)
}

impl SavedData {
    pub fn folder_of(root: &Root, transaction: u64) -> PathBuf {
        root.transaction_dir(transaction).join(FOLDER)
    }

    /// `None` if the transaction had no step for data, or its data has been pruned.
    pub fn load(root: &Root, transaction: u64) -> Result<Option<Self>> {
        let folder = Self::folder_of(root, transaction);
        let parse = |bytes: &[u8]| parse_json::<Self>(bytes, formats::DATA_RECORD);
        let Some(stored) = read_stored(&folder.join(RECORD), parse)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            transaction,
            backup_is_empty: names_in(&folder.join(BACKUP))?.is_empty(),
            folder,
            ..stored
        }))
    }

    /// The transactions that have saved data, oldest first, as far as this user can see.
    pub fn transactions(root: &Root) -> Vec<u64> {
        let names = names_in(&root.state.join(layout::UNDO)).unwrap_or_default();
        let mut all: Vec<u64> = names.iter().filter_map(|name| name.parse().ok()).collect();
        all.retain(|&id| Self::folder_of(root, id).join(RECORD).exists());
        all.sort_unstable();
        all
    }

    pub fn has_snapshot(&self) -> bool {
        !self.scope.patterns.is_empty()
    }

    pub fn has_backup(&self) -> bool {
        self.commands.backup.is_some()
    }

    /// `snapshot`, `backup` or `snapshot and backup`. `None` if the run saved nothing.
    pub fn what(&self) -> Option<&'static str> {
        match (self.has_snapshot(), self.has_backup()) {
            (true, true) => Some("snapshot and backup"),
            (true, false) => Some("snapshot"),
            (false, true) => Some("backup"),
            (false, false) => None,
        }
    }

    /// The paths that the patterns name and the snapshot lacks.
    pub fn not_saved(&self) -> Vec<RelPath> {
        let Scope {
            left_out, shipped, ..
        } = &self.scope;
        left_out.union(shipped).cloned().collect()
    }

    pub fn backup_folder(&self) -> PathBuf {
        self.folder.join(BACKUP)
    }

    /// The file that holds the copy of the snapshot's entry number `index`.
    pub fn copy(&self, index: usize) -> PathBuf {
        self.folder.join(COPIES).join(index.to_string())
    }

    /// Whether the backup command keeps its copy in a place of its own. To run it again could
    /// then overwrite the very copy that is about to be restored.
    pub fn backup_is_elsewhere(&self) -> bool {
        let wrote = self.backup_wrote.unwrap_or(!self.backup_is_empty);
        !wrote
            && self
                .commands
                .backup
                .as_ref()
                .is_some_and(|it| !names_folder(it))
    }

    /// The commands to use today: those of the run, unless a setting has changed since.
    pub fn commands_with(&self, settings: &BackupCommands) -> BackupCommands {
        // A backup command from a flag may save other data than the one in the settings.
        let is_from_a_flag = self.commands.backup != self.settings.backup;
        if is_from_a_flag && settings.backup.is_some() && settings.backup != self.commands.backup {
            return self.commands.clone();
        }
        let pick = |of: fn(&BackupCommands) -> &Option<Label>| {
            let changed = of(settings)
                .as_ref()
                .filter(|_| of(settings) != of(&self.settings));
            changed.or(of(&self.commands).as_ref()).cloned()
        };
        BackupCommands {
            backup: pick(|commands| &commands.backup),
            restore: pick(|commands| &commands.restore),
        }
    }

    /// The `restore` command, or why it may not be run on this backup. `None` if no backup was
    /// made.
    pub fn restore_with(&self, restore: Option<Label>) -> Option<Result<Label, NoRestore>> {
        let was_emptied = self.backup_is_empty && self.backup_wrote == Some(true);
        self.has_backup().then(|| match restore {
            _ if self.backup_is_overwritten => Err(NoRestore::Overwritten),
            None => Err(NoRestore::NoCommand),
            Some(_) if was_emptied => Err(NoRestore::FolderIsEmpty),
            Some(command) if self.backup_is_elsewhere() && names_folder(&command) => {
                Err(NoRestore::FolderIsEmpty)
            }
            Some(command) => Ok(command),
        })
    }
}
