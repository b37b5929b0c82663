//! What the Overview says of the plan itself: its lines of status, its notes and its details.

use std::sync::Arc;

use crate::manifest::{Identity, PackageType};
use crate::plan::Plan;
use crate::plan::note::Note;
use crate::plan::rules::Rule;
use crate::plan::step::Work;
use crate::report::{notes, steps, text};
use crate::root::log::Operation;
use crate::root::settings::Service;
use crate::text::escape::visible_lines;
use crate::text::words::{count, list, number, size};
use crate::wizard::screens::data;
use crate::wizard::shared::{Shared, Topic, TopicItem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Good,
    Plain,
    Caution,
    Bad,
}

pub struct Status {
    pub sign: Sign,
    pub label: &'static str,
    pub text: String,
}

pub const SERVICE: &str = "Service";

fn has_rule(plan: &Plan, rule: Rule) -> bool {
    plan.violations.iter().any(|it| it.rule == rule)
}

fn identity(identity: Option<&Identity>) -> String {
    let Some(identity) = identity else {
        return "nothing".to_owned();
    };
    let facts = [
        (identity.kind != PackageType::Full).then(|| identity.kind.word().to_owned()),
        identity
            .vendor
            .as_ref()
            .map(|vendor| format!("from {vendor}")),
        (identity.uid != identity.name).then(|| format!("uid {}", identity.uid)),
    ];
    list(
        [identity.to_string()]
            .into_iter()
            .chain(facts.into_iter().flatten()),
    )
}

fn installed(plan: &Plan) -> (Sign, String) {
    let fit = text::fit(plan);
    match &plan.outline.from {
        _ if has_rule(plan, Rule::OldMismatch) && !fit.is_empty() => (Sign::Caution, fit),
        _ if !fit.is_empty() => (Sign::Good, fit),
        None if plan.outline.notes.contains(&Note::UnknownFilesInRoot) => (
            Sign::Caution,
            "not known, since no old release was named".to_owned(),
        ),
        from => (Sign::Plain, identity(from.as_ref())),
    }
}

fn your_work(shared: &Shared) -> (Sign, String) {
    let (counts, added) = (shared.counts(), shared.added_files());
    let verb =
        |subjects: usize, verb: &str| format!("{verb}{}", if subjects == 1 { "s" } else { "" });
    let mut facts = Vec::new();
    if let asking @ 1.. = counts.decisions.len() - counts.kept {
        facts.push(format!(
            "{} of your files {}",
            number(asking),
            verb(asking, "change")
        ));
    }
    if counts.kept > 0 {
        facts.push(format!("{} kept", count(counts.kept, "edited file")));
    }
    if counts.decisions.is_empty() && shared.plan().outline.operation == Operation::Rollback {
        facts.push("your earlier edits come back".to_owned());
    }
    if counts.drifted > 0 {
        facts.push(format!(
            "{} edited or missing elsewhere",
            number(counts.drifted)
        ));
    }
    if !added.is_empty() {
        // With no old release, nothing shows who put them there.
        let whose = if shared.plan().outline.from.is_some() {
            "added"
        } else {
            "other"
        };
        let noun = &format!(
            "{whose} {}",
            if added.iter().any(|it| it.is_dir) {
                "path"
            } else {
                "file"
            }
        );
        facts.push(format!(
            "{} {}",
            count(added.len(), noun),
            verb(added.len(), "stay")
        ));
    }
    if facts.is_empty() {
        facts.push("no edit of yours is in the way".to_owned());
    }
    (
        if counts.open > 0 {
            Sign::Caution
        } else {
            Sign::Good
        },
        facts.join("; "),
    )
}

fn download(plan: &Plan) -> (Sign, String) {
    match &plan.provenance {
        _ if has_rule(plan, Rule::ChecksumMismatch) || has_rule(plan, Rule::BadSignature) => {
            (Sign::Bad, "it failed its check: see Rules".to_owned())
        }
        Some(provenance) if !provenance.checks.is_empty() => (Sign::Good, text::checked(plan)),
        _ => (
            Sign::Plain,
            "no checksum or signature was checked".to_owned(),
        ),
    }
}

fn service(shared: &Shared) -> (Sign, String) {
    let plan = shared.plan();
    let has_commands = shared
        .subject()
        .job()
        .is_some_and(|job| job.commands() != Service::default());
    let mut names = Vec::new();
    for step in &plan.steps {
        let name = match step.work {
            Work::Preflight { .. } => "preflight",
            Work::Stop { .. } => "stop",
            Work::Snapshot { .. } => "snapshot",
            Work::Backup {
                command: Some(_), ..
            } => "backup",
            Work::Switch => "switch",
            Work::Migrate { .. } => "migrate",
            Work::Start { .. } => "start",
            Work::Check { .. } => "check",
            _ => continue,
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    match names.is_empty() {
        true if has_commands => (Sign::Good, "this run needs none of its commands".to_owned()),
        true => (Sign::Plain, "no stop, start or check command".to_owned()),
        false => (Sign::Good, list(names)),
    }
}

fn data(shared: &Shared) -> (Sign, String) {
    match data::restoring_step(shared) {
        Some(step) => (Sign::Caution, steps::title(step)),
        None => (Sign::Plain, "stays as it is".to_owned()),
    }
}

/// The same labels for as long as the wizard is open, so that nothing below them moves.
pub fn lines(shared: &Shared) -> Vec<Status> {
    let plan = shared.plan();
    let mut lines = match plan.outline.operation {
        Operation::Diff if plan.provenance.is_none() => Vec::new(),
        Operation::Diff => vec![("Download", download(plan))],
        operation => {
            let third = match operation {
                Operation::Rollback | Operation::Remove => ("Data", data(shared)),
                _ => ("Download", download(plan)),
            };
            vec![
                ("Installed", installed(plan)),
                ("Your work", your_work(shared)),
                third,
                (SERVICE, service(shared)),
            ]
        }
    };
    if let Some(signers) = &shared.setup.signers {
        let sign = if signers.bad > 0 {
            Sign::Caution
        } else {
            Sign::Plain
        };
        lines.push(("Signed", (sign, signers.words())));
    }
    lines
        .into_iter()
        .map(|(label, (sign, text))| Status { sign, label, text })
        .collect()
}

/// The topics that are known before the findings come.
pub fn topics(shared: &Shared) -> Vec<Arc<Topic>> {
    let plan = shared.plan();
    let notice = plan.outline.notice.iter().map(|notice| {
        visible_lines(notice.replace("\r\n", "\n").replace('\t', "    "))
            .trim()
            .to_owned()
    });
    let path = text::version_path(plan, shared.setup.theme.arrow());
    let path = (!path.is_empty()).then(|| format!("Versions: {path}"));
    let notes = path
        .into_iter()
        .chain(plan.outline.notes.iter().filter_map(notes::on_screen));
    let topics = [
        Topic::of("Notes", notes.map(TopicItem::plain)),
        Topic::of("The vendor says", notice.map(TopicItem::plain)),
    ];
    topics.into_iter().flatten().collect()
}

/// The status in full, and what the Overview has no room for.
pub fn details(shared: &Shared) -> Option<Arc<Topic>> {
    let plan = shared.plan();
    let mut facts = Vec::from_iter(plan.root.iter().map(|root| ("Folder", root.to_string())));
    facts.push(("From", identity(plan.outline.from.as_ref())));
    facts.push(("To", identity(plan.outline.to.as_ref())));
    facts.extend(lines(shared).into_iter().map(|it| (it.label, it.text)));
    facts.extend(plan.space.map(|space| {
        (
            "Space",
            format!(
                "about {} needed, {} free",
                size(space.needed),
                size(space.free)
            ),
        )
    }));
    facts.extend(
        shared
            .added_files()
            .iter()
            .map(|it| ("Stays", it.to_string())),
    );
    let item = |(label, text): (&str, String)| TopicItem {
        place: label.to_owned(),
        text,
        row: None,
    };
    Topic::of("Details", facts.into_iter().map(item))
}
