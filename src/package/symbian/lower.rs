//! Turns a resolved package into a [`Package`], for one choice of its options. Reads no file.

use std::sync::Arc;

use super::content::SymbianContent;
use super::model::{PkgLine, at};
use super::resolved::{Resolution, ResolvedPackage, SymbianEffect};
use crate::error::{Error, Result};
use crate::manifest::entry::check_nesting;
use crate::manifest::{Entry, Manifest, Mode, RelPath, Size, When};
use crate::package::note::ReadingNote;
use crate::package::{Form, Package};

/// The package that results when the options of these parts are off, and all others on.
///
/// The package's parts have no patterns. With `ELSE` and `NOT`, an option can take a file away or
/// swap it, and patterns cannot express that. So each choice of options needs its own call.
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

fn embedded_parts(effects: &[SymbianEffect], parts: &mut Vec<String>) {
    for effect in effects {
        match effect {
            SymbianEffect::Embed(package) => {
                parts.extend_from_slice(&package.parts);
                embedded_parts(&package.effects, parts);
            }
            SymbianEffect::Choose(alternatives) => {
                for alternative in alternatives {
                    embedded_parts(&alternative.effects, parts);
                }
            }
            _ => {}
        }
    }
}

fn one(resolved: &ResolvedPackage, resolution: &Resolution, omitted: &[String]) -> Result<Package> {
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
    resolved: &'a ResolvedPackage,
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

    fn apply(&mut self, effects: &[SymbianEffect]) -> Result<()> {
        for effect in effects {
            let header = &mut self.manifest.header;
            match effect {
                SymbianEffect::Ship {
                    path,
                    content,
                    run,
                    line,
                } => self.ship(path, content, *run, *line),
                SymbianEffect::Stub(pattern) => {
                    header.stub.get_or_insert_default().push(pattern.clone())
                }
                SymbianEffect::SecureId(path, id) => {
                    header.secure_ids.insert(path.clone(), *id);
                    let directory = RelPath::new(format!("private/{id:08x}"))?;
                    self.manifest.private.insert(path.clone(), directory);
                }
                SymbianEffect::Create(path) => header.creates.push(path.clone()),
                SymbianEffect::CreateMatching(pattern) => {
                    header.creates_matching.push(pattern.clone())
                }
                SymbianEffect::Show(text) => header.notice.get_or_insert_default().push_str(text),
                SymbianEffect::Unrunnable(path) => self.unrunnable.push(path.clone()),
                SymbianEffect::Note(note) => self.notes.push(ReadingNote::Symbian(note.clone())),
                SymbianEffect::Refuse(error) => self.refuse(error.clone()),
                SymbianEffect::Embed(package) => self.embed(package)?,
                SymbianEffect::Choose(alternatives) => {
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

    fn embed(&mut self, resolved: &ResolvedPackage) -> Result<()> {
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
    fn ship(&mut self, path: &RelPath, content: &SymbianContent, run: Option<When>, line: PkgLine) {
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
