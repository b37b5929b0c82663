//! Fits a package to a device: picks the language, answers the conditions, and reads the files of
//! each branch that some choice of options can reach.

mod files;
mod within;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub use files::Surroundings;
use files::{ChosenFile, SymbianFiles};
use within::Within;

use super::condition::Expression;
use super::content::{self, ContentStore};
use super::device::Inquiry;
use super::model::{Branch, Description, Embedded, FileSource, Item, at, uid_label};
use super::resolved::{
    Alternative, BranchOutcome, Condition, Resolution, ResolvedPackage, SymbianEffect,
};
use super::{names, pkg, sis};
use crate::error::{Context, Error, Result};
use crate::limits::{EMBEDDED_PACKAGES, EMBEDDING_DEPTH, ENTRIES, SYMBIAN_OPTIONS};
use crate::package::note::SymbianNote;
use crate::text::decode::read_text;
use crate::text::escape::{shown, visible};
use crate::text::words::{list, number};

/// `path` is the file that the package came from.
pub fn resolve(
    package: Description,
    path: &Path,
    surroundings: &Surroundings,
) -> Result<Resolution> {
    let mut resolver = Resolver {
        files: SymbianFiles {
            surroundings,
            store: ContentStore::default(),
            patterns: 0,
        },
        conditions: Vec::new(),
        depth: 0,
        embedding: 0,
        packages: 0,
        entries: 0,
    };
    let path = std::path::absolute(path)?;
    let mut package = resolver.package(&package, path.parent().unwrap_or(&path))?;
    let may_ship = |effect: &SymbianEffect| {
        matches!(
            effect,
            SymbianEffect::Ship { .. } | SymbianEffect::Choose(_) | SymbianEffect::Embed(_)
        )
    };
    if surroundings.stub_rom.is_some() && !package.effects.iter().any(may_ship) {
        package.header.stub.get_or_insert_default();
    }
    Ok(Resolution {
        package,
        payload: Arc::new(resolver.files.store.payload),
        conditions: resolver.conditions,
    })
}

struct Resolver<'a> {
    files: SymbianFiles<'a>,
    conditions: Vec<Condition>,
    depth: usize,
    embedding: usize,
    packages: usize,
    entries: usize,
}

impl Resolver<'_> {
    /// The position of the wanted language among the package's. `None` if the package lacks it, and
    /// the caller then takes the first. It is an error if the outermost package lacks `--language`.
    fn language_position(&self, package: &Description) -> Result<Option<usize>> {
        let Surroundings {
            language, device, ..
        } = self.files.surroundings;
        let of_device = device.attribute(names::LANGUAGE).map(|it| it.to_string());
        let Some(wanted) = language.or(of_device.as_deref()) else {
            return Ok(Some(0));
        };
        let position = names::position(&package.languages, wanted);
        if position.is_none() && language.is_some() && self.embedding == 0 {
            let known = list(package.languages.iter().map(|language| &language.name));
            return Err(format!("--language {} is not one of {known}", visible(wanted)).into());
        }
        Ok(position)
    }

    fn package(&mut self, package: &Description, folder: &Path) -> Result<ResolvedPackage> {
        if package.options.len() > SYMBIAN_OPTIONS {
            return Err(format!("more than the limit of {SYMBIAN_OPTIONS} options").into());
        }
        self.count(package.dependencies.len() + package.platforms.len())?;
        self.count(package.properties.len() + package.notes.len())?;
        let position = self.language_position(package)?;
        let language = &package.languages[position.unwrap_or(0)];
        let device = self.files.surroundings.device;
        let mut within = Within {
            inquiry: Inquiry {
                device,
                package,
                language: language.number,
                unknown: Default::default(),
                asked_of_root: false,
            },
            dialect: self.files.surroundings.dialect,
            folder,
            position: position.unwrap_or(0),
        };
        let header = within
            .header()
            .map_err(|error| at(package.header.line, error))?;
        let mut notes = package.notes.clone();
        if position.is_none() {
            notes.push(SymbianNote::FirstLanguage(language.name.clone()));
        }
        let mut parts = Vec::new();
        for (option, texts) in (1..).zip(&package.options) {
            let part = match self.embedding {
                0 => format!("option{option}"),
                _ => format!("{}.option{option}", header.uid),
            };
            let text = within.name(texts).unwrap_or_default();
            notes.push(SymbianNote::Part {
                name: part.clone(),
                text,
            });
            parts.push(part);
        }
        let mut effects = self.items(&package.items, &mut within)?;
        if !within.inquiry.unknown.is_empty() {
            notes.push(SymbianNote::Unknown(
                within.inquiry.unknown.iter().cloned().collect(),
            ));
        }
        if within.inquiry.asked_of_root && device.root.is_none() {
            notes.push(SymbianNote::NoRoot);
        }
        effects.splice(..0, notes.into_iter().map(SymbianEffect::Note));
        Ok(ResolvedPackage {
            header,
            parts,
            effects,
            unchecked: within.unchecked(),
        })
    }

    fn count(&mut self, entries: usize) -> Result<()> {
        self.entries += entries;
        if self.entries > ENTRIES {
            return Err(format!("more than the limit of {} entries", number(ENTRIES)).into());
        }
        Ok(())
    }

    fn items(&mut self, items: &[Item], within: &mut Within) -> Result<Vec<SymbianEffect>> {
        self.count(items.len())?;
        let mut effects = Vec::new();
        for item in items {
            match item {
                Item::File(file) => {
                    let source = match &file.source {
                        FileSource::Named(sources) => within.localised(sources),
                        _ => Ok(""),
                    };
                    let chosen = ChosenFile {
                        file,
                        source: source.map_err(|error| at(file.line, error))?,
                        folder: within.folder,
                    };
                    let place = || {
                        file.line
                            .map_or_else(|| chosen.name(), |n| format!("line {n}"))
                    };
                    self.files.resolve(&chosen, &mut effects).context(place)?;
                }
                Item::Embedded(embedded) => {
                    effects.push(SymbianEffect::Embed(Box::new(
                        self.embedded(embedded, within)?,
                    )));
                }
                Item::If(branches) => effects.extend(self.branches(branches, within)?),
            }
        }
        Ok(effects)
    }

    fn list(&mut self, branch: &Branch, is_first: bool, outcome: BranchOutcome) -> Result<()> {
        let text = match &branch.condition {
            Some(condition) if is_first => format!("IF {condition}"),
            Some(condition) => format!("ELSEIF {condition}"),
            None => "ELSE".to_owned(),
        };
        self.conditions.push(Condition {
            text,
            line: branch.line,
            depth: self.depth,
            outcome,
        });
        self.count(1)
    }

    /// Lists a branch that is not taken, and the conditions inside it.
    fn pass_over(&mut self, branch: &Branch, is_first: bool) -> Result<()> {
        self.list(branch, is_first, BranchOutcome::NotTaken)?;
        self.depth += 1;
        for item in &branch.items {
            if let Item::If(branches) = item {
                for (index, inner) in branches.iter().enumerate() {
                    self.pass_over(inner, index == 0)?;
                }
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn branches(&mut self, branches: &[Branch], within: &mut Within) -> Result<Vec<SymbianEffect>> {
        let mut alternatives: Vec<Alternative> = Vec::new();
        let mut is_settled = false;
        for (index, branch) in branches.iter().enumerate() {
            let condition = match &branch.condition {
                _ if is_settled => Expression::truth(false),
                Some(it) => within
                    .inquiry
                    .reduce(it)
                    .map_err(|error| at(branch.line, error))?,
                None => Expression::truth(true),
            };
            if condition == Expression::truth(false) {
                self.pass_over(branch, index == 0)?;
                continue;
            }
            is_settled = matches!(condition, Expression::Number(_));
            let is_certain = is_settled && alternatives.is_empty();
            let outcome = if is_certain {
                BranchOutcome::Taken
            } else {
                BranchOutcome::ByParts
            };
            self.list(branch, index == 0, outcome)?;
            self.depth += 1;
            let effects = self.items(&branch.items, within)?;
            self.depth -= 1;
            alternatives.push(Alternative { condition, effects });
        }
        Ok(match alternatives.len() {
            0 => Vec::new(),
            1 if is_settled => alternatives.remove(0).effects,
            _ => vec![SymbianEffect::Choose(alternatives)],
        })
    }

    fn embedded(&mut self, embedded: &Embedded, within: &Within) -> Result<ResolvedPackage> {
        self.packages += 1;
        if self.packages > EMBEDDED_PACKAGES {
            return Err(
                format!("more than the limit of {EMBEDDED_PACKAGES} embedded packages").into(),
            );
        } else if self.embedding >= EMBEDDING_DEPTH {
            return Err(format!(
                "packages are embedded deeper than the limit of {EMBEDDING_DEPTH}"
            )
            .into());
        }
        self.embedding += 1;
        let resolved = match embedded {
            Embedded::Inside(package) => self
                .package(package, within.folder)
                .context(|| format!("the embedded package {}", uid_label(package.header.uid))),
            Embedded::Named { sources, uid, line } => self
                .named(sources, *uid, within)
                .map_err(|error| at(*line, error)),
        };
        self.embedding -= 1;
        resolved
    }

    fn named(&mut self, sources: &[String], uid: u32, within: &Within) -> Result<ResolvedPackage> {
        let path = content::locate(within.folder, within.localised(sources)?)?;
        let resolved = describe(&path).and_then(|package| {
            // The packages of a language block may each have a uid of their own.
            if sources.len() == 1 && uid != 0 && package.header.uid != uid {
                let (found, stated) = (uid_label(package.header.uid), uid_label(uid));
                return Err(format!("its uid is {found}, not {stated}").into());
            }
            self.package(&package, path.parent().unwrap_or(&path))
        });
        resolved.context(|| format!("the embedded package {}", shown(&path)))
    }
}

/// Reads a `.sis` or a `.pkg`, whichever the file is.
fn describe(path: &Path) -> Result<Description> {
    let mut head = Vec::new();
    std::fs::File::open(path)?.take(16).read_to_end(&mut head)?;
    if sis::is_sis(&head) {
        return sis::read(path);
    }
    match read_text(path) {
        Ok(text) if text.contains('#') => pkg::parse(&text, pkg::Dialect::Makesis),
        _ => Err(Error::input("it is neither a SIS file nor a .pkg file")),
    }
}
