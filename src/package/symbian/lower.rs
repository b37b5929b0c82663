//! Makes a package of a resolved one, for one choice of its options. Reads nothing.

use std::sync::Arc;

use super::content::Content;
use super::model::{Line, at};
use super::resolved::{Effect, Resolution, Resolved};
use crate::error::{Error, Result};
use crate::manifest::entry::check_nesting;
use crate::manifest::{Entry, Manifest, Mode, RelPath, Size, When};
use crate::package::note::ReadingNote;
use crate::package::{Form, Package};

/// The package that results when the options of these parts are off, and all others on.
///
/// Its parts cover no paths: `ELSE` and `NOT` let an option take a file away or swap it, which
/// patterns cannot say. So another choice is another call.
pub fn lower(resolution: &Arc<Resolution>, omitted: &[String]) -> Result<Package> {
    let mut package = one(&resolution.package, resolution, omitted)?;
    let mut parts = resolution.package.parts.clone();
    embedded_parts(&resolution.package.effects, &mut parts);
    package.amend(|manifest| {
        manifest
            .parts
            .extend(parts.into_iter().map(|it| (it, Vec::new())))
    });
    package.symbian = Some(resolution.clone());
    Ok(package)
}

fn embedded_parts(effects: &[Effect], parts: &mut Vec<String>) {
    for effect in effects {
        match effect {
            Effect::Embed(package) => {
                parts.extend_from_slice(&package.parts);
                embedded_parts(&package.effects, parts);
            }
            Effect::Choose(alternatives) => {
                for alternative in alternatives {
                    embedded_parts(&alternative.effects, parts);
                }
            }
            _ => {}
        }
    }
}

fn one(resolved: &Resolved, resolution: &Resolution, omitted: &[String]) -> Result<Package> {
    let mut lowering = Lowering {
        resolved,
        resolution,
        omitted,
        manifest: Manifest {
            header: resolved.header.clone(),
            ..Manifest::default()
        },
        notes: Vec::new(),
        unrunnable: Vec::new(),
        embedded: Vec::new(),
        refusal: None,
    };
    lowering.apply(&resolved.effects)?;
    let nesting = check_nesting(&lowering.manifest.files)
        .err()
        .map(Error::from);
    let payload = resolution.payload.clone();
    Ok(Package {
        unchecked: resolved.unchecked.clone(),
        unrunnable: lowering.unrunnable,
        embedded: lowering.embedded,
        refusal: lowering.refusal.or(nesting),
        ..Package::without_scripts(Form::Described, lowering.manifest, payload, lowering.notes)
    })
}

struct Lowering<'a> {
    resolved: &'a Resolved,
    resolution: &'a Resolution,
    omitted: &'a [String],
    manifest: Manifest,
    notes: Vec<ReadingNote>,
    unrunnable: Vec<RelPath>,
    embedded: Vec<Package>,
    refusal: Option<Error>,
}

impl Lowering<'_> {
    fn refuse(&mut self, error: Error) {
        self.refusal.get_or_insert(error);
    }

    fn apply(&mut self, effects: &[Effect]) -> Result<()> {
        for effect in effects {
            let header = &mut self.manifest.header;
            match effect {
                Effect::Ship {
                    path,
                    content,
                    run,
                    line,
                } => self.ship(path, content, *run, *line),
                Effect::Stub(pattern) => header.stub.get_or_insert_default().push(pattern.clone()),
                Effect::SecureId(path, id) => {
                    header.secure_ids.insert(path.clone(), *id);
                    let directory = RelPath::new(format!("private/{id:08x}"))?;
                    self.manifest.private.insert(path.clone(), directory);
                }
                Effect::Create(path) => header.creates.push(path.clone()),
                Effect::CreateMatching(pattern) => header.creates_matching.push(pattern.clone()),
                Effect::Show(text) => header.notice.get_or_insert_default().push_str(text),
                Effect::Unrunnable(path) => self.unrunnable.push(path.clone()),
                Effect::Note(note) => self.notes.push(ReadingNote::Symbian(note.clone())),
                Effect::Refuse(error) => self.refuse(error.clone()),
                Effect::Embed(package) => self.embed(package)?,
                Effect::Choose(alternatives) => {
                    let parts = &self.resolved.parts;
                    let is_chosen = |option: usize| !self.omitted.contains(&parts[option - 1]);
                    let taken = alternatives
                        .iter()
                        .find(|it| it.condition.value(&is_chosen) != 0);
                    if let Some(taken) = taken {
                        self.apply(&taken.effects)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn embed(&mut self, resolved: &Resolved) -> Result<()> {
        let package = one(resolved, self.resolution, self.omitted)?;
        let name = format!("the embedded package {}", package.header());
        if let Some(refusal) = package.refusal.clone() {
            self.refuse(refusal.within(name));
        } else if package.header().stub.is_some() && self.manifest.header.stub.is_none() {
            self.refuse(Error::input(format!("{name} is a ROM stub")));
        }
        self.embedded.push(package);
        Ok(())
    }

    /// A path may come twice, as for two drives, if the content is the same.
    fn ship(&mut self, path: &RelPath, content: &Content, run: Option<When>, line: Line) {
        if let Some(when) = run {
            let known = self.manifest.run.entry(path.clone()).or_insert(when);
            if *known != when {
                *known = When::Both;
            }
        }
        let entry = Entry::File {
            sums: content.sums,
            size: Size::of(content.size),
            mode: self.manifest.run.contains_key(path).then_some(Mode(0o755)),
        };
        let earlier = Arc::make_mut(&mut self.manifest.files).insert(path.clone(), entry);
        if earlier.is_some_and(|earlier| earlier.sums() != Some(content.sums)) {
            self.refuse(at(
                line,
                format!("the duplicate path {path}, with other content"),
            ));
        }
    }
}
