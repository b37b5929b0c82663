//! Everything in a directory or an archive, hashed and checked, before it is read as a package.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::archive::{self, Format, Member, MemberKind, damaged};
use super::note::ReadingNote;
use super::payload::{Archived, Payload, Spool};
use super::{Reader, described};
use crate::error::{Context, Error, Result};
use crate::limits;
use crate::manifest::checksum::{Hashes, Md5, hash};
use crate::manifest::entry::{check_nesting, under};
use crate::manifest::line_up::Known;
use crate::manifest::path::components;
use crate::manifest::{Entry, Files, Mode, RelPath, Sha256, Sums};
use crate::text::escape::{Bytes, shown, visible};
use crate::text::words::{number, size};

pub struct Listing {
    /// Here a directory is an entry whether it is empty or not.
    entries: Files,
    litter: usize,
    pub payload: Arc<Payload>,
}

pub struct Stripped {
    pub entries: Files,
    pub notes: Vec<ReadingNote>,
}

#[derive(Default)]
struct Collector {
    entries: Files,
    litter: usize,
    name_bytes: usize,
    seen: usize,
}

impl Collector {
    fn add(&mut self, name: &[u8], entry: Entry) -> Result<()> {
        self.seen += 1;
        self.name_bytes += name.len();
        if let Entry::Link(target) = &entry {
            self.name_bytes += target.len();
            if target.is_empty() || target.len() > limits::PATH_BYTES || target.contains(&0) {
                return Err(
                    format!("the symlink {} has an impossible target", visible(name)).into(),
                );
            }
        }
        if self.seen > limits::ENTRIES {
            return Err(format!(
                "it has more than the limit of {} entries",
                number(limits::ENTRIES)
            )
            .into());
        } else if self.name_bytes > limits::LISTING_BYTES {
            return Err(format!(
                "its names are past the limit of {} in all",
                size(limits::LISTING_BYTES as u64)
            )
            .into());
        } else if entry.is_dir() && components(name).next().is_none() {
            return Ok(());
        }
        let (path, is_dir) = (RelPath::new(name)?, entry.is_dir());
        if components(name).next() == Some(b"__MACOSX")
            || (!is_dir && path.name().starts_with(b"._"))
        {
            self.litter += 1;
            return Ok(());
        }
        match self.entries.insert(path.clone(), entry) {
            Some(earlier) if !(is_dir && earlier.is_dir()) => {
                Err(format!("it has the duplicate path {path}").into())
            }
            _ => Ok(()),
        }
    }

    fn finish(self, payload: Payload) -> Result<Listing> {
        check_nesting(&self.entries)?;
        Ok(Listing {
            entries: self.entries,
            litter: self.litter,
            payload: Arc::new(payload),
        })
    }
}

pub fn hash_file(path: &Path) -> Result<(Sums, u64)> {
    File::open(path)
        .and_then(|mut file| hash(&mut file, Hashes::Both))
        .context(|| shown(path))
}

pub fn of_directory(top: &Path, reader: &Reader) -> Result<Listing> {
    let mut collector = Collector::default();
    let mut files: Vec<(PathBuf, Mode)> = Vec::new();
    let name = |path: &Path| {
        path.strip_prefix(top)
            .unwrap_or(path)
            .as_os_str()
            .as_bytes()
            .to_vec()
    };
    for found in walkdir::WalkDir::new(top).min_depth(1) {
        let path = found.map_err(|error| error.to_string())?.into_path();
        let metadata = path.symlink_metadata().context(|| shown(&path))?;
        let mode = Mode::new(metadata.mode());
        if metadata.is_file() {
            files.push((path, mode));
        } else if metadata.is_dir() {
            collector.add(&name(&path), Entry::Dir { mode: Some(mode) })?;
        } else if metadata.is_symlink() {
            collector.add(
                &name(&path),
                Entry::Link(path.read_link().context(|| shown(&path))?.as_path().into()),
            )?;
        } else {
            return Err(format!(
                "{} is a device, pipe or socket, which a package cannot hold",
                shown(&path)
            )
            .into());
        }
    }
    reader
        .progress
        .begin(format!("Reading {}", shown(top)), files.len() as u64);
    let hashed = files
        .par_iter()
        .map(|(path, _)| hash_file(path).inspect(|_| reader.progress.advance(1)));
    let hashed: Vec<_> = hashed.collect::<Result<_>>()?;
    let mut payload = Payload::default();
    for ((path, mode), (sums, size)) in files.into_iter().zip(hashed) {
        collector.add(
            &name(&path),
            Entry::File {
                sums,
                size: Some(size),
                mode: Some(mode),
            },
        )?;
        payload
            .files
            .extend(sums.sha256.map(|digest| (digest, path)));
    }
    collector.finish(payload)
}

pub fn of_archive(path: &Path, format: Format, reader: &Reader) -> Result<Listing> {
    let file_name = shown(Path::new(path.file_name().unwrap_or_default()));
    reader
        .progress
        .begin(format!("Reading {file_name}"), path.metadata()?.len());
    let (mut collector, mut spool, mut members) =
        (Collector::default(), Spool::new(), HashMap::new());
    let (mut expanded, mut buffer) = (0u64, Vec::new());
    archive::walk(
        path,
        format,
        &reader.progress,
        &mut |Member { name, kind, mode }, content| {
            let entry = match kind {
                MemberKind::Dir => Entry::Dir { mode },
                MemberKind::Symlink(target) => Entry::Link(Bytes::new(target)),
                MemberKind::HardLink(target) => {
                    let first = RelPath::new(&target)
                        .ok()
                        .and_then(|path| collector.entries.get(&path));
                    first
                        .filter(|entry| !entry.is_dir())
                        .cloned()
                        .ok_or_else(|| {
                            format!(
                                "{} is a hard link to {}, which is not a file in the archive",
                                visible(&name),
                                visible(&target)
                            )
                        })?
                }
                MemberKind::File { size: stated } => {
                    expanded = expanded.saturating_add(stated);
                    if expanded > reader.room {
                        let room = size(reader.room);
                        return Err(Error::input(format!(
                            "it expands to more than {room}, the limit that the free space sets (no-space)"
                        )));
                    }
                    // One byte more than stated: reaching the end is what checks a zip's CRC.
                    let mut content = content.take(stated.saturating_add(1));
                    let (sums, length) = if stated > Spool::LARGEST_FILE {
                        hash(&mut content, Hashes::Both).map_err(damaged)?
                    } else {
                        // Only ever grown: `read_to_end` would zero it again for each file.
                        buffer.resize(buffer.len().max(stated as usize + 1), 0);
                        let length = archive::fill(&mut content, &mut buffer).map_err(damaged)?;
                        let buffer = &buffer[..length];
                        let digest = Sha256::of(buffer);
                        let md5 = reader.installed.get(&digest).copied().unwrap_or_else(|| {
                            spool.keep(digest, buffer);
                            Md5::of(buffer)
                        });
                        (
                            Sums {
                                md5: Some(md5),
                                sha256: Some(digest),
                            },
                            buffer.len() as u64,
                        )
                    };
                    if length != stated {
                        return Err(damaged(format!(
                            "{} is not of its stated size",
                            visible(&name)
                        )));
                    }
                    members.extend(sums.sha256.map(|digest| (digest, collector.seen)));
                    Entry::File {
                        sums,
                        size: Some(length),
                        mode,
                    }
                }
            };
            collector.add(&name, entry).map(ControlFlow::Continue)
        },
    )?;
    let archive = Some(Archived {
        path: std::path::absolute(path)?,
        format,
        members,
    });
    collector.finish(Payload {
        spool,
        archive,
        files: HashMap::new(),
    })
}

impl Listing {
    fn top(&self) -> Option<RelPath> {
        let last = self.entries.keys().next_back()?;
        let top = RelPath::new(last.ancestors().next()?).ok()?;
        self.entries
            .keys()
            .all(|path| *path == top || path.is_under(top.bytes()))
            .then_some(top)
    }

    pub fn top_folder(&self) -> Option<String> {
        self.top()
            .map(|top| String::from_utf8_lossy(top.bytes()).into_owned())
    }

    /// An archive's single top folder is packaging, unless the other side has that folder too.
    /// Then the better fit wins, since `app/app/main.py` installs a folder named like the top one.
    fn is_packaging(&self, top: &RelPath, known: Known) -> bool {
        let described = [top.bytes(), described::MANIFEST.as_bytes()].join(&b'/');
        let fit = |strip| {
            let files = self.entries.iter().filter(|(_, entry)| !entry.is_dir());
            let sample = files.step_by(self.entries.len().div_ceil(500));
            sample
                .filter_map(|(path, _)| path.strip(strip))
                .filter(known)
                .count()
        };
        self.payload.archive.is_some()
            && (self.entries.contains_key(&described[..]) || !known(top) || fit(1) > fit(0))
    }

    pub fn strip(&self, known: Known, strip: Option<usize>) -> Result<Stripped> {
        let mut notes = Vec::new();
        if self.litter > 0 {
            notes.push(ReadingNote::DroppedMacLitter(self.litter));
        }
        let depth = strip.unwrap_or_else(|| {
            let top = self.top().filter(|top| self.is_packaging(top, known));
            notes.extend(top.clone().map(ReadingNote::DroppedTopFolder));
            top.iter().len()
        });
        let mut entries = Vec::with_capacity(self.entries.len());
        for (path, entry) in &self.entries {
            match path.strip(depth) {
                Some(rest) => entries.push((rest, entry.clone())),
                None if entry.is_dir() => {}
                None => return Err(format!("--strip {depth} would drop the file {path}").into()),
            }
        }
        if strip.is_some() {
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            let clash = |pair: &&[(RelPath, Entry)]| {
                pair[0].0 == pair[1].0 && !(pair[0].1.is_dir() && pair[1].1.is_dir())
            };
            if let Some(pair) = entries.windows(2).find(clash) {
                return Err(
                    format!("--strip {depth} gives the duplicate path {}", pair[0].0).into(),
                );
            }
        }
        let entries = entries.into_iter().collect();
        if strip.is_some() {
            check_nesting(&entries)?;
        }
        Ok(Stripped { entries, notes })
    }
}

/// Takes group write off a plain package in which nearly every file has it, and says whether it did.
///
/// That is its builder's umask, not a choice. Django 4.2 was built with 022 and 5.1 with 002, and
/// read as modes this would overwrite every unchanged file to make it group-writable.
pub fn undo_builder_umask(entries: &mut Files) -> bool {
    const GROUP_WRITE: u16 = 0o020;
    const FEWEST: usize = 20;
    let modes = || {
        entries
            .values()
            .filter(|entry| !entry.is_dir())
            .filter_map(Entry::mode)
    };
    let writable = modes().filter(|mode| mode.0 & 0o022 == GROUP_WRITE).count();
    let is_umask = writable >= FEWEST && writable * 10 >= modes().count() * 9;
    for entry in entries.values_mut().filter(|_| is_umask) {
        *entry = entry
            .clone()
            .with_mode(entry.mode().map(|mode| Mode(mode.0 & !GROUP_WRITE)));
    }
    is_umask
}

/// Keeps the empty directories as entries, and of the others only their unusual modes.
pub fn split_folders(mut entries: Files) -> (Files, BTreeMap<RelPath, Mode>) {
    let filled = |(path, entry): &(&RelPath, &Entry)| {
        entry.is_dir() && under(&entries, path.bytes()).next().is_some()
    };
    let folders: Vec<RelPath> = entries
        .iter()
        .filter(filled)
        .map(|(path, _)| path.clone())
        .collect();
    let modes = folders.into_iter().filter_map(|path| {
        let mode = entries
            .remove(&path)?
            .mode()
            .filter(|&mode| mode != Mode::DIR)?;
        Some((path, mode))
    });
    let modes = modes.collect();
    (entries, modes)
}
