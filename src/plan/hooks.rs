//! Which scripts and `[run]` programs a stage calls, and with what.

use super::route::Hooks;
use super::step::{Script, Work};
use crate::manifest::{Manifest, When};
use crate::package::Release;
use crate::root::installed::Record;
use crate::text::escape::{Bytes, Label};

fn programs<'a>(
    declared: &'a Manifest,
    installed: &'a Manifest,
    when: When,
) -> impl Iterator<Item = Work> + 'a {
    let due = declared.run.iter().filter(move |(path, at)| {
        [when, When::Both].contains(at) && installed.files.contains_key(*path)
    });
    due.map(move |(path, _)| Work::Program {
        path: path.clone(),
        removing: when == When::Remove,
    })
}

struct Call {
    uid: Label,
    keyword: &'static str,
    parts: String,
    components: String,
}

impl Call {
    fn new(record: &Record, upgraded: &[Record]) -> Self {
        let uid = record.header().uid.clone();
        let parts = record
            .manifest()
            .parts
            .keys()
            .filter(|part| !record.history.omitted_parts.contains(part));
        let parts = parts
            .map(|part| format!("{}:{part}", uid.raw()))
            .collect::<Vec<_>>()
            .join(" ");
        let components = upgraded
            .iter()
            .map(Record::header)
            .map(|old| format!("{}::{}", old.uid.raw(), old.version.raw()));
        let keyword = match upgraded {
            [] => "",
            _ if upgraded.iter().any(|old| old.history.adopted) => "OLD_CUSTOM_UPGRADE",
            _ => "UPGRADE",
        };
        Self {
            uid,
            keyword,
            parts,
            components: components.collect::<Vec<_>>().join(" "),
        }
    }

    /// `cqs` has no step.
    fn script(&self, text: &Option<Bytes>, step: Option<&str>) -> Option<Work> {
        Some(Work::Script(Script {
            name: if step.is_some() { "ccs" } else { "cqs" }.into(),
            arguments: step
                .into_iter()
                .chain([self.keyword, &self.parts])
                .map(Label::from)
                .collect(),
            uid: self.uid.clone(),
            components: self.components.as_str().into(),
            interactive: step.is_none() && self.keyword.is_empty(),
            text: text.clone()?,
        }))
    }
}

impl Hooks {
    /// `record` is what `release` becomes, in place of `upgraded`.
    pub fn install(&mut self, release: &Release, record: &Record, upgraded: &[Record]) {
        let call = Call::new(record, upgraded);
        let ccs = |step| call.script(&release.ccs, Some(step));
        self.query = call.script(&release.cqs, None);
        self.before.extend(
            upgraded
                .iter()
                .flat_map(|old| programs(old.manifest(), old.manifest(), When::Remove)),
        );
        self.before.extend(ccs("PRE_LOAD"));
        self.after.extend(ccs("POST_LOAD"));
        self.after.extend(programs(
            &release.manifest,
            record.manifest(),
            When::Install,
        ));
        self.after.extend(
            ccs("PRE_CONFIGURE")
                .into_iter()
                .chain(ccs("POST_CONFIGURE")),
        );
    }

    pub fn remove(&mut self, record: &Record) {
        let ccs = |step| Call::new(record, &[]).script(&record.history.ccs, Some(step));
        self.before.extend(
            programs(record.manifest(), record.manifest(), When::Remove).chain(ccs("PRE_UNLOAD")),
        );
        self.after.extend(ccs("POST_UNLOAD"));
    }
}
