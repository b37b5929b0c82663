//! Which scripts and `[run]` programs a leg calls, and with what.

use crate::manifest::{Manifest, When};
use crate::package::Release;
use crate::plan::step::{Script, Work};
use crate::root::installed::Record;
use crate::text::escape::{Bytes, Label};

/// Scripts and programs around one leg's file changes.
#[derive(Clone, Debug, Default)]
pub struct Hooks {
    /// The call of `cqs`. The first leg's call runs before the service is stopped.
    pub query: Option<Work>,
    pub before: Vec<Work>,
    pub after: Vec<Work>,
}

impl Hooks {
    /// Adds the calls that install `release`. It becomes `record`, and replaces the `upgraded`
    /// records.
    pub(super) fn add_install(&mut self, release: &Release, record: &Record, upgraded: &[Record]) {
        let call = Call::new(record, upgraded);
        let ccs = |step| release.ccs.as_ref().map(|text| call.ccs(text, step));
        self.query = release.cqs.as_ref().map(|text| call.cqs(text));
        for old in upgraded {
            self.before
                .extend(programs(old.manifest(), old.manifest(), When::Remove));
        }
        self.before.extend(ccs("PRE_LOAD"));
        self.after.extend(ccs("POST_LOAD"));
        self.after.extend(programs(
            &release.manifest,
            record.manifest(),
            When::Install,
        ));
        self.after.extend(ccs("PRE_CONFIGURE"));
        self.after.extend(ccs("POST_CONFIGURE"));
    }

    pub(super) fn add_removal(&mut self, record: &Record) {
        let call = Call::new(record, &[]);
        let ccs = |step| record.history.ccs.as_ref().map(|text| call.ccs(text, step));
        self.before
            .extend(programs(record.manifest(), record.manifest(), When::Remove));
        self.before.extend(ccs("PRE_UNLOAD"));
        self.after.extend(ccs("POST_UNLOAD"));
    }
}

/// The programs that `declared` wants run at this time, and that `installed` ships.
fn programs(declared: &Manifest, installed: &Manifest, when: When) -> Vec<Work> {
    let mut works = Vec::new();
    for (path, wanted) in &declared.run {
        if [when, When::Both].contains(wanted) && installed.files.contains_key(path) {
            works.push(Work::Program {
                path: path.clone(),
                removing: when == When::Remove,
            });
        }
    }
    works
}

/// What every call of one package's scripts is told.
struct Call {
    uid: Label,
    keyword: &'static str,
    parts: String,
    components: String,
    is_first_install: bool,
}

impl Call {
    fn new(record: &Record, upgraded: &[Record]) -> Self {
        let uid = record.header().uid.clone();
        let chosen = record
            .manifest()
            .parts
            .keys()
            .filter(|part| !record.history.omitted_parts.contains(part));
        let parts: Vec<String> = chosen.map(|part| format!("{}:{part}", uid.raw())).collect();
        let components: Vec<String> = upgraded
            .iter()
            .map(|old| format!("{}::{}", old.header().uid.raw(), old.header().version.raw()))
            .collect();
        let keyword = if upgraded.is_empty() {
            ""
        } else if upgraded.iter().any(|old| old.history.adopted) {
            "OLD_CUSTOM_UPGRADE"
        } else {
            "UPGRADE"
        };
        Self {
            uid,
            keyword,
            parts: parts.join(" "),
            components: components.join(" "),
            is_first_install: upgraded.is_empty(),
        }
    }

    fn cqs(&self, text: &Bytes) -> Work {
        self.script(
            "cqs",
            &[self.keyword, &self.parts],
            self.is_first_install,
            text,
        )
    }

    fn ccs(&self, text: &Bytes, step: &str) -> Work {
        self.script("ccs", &[step, self.keyword, &self.parts], false, text)
    }

    fn script(&self, name: &str, arguments: &[&str], interactive: bool, text: &Bytes) -> Work {
        Work::Script(Script {
            name: name.into(),
            arguments: arguments.iter().copied().map(Label::from).collect(),
            uid: self.uid.clone(),
            components: self.components.as_str().into(),
            interactive,
            text: text.clone(),
        })
    }
}
