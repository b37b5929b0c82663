//! Chooses a run's steps for the data.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::plan::step::Work;
use crate::root::data::{BACKUP_VARIABLE, BackupCommands, NoRestore, SavedData};
use crate::root::settings::{Service, Settings};
use crate::text::escape::Label;

/// Saved data that a rollback takes back.
#[derive(Clone, Debug)]
pub struct Restoration {
    /// The saved data. Its scope leaves out the paths that go back to an earlier time.
    pub saved: SavedData,
    pub restore: Option<Label>,
    /// Whether all of the saved data goes back.
    pub is_whole: bool,
}

/// How `--restore-data` falls short of making the data as it was.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shortfall {
    /// This migration ran before any of the data that goes back was saved.
    MigratedEarlier(Label),
    BackupStays(PathBuf, NoRestore),
    NotInSnapshot(Vec<RelPath>),
}

#[derive(Clone, Debug, Default)]
pub struct DataSteps {
    pub snapshot: Vec<Glob>,
    pub commands: BackupCommands,
    pub migrate: Option<Label>,
    /// The newest comes first, so that the oldest data is restored last and stays.
    pub restorations: Vec<Restoration>,
    pub shortfalls: Vec<Shortfall>,
}

/// Joins several commands into one. Each of them gets its own numbered backup folder.
fn joined(commands: Vec<Label>) -> Option<Label> {
    if commands.len() < 2 {
        return commands.into_iter().next();
    }
    let variable = BACKUP_VARIABLE;
    let parts = (1..).zip(&commands).map(|(number, command)| {
        let enter = format!("{variable}=${variable}/{number}; mkdir -p \"${variable}\" || exit");
        format!("({enter}; {}\n)", command.raw())
    });
    Some(parts.collect::<Vec<_>>().join(" && ").as_str().into())
}

impl DataSteps {
    /// For an install or upgrade, which uses the settings as well as the flags.
    pub fn of_upgrade(settings: &Settings, flags: &Service) -> Self {
        Self::of(&settings.service(flags))
    }

    /// For any other change. The settings describe an upgrade, so only flags count.
    pub fn of_flags(settings: &Settings, flags: &Service) -> Self {
        let mut steps = Self::of(&Settings::default().service(flags));
        let set = settings.backup_commands();
        if flags.restore.is_none() && set.backup.is_some() && steps.commands.backup == set.backup {
            steps.commands.restore = set.restore;
        }
        steps
    }

    fn of(service: &Service) -> Self {
        Self {
            snapshot: service.snapshot.clone(),
            commands: service.backup_commands(),
            migrate: service.migrate.clone(),
            ..Self::default()
        }
    }

    /// For `rollback --restore-data`. `passed` is oldest first. `changed` has the paths that the
    /// rollback's own operations change, and `oldest` is the first transaction that it undoes.
    pub fn restoring(
        settings: &Settings,
        flags: &Service,
        passed: &[SavedData],
        oldest: u64,
        changed: &BTreeSet<RelPath>,
    ) -> Self {
        let mut steps = Self::of_flags(settings, flags);
        let mut patterns: Vec<Glob> = Vec::new();
        let mut backups: Vec<&Option<Label>> = Vec::new();
        let mut pairs: Vec<(Option<Label>, Label)> = Vec::new();
        for saved in passed {
            let mut narrowed = saved.clone();
            let scope = &mut narrowed.scope;
            scope.patterns.retain(|pattern| !patterns.contains(pattern));
            scope.superseded = patterns.clone();
            patterns.extend(scope.patterns.iter().cloned());
            if saved.transaction > oldest {
                // This snapshot has the changed files as a later version had them, so it must not
                // restore them.
                scope.spared = changed.clone();
            }

            let mut restore = None;
            if !backups.contains(&&saved.commands.backup) {
                let today = commands_for(saved, passed, settings, flags);
                match saved.restore_with(today.restore) {
                    Some(Ok(command)) => {
                        backups.push(&saved.commands.backup);
                        let overwrites_it =
                            saved.backup_is_elsewhere() && today.backup == saved.commands.backup;
                        let pair = (today.backup.filter(|_| !overwrites_it), command.clone());
                        if !pairs.contains(&pair) {
                            pairs.push(pair);
                            restore = Some(command);
                        }
                    }
                    Some(Err(why)) => steps
                        .shortfalls
                        .push(Shortfall::BackupStays(saved.backup_folder(), why)),
                    None => {}
                }
            }
            steps.add(saved, narrowed, restore);
        }
        steps.snapshot.retain(|pattern| !patterns.contains(pattern));
        steps.snapshot.splice(..0, patterns);
        // Today's data is saved first, so that nothing is lost and the rollback can be undone.
        if !pairs.is_empty() {
            let saving = pairs
                .into_iter()
                .filter_map(|(backup, restore)| Some((backup?, restore)));
            let (backups, restores): (Vec<Label>, Vec<Label>) = saving.unzip();
            steps.commands = BackupCommands {
                backup: joined(backups),
                restore: joined(restores),
            };
        }
        steps
    }

    fn add(&mut self, saved: &SavedData, narrowed: SavedData, restore: Option<Label>) {
        if narrowed.has_snapshot() || restore.is_some() {
            let not_saved = narrowed.not_saved();
            if narrowed.has_snapshot() && !not_saved.is_empty() {
                self.shortfalls.push(Shortfall::NotInSnapshot(not_saved));
            }
            let is_whole = narrowed.scope == saved.scope && restore.is_some() == saved.has_backup();
            let restoration = Restoration {
                saved: narrowed,
                restore,
                is_whole,
            };
            self.restorations.insert(0, restoration);
        } else if let Some(migrate) = saved
            .migrate
            .clone()
            .filter(|_| self.restorations.is_empty())
        {
            self.shortfalls.push(Shortfall::MigratedEarlier(migrate));
        }
    }

    /// Whether a restore command replaces data that no backup has saved first.
    pub fn restores_unsaved(&self) -> bool {
        self.commands.backup.is_none() && self.restorations.iter().any(|it| it.restore.is_some())
    }

    /// The steps before the files change. With `lists_idle_restore`, a `restore` with no `backup`
    /// still gets a step, as it has in the plans of earlier editions.
    pub fn saving(&self, lists_idle_restore: bool) -> Vec<Work> {
        let BackupCommands { backup, restore } = self.commands.clone();
        let snapshot = (!self.snapshot.is_empty()).then(|| Work::Snapshot {
            patterns: self.snapshot.clone(),
        });
        let has_step = backup.is_some() || (restore.is_some() && lists_idle_restore);
        let backup = has_step.then_some(Work::Backup {
            command: backup,
            restore,
        });
        snapshot.into_iter().chain(backup).collect()
    }

    /// The steps after the files have changed.
    pub fn changing(&self) -> Vec<Work> {
        let restoring = self.restorations.iter().map(|it| Work::RestoreData {
            transaction: it.saved.transaction,
            taken: it.saved.taken,
            command: it.restore.clone(),
        });
        let migrate = self
            .migrate
            .clone()
            .map(|command| Work::Migrate { command });
        restoring.chain(migrate).collect()
    }
}

/// The commands to use for one backup. A flag comes first, then a setting that has changed since
/// the backup, and then the command that its run had.
fn commands_for(
    saved: &SavedData,
    passed: &[SavedData],
    settings: &Settings,
    flags: &Service,
) -> BackupCommands {
    let set = settings.backup_commands();
    let is_for_another = set.backup != saved.commands.backup
        && passed
            .iter()
            .any(|other| other.has_backup() && other.commands.backup == set.backup);
    let mut today = if is_for_another {
        saved.commands.clone()
    } else {
        saved.commands_with(&set)
    };
    if today.restore.is_none() && today.backup == set.backup {
        today.restore = set.restore;
    }
    let given = Settings::default().service(flags);
    BackupCommands {
        backup: flags.backup.as_ref().map_or(today.backup, |_| given.backup),
        restore: flags
            .restore
            .as_ref()
            .map_or(today.restore, |_| given.restore),
    }
}
