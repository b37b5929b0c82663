//! Builds a root, a package and a request in memory, and plans them.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::{file, path};
use crate::manifest::entry::{Kind, under};
use crate::manifest::path::split;
use crate::manifest::{Entry, Files, Manifest, Mode, RelPath};
use crate::package::{Form, Package, Release};
use crate::plan::compare::compare;
use crate::plan::data::{DataPlan, EarlierCommands};
use crate::plan::decide::{Circumstances, decide};
use crate::plan::decision::{Decision, Decisions};
use crate::plan::evidence::Evidence;
use crate::plan::fit::{Allowances, Fit};
use crate::plan::options::Options;
use crate::plan::route::adoption::Adoption;
use crate::plan::route::{self, Goal, Route};
use crate::plan::{Execution, Plan};
use crate::root::disk::{Disk, Folder, Found, Node, ScannedPath};
use crate::root::installed::Installed;
use crate::root::journal::{Journal, Op};
use crate::root::local_work::KeptWork;
use crate::root::place::Place;
use crate::root::settings::{Service, Settings};
use crate::support::Spec;
use crate::text::escape::Bytes;

pub fn node(entry: Entry) -> Node {
    Node {
        entry,
        uid: 0,
        gid: 0,
        mtime: Some((0, 0)),
        xattrs: Box::default(),
    }
}

/// A name that ends in `/` is a folder. A content of `-> x` is a symlink, and `4755:x` has that mode.
fn files(spec: Spec) -> Files {
    let entry = |name: &str, content: &str| {
        let with_mode = content.split_once(':');
        match (content.strip_prefix("-> "), with_mode) {
            _ if name.ends_with('/') => Entry::Dir {
                mode: Some(Mode::DIR),
            },
            (Some(target), _) => Entry::Link(Bytes::new(target)),
            (None, Some((mode, content))) => {
                file(content).with_mode(Some(Mode(u16::from_str_radix(mode, 8).unwrap())))
            }
            (None, None) => file(content),
        }
    };
    let entries = spec
        .iter()
        .map(|(name, content)| (path(name.trim_end_matches('/')), entry(name, content)));
    entries.collect()
}

/// `title` is a name and a version. `more` has further lines of `refit.toml`, of which the first
/// may give a uid other than `app`.
pub fn package(title: &str, more: &str, spec: Spec) -> Package {
    let (name, version) = title.rsplit_once(' ').unwrap();
    let uid = if more.starts_with("uid") {
        ""
    } else {
        "uid = 'app'"
    };
    let text = format!("[package]\nname = '{name}'\nversion = '{version}'\n{uid}\n{more}");
    let manifest = Manifest {
        files: Arc::new(files(spec)),
        ..Manifest::parse(&text).unwrap().0
    };
    let release = Release {
        manifest: Arc::new(manifest),
        ..Release::default()
    };
    Package::single(Form::Described, release, Arc::default(), Vec::new())
}

/// The files `{prefix}0`, `{prefix}1` and so on, as a package.
pub fn numbered(title: &str, groups: &[(&str, usize)]) -> Package {
    let names = groups
        .iter()
        .flat_map(|(prefix, count)| (0..*count).map(move |n| format!("{prefix}{n}")));
    let names = Vec::from_iter(names);
    package(
        title,
        "",
        &Vec::from_iter(names.iter().map(|name| (name.as_str(), name.as_str()))),
    )
}

#[derive(Clone)]
enum Request {
    Install(Box<Package>),
    Remove(&'static str),
    Rollback(Vec<Op>),
}

/// What a job would have found out, for a case to change.
#[derive(Default)]
pub struct Facts {
    pub disk: Disk,
    pub evidence: Evidence,
    pub data: DataPlan,
    pub earlier: Option<EarlierCommands>,
    pub expiring: Vec<KeptWork>,
    pub lacks_contents: bool,
}

impl Facts {
    pub fn scanned(&mut self, name: &str) -> &mut ScannedPath {
        self.disk.scanned_paths.get_mut(&path(name)).unwrap()
    }

    pub fn node(&mut self, name: &str) -> &mut Node {
        match &mut self.scanned(name).found {
            Found::Node(node) => node,
            _ => panic!("nothing is at {name}"),
        }
    }
}

type Amendment = Rc<dyn Fn(&mut Facts)>;

#[derive(Clone)]
pub struct Case {
    installed: Installed,
    tree: Files,
    rom: Files,
    request: Request,
    settings: String,
    decisions: Decisions,
    amendments: Vec<Amendment>,
}

fn install(package: &Package) -> Goal {
    Goal::Install {
        package: Box::new(package.clone()),
        before_hotfix: None,
    }
}

impl Case {
    /// A root in which these packages were installed in turn. A ROM stub is adopted.
    pub fn over(packages: &[&Package]) -> Self {
        let mut installed = Installed::default();
        for &package in packages {
            let goal = match package.header().stub {
                None => install(package),
                Some(_) => Goal::Adopt(Box::new(Adoption {
                    built_in: Some(Bytes::new("/rom")),
                    ..Adoption::of(package.clone(), false)
                })),
            };
            let route = route::to(&goal, &installed, &Options::default(), &Settings::default());
            installed = route.unwrap().last().after.clone();
        }
        let shipped = installed
            .records
            .iter()
            .map(|record| Files::clone(&record.manifest().files));
        Self {
            tree: shipped.flatten().collect(),
            installed,
            rom: Files::new(),
            request: Request::Rollback(Vec::new()),
            settings: String::new(),
            decisions: Decisions::default(),
            amendments: Vec::new(),
        }
    }

    /// From version 1 of a package to version 2.
    pub fn upgrade(old: Spec, new: Spec) -> Self {
        Self::over(&[&package("app 1", "", old)]).install(&package("app 2", "", new))
    }

    pub fn install(&self, package: &Package) -> Self {
        self.asking(Request::Install(Box::new(package.clone())))
    }

    pub fn remove(&self, name: &'static str) -> Self {
        self.asking(Request::Remove(name))
    }

    /// Undoes these changes of one file, each from one content to the next.
    pub fn roll_back(&self, name: &str, changes: &[(&str, &str)]) -> Self {
        let op = |(before, after): &(&str, &str)| Op {
            path: path(name),
            place: Place::new(name.as_bytes()),
            side: None,
            before: Some(node(file(before))),
            after: Some(node(file(after))),
        };
        self.asking(Request::Rollback(changes.iter().map(op).collect()))
    }

    fn asking(&self, request: Request) -> Self {
        Self {
            request,
            ..self.clone()
        }
    }

    /// With these written to the root.
    pub fn writing(&self, spec: Spec) -> Self {
        let mut case = self.clone();
        case.tree.extend(files(spec));
        case
    }

    /// With nothing in the root but these.
    pub fn holding_only(&self, spec: Spec) -> Self {
        Self {
            tree: files(spec),
            ..self.clone()
        }
    }

    pub fn with_rom(&self, spec: Spec) -> Self {
        Self {
            rom: files(spec),
            ..self.clone()
        }
    }

    pub fn with_settings(&self, settings: &str) -> Self {
        Self {
            settings: settings.to_owned(),
            ..self.clone()
        }
    }

    pub fn deciding(&self, name: &str, decision: Option<Decision>) -> Self {
        let mut case = self.clone();
        if let Some(decision) = decision {
            case.decisions.set(path(name), decision);
        }
        case
    }

    pub fn with(&self, amend: impl Fn(&mut Facts) + 'static) -> Self {
        let mut case = self.clone();
        case.amendments.push(Rc::new(amend));
        case
    }

    /// What a scan for `route` would find.
    fn scan(&self, route: &Route) -> Disk {
        let list = route.scan_list();
        let mut disk = Disk::default();
        let folder = Folder {
            node: node(Entry::Dir {
                mode: Some(Mode::DIR),
            }),
            volume: Default::default(),
            unwritable: None,
            children: None,
            anchored: true,
        };
        disk.folders.insert(Place::default(), folder.clone());
        for (name, entry) in &self.tree {
            let above = Place::new(name.bytes());
            disk.folders
                .extend(above.ancestors().map(|place| (place, folder.clone())));
            let folders = name.ancestors().map(|folder| (folder, Kind::Dir));
            for (name, kind) in folders.chain([(name.bytes(), entry.kind())]) {
                if list.folders.contains(split(name).0) {
                    disk.entries.insert(RelPath::new(name).unwrap(), kind);
                }
            }
        }
        for top in &list.removed_whole {
            let inside = under(&self.tree, top.bytes()).map(|(name, _)| name.clone());
            disk.listed.insert(top.clone(), inside.collect());
        }
        let sides = list.sides.iter().flat_map(|side| side.keys());
        for name in sides
            .chain(&list.copies)
            .chain(disk.listed.values().flatten())
        {
            let found = self.tree.get(name).cloned().map(node);
            let scanned = ScannedPath {
                place: name.into(),
                found: found.map_or(Found::Nothing, Found::Node),
                passage: None,
                escape: None,
                pinned: false,
                mounted: false,
                leads_to_dir: false,
            };
            disk.scanned_paths.insert(name.clone(), scanned);
        }
        for name in list.shipped.iter().flat_map(|files| files.keys()) {
            disk.in_rom.extend(
                self.rom
                    .get(name)
                    .map(|entry| (name.clone(), Some(entry.clone()))),
            );
        }
        let imports = list.import_folders.into_iter();
        disk.import_folders = imports
            .filter(|name| self.tree.contains_key(name))
            .collect();
        disk
    }

    pub fn plan(&self) -> Plan {
        self.planned().0
    }

    pub fn planned(&self) -> (Plan, Execution) {
        let goal = match &self.request {
            Request::Install(package) => install(package),
            Request::Remove(name) => Goal::Remove((*name).to_owned()),
            Request::Rollback(ops) => Goal::Rollback {
                previous: self.installed.clone(),
                journal: Journal {
                    ops: ops.clone(),
                    format: 1,
                    follow: Vec::new(),
                    positions: Vec::new(),
                },
            },
        };
        let (options, settings) = (Options::default(), toml::from_str(&self.settings).unwrap());
        let route = route::to(&goal, &self.installed, &options, &settings).unwrap();
        let mut facts = Facts {
            disk: self.scan(&route),
            ..Facts::default()
        };
        let allowances = Allowances {
            new: &route.last().new,
            line_ends: &HashMap::new(),
            omit: &[],
        };
        facts.evidence.fit = Some(Fit::of(&route.first().old, &facts.disk, allowances));
        facts.data.steps = crate::plan::data::DataSteps::of_upgrade(&settings, &options.service);
        self.amendments.iter().for_each(|amend| amend(&mut facts));

        let disk = Arc::new(facts.disk);
        let table = compare(
            route,
            disk,
            facts.evidence,
            &settings.protect,
            options.behaviour(),
        );
        let circumstances = Circumstances {
            options: &options,
            service: &settings.service(&Service::default()),
            has_content: &|_| !facts.lacks_contents,
            expiring: &facts.expiring,
            data: &facts.data,
            earlier: facts.earlier.as_ref(),
        };
        decide(&table, &self.decisions, &circumstances)
    }
}
