//! The installed states that a plan passes through, worked out from manifests alone.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::Outline;
use super::rules::Violation;
use super::step::Work;
use crate::manifest::{Entry, Files, Identity, RelPath};
use crate::root::disk::Node;
use crate::root::installed::{Installed, Record};
use crate::root::place::Place;
use crate::text::escape::Label;

/// Scripts and programs around one stage's file changes.
#[derive(Clone, Debug, Default)]
pub struct Hooks {
    /// Runs before the service is stopped, when it can.
    pub query: Option<Work>,
    pub before: Vec<Work>,
    pub after: Vec<Work>,
}

/// One version's change. It becomes one transaction.
#[derive(Clone, Debug)]
pub struct Stage {
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    pub before: Installed,
    pub after: Installed,
    /// The two sides of the comparison.
    pub old: Arc<Files>,
    pub new: Arc<Files>,
    /// Files that stay on the disk although their package goes.
    pub left_behind: Files,
    /// Private directories and application-made files that go with their owner.
    pub doomed: Vec<RelPath>,
    pub hooks: Hooks,
}

impl Stage {
    pub fn new(
        from: Option<Identity>,
        to: Option<Identity>,
        before: Installed,
        after: Installed,
    ) -> Self {
        let (old, new, left_behind, doomed, hooks) = Default::default();
        Self {
            from,
            to,
            before,
            after,
            old,
            new,
            left_behind,
            doomed,
            hooks,
        }
    }

    /// Takes a record out of `after`, with what its going implies.
    pub fn retire(&mut self, record: &Record, delete_preinstalled: bool) {
        self.after.drop_record(record);
        if record.header().kind().is_preinstalled() && !delete_preinstalled {
            self.left_behind
                .extend(Files::clone(&record.manifest().files));
        } else {
            self.doomed.extend(record.header().creates.iter().cloned());
        }
    }

    /// A private directory goes when its executable does, unless another one still claims it.
    fn doom_private_directories(&mut self) {
        let claims = |record: &Record, directory: &RelPath| {
            let mut private = record.manifest().private.iter();
            private.any(|(program, its)| {
                its == directory
                    && (record.is_stub() || self.after.owner(program.bytes()).is_some())
            })
        };
        let covered = |program: &RelPath| {
            self.after
                .records
                .iter()
                .any(|record| super::rules::rom::covers(record, program))
        };
        let private = self
            .before
            .records
            .iter()
            .flat_map(|record| &record.manifest().private);
        let gone = private.filter(|(program, directory)| {
            self.old.contains_key(*program)
                && !self.new.contains_key(*program)
                && !covered(program)
                && !self
                    .after
                    .records
                    .iter()
                    .any(|record| claims(record, directory))
        });
        let gone: Vec<RelPath> = gone.map(|(_, directory)| directory.clone()).collect();
        self.doomed.extend(gone);
    }
}

/// For a rollback: the tree exactly as it was.
#[derive(Clone, Debug, Default)]
pub struct Exact {
    pub nodes: HashMap<Place, Node>,
    /// The only directories that may go.
    pub created: HashSet<Place>,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub outline: Outline,
    /// Never empty.
    pub stages: Vec<Stage>,
    pub violations: Vec<Violation>,
    /// Files that a hotfix wrote and a later version changes, with their merge base.
    pub hotfixed: BTreeMap<RelPath, Option<Entry>>,
    /// Application data that joined the old side.
    pub private: BTreeSet<RelPath>,
    pub exact: Option<Exact>,
}

/// Where a rule is broken and two records ship one path, the one that is not in `earlier` shows.
fn side(
    installed: &Installed,
    earlier: &Installed,
    uids: &[Label],
    left_behind: &Files,
) -> Arc<Files> {
    let mut involved: Vec<&Record> = installed
        .records
        .iter()
        .filter(|record| uids.contains(&record.header().uid))
        .collect();
    involved.sort_by_key(|record| {
        !earlier
            .records
            .iter()
            .any(|other| Arc::ptr_eq(other.manifest(), record.manifest()))
    });
    let all: Vec<_> = involved
        .iter()
        .map(|record| &record.manifest().files)
        .filter(|files| !files.is_empty())
        .collect();
    match all[..] {
        [only] if left_behind.is_empty() => only.clone(),
        _ => {
            let entries = left_behind
                .iter()
                .chain(all.iter().flat_map(|files| files.iter()));
            Arc::new(
                entries
                    .map(|(path, entry)| (path.clone(), entry.clone()))
                    .collect(),
            )
        }
    }
}

impl Route {
    pub fn new(outline: Outline, stages: Vec<Stage>, violations: Vec<Violation>) -> Self {
        Self {
            outline,
            stages,
            violations,
            hotfixed: BTreeMap::new(),
            private: BTreeSet::new(),
            exact: None,
        }
    }

    /// Sets each stage's two sides to the files of the packages with these uids.
    pub fn compare(mut self, uids: &[Label]) -> Self {
        let mut left_behind = Files::new();
        let mut old = side(
            &self.first().before,
            &self.first().before,
            uids,
            &left_behind,
        );
        for stage in &mut self.stages {
            left_behind.append(&mut stage.left_behind);
            stage.new = side(&stage.after, &stage.before, uids, &left_behind);
            stage.old = std::mem::replace(&mut old, stage.new.clone());
            stage.doom_private_directories();
        }
        self
    }

    pub fn first(&self) -> &Stage {
        &self.stages[0]
    }

    pub fn last(&self) -> &Stage {
        &self.stages[self.stages.len() - 1]
    }

    pub fn sides(&self) -> impl Iterator<Item = &Arc<Files>> {
        std::iter::once(&self.first().old).chain(self.stages.iter().map(|stage| &stage.new))
    }

    /// Has stage `index` remove something that the application made, unless a package ships it.
    pub fn remove_private(&mut self, index: usize, path: RelPath, entry: Entry) {
        let stage = &self.stages[index];
        let holds_shipped = |files: &Arc<Files>| {
            crate::manifest::entry::under(files, path.bytes())
                .next()
                .is_some()
        };
        if self
            .sides()
            .any(|files| files.contains_key(&path) || holds_shipped(files))
            || stage.after.owner(path.bytes()).is_some()
        {
            return;
        }
        for (at, stage) in self.stages[..=index].iter_mut().enumerate() {
            Arc::make_mut(&mut stage.old).insert(path.clone(), entry.clone());
            if at < index {
                Arc::make_mut(&mut stage.new).insert(path.clone(), entry.clone());
            }
        }
        self.private.insert(path);
    }

    /// Shipped files that go or change. The operator may have put a symlink in the place of one.
    pub fn replaced_files(&self) -> impl Iterator<Item = &RelPath> {
        let files = self
            .first()
            .old
            .iter()
            .filter(|(_, entry)| matches!(entry, Entry::File { .. }));
        let changes = |path: &RelPath, entry: &Entry| {
            self.stages
                .iter()
                .any(|stage| stage.new.get(path) != Some(entry))
        };
        files
            .filter(move |(path, entry)| changes(path, entry))
            .map(|(path, _)| path)
    }

    /// Shipped symlinks that go or change. What will be under such a path is not what is now.
    pub fn replaced_links(&self) -> impl Iterator<Item = &RelPath> {
        let links = self
            .first()
            .old
            .iter()
            .filter(|(_, entry)| matches!(entry, Entry::Link(_)));
        links
            .filter(|(path, entry)| {
                self.stages
                    .iter()
                    .any(|stage| stage.new.get(*path) != Some(entry))
            })
            .map(|(path, _)| path)
    }
}
