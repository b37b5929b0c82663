//! What changes in a release's dependency lists, taken together. A dependency can move from one
//! list to another, so no list is judged alone.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::category::is_aside;
use super::change::Change;
use super::finding::{DependencyScope, Detail, FindingItem, FindingKind, Noticed};
use super::lists::{self, DependencyList, Topic, runtime};
use super::material::Material;
use crate::manifest::RelPath;
use crate::manifest::path::split;
use crate::plan::Plan;
use crate::plan::row::{self, Action};
use crate::text::decode::decode;

/// What one list says, before and after.
pub struct ChangedList {
    path: RelPath,
    is_vendored: bool,
    sides: [DependencyList; 2],
}

impl ChangedList {
    /// Of a vendored package, only the `package.json` says something about this release.
    pub fn is_wanted(change: &Change) -> bool {
        !change.is_vendored || change.path.name() == b"package.json"
    }

    /// `None` if a text cannot be read as what the file's name says.
    pub fn of(change: &Change, [old, new]: &[String; 2]) -> Option<Self> {
        let read = |text: &str| match change.is_vendored {
            true => Some(lists::javascript::bundled(text)),
            false => lists::read(change.path, text),
        };
        Some(Self {
            path: change.path.clone(),
            is_vendored: change.is_vendored,
            sides: [read(old)?, read(new)?],
        })
    }

    pub fn says_the_same(&self) -> bool {
        self.sides[0].0 == self.sides[1].0
    }

    /// The lists of one folder describe one project. All bundled packages count as one more.
    fn project(&self) -> Option<&[u8]> {
        let folder = split(self.path.bytes()).0;
        // A Python package's metadata has a folder with the version in its name.
        let is_own_folder = folder.ends_with(b"-info") || split(folder).1 == b"requirements";
        (!self.is_vendored).then(|| {
            if is_own_folder {
                split(folder).0
            } else {
                folder
            }
        })
    }
}

/// What a list says, if it stays as it is.
fn unchanged(path: RelPath, plan: &Plan, material: &dyn Material) -> Option<ChangedList> {
    let row = row::find(&plan.rows, &path).filter(|row| row.action == Action::Keep)?;
    let list = lists::read(
        &path,
        &decode(&material.whole(&path, row.new.as_ref()?)?)?.content,
    )?;
    Some(ChangedList {
        path,
        is_vendored: false,
        sides: [list.clone(), list],
    })
}

fn beside(path: &RelPath, name: &str) -> Option<RelPath> {
    let folder = &path.bytes()[..path.bytes().len() - path.name().len()];
    RelPath::new([folder, name.as_bytes()].concat()).ok()
}

/// The changed files that the list's install scripts run.
fn changed_scripts(list: &ChangedList, plan: &Plan) -> Vec<Noticed> {
    let scripts = list.sides[1]
        .0
        .iter()
        .filter(|((_, topic), _)| *topic == Topic::Script);
    let commands = scripts
        .flat_map(|(_, commands)| commands)
        .flat_map(|it| it.split([';', '&', '|']));
    // Any later word may be only what the program reads or writes.
    let words = commands.filter_map(|command| {
        let is_a_runner = |word: &&str| {
            matches!(
                *word,
                "node" | "sh" | "bash" | "php" | "@php" | "python" | "python3"
            ) || word.starts_with('-')
        };
        command.split_whitespace().find(|word| !is_a_runner(word))
    });
    let paths = BTreeSet::from_iter(
        words.filter_map(|word| beside(&list.path, word.trim_start_matches("./"))),
    );
    let is_changed = |path: &RelPath| {
        row::find(&plan.rows, path).is_some_and(|row| row.action == Action::Overwrite)
    };
    let notice = |path| Noticed {
        kind: FindingKind::RunsByItself,
        is_routine: false,
        rank: 0,
        item: FindingItem {
            path: Some(path),
            detail: Detail::Changed,
        },
    };
    paths.into_iter().filter(is_changed).map(notice).collect()
}

/// The values that one name has before and after, in all of a project's lists.
#[derive(Default)]
struct Values<'a> {
    sides: [BTreeSet<&'a str>; 2],
    /// A list in which they differ.
    path: Option<&'a RelPath>,
}

impl Values<'_> {
    fn joined(&self) -> [Option<String>; 2] {
        self.sides.each_ref().map(|values| {
            let stated = values.iter().copied().filter(|it| !it.is_empty());
            (!values.is_empty()).then(|| Vec::from_iter(stated).join(" & "))
        })
    }
}

type Project<'a> = BTreeMap<(&'a str, Topic), Values<'a>>;

fn gather<'a>(lists: &[&'a ChangedList]) -> Project<'a> {
    let mut project = Project::new();
    for list in lists {
        for (side, facts) in list.sides.iter().enumerate() {
            for ((name, topic), stated) in &facts.0 {
                let values = project.entry((name, topic.clone())).or_default();
                values.sides[side].extend(stated.iter().map(String::as_str));
                let differs =
                    list.sides[1 - side].0.get(&(name.clone(), topic.clone())) != Some(stated);
                if differs && (values.path.is_none() || side == 1) {
                    values.path = Some(&list.path);
                }
            }
        }
    }
    project
}

/// Closer dependencies come first. Among them, changed versions lead, and then new ones.
pub fn rank(detail: &Detail) -> usize {
    let Detail::Dependency {
        was, now, scope, ..
    } = detail
    else {
        return 0;
    };
    let order = match was.as_deref().zip(now.as_deref()) {
        Some((was, now)) if runtime::major(was) != runtime::major(now) => 0,
        Some(_) => 3,
        None => 1 + usize::from(now.is_none()),
    };
    *scope as usize * 4 + order
}

/// One item for a dependency, in the closest scope in which it changes.
fn dependency<'a>(project: &Project<'a>, name: &'a str) -> Option<(&'a RelPath, Detail)> {
    use DependencyScope::*;
    let of = |scope| project.get(&(name, Topic::Version(scope)));
    let item = |values: &Values<'a>, scope| {
        let [mut was, mut now] = values.joined();
        let elsewhere = |side: usize| {
            let has =
                |other| other != scope && of(other).is_some_and(|it| !it.sides[side].is_empty());
            [
                (Direct, "(direct)"),
                (Optional, "(optional or for development)"),
                (Indirect, "(indirect)"),
            ]
            .into_iter()
            .find(|(other, _)| has(*other))
            .map(|(_, word)| word.to_owned())
        };
        // A dependency that only changes its scope is neither new nor dropped.
        (was, now) = (was.or_else(|| elsewhere(0)), now.or_else(|| elsewhere(1)));
        Some((
            values.path?,
            Detail::Dependency {
                name: name.to_owned(),
                was,
                now,
                scope,
            },
        ))
    };
    let changes = |scope| of(scope).filter(|it| it.joined()[0] != it.joined()[1]);
    let declared = [Direct, Bundled, Optional]
        .into_iter()
        .find(|&scope| of(scope).is_some());
    // With several copies, the lock file does not say which one is the declared dependency.
    let is_one_copy = |locked: &Values| locked.sides.iter().all(|versions| versions.len() == 1);
    if let Some(values) = declared.and_then(changes) {
        return item(values, declared?);
    }
    let locked = changes(Indirect)?;
    item(
        locked,
        declared.filter(|_| is_one_copy(locked)).unwrap_or(Indirect),
    )
}

fn findings<'a>(project: &Project<'a>) -> Vec<(FindingKind, &'a RelPath, Detail)> {
    let mut found = Vec::new();
    let mut named = HashSet::new();
    for ((name, topic), values) in project {
        let name = *name;
        let Some(path) = values.path.filter(|_| values.sides[0] != values.sides[1]) else {
            continue;
        };
        let [was, now] = values.joined();
        let (kind, name) = match topic {
            Topic::Version(_) => {
                let item = dependency(project, name).filter(|_| named.insert((name, None)));
                found.extend(item.map(|(path, detail)| (FindingKind::Dependency, path, detail)));
                continue;
            }
            Topic::Runtime if runtime::is_raised(&values.sides[0], &values.sides[1]) => {
                (FindingKind::Runtime, name.to_owned())
            }
            Topic::Runtime => {
                let scope = DependencyScope::Direct;
                found.push((
                    FindingKind::Dependency,
                    path,
                    Detail::Dependency {
                        name: name.to_owned(),
                        was,
                        now,
                        scope,
                    },
                ));
                continue;
            }
            Topic::Script if !values.sides[1].is_subset(&values.sides[0]) => {
                (FindingKind::RunsByItself, name.to_owned())
            }
            Topic::Override => (FindingKind::DependencySource, format!("override of {name}")),
            // A version can gain or lose a file. It is another thing only if a value is replaced.
            Topic::Origin { version, field } => {
                let [old, new] = &values.sides;
                let locked = project.get(&(name, Topic::Version(DependencyScope::Indirect)));
                let loses_its_check = new.is_empty()
                    && matches!(&**field, "integrity (sha512)" | "checksum")
                    && locked.is_some_and(|it| it.sides[1].contains(&**version));
                let now = new
                    .difference(old)
                    .next()
                    .or(loses_its_check.then_some(&"(none)"));
                let replaced = old.difference(new).next().zip(now);
                if let Some((was, now)) = replaced.filter(|_| named.insert((name, Some(version)))) {
                    let name = format!("{} {field}", [name, version].join(" ").trim_end());
                    found.push((
                        FindingKind::DependencySource,
                        path,
                        Detail::Value {
                            name,
                            was: Some((*was).to_owned()),
                            now: Some((*now).to_owned()),
                        },
                    ));
                }
                continue;
            }
            Topic::Script => continue,
        };
        found.push((kind, path, Detail::Value { name, was, now }));
    }
    found
}

/// The packages of which a copy stays as it is in some `node_modules`.
fn staying(plan: &Plan) -> HashSet<&str> {
    let kept = plan.rows.iter().filter(|row| row.action == Action::Keep);
    let folders = kept
        .filter_map(|row| str::from_utf8(row.path.bytes().strip_suffix(b"/package.json")?).ok());
    folders
        .filter_map(|folder| Some(folder.rsplit_once("node_modules/")?.1))
        .collect()
}

pub fn changed(mut lists: Vec<ChangedList>, plan: &Plan, material: &dyn Material) -> Vec<Noticed> {
    // A manifest says which of a lock file's dependencies are direct, and what runs on install.
    let of_locks = lists
        .iter()
        .filter_map(|list| beside(&list.path, lists::manifest_of(list.path.name())?));
    let at_the_top = ["package.json", "composer.json"]
        .into_iter()
        .flat_map(RelPath::new);
    let manifests = BTreeSet::from_iter(of_locks.chain(at_the_top));
    lists.extend(
        manifests
            .into_iter()
            .filter_map(|path| unchanged(path, plan, material)),
    );
    let mut projects: BTreeMap<_, Vec<&ChangedList>> = BTreeMap::new();
    for list in &lists {
        projects
            .entry((
                list.is_vendored,
                list.project(),
                lists::ecosystem(list.path.name()),
            ))
            .or_default()
            .push(list);
    }
    let staying = staying(plan);
    let mut noticed = Vec::from_iter(lists.iter().flat_map(|list| changed_scripts(list, plan)));
    let mut told = HashSet::new();
    for ((is_vendored, folder, _), lists) in projects {
        let is_aside = is_aside(folder.unwrap_or_default());
        for (kind, path, detail) in findings(&gather(&lists)) {
            let is_told = match &detail {
                Detail::Dependency { name, was, now, .. } if is_vendored => {
                    let is_extra_copy =
                        (was.is_none() || now.is_none()) && staying.contains(&**name);
                    is_extra_copy || told.contains(name)
                }
                Detail::Dependency {
                    name,
                    was,
                    now,
                    scope,
                } => {
                    told.extend(
                        (*scope == DependencyScope::Direct && !is_aside).then(|| name.clone()),
                    );
                    !told.insert(format!("{is_aside} {name} {was:?} {now:?}"))
                }
                _ => false,
            };
            if !is_told {
                let is_optional = matches!(
                    detail,
                    Detail::Dependency {
                        scope: DependencyScope::Optional,
                        ..
                    }
                );
                let is_routine = (is_aside || is_optional)
                    && matches!(kind, FindingKind::Dependency | FindingKind::Runtime);
                noticed.push(Noticed {
                    kind,
                    is_routine,
                    rank: rank(&detail),
                    item: FindingItem {
                        path: Some(path.clone()),
                        detail,
                    },
                });
            }
        }
    }
    noticed
}
