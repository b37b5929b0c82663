//! Turns one file of a package into its effects.

use std::path::Path;

use crate::error::{Error, Result};
use crate::limits::SYMBIAN_PATTERNS;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::package::note::SymbianNote;
use crate::package::symbian::content::{self, ContentStore, SymbianContent};
use crate::package::symbian::device::Device;
use crate::package::symbian::model::{AfterText, File, FileSource, Role, Run, at};
use crate::package::symbian::paths;
use crate::package::symbian::pkg::Dialect;
use crate::package::symbian::resolved::SymbianEffect;
use crate::package::symbian::sis::damaged;

use crate::text::escape::visible;
use crate::text::words::number;

/// What reading a Symbian package depends on, besides the package.
pub struct Surroundings<'a> {
    pub dialect: Dialect,
    pub language: Option<&'a str>,
    pub device: &'a Device,
    /// Where a stub's executables are, if the package is read to be adopted.
    pub stub_rom: Option<&'a Path>,
    /// The most bytes that the package may expand to.
    pub room: u64,
}

pub struct SymbianFiles<'a> {
    pub surroundings: &'a Surroundings<'a>,
    pub store: ContentStore,
    pub patterns: usize,
}

/// A file in the chosen language.
pub struct ChosenFile<'a> {
    pub file: &'a File,
    /// The source that a `.pkg` names for the file. Empty if there is none.
    pub source: &'a str,
    /// The folder of that `.pkg`.
    pub folder: &'a Path,
}

impl ChosenFile<'_> {
    fn path(&self) -> Result<RelPath> {
        if self.file.destination.is_empty() {
            return Err(Error::input("a file has no destination"));
        }
        paths::installed(&self.file.destination, self.source)
    }

    /// The file's name for a message, safe to print.
    pub fn name(&self) -> String {
        let names = [&self.file.destination, self.source];
        let name = names.into_iter().find(|name| !name.is_empty());
        visible(name.unwrap_or("a file with no name"))
    }
}

impl SymbianFiles<'_> {
    pub fn resolve(&mut self, chosen: &ChosenFile, effects: &mut Vec<SymbianEffect>) -> Result<()> {
        let file = chosen.file;
        let is_installed = !file.destination.is_empty();
        let has_source = match file.source {
            FileSource::None => false,
            FileSource::Named(_) => !chosen.source.is_empty(),
            FileSource::Packed { .. } | FileSource::InPlace { .. } => true,
        };
        match &file.role {
            Role::Created => return self.created(chosen, effects),
            Role::Logo => effects.push(SymbianEffect::Note(SymbianNote::Logo)),
            Role::Text(answer) => self.text(chosen, *answer, effects)?,
            Role::Run(_) if !is_installed => {
                let name = paths::file_name(chosen.source);
                let name = RelPath::new(name).or(RelPath::new("a file with no destination"))?;
                effects.push(SymbianEffect::Unrunnable(name));
            }
            Role::Run(_) | Role::Ship => {}
        }
        let is_in_rom = paths::is_in_rom(&file.destination);
        if !is_installed && file.role != Role::Ship {
            Ok(())
        } else if !has_source || (is_in_rom && self.surroundings.stub_rom.is_some()) {
            self.in_stub(chosen.path()?, effects)
        } else {
            if is_in_rom {
                let name = chosen.name();
                let cause = format!("{name} is in the ROM, which refit never writes to");
                effects.push(SymbianEffect::Refuse(at(file.line, cause)));
            }
            self.ship(chosen, effects)
        }
    }

    /// Reads the file's content. `None` if neither the package nor the root has it.
    fn content(&mut self, chosen: &ChosenFile) -> Result<Option<SymbianContent>> {
        match &chosen.file.source {
            FileSource::Named(_) if !chosen.source.is_empty() => {
                let file = content::locate(chosen.folder, chosen.source)?;
                self.store.file(file).map(Some)
            }
            FileSource::Packed { span, size, sha1 } => {
                let content = self.store.packed(span, *size, self.surroundings.room)?;
                if content.sha1 != sha1[..] {
                    return Err(damaged("the file does not match its SHA-1"));
                }
                Ok(Some(content))
            }
            FileSource::InPlace { sha1, .. } if !chosen.file.destination.is_empty() => {
                let path = chosen.path()?;
                let root = self.surroundings.device.root.as_ref();
                let file = root.and_then(|root| paths::find_file(root, &path));
                let content = file.map(|file| self.store.file(file)).transpose()?;
                Ok(content.filter(|content| content.sha1 == sha1[..]))
            }
            _ => Ok(None),
        }
    }

    fn pattern(&mut self, path: &RelPath) -> Result<Glob> {
        self.patterns += 1;
        if self.patterns > SYMBIAN_PATTERNS {
            let limit = number(SYMBIAN_PATTERNS);
            return Err(format!("more than the limit of {limit} stub paths and wildcards").into());
        }
        paths::pattern(path)
    }

    fn created(&mut self, chosen: &ChosenFile, effects: &mut Vec<SymbianEffect>) -> Result<()> {
        let path = chosen.path()?;
        if !chosen.source.is_empty() {
            effects.push(SymbianEffect::Note(SymbianNote::SourceOfCreated(
                path.clone(),
            )));
        }
        effects.push(if paths::has_wildcard(&path) {
            SymbianEffect::CreateMatching(self.pattern(&path)?)
        } else {
            SymbianEffect::Create(path)
        });
        Ok(())
    }

    fn in_stub(&mut self, path: RelPath, effects: &mut Vec<SymbianEffect>) -> Result<()> {
        effects.push(SymbianEffect::Stub(self.pattern(&path)?));
        if path.name().ends_with(b".exe")
            && let Some(rom) = self.surroundings.stub_rom
            && let Some(file) = paths::find_file(rom, &path)
            && let Some(id) = content::secure_id_of(&file)?
        {
            effects.push(SymbianEffect::SecureId(path, id));
        }
        Ok(())
    }

    fn text(
        &mut self,
        chosen: &ChosenFile,
        answer: AfterText,
        effects: &mut Vec<SymbianEffect>,
    ) -> Result<()> {
        let line = chosen.file.line;
        let text = self
            .content(chosen)?
            .map(|it| self.store.text(&it))
            .transpose()?;
        match answer {
            AfterText::Abort => {
                let first = text.iter().flat_map(|text| text.trim().lines()).next();
                let says: String = first.unwrap_or_default().chars().take(200).collect();
                let cause = format!(
                    "the package ends its own installation (FORCEABORT): {}",
                    visible(says)
                );
                let error = Error::blocked(cause)
                    .hint("`refit show` lists its conditions, which --device and --parts decide");
                effects.push(SymbianEffect::Refuse(at(line, error)));
            }
            AfterText::Skip => effects.push(SymbianEffect::Note(SymbianNote::NotSkipped(line))),
            AfterText::Continue | AfterText::Decline => {}
        }
        effects.push(text.map_or(
            SymbianEffect::Note(SymbianNote::NoText(line)),
            SymbianEffect::Show,
        ));
        Ok(())
    }

    fn ship(&mut self, chosen: &ChosenFile, effects: &mut Vec<SymbianEffect>) -> Result<()> {
        let path = chosen.path()?;
        let mut content = SymbianContent::default();
        if let Some(found) = self.content(chosen)? {
            content = found;
        } else if let FileSource::InPlace { size, .. } = chosen.file.source {
            content.size = size;
            let cause = format!(
                "the package has only the SHA-1 of {path}, and no such file is in place \
                 [preinstalled]"
            );
            let error = Error::blocked(cause).hint("put the package's files in the root first");
            effects.push(SymbianEffect::Refuse(error));
        }
        if let Some(id) = content.secure_id
            && path.name().ends_with(b".exe")
        {
            effects.push(SymbianEffect::SecureId(path.clone(), id));
        }
        let mut when = None;
        if let Role::Run(run) = &chosen.file.role {
            if content.runs_here && run.mime.is_none() {
                when = Some(run.when());
            } else {
                effects.push(SymbianEffect::Unrunnable(path.clone()));
            }
            effects.extend(differences(run, &path).map(SymbianEffect::Note));
        }
        effects.push(SymbianEffect::Ship {
            path,
            content,
            run: when,
            line: chosen.file.line,
        });
        Ok(())
    }
}

/// A note for each way in which refit does not run the program as the phone would.
fn differences(run: &Run, path: &RelPath) -> impl Iterator<Item = SymbianNote> {
    let opened = run.mime.clone().map(|mime| SymbianNote::NotOpened {
        path: path.clone(),
        mime,
    });
    let ended = run.is_ended.then(|| SymbianNote::NotEnded(path.clone()));
    let early = run
        .before_shutdown
        .then(|| SymbianNote::RunAsOnRemoval(path.clone()));
    [opened, ended, early].into_iter().flatten()
}
