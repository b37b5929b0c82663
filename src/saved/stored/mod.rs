//! A saved plan as a file. These types are the format. People sign the file, so they must not
//! change when a type of the planner does.

mod names;
mod options;
mod rows;
mod steps;

use std::sync::Arc;

use names::StoredStanding;
use options::StoredOptions;
use rows::{StoredDiff, StoredRow};
use serde::{Deserialize, Serialize};
use steps::StoredStep;

use super::binding::Binding;
use super::{Carried, SavedPlan};
use crate::error::{Error, Result};
use crate::formats;
use crate::manifest::{Identity, RelPath, Sha256};
use crate::package::debian::MaintainerScript;
use crate::package::vendor::Provenance;
use crate::plan::cause::Cause;
use crate::plan::decision::{Decided, Decisions};
use crate::plan::edition::Edition;
use crate::plan::fit::Fit;
use crate::plan::note::Note;
use crate::plan::options::Options;
use crate::plan::outline::Outline;
use crate::plan::rules::{Rule, Severity, Violation};
use crate::plan::table::{UntrackedEntry, VersionRows};
use crate::plan::{Followed, Plan, Space};
use crate::root::log::Operation;
use crate::root::parse_json;
use crate::root::place::Place;
use crate::text::escape::{Bytes, Label, inert_json};

type Words = fn(&Violation) -> (String, String);

const SEAL: &str = "seal";

#[derive(Serialize, Deserialize)]
struct StoredPlan {
    format: u32,
    binding: StoredBinding,
    options: StoredOptions,
    operation: Operation,
    from: Option<Identity>,
    to: Option<Identity>,
    versions: Vec<Label>,
    version_path: Vec<(Label, StoredStanding)>,
    parts: Vec<(Label, bool)>,
    notice: Option<String>,
    notes: Vec<String>,
    root: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fit: Option<StoredFit>,
    rows: Vec<StoredRow>,
    by_version: Vec<(Label, Vec<StoredRow>)>,
    /// The untracked paths, each with whether it is a folder.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unshipped: Vec<(RelPath, bool)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    download: Option<Provenance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    maintainer_scripts: Vec<MaintainerScript>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    earlier_scripts: Option<Vec<MaintainerScript>>,
    violations: Vec<StoredViolation>,
    steps: Vec<StoredStep>,
    space: Option<StoredSpace>,
    diffs: Option<Vec<StoredDiff>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    carried: Option<StoredCarried>,
}

#[derive(Serialize, Deserialize)]
struct StoredCarried {
    files: Vec<Bytes>,
    unsearched: Vec<RelPath>,
}

#[derive(Serialize, Deserialize)]
struct StoredBinding {
    before: Sha256,
    after: Sha256,
    package: Option<Sha256>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    followed: Option<Vec<StoredLink>>,
}

#[derive(Serialize, Deserialize)]
struct StoredLink {
    link: RelPath,
    leads_to: Place,
}

#[derive(Serialize, Deserialize)]
struct StoredViolation {
    rule: Rule,
    /// `None` stands for the rule's usual severity.
    severity: Option<Severity>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    allowed: bool,
    paths: Vec<RelPath>,
    message: String,
    hint: String,
}

#[derive(Serialize, Deserialize)]
struct StoredFit {
    matching: usize,
    total: usize,
}

#[derive(Serialize, Deserialize)]
struct StoredSpace {
    needed: u64,
    free: u64,
}

impl SavedPlan {
    /// The plan as sealed JSON. `words` gives a violation's message and its way out.
    ///
    /// The seal catches an edited or damaged file before anyone reviews it. It proves nothing
    /// against someone who recomputes it: signatures and planning afresh do that.
    pub fn to_json(&self, words: Words) -> Result<String> {
        let mut value = serde_json::to_value(StoredPlan::new(self, words))
            .map_err(|error| error.to_string())?;
        value[SEAL] = seal_of(&value).into();
        Ok(inert_json(format!("{value:#}\n")))
    }

    /// Reads a plan of this or any earlier release.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let not_a_plan = || {
            Error::input("it is not a saved plan")
                .hint("save one with `refit plan PACKAGE -o FILE`")
        };
        if !bytes.trim_ascii_start().starts_with(b"{") {
            return Err(not_a_plan());
        }
        let mut value: serde_json::Value = parse_json(bytes, formats::SAVED_PLAN)?;
        let seal = value.as_object_mut().and_then(|fields| fields.remove(SEAL));
        if seal.ok_or_else(not_a_plan)? != seal_of(&value) {
            return Err(Error::blocked("the plan was altered after it was saved")
                .hint("make the plan again"));
        }
        let stored: StoredPlan = serde_json::from_value(value)
            .map_err(|error| Error::input(format!("it is damaged: {error}")))?;
        stored.try_into()
    }
}

fn seal_of(value: &serde_json::Value) -> String {
    Sha256::of(value.to_string().as_bytes()).to_string()
}

impl StoredPlan {
    fn new(saved: &SavedPlan, words: Words) -> Self {
        let plan = &saved.plan;
        let outline = plan.outline.clone();
        let notes = outline.notes.into_iter().filter_map(|note| match note {
            Note::Saved(text) => Some(text),
            _ => None,
        });
        let of_version = |version: &VersionRows| {
            let rows = version.rows.iter().map(|row| {
                Decided {
                    row,
                    decision: None,
                }
                .into()
            });
            (version.version.clone(), rows.collect())
        };
        Self {
            format: formats::SAVED_PLAN,
            binding: saved.binding.clone().into(),
            options: saved.options.clone().into(),
            operation: outline.operation,
            from: outline.from,
            to: outline.to,
            versions: outline.versions,
            version_path: outline
                .version_path
                .into_iter()
                .map(|(version, standing)| (version, standing.into()))
                .collect(),
            parts: outline.parts,
            notice: outline.notice,
            notes: notes.collect(),
            root: plan.root.clone(),
            download: plan.provenance.clone(),
            maintainer_scripts: plan.maintainer_scripts.clone(),
            earlier_scripts: plan.earlier_scripts.clone(),
            unshipped: plan
                .unshipped
                .iter()
                .map(|it| (it.path.clone(), it.is_dir))
                .collect(),
            fit: plan.fit.map(|fit| StoredFit {
                matching: fit.matching,
                total: fit.total,
            }),
            rows: plan.decided().map(Into::into).collect(),
            by_version: plan.by_version.iter().map(of_version).collect(),
            violations: plan
                .violations
                .iter()
                .map(|it| StoredViolation::new(it, words))
                .collect(),
            steps: plan.steps.iter().cloned().map(Into::into).collect(),
            space: plan
                .space
                .map(|Space { needed, free }| StoredSpace { needed, free }),
            carried: saved.carried.clone().map(|it| StoredCarried {
                files: it.files.into_values().collect(),
                unsearched: it.unsearched,
            }),
            diffs: saved
                .diffs
                .as_ref()
                .map(|diffs| diffs.iter().cloned().map(Into::into).collect()),
        }
    }
}

impl TryFrom<StoredPlan> for SavedPlan {
    type Error = Error;

    fn try_from(stored: StoredPlan) -> Result<Self> {
        let mut outline = Outline {
            operation: stored.operation,
            from: stored.from,
            to: stored.to,
            versions: stored.versions,
            version_path: stored
                .version_path
                .into_iter()
                .map(|(version, standing)| (version, standing.into()))
                .collect(),
            parts: stored.parts,
            notice: stored.notice,
            notes: stored.notes.into_iter().map(Note::Saved).collect(),
        };
        let mut decisions = Decisions::default();
        let rows = rows::read(stored.rows, &mut decisions)?;
        let mut by_version = Vec::new();
        for (version, rows) in stored.by_version {
            by_version.push(VersionRows {
                version,
                rows: rows::read(rows, &mut Decisions::default())?,
            });
        }
        let options = Options::from(stored.options);
        let binding = Binding::from(stored.binding);
        if options.edition == Edition::V0_1 && (binding.followed.is_some() || stored.fit.is_some())
        {
            let message = "the plan claims to come from refit 0.1, but a later refit saved it";
            return Err(Error::blocked(message).hint("make the plan again"));
        }
        if let Some(release) = options.edition.earlier_release() {
            outline.notes.insert(0, Note::OlderPlan(release));
        }
        let plan = Plan {
            root: stored.root,
            provenance: stored.download,
            maintainer_scripts: stored.maintainer_scripts,
            earlier_scripts: stored.earlier_scripts,
            unshipped: stored
                .unshipped
                .into_iter()
                .map(|(path, is_dir)| UntrackedEntry { path, is_dir })
                .collect(),
            fit: stored.fit.map(|fit| Fit {
                matching: fit.matching,
                total: fit.total,
                ..Fit::default()
            }),
            by_version: Arc::new(by_version),
            decisions,
            violations: stored.violations.into_iter().map(Into::into).collect(),
            strict: options.strictness.strict,
            steps: stored.steps.into_iter().map(Into::into).collect(),
            space: stored
                .space
                .map(|StoredSpace { needed, free }| Space { needed, free }),
            followed: binding.followed.clone().unwrap_or_default(),
            ..Plan::of_rows(outline, rows)
        };
        Ok(Self {
            binding,
            options,
            plan,
            carried: stored.carried.map(|it| Carried {
                files: it
                    .files
                    .into_iter()
                    .map(|file| (Sha256::of(&file), file))
                    .collect(),
                unsearched: it.unsearched,
            }),
            diffs: stored
                .diffs
                .map(|diffs| diffs.into_iter().map(Into::into).collect()),
        })
    }
}

impl StoredViolation {
    fn new(violation: &Violation, words: Words) -> Self {
        let (message, hint) = words(violation);
        Self {
            rule: violation.rule,
            severity: Some(violation.severity),
            allowed: violation.is_allowed,
            paths: violation.paths.clone(),
            message,
            hint,
        }
    }
}

impl From<StoredViolation> for Violation {
    fn from(stored: StoredViolation) -> Self {
        Self {
            severity: stored.severity.unwrap_or(stored.rule.severity()),
            is_allowed: stored.allowed,
            paths: stored.paths,
            ..Self::new(
                stored.rule,
                Cause::Saved {
                    message: stored.message,
                    hint: stored.hint,
                },
            )
        }
    }
}

impl From<Binding> for StoredBinding {
    fn from(binding: Binding) -> Self {
        let link = |Followed { link, leads_to }| StoredLink { link, leads_to };
        Self {
            before: binding.before,
            after: binding.after,
            package: binding.package,
            followed: binding
                .followed
                .map(|links| links.into_iter().map(link).collect()),
        }
    }
}

impl From<StoredBinding> for Binding {
    fn from(stored: StoredBinding) -> Self {
        let link = |StoredLink { link, leads_to }| Followed { link, leads_to };
        Self {
            before: stored.before,
            after: stored.after,
            package: stored.package,
            followed: stored
                .followed
                .map(|links| links.into_iter().map(link).collect()),
        }
    }
}
