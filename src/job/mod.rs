//! One piece of work on one root: reads what the planner needs, and holds the plan while the
//! operator decides. The command line, the wizard and the tests all go through here.

pub mod approval;
mod decide;
mod incoming;
mod inputs;
pub mod replay;
#[cfg(test)]
pub mod tests;
pub mod verify;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub use decide::Policy;
pub use inputs::{Upgrade, compare};

use crate::engine::{Authority, Order};
use crate::error::{Error, Result};
use crate::manifest::checksum::Hashes;
use crate::manifest::entry::differences;
use crate::manifest::{Entry, RelPath};
use crate::package::Package;
use crate::plan::comparison::Fetch;
use crate::plan::route::Route;
use crate::plan::row::{self, Action, Row};
use crate::plan::saved::{self, Binding, Options, SavedPlan};
use crate::plan::{self, Facts, Plan};
use crate::progress::Progress;
use crate::root::Root;
use crate::root::contents::Contents;
use crate::root::installed::Installed;
use crate::root::local_work::{self, KeptWork};
use crate::root::lock::{self, Lock};
use crate::root::resolve::Scanner;
use crate::root::settings::Settings;
use crate::root::state::State;
use crate::text::escape::{Label, shown};

#[derive(Clone, Debug)]
pub enum Task {
    Upgrade(Upgrade),
    /// The release that is in the root already.
    Adopt(PathBuf),
    Remove(String),
    Rollback,
}

#[derive(Clone)]
pub struct Request {
    pub root: Root,
    /// `None` to only plan, and for a root that does not exist yet.
    pub lock: Option<Arc<Lock>>,
    pub task: Task,
    pub options: Options,
    pub policy: Policy,
    /// A plain package's name and version, in place of those that its file name suggests.
    pub guess: Option<(Label, Label)>,
}

/// What a job has read, all of which stays as it is while the operator decides.
struct Inputs {
    settings: Settings,
    state: State,
    stored: Installed,
    /// With the package that `--from` adopts.
    installed: Installed,
    package: Option<Package>,
    contents: Arc<Contents>,
    scanner: Scanner,
    follow: Vec<RelPath>,
    notes: Vec<String>,
    /// The route of any task but an upgrade, whose route depends on the parts chosen.
    route: Option<Route>,
}

pub struct Job {
    request: Request,
    inputs: Inputs,
    route: Route,
    /// Binary or large local work in the undo records that the run would prune.
    expiring: Vec<KeptWork>,
    pub plan: Plan,
}

/// MD5 is computed only for an entry that has nothing better.
fn to_scan(files: &crate::manifest::Files) -> impl Iterator<Item = (&RelPath, Hashes)> {
    files.iter().map(|(path, entry)| {
        (
            path,
            if entry.sums().is_some_and(|sums| sums.sha256.is_none()) {
                Hashes::Both
            } else {
                Hashes::Sha256
            },
        )
    })
}

impl Inputs {
    fn rom(&self) -> Result<Option<PathBuf>> {
        let rom = self
            .settings
            .rom
            .clone()
            .or_else(|| Some(self.installed.rom.as_ref()?.as_path().to_owned()));
        match rom {
            Some(rom) if !rom.is_dir() => Err(Error::input(format!(
                "the ROM {} is not there",
                shown(&rom)
            ))
            .hint("mount it, or correct the rom setting")),
            rom => Ok(rom),
        }
    }

    fn expiring(&self, root: &Root, route: &Route) -> Vec<KeptWork> {
        let keep = self.settings.keep(route.stages.len());
        let mut after = self.state.clone();
        for _ in &route.stages {
            after.add_record(u64::MAX, route.outline.operation, keep);
        }
        local_work::expiring(root, &after)
    }

    /// Works out the route and looks at every path on it.
    fn survey(&mut self, request: &Request, progress: &Progress) -> Result<(Route, Plan)> {
        let (root, rom) = (&request.root, self.rom()?);
        let mut in_rom = BTreeSet::new();
        if let Some((rom, package)) = rom.as_ref().zip(self.package.as_ref()) {
            let hides = |(path, entry): &(&RelPath, &Entry)| {
                rom.join(path.as_path())
                    .symlink_metadata()
                    .is_ok_and(|found| !(found.is_dir() && entry.is_dir()))
            };
            let shipped = package
                .releases
                .iter()
                .flat_map(|release| release.manifest.files.iter());
            in_rom.extend(shipped.filter(hides).map(|(path, _)| path.clone()));
        }
        let mut route = match (&self.route, &self.package) {
            (None, Some(package)) => plan::install::Install {
                package,
                parts: request.options.parts.as_deref(),
                remove_patches: request.options.remove_patches,
                delete_preinstalled: self.settings.delete_preinstalled_files,
                named: request.options.name.is_some(),
                in_rom: &in_rom,
                import_exists: &|path| {
                    rom.iter()
                        .chain([&root.path])
                        .any(|top| top.join(path.as_path()).is_dir())
                },
                load: &|id| crate::root::state::load_manifest(root, id).ok().flatten(),
            }
            .route(&self.installed)?,
            (route, _) => route
                .clone()
                .ok_or_else(|| Error::input("there is nothing to plan"))?,
        };

        let scanner = &mut self.scanner;
        scanner.scan(to_scan(&route.first().old), progress)?;
        route
            .replaced_links()
            .for_each(|link| scanner.stop_at(link));
        for file in route.replaced_files() {
            if scanner
                .disk
                .spots
                .get(file)
                .is_some_and(|spot| spot.leads_to_dir)
            {
                // Whether the link stays is the operator's decision, so both ways are looked at.
                for files in route.sides() {
                    let behind = crate::manifest::entry::under(files, file.bytes());
                    scanner.scan(
                        behind.clone().map(|(path, _)| (path, Hashes::Sha256)),
                        progress,
                    )?;
                    behind.for_each(|(path, _)| scanner.survey(path, false));
                }
                scanner.stop_at(file);
            }
        }
        for files in route.sides().skip(1) {
            scanner.scan(to_scan(files), progress)?;
        }
        for index in 0..route.stages.len() {
            for doomed in route.stages[index].doomed.clone() {
                let paths = Some(scanner.list(&doomed)?)
                    .filter(|paths| !paths.is_empty())
                    .unwrap_or_else(|| vec![doomed]);
                scanner.scan(paths.iter().map(|path| (path, Hashes::Both)), progress)?;
                for path in paths {
                    // Not its mode: that belongs to this disk, and a saved plan must fit a twin.
                    let found = scanner
                        .disk
                        .spots
                        .get(&path)
                        .and_then(|spot| spot.node())
                        .map(|node| node.entry.clone().with_mode(None));
                    found
                        .into_iter()
                        .for_each(|entry| route.remove_private(index, path.clone(), entry));
                }
            }
        }
        for stage in &route.stages {
            let changed = differences(&stage.old, &stage.new);
            changed.for_each(|(path, _, new)| scanner.survey(path, new.is_none()));
        }

        let rows = row::against_disk(&route, &scanner.disk, &self.settings.protect, &in_rom);
        let mut plan = Plan::new(
            route.outline.clone(),
            Some(root.path.as_path().into()),
            rows,
        );
        if route.stages.len() > 1 {
            let changes = |stage: &plan::route::Stage| {
                row::compare(&stage.old, &stage.new)
                    .filter(|row| row.action != Action::Keep)
                    .collect()
            };
            plan.by_version = route
                .stages
                .iter()
                .filter_map(|stage| Some((stage.to.as_ref()?.version.clone(), changes(stage))))
                .collect();
        }
        plan.outline.notes.splice(..0, self.notes.iter().cloned());
        for link in &self.follow {
            let changes_behind = plan
                .rows
                .iter()
                .any(|row| row.action != Action::Keep && row.path.is_under(link.bytes()));
            if let Some(target) = root
                .path
                .join(link.as_path())
                .canonicalize()
                .ok()
                .filter(|target| changes_behind && !target.starts_with(&root.path))
            {
                plan.outline.notes.push(format!(
                    "Files under {link} are changed outside the root, in {}.",
                    shown(&target)
                ));
            }
        }
        if self.installed.records.is_empty() && plan.undecided().next().is_some() {
            plan.outline.notes.push("The root has files that refit knows nothing of. If they are an older release, name it with --from.".to_owned());
        }
        for row in plan.rows.iter_mut().filter(|row| row.is_notable()) {
            self.scanner.survey(&row.path, false);
            self.offer_sources(root, rom.as_deref(), row);
        }
        Ok((route, plan))
    }

    /// Makes the files on the disk and in the ROM available to diffs and merges.
    fn offer_sources(&self, root: &Root, rom: Option<&std::path::Path>, row: &mut Row) {
        if let Some(spot) = self.scanner.disk.spots.get(&row.path)
            && let Some(digest) = spot.node().and_then(|node| node.entry.sha256())
        {
            self.contents
                .offer_for_reading(digest, spot.place.on_disk(&root.path));
        }
        if let Some(rom) =
            rom.filter(|_| row.mark == Some(row::Mark::Eclipses) && row.old.is_none())
            && let file = rom.join(row.path.as_path())
            && file.is_file()
            && let Ok((sums, size)) = crate::package::hash_file(&file)
        {
            row.base = Some(Box::new(Entry::File {
                sums,
                size: Some(size),
                mode: None,
            }));
            sums.sha256.inspect(|digest| {
                self.contents
                    .offer_for_reading(*digest, file.canonicalize().unwrap_or(file))
            });
        }
    }
}

impl Job {
    pub fn prepare(request: Request, progress: &Progress) -> Result<Self> {
        let mut inputs = Inputs::read(&request, progress)?;
        let (route, plan) = inputs.survey(&request, progress)?;
        let expiring = inputs.expiring(&request.root, &route);
        let mut job = Self {
            request,
            inputs,
            route,
            expiring,
            plan,
        };
        job.apply_policy();
        Ok(job)
    }

    pub fn root(&self) -> &Root {
        &self.request.root
    }

    pub fn contents(&self) -> &Arc<Contents> {
        &self.inputs.contents
    }

    /// Brings the steps and violations up to date with the decisions.
    pub fn settle(&mut self) {
        let given = &self.request.options.service;
        let mut service = self.inputs.settings.service(given);
        if self.route.last().after.records.is_empty() {
            // Nothing will be there to start, unless the operator says otherwise for this run.
            (service.start, service.check) = (
                given.start.as_ref().and(service.start),
                given.check.as_ref().and(service.check),
            );
        }
        let facts = Facts {
            disk: &self.inputs.scanner.disk,
            service: &service,
            expiring: &self.expiring,
            available: &|digest| self.inputs.contents.has(digest),
        };
        plan::settle(&mut self.plan, &self.route, &facts);
    }

    /// Plans again with other parts. Decisions on rows that stay as they are carry over.
    pub fn choose_parts(&mut self, parts: Vec<String>) -> Result<()> {
        let mut request = self.request.clone();
        request.options.parts = Some(parts);
        let (route, plan) = self.inputs.survey(&request, &Progress::default())?;
        self.request = request;
        let earlier = std::mem::replace(&mut self.plan, plan);
        self.route = route;
        self.apply_policy();
        self.take_decisions(&earlier.rows);
        Ok(())
    }

    pub fn binding(&self) -> Binding {
        Binding {
            before: saved::installed_digest(&self.route.first().before),
            after: saved::installed_digest(&self.route.last().after),
            package: self.inputs.package.as_ref().map(saved::package_digest),
            followed: Some(self.plan.followed.clone()),
        }
    }

    pub fn can_be_saved(&self) -> bool {
        !matches!(self.request.task, Task::Rollback)
    }

    pub fn save(&self, with_diffs: bool) -> SavedPlan {
        let fetch: Fetch = &|digest| self.inputs.contents.read(digest);
        let mut options = self.request.options.clone();
        if let Task::Remove(name) = &self.request.task {
            options.name = Some(name.clone());
        }
        SavedPlan::new(
            &self.plan,
            self.binding(),
            options,
            with_diffs.then_some(fetch),
        )
    }

    /// Whether the root's settings demand approvals that `authority` does not carry.
    pub fn lacks_approval(&self, authority: &Authority) -> Option<Error> {
        let (needed, has) = (
            self.inputs.settings.required_approvals,
            authority.approved_by.len(),
        );
        (has < needed && !matches!(self.request.task, Task::Rollback)).then(|| {
            Error::blocked(format!("this root needs a saved plan with {}", crate::text::words::count(needed, "approval")))
                .hint("save the plan (-o FILE, or w in the wizard), have it signed with `refit approve`, and run `refit apply`")
        })
    }

    /// What the engine needs, if the plan may be applied.
    pub fn order(&self, authority: Authority) -> Result<Order> {
        if let Some(error) = self.lacks_approval(&authority) {
            return Err(error);
        }
        let Inputs {
            settings,
            state,
            stored,
            contents,
            follow,
            ..
        } = &self.inputs;
        Ok(Order {
            ready: self
                .plan
                .ready()
                .ok_or_else(|| crate::report::text::blockers(&self.plan))?,
            root: self.request.root.clone(),
            lock: self.request.lock.clone(),
            state: state.clone(),
            stored: stored.clone(),
            contents: contents.clone(),
            settings: settings.clone(),
            service: settings.service(&self.request.options.service),
            follow: follow.clone(),
            expendable: self.expiring.clone(),
            authority,
        })
    }
}

/// The person at the keyboard, with no approvals.
pub fn this_user() -> Authority {
    let name = lock::user_name(rustix::process::geteuid().as_raw());
    let name = std::env::var("SUDO_USER")
        .map_or_else(|_| name.clone(), |real| format!("{real} (as {name})"));
    Authority {
        user: name.as_str().into(),
        ..Authority::default()
    }
}
