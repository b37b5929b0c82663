//! The planner on its own, with a disk that is only data.

mod moves;
mod outcomes;
mod rules;

use std::sync::Arc;

use super::Plan;
use super::compare::compare;
use super::decide::{Circumstances, decide};
use super::decision::{Decision, Decisions};
use super::options::Options;
use super::route::{self, Goal};
use super::table::Table;
use crate::manifest::{Entry, Header, Manifest, Mode, RelPath};
use crate::package::{Form, Package, Release};
use crate::root::disk::{Disk, Folder, Found, Node, ScannedPath};
use crate::root::installed::{History, Installed, Record};
use crate::root::place::Place;
use crate::root::settings::{Service, Settings};
use crate::support::Spec;

fn path(text: &str) -> RelPath {
    RelPath::new(text).unwrap()
}

fn file(content: &str) -> Entry {
    Entry::file(content.as_bytes(), Some(Mode::FILE))
}

fn node(entry: Entry) -> Node {
    Node {
        entry,
        uid: 0,
        gid: 0,
        mtime: Some((0, 0)),
        xattrs: Box::default(),
    }
}

fn manifest(version: &str, files: Spec) -> Arc<Manifest> {
    let header = Header {
        uid: "app".into(),
        name: "app".into(),
        version: version.into(),
        ..Header::default()
    };
    let files = files
        .iter()
        .map(|(name, content)| (path(name), file(content)));
    Arc::new(Manifest {
        header,
        files: Arc::new(files.collect()),
        ..Manifest::default()
    })
}

/// What a scan for `route` would find in a root with these files.
fn disk(route: &route::Route, files: Spec) -> Disk {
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
    for (name, _) in files {
        disk.folders.extend(
            Place::new(name.as_bytes())
                .ancestors()
                .map(|place| (place, folder.clone())),
        );
    }
    for listed in route.scan_list().sides.iter().flat_map(|side| side.keys()) {
        let content = files
            .iter()
            .find(|(name, _)| name.as_bytes() == listed.bytes());
        let found = content.map_or(Found::Nothing, |(_, content)| {
            Found::Node(node(file(content)))
        });
        let spot = ScannedPath {
            place: listed.into(),
            found,
            passage: None,
            escape: None,
            pinned: false,
            mounted: false,
            leads_to_dir: false,
        };
        disk.spots.insert(listed.clone(), spot);
    }
    disk
}

/// An upgrade from version 1 to version 2 of a package.
#[derive(Clone, Copy, Default)]
struct Case<'a> {
    old: Spec<'a>,
    new: Spec<'a>,
    disk: Spec<'a>,
    settings: &'a str,
}

impl Case<'_> {
    fn table(&self) -> Table {
        let installed = Installed {
            records: vec![Record::new(manifest("1", self.old), History::default())],
            ..Installed::default()
        };
        let release = Release {
            manifest: manifest("2", self.new),
            ..Release::default()
        };
        let package = Package::single(Form::Described, release, Arc::default(), Vec::new());
        let goal = Goal::Install {
            package: Box::new(package),
            before_hotfix: None,
        };
        let settings: Settings = toml::from_str(self.settings).unwrap();
        let route = route::to(&goal, &installed, &Options::default(), &settings).unwrap();
        let disk = Arc::new(disk(&route, self.disk));
        compare(
            route,
            disk,
            Default::default(),
            &settings.protect,
            Options::default().behaviour(),
        )
    }

    fn plan(&self, decided: &[(&str, Decision)]) -> (Plan, super::Execution) {
        let mut decisions = Decisions::default();
        for (name, decision) in decided {
            decisions.set(path(name), decision.clone());
        }
        let settings: Settings = toml::from_str(self.settings).unwrap();
        let circumstances = Circumstances {
            options: &Options::default(),
            service: &settings.service(&Service::default()),
            has_content: &|_| true,
            expiring: &[],
            data: &Default::default(),
            earlier: None,
        };
        decide(&self.table(), &decisions, &circumstances)
    }
}
