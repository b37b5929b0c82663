//! Reads a Symbian `.pkg` file, and the files that it names, as a package.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listing::hash_file;
use super::note::ReadingNote;
use super::payload::Payload;
use super::pkg_syntax::{self, Statement};
use super::reader::Reader;
use super::{Form, Package};
use crate::error::{Context, Error, Result};
use crate::manifest::entry::check_nesting;
use crate::manifest::{Entry, Header, Manifest, Mode, RelPath, When};
use crate::text::decode::read_text;
use crate::text::escape::{shown, visible};
use crate::text::words::list;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Ship,
    Run(When),
    Notice,
    Created,
}

struct Builder<'a> {
    folder: &'a Path,
    reader: &'a Reader,
    languages: Vec<String>,
    manifest: Manifest,
    payload: Payload,
    notes: Vec<ReadingNote>,
    unchecked: Vec<String>,
    unrunnable: Vec<RelPath>,
}

pub fn read(text: &str, path: &Path, reader: &Reader) -> Result<Package> {
    let statements = pkg_syntax::parse(text)?;
    let path = std::path::absolute(path)?;
    let mut builder = Builder {
        folder: path.parent().unwrap_or(&path),
        reader,
        languages: vec!["EN".to_owned()],
        manifest: Manifest::default(),
        payload: Payload::default(),
        notes: Vec::new(),
        unchecked: Vec::new(),
        unrunnable: Vec::new(),
    };
    for (line, statement) in statements {
        builder
            .statement(line, statement)
            .context(|| format!("line {line}"))?;
    }
    let Builder {
        mut manifest,
        payload,
        notes,
        unchecked,
        unrunnable,
        ..
    } = builder;
    if reader.rom.is_some() && manifest.files.is_empty() {
        manifest.header.stub.get_or_insert_default();
    }
    manifest.header.complete()?;
    check_nesting(&manifest.files)?;
    Ok(Package {
        unchecked,
        unrunnable,
        ..Package::without_scripts(Form::Described, manifest, Arc::new(payload), notes)
    })
}

impl Builder<'_> {
    /// The position of the chosen language among the package's.
    fn language_position(&self) -> Result<usize> {
        let Some(wanted) = &self.reader.language else {
            return Ok(0);
        };
        let is_wanted = |language: &String| language.eq_ignore_ascii_case(wanted);
        self.languages.iter().position(is_wanted).ok_or_else(|| {
            Error::input(format!(
                "--language {} is not one of {}",
                visible(wanted),
                list(&self.languages)
            ))
        })
    }

    fn localised(&self, mut texts: Vec<String>) -> Result<String> {
        let position = self.language_position()?;
        match texts.len() {
            1 => Ok(texts.remove(0)),
            n if n == self.languages.len() => Ok(texts.remove(position)),
            n => Err(format!("{n} alternatives for {} languages", self.languages.len()).into()),
        }
    }

    fn statement(&mut self, line: usize, statement: Statement) -> Result<()> {
        match statement {
            Statement::Languages(languages) => self.languages = languages,
            Statement::Vendor(vendor) => self.manifest.header.vendor = Some(vendor.as_str().into()),
            Statement::LocalVendors(vendors) => {
                let vendor = self.localised(vendors)?;
                self.manifest
                    .header
                    .vendor
                    .get_or_insert(vendor.as_str().into());
            }
            Statement::Unchecked(construct) => self
                .unchecked
                .push(format!("the {construct} on line {line}")),
            Statement::Header {
                names,
                uid,
                version: [major, minor, build],
                options,
            } => {
                let name = self.localised(names)?;
                let header = &mut self.manifest.header;
                if !header.uid.raw().is_empty() {
                    return Err(Error::input("a second package header"));
                }
                header.uid = format!("{uid:#010x}").as_str().into();
                header.name = name.as_str().into();
                header.version = format!("{major}.{minor}.{build}").as_str().into();
                for option in options {
                    if !header_option(header, &option)? {
                        self.notes.push(ReadingNote::IdleOption { option, line });
                    }
                }
            }
            Statement::File {
                sources,
                destination,
                options,
            } => {
                let role = role(&options)?;
                self.file(&self.localised(sources)?, &destination, role)?;
            }
        }
        Ok(())
    }

    fn file(&mut self, source: &str, destination: &str, role: Role) -> Result<()> {
        if role == Role::Notice {
            let text = read_text(&self.locate(source)?)?;
            self.manifest
                .header
                .notice
                .get_or_insert_default()
                .push_str(&text);
            return Ok(());
        }
        let path = installed_path(destination, source)?;
        if role == Role::Created {
            if destination.contains(['*', '?']) {
                let pattern = String::from(path).try_into()?;
                self.manifest.header.creates_matching.push(pattern);
                return Ok(());
            }
            self.manifest.header.creates.push(path);
            return Ok(());
        }
        if source.is_empty() {
            return self.add_to_stub(&path);
        }
        if destination.to_lowercase().starts_with("z:") {
            return Err(format!(
                "{} is in the ROM, which refit never writes to",
                visible(destination)
            )
            .into());
        }
        let file = self.locate(source)?;
        self.ship(path, file, role)
    }

    /// A line with no source names a file in the ROM.
    fn add_to_stub(&mut self, path: &RelPath) -> Result<()> {
        let spelled = String::from(path.clone());
        let pattern = spelled
            .replace('[', "[[]")
            .replace('{', "[{]")
            .replace('}', "[}]");
        let stub = self.manifest.header.stub.get_or_insert_default();
        stub.push(pattern.try_into()?);
        if let Some(rom) = &self.reader.rom
            && let Some(file) = find_ignoring_case(rom, &spelled)
        {
            self.inspect(path, &file)?;
        }
        Ok(())
    }

    fn ship(&mut self, path: RelPath, file: PathBuf, role: Role) -> Result<()> {
        let runs_here = self.inspect(&path, &file)?;
        let mut mode = None;
        match role {
            Role::Run(when) if runs_here => {
                self.manifest.run.insert(path.clone(), when);
                mode = Some(Mode(0o755));
            }
            Role::Run(_) => self.unrunnable.push(path.clone()),
            _ => {}
        }
        let (sums, size) = hash_file(&file)?;
        if let Some(digest) = sums.sha256 {
            self.payload.files.insert(digest, file);
        }
        let entry = Entry::File {
            sums,
            size: Some(size),
            mode,
        };
        match Arc::make_mut(&mut self.manifest.files).insert(path.clone(), entry) {
            Some(_) => Err(format!("the duplicate path {path}").into()),
            None => Ok(()),
        }
    }

    /// Records an executable's private directory, and says whether this host can run the file.
    fn inspect(&mut self, path: &RelPath, file: &Path) -> Result<bool> {
        const SIGNATURE: std::ops::Range<usize> = 16..20;
        const SECURE_ID: usize = 0x80;
        let mut head = Vec::new();
        std::fs::File::open(file)
            .and_then(|file| file.take(256).read_to_end(&mut head))
            .context(|| shown(file))?;
        if path.name().ends_with(b".exe")
            && head.get(SIGNATURE) == Some(b"EPOC")
            && let Some(id) = head.get(SECURE_ID..).and_then(|rest| rest.first_chunk())
        {
            let directory = RelPath::new(format!("private/{:08x}", u32::from_le_bytes(*id)))?;
            self.manifest.private.insert(path.clone(), directory);
        }
        Ok(head.starts_with(b"#!") || head.starts_with(b"\x7fELF"))
    }

    fn locate(&self, source: &str) -> Result<PathBuf> {
        let base = match std::env::var_os("EPOCROOT") {
            Some(epocroot) if source.starts_with(['\\', '/']) => PathBuf::from(epocroot),
            _ => self.folder.to_owned(),
        };
        find_ignoring_case(&base, source).ok_or_else(|| {
            Error::input(format!(
                "the source {} is not under {}",
                visible(source),
                shown(&base)
            ))
            .hint("a source that starts with \\ is looked for under $EPOCROOT")
        })
    }
}

fn find_ignoring_case(base: &Path, relative: &str) -> Option<PathBuf> {
    let mut names = relative.split(['\\', '/']).filter(|name| !name.is_empty());
    let found = names.try_fold(base.to_owned(), |folder, name| {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        let same = |entry: &std::fs::DirEntry| {
            entry.file_name().to_string_lossy().to_lowercase() == name.to_lowercase()
        };
        folder
            .read_dir()
            .ok()?
            .flatten()
            .filter(same)
            .map(|entry| entry.path())
            .min()
    });
    found.filter(|path| path.is_file())
}

fn installed_path(destination: &str, source: &str) -> Result<RelPath> {
    let path = match destination.split_once(':') {
        Some((drive, rest)) if drive.len() == 1 => rest,
        _ => destination,
    };
    let mut path = path.to_owned();
    if path.ends_with('\\') {
        path += source.rsplit(['\\', '/']).next().unwrap_or_default();
    }
    let path = path.replace('\\', "/").to_lowercase();
    Ok(RelPath::new(path.trim_start_matches('/'))?)
}

/// False for an option that is valid and means nothing to refit.
fn header_option(header: &mut Header, option: &str) -> Result<bool> {
    match option {
        "NR" | "NONREMOVABLE" => header.non_removable = true,
        "RU" | "ROMUPGRADE" => header.rom_upgrade = true,
        "SH" | "SHUTDOWNAPPS" | "NC" | "NOCOMPRESS" | "IU" | "IUNICODE" | "H" | "HIDE" => {
            return Ok(false);
        }
        _ => {
            let kind = option
                .strip_prefix("TYPE=")
                .ok_or_else(|| format!("unknown header option {option}"))?;
            header.kind = Some(kind.to_owned().try_into()?);
        }
    }
    Ok(true)
}

fn role(options: &[String]) -> Result<Role> {
    let mut role = Role::Ship;
    let mut when = When::Install;
    for option in options {
        match option.as_str() {
            "FR" | "FILERUN" => role = Role::Run(when),
            "FT" | "FILETEXT" => role = Role::Notice,
            "FN" | "FILENULL" => role = Role::Created,
            "RI" | "RUNINSTALL" => when = When::Install,
            "RR" | "RUNREMOVE" => when = When::Remove,
            "RB" | "RUNBOTH" => when = When::Both,
            // refit always waits for a program, and the operator can always decline after a text.
            "FF" | "FILE" | "VR" | "VERIFY" | "RW" | "RUNWAITEND" | "TC" | "TEXTCONTINUE"
            | "TA" | "TEXTABORT" | "TE" | "TEXTEXIT" => {}
            _ => return Err(format!("the file option {option} is not supported").into()),
        }
    }
    Ok(if matches!(role, Role::Run(_)) {
        Role::Run(when)
    } else {
        role
    })
}
