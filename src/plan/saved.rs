//! A saved plan: what a reviewer reads, and what binds `apply` to exactly that.
//!
//! It is bound to content by SHA-256, and to no host or path. Applying works the plan out afresh
//! and compares data, never wording, so that a plan outlives the release that saved it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Plan;
use super::comparison::{Body, Fetch, Sides, View};
use super::row::{self, Action, Decision, Row};
use super::rules::Severity;
use super::step::{Step, Work};
use crate::error::{Error, Result};
use crate::manifest::{Entry, Manifest, RelPath, Sha256};
use crate::package::Package;
use crate::root::installed::Installed;
use crate::root::parse_json;
use crate::root::settings::Service;
use crate::text::escape::inert_json;
use crate::text::toml_file::FORMAT;
use crate::text::words::some_of;

/// The flags that shape a plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    pub name: Option<String>,
    pub version: Option<String>,
    pub strip: Option<usize>,
    pub language: Option<String>,
    pub parts: Option<Vec<String>>,
    pub remove_patches: bool,
    pub follow: Vec<RelPath>,
    /// Commands given in place of the root's settings.
    pub service: Service,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adopt: Option<AdoptOptions>,
}

/// The flags that only `adopt` has.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct AdoptOptions {
    pub uid: Option<String>,
    pub vendor: Option<String>,
    /// Absolute.
    pub rom: Option<crate::text::escape::Bytes>,
    /// The root's earlier versions.
    pub log: Option<Vec<crate::root::version_log::VersionEntry>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    /// The installed manifests before and after.
    pub before: Sha256,
    pub after: Sha256,
    /// The package with its scripts. A removal has none.
    pub package: Option<Sha256>,
    /// `None` in a plan from a release that did not record them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub followed: Option<Vec<super::Followed>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SavedDiff {
    pub path: RelPath,
    /// Its position in `by_version`, unless it is of the net rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<usize>,
    pub view: View,
    #[serde(flatten)]
    pub body: Body,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SavedPlan {
    pub format: u32,
    pub binding: Binding,
    pub options: Options,
    #[serde(flatten)]
    pub plan: Plan,
    /// `None` if they were left out.
    pub diffs: Option<Vec<SavedDiff>>,
}

const SEAL: &str = "seal";

/// Spelled out here, so that a new manifest key or TOML layout cannot change an old digest.
fn describe(manifest: &Manifest) -> serde_json::Value {
    let header = &manifest.header;
    let mut files = Vec::new();
    for (path, entry) in manifest.files.iter() {
        let content = match entry {
            Entry::File { sums, .. } => sums
                .sha256
                .map(|sum| sum.0.to_vec())
                .or(sums.md5.map(|sum| sum.0.to_vec()))
                .unwrap_or_default(),
            Entry::Link(target) => target.to_vec(),
            Entry::Dir { .. } => Vec::new(),
        };
        let mode = entry
            .mode()
            .map(|mode| mode.to_string())
            .unwrap_or_default();
        files.extend(
            [
                path.bytes(),
                entry.kind().as_bytes(),
                mode.as_bytes(),
                hex::encode(content).as_bytes(),
                b"",
            ]
            .join(&0),
        );
    }
    let mappings: Vec<_> = header
        .upgrade_mapping
        .iter()
        .map(|mapping| (&mapping.uid, &mapping.versions, &mapping.part))
        .collect();
    serde_json::json!([
        [
            &header.uid,
            &header.name,
            &header.vendor,
            &header.version,
            header.kind(),
            header.non_removable,
            header.rom_upgrade
        ],
        [
            &header.version_list,
            &header.upgrade_versions,
            mappings,
            &header.stub,
            &header.creates,
            &header.notice
        ],
        [
            &manifest.parts,
            &manifest.private,
            &manifest.run,
            &manifest.dirs,
            Sha256::of(&files)
        ],
    ])
}

pub fn installed_digest(installed: &Installed) -> Sha256 {
    let records: BTreeSet<String> = installed
        .records
        .iter()
        .map(|record| describe(record.manifest()).to_string())
        .collect();
    Sha256::of(Vec::from_iter(records).join("\n").as_bytes())
}

pub fn package_digest(package: &Package) -> Sha256 {
    let releases = package
        .releases
        .iter()
        .map(|release| serde_json::json!([describe(&release.manifest), release.cqs, release.ccs]));
    Sha256::of(
        serde_json::Value::from_iter(releases)
            .to_string()
            .as_bytes(),
    )
}

/// Every diff that a plan has, in order. Edits of files that it leaves alone are none of its business.
pub fn diffs_of(plan: &Plan) -> impl Iterator<Item = (Option<usize>, &Row, View)> {
    let net = plan
        .rows
        .iter()
        .filter(|row| is_affected(plan, row))
        .map(|row| (None, row));
    let each = plan
        .by_version
        .iter()
        .enumerate()
        .flat_map(|(at, (_, rows))| rows.iter().map(move |row| (Some(at), row)));
    net.chain(each).flat_map(|(version, row)| {
        View::all_for(row)
            .iter()
            .map(move |&view| (version, row, view))
    })
}

/// Whether the plan writes it, or runs it.
fn is_affected(plan: &Plan, row: &Row) -> bool {
    row.action != Action::Keep || row.decision == Some(Decision::Restore) || plan.runs(&row.path)
}

impl SavedPlan {
    /// `fetch` is `None` to leave the diffs out.
    pub fn new(plan: &Plan, binding: Binding, options: Options, fetch: Option<Fetch>) -> Self {
        let diff = |fetch, (version, row, view): (_, &Row, View)| SavedDiff {
            path: row.path.clone(),
            version,
            view,
            body: view.sides(row).body(fetch),
        };
        let diffs = fetch.map(|fetch| diffs_of(plan).map(|wanted| diff(fetch, wanted)).collect());
        Self {
            format: FORMAT,
            binding,
            options,
            plan: plan.clone(),
            diffs,
        }
    }

    /// The seal catches an edited or damaged file before anyone reviews it. It proves nothing
    /// against someone who recomputes it: signatures and [`Self::differences`] do that.
    pub fn to_json(&self) -> Result<String> {
        let mut value = serde_json::to_value(self).map_err(|error| error.to_string())?;
        value[SEAL] = Sha256::of(value.to_string().as_bytes()).to_string().into();
        Ok(inert_json(format!("{value:#}\n")))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let not_a_plan = || {
            Error::input("it is not a saved plan")
                .hint("save one with `refit plan PACKAGE -o FILE`")
        };
        if !bytes.trim_ascii_start().starts_with(b"{") {
            return Err(not_a_plan());
        }
        let mut value: serde_json::Value = parse_json(bytes)?;
        let seal = value
            .as_object_mut()
            .and_then(|fields| fields.remove(SEAL))
            .ok_or_else(not_a_plan)?;
        if seal != Sha256::of(value.to_string().as_bytes()).to_string() {
            return Err(Error::blocked("the plan was altered after it was saved")
                .hint("make the plan again"));
        }
        serde_json::from_value(value)
            .map_err(|error| Error::input(format!("it is damaged: {error}")))
    }

    /// The diff for these sides, as saved.
    pub fn body(&self, path: &RelPath, sides: &Sides) -> Body {
        let rows = |version: Option<usize>| {
            version.map_or(Some(&self.plan.rows), |at| {
                self.plan.by_version.get(at).map(|(_, rows)| rows)
            })
        };
        let saved = self
            .diffs
            .iter()
            .flatten()
            .filter(|diff| diff.path == *path)
            .find(|diff| {
                let row = rows(diff.version).and_then(|rows| row::find(rows, path));
                row.is_some_and(|row| diff.view.sides(row) == *sides)
            });
        saved.map_or_else(
            || {
                Some(sides.body(&|_| None))
                    .filter(|body| *body != Body::Unavailable)
                    .unwrap_or(Body::LeftOut)
            },
            |diff| diff.body.clone(),
        )
    }

    /// What moved between saving and `actual`, which is the same request planned now.
    pub fn differences(&self, actual: &Plan, binding: &Binding, fetch: Fetch) -> Vec<String> {
        let (saved, mut moved) = (&self.plan, Vec::new());
        if binding.before != self.binding.before {
            let name = |plan: &Plan| {
                plan.outline
                    .from
                    .as_ref()
                    .map_or("none".to_owned(), ToString::to_string)
            };
            moved.push(format!(
                "the installed manifests differ (planned for: {}; installed: {})",
                name(saved),
                name(actual)
            ));
        }
        if binding.package != self.binding.package {
            moved.push("the package differs from the one that was planned, in its files, scripts or manifest".to_owned());
        }
        if let Some(planned) = &self.binding.followed
            && *planned != actual.followed
        {
            let links = |links: &[super::Followed]| {
                let links: Vec<String> = links
                    .iter()
                    .map(|it| format!("{} to {}", it.link, it.leads_to))
                    .collect();
                if links.is_empty() {
                    "none".to_owned()
                } else {
                    some_of(&links)
                }
            };
            moved.push(format!(
                "the links out of the root lead elsewhere (planned: {}; now: {})",
                links(planned),
                links(&actual.followed)
            ));
        }
        let differing = differing_rows(saved, actual);
        if !differing.is_empty() {
            moved.push(format!(
                "these files are not as the plan has them: {}",
                some_of(&differing)
            ));
        }
        let commands = |plan: &Plan| -> Vec<Step> {
            plan.steps
                .iter()
                .filter(|step| !matches!(step.work, Work::Stage { .. } | Work::Files { .. }))
                .cloned()
                .collect()
        };
        let (planned, now) = (commands(saved), commands(actual));
        if planned != now {
            let only = |these: &[Step], those: &[Step]| {
                let titles: Vec<_> = these
                    .iter()
                    .filter(|step| !those.contains(step))
                    .map(Step::title)
                    .collect();
                if titles.is_empty() {
                    "nothing else".to_owned()
                } else {
                    some_of(&titles)
                }
            };
            moved.push(format!(
                "the commands or scripts differ (planned: {}; now: {})",
                only(&planned, &now),
                only(&now, &planned)
            ));
        }
        if !moved.is_empty() {
            return moved;
        }

        let outline = |plan: &Plan| super::Outline {
            notes: Vec::new(),
            version_path: Vec::new(),
            ..plan.outline.clone()
        };
        let steps = |plan: &Plan| serde_json::to_value(&plan.steps).ok();
        if outline(saved) != outline(actual)
            || steps(saved) != steps(actual)
            || saved.by_version != actual.by_version
            || binding.after != self.binding.after
        {
            moved.push("the plan's outline or steps are not what would happen".to_owned());
        }
        let reviewed = |new: &&super::rules::Violation| {
            saved
                .violations
                .iter()
                .any(|old| (old.rule, &old.paths) == (new.rule, &new.paths))
        };
        let unseen = actual
            .violations_of(Severity::Warning)
            .filter(|violation| !reviewed(violation));
        moved.extend(unseen.map(|violation| {
            format!(
                "there is a warning that was not reviewed: {}",
                violation.message
            )
        }));
        if let Some(diffs) = &self.diffs {
            let mut saved_diffs = diffs.iter();
            let false_ones = diffs_of(actual).filter(|(version, row, view)| {
                let claimed = saved_diffs.next().filter(|diff| {
                    (diff.version, &diff.path, diff.view) == (*version, &row.path, *view)
                });
                !claimed.is_some_and(|diff| view.sides(row).bears_out(&diff.body, fetch))
            });
            let mut paths: Vec<&RelPath> = false_ones.map(|(_, row, _)| &row.path).collect();
            paths.extend(saved_diffs.map(|extra| &extra.path));
            paths.dedup();
            if !paths.is_empty() {
                moved.push(format!(
                    "these diffs are not what would happen: {}",
                    some_of(&paths)
                ));
            }
        }
        moved
    }
}

fn differing_rows<'a>(saved: &'a Plan, actual: &'a Plan) -> Vec<&'a RelPath> {
    // Of the disk, only content counts: a twin root may have other modes, and its own logs.
    let essence = |row: &Row| {
        let mine = row
            .mine
            .as_deref()
            .map(|mine| mine.sha256().ok_or(mine.clone().with_mode(None)));
        let local = is_affected(actual, row).then(|| {
            (
                row.disk,
                row.decision,
                row.mark,
                mine,
                row.base.clone(),
                row.merged.clone(),
            )
        });
        (
            row.path.clone(),
            row.action,
            row.old.clone(),
            row.new.clone(),
            local,
        )
    };
    let lacking = |these: &'a [Row], those: &'a [Row]| {
        let counterpart = move |row: &Row| row::find(those, &row.path);
        these
            .iter()
            .filter(move |row| counterpart(row).map(essence) != Some(essence(row)))
            .map(|row| &row.path)
    };
    lacking(&saved.rows, &actual.rows)
        .chain(lacking(&actual.rows, &saved.rows))
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}
