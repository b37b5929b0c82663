//! Reads the packages of an upgrade or adoption, and says who a plain one is.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::{Inputs, Request, Upgrade, to_scan};
use crate::error::{Error, Result};
use crate::manifest::checksum::{Hashes, Md5};
use crate::manifest::{Entry, Header, Manifest, RelPath, Sha256};
use crate::package::{Form, Opened, Package, Reader};
use crate::plan::adoption;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::contents::Contents;
use crate::root::installed::Record;
use crate::root::resolve::free_space;
use crate::root::version_log::VersionEntry;
use crate::text::escape::{Label, shown};
use crate::text::words::list;

/// Below this, a package that does not fit gets a whole plan with the `no-space` rule in it.
const ALWAYS_READ_BYTES: u64 = 1 << 30;

fn checksums(entry: &Entry) -> Option<(Sha256, Md5)> {
    entry.sums().and_then(|sums| sums.sha256.zip(sums.md5))
}

impl Inputs {
    fn reader(&self, request: &Request, contents: &Contents, progress: &Progress) -> Reader {
        let mut installed = HashMap::new();
        let mut bytes: u64 = 0;
        for record in &self.installed.records {
            let sums = || record.manifest().files.values().filter_map(checksums);
            // A package adopted from a list has no pristine copies. They are taken now.
            if !record.history.adopted
                || sums().any(|(digest, _)| contents.pristine.pack_of(&digest).is_some())
            {
                installed.reserve(record.manifest().files.len());
                installed.extend(sums());
            }
            bytes += record
                .manifest()
                .files
                .values()
                .filter_map(Entry::size)
                .sum::<u64>();
        }
        let room = free_space(&request.root.path)
            .bytes
            .max(ALWAYS_READ_BYTES)
            .saturating_add(bytes);
        Reader {
            installed: Arc::new(installed),
            room,
            language: request.options.language.clone(),
            ..Reader::new(progress)
        }
    }

    /// The installed package that a plain one upgrades.
    fn target(&self, name: Option<&str>) -> Result<Option<&Record>> {
        let bases: Vec<&Record> = self.installed.bases().collect();
        match (name, &bases[..]) {
            (Some(name), _) => Ok(bases.into_iter().find(|record| {
                [record.header().name.raw(), record.header().uid.raw()].contains(&name)
            })),
            (None, [] | [_]) => Ok(bases.first().copied()),
            (None, _) => Err(Error::input(
                "the root has several packages, and a plain package does not say which it upgrades",
            )
            .hint(format!(
                "give --name with one of: {}",
                list(bases.iter().map(|record| &record.header().name))
            ))),
        }
    }

    /// The uid of the adopted package that `--name` says is an earlier release of a described one.
    fn misnamed(&self, package: &Package, name: Option<&str>) -> Option<Label> {
        let named = self.target(Some(name?)).ok()??;
        (named.history.adopted && self.installed.base(&package.header().uid).is_none())
            .then(|| named.header().uid.clone())
    }

    /// Lines an old release up with the root, and learns the checksums that a list lacks.
    fn settle_old(
        &mut self,
        opened: &Opened,
        root: &Root,
        also: Option<&Manifest>,
        strip: Option<usize>,
        progress: &Progress,
    ) -> Result<Package> {
        let on_disk = |path: &RelPath| {
            crate::sys::at_any_length(&root.path.join(path.as_path()), crate::sys::stat).is_ok()
        };
        let mut old = opened.settle(
            &|path| on_disk(path) || also.is_some_and(|new| new.files.contains_key(path)),
            strip,
        )?;
        let files = old.manifest.files.clone();
        if !files.is_empty() && !files.keys().any(on_disk) {
            let example = files
                .keys()
                .next()
                .map(ToString::to_string)
                .unwrap_or_default();
            return Err(Error::input(format!("none of the files of {} is in {} (looked for {example} and the rest)", shown(opened.path()), shown(&root.path)))
                .hint("check --root, and that this is the release that is installed there; --strip N drops leading folders"));
        }
        if old.payload.is_empty() {
            self.scanner
                .scan(files.keys().map(|path| (path, Hashes::Both)), progress)?;
            old.amend(|manifest| {
                for (path, entry) in Arc::make_mut(&mut manifest.files) {
                    let found = self
                        .scanner
                        .disk
                        .spots
                        .get(path)
                        .and_then(|spot| spot.node())
                        .filter(|node| node.entry.same_content(entry));
                    if let Some(node) = found {
                        *entry = node.entry.clone().with_mode(entry.mode());
                    }
                }
            });
        }
        Ok(old)
    }

    pub(super) fn read_upgrade(
        &mut self,
        upgrade: &Upgrade,
        request: &Request,
        contents: &mut Contents,
        progress: &Progress,
    ) -> Result<()> {
        let (root, options) = (&request.root, &request.options);
        let reader = self.reader(request, contents, progress);
        let from = upgrade
            .from
            .as_ref()
            .map(|path| reader.open(path))
            .transpose()?;
        // Which files will be needed is known before the package is, so both are read at once.
        let likely = self
            .target(options.name.as_deref())
            .ok()
            .flatten()
            .map(|record| record.manifest().files.clone());
        let (opened, scanned) = std::thread::scope(|scope| {
            let scan = scope.spawn(|| {
                likely
                    .iter()
                    .try_for_each(|files| self.scanner.scan(to_scan(files), &Progress::default()))
            });
            (reader.open(&upgrade.package), scan.join())
        });
        scanned.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        let opened = opened?;
        let settle = |inputs: &Self| {
            opened.settle(
                &|path| {
                    inputs
                        .installed
                        .records
                        .iter()
                        .any(|record| record.manifest().has(path))
                },
                options.strip,
            )
        };
        let mut package = settle(self)?;
        if matches!(package.form, Form::BareManifest | Form::ChecksumList)
            || package.header().stub.is_some()
        {
            let what = if package.header().stub.is_some() {
                "a ROM stub"
            } else {
                "a manifest or checksum list, with no files to install"
            };
            return Err(
                Error::input(format!("{} is {what}", shown(&upgrade.package)))
                    .hint("it can be given to `refit adopt`, --from or `refit diff`"),
            );
        }

        if let Some(from) = from {
            let known = match package.is_anonymous() {
                true => self.target(options.name.as_deref())?,
                false => self.installed.base(&package.header().uid),
            };
            match known.map(|record| record.header().to_string()) {
                Some(known) => self.notes.push(format!(
                    "--from is not needed: refit knows that {known} is installed."
                )),
                None => {
                    self.adopt_in_passing(&from, &package, request, contents, progress)?;
                    package = settle(self)?;
                }
            }
        }
        if package.is_anonymous() {
            let target = self.target(options.name.as_deref())?;
            let (name, version) = request
                .guess
                .as_ref()
                .map(|(name, version)| (name.raw(), version.raw()))
                .unzip();
            package.identify(
                target.map(|record| &**record.manifest()),
                options.name.as_deref().or(name),
                options.version.as_deref().or(version),
            )?;
        } else if let Some(old) = self.misnamed(&package, options.name.as_deref()) {
            package.check_named(None, options.version.as_deref())?;
            package.succeed(old);
        } else {
            package.check_named(options.name.as_deref(), options.version.as_deref())?;
        }
        if !root.path.exists() {
            self.notes
                .push("The root does not exist yet, and will be created.".to_owned());
        }
        contents.payloads.push(package.payload.clone());
        self.package = Some(package);
        Ok(())
    }

    /// `--from`: the old release is recorded by the upgrade's own transaction, so that a run that
    /// is cancelled changes nothing.
    fn adopt_in_passing(
        &mut self,
        from: &Opened,
        new: &Package,
        request: &Request,
        contents: &mut Contents,
        progress: &Progress,
    ) -> Result<()> {
        let mut old = self.settle_old(
            from,
            &request.root,
            Some(&new.manifest),
            request.options.strip,
            progress,
        )?;
        if old.is_anonymous() {
            let renamed = new
                .header()
                .upgrade_mapping
                .iter()
                .any(|mapping| mapping.uid == old.header().uid);
            let like = Some(&*new.manifest).filter(|_| !new.is_anonymous() && !renamed);
            // A list's file name, such as MD5SUMS, names no package.
            let fallback = Some(new.header().name.raw())
                .filter(|_| old.form == Form::ChecksumList && !renamed);
            old.identify(like, request.options.name.as_deref().or(fallback), None)?;
            if new.header().kind().is_patch() {
                // A patch's name is its own. All that it says of its base is the uid.
                old.amend(|manifest| {
                    manifest.header = Header {
                        name: manifest.header.uid.clone(),
                        vendor: None,
                        ..manifest.header.clone()
                    }
                });
            }
        }
        let route = adoption::route(&self.installed, &old, Vec::new())?;
        if let Some(violation) = route.violations.first() {
            return Err(Error::blocked(format!(
                "cannot adopt {} [{}]: {}",
                shown(from.path()),
                violation.rule.id(),
                violation.message
            ))
            .hint(&violation.hint));
        }
        self.installed = route.last().after.clone();
        self.notes.push(format!(
            "The root is taken to hold {}, as --from says.",
            old.header()
        ));
        self.notes
            .extend(old.notes.iter().map(|note| format!("--from: {note}")));
        contents.payloads.push(old.payload);
        Ok(())
    }

    pub(super) fn read_adoption(
        &mut self,
        path: &std::path::Path,
        request: &Request,
        contents: &mut Contents,
        progress: &Progress,
    ) -> Result<()> {
        let (root, options) = (&request.root, &request.options);
        let given = options.adopt.clone().unwrap_or_default();
        let rom = given.rom.as_ref().map(|rom| rom.as_path().to_owned());
        if rom.as_ref().is_some_and(|rom| {
            !rom.is_dir() || rom.starts_with(&root.path) || root.path.starts_with(rom)
        }) {
            return Err(Error::input(
                "the ROM must be a directory apart from the root",
            ));
        }
        let reader = Reader {
            rom: rom.clone().or(self.rom()?),
            room: crate::limits::EXPANDED_BYTES,
            ..self.reader(request, contents, progress)
        };
        let mut old = self.settle_old(&reader.open(path)?, root, None, options.strip, progress)?;
        match (&old.header().stub, &reader.rom) {
            (Some(_), None) => {
                return Err(Error::input(format!("{} is a ROM stub", shown(path)))
                    .hint("say where the ROM is with --rom DIR"));
            }
            (Some(_), _) if !old.manifest.files.is_empty() => {
                return Err(Error::input("a ROM stub cannot ship files"));
            }
            (None, _) if rom.is_some() => {
                return Err(
                    Error::input("--rom goes with a stub, and this package is not one")
                        .hint("a stub has `stub = [...]` under [package]"),
                );
            }
            _ => {}
        }

        let mut log: Vec<VersionEntry> = given.log.clone().unwrap_or_default();
        let names: BTreeSet<_> = log.iter().map(|entry| entry.name.clone()).collect();
        if old.is_anonymous() {
            let name = options.name.as_deref().or(names
                .first()
                .filter(|_| names.len() == 1)
                .map(|name| name.raw()));
            let last = log
                .iter()
                .rfind(|entry| Some(entry.name.raw()) == name)
                .filter(|_| old.header().version.raw() == crate::manifest::version::UNKNOWN);
            let (planned_name, planned_version) = request
                .guess
                .as_ref()
                .map(|(name, version)| (name.raw(), version.raw()))
                .unzip();
            let version = options
                .version
                .as_deref()
                .or(planned_version)
                .or(last.map(|entry| entry.version.raw()));
            old.identify(None, name.or(planned_name), version)?;
            old.amend(|manifest| {
                manifest.header.vendor = given.vendor.as_deref().map(Into::into);
                manifest.header.uid = given
                    .uid
                    .as_deref()
                    .map_or(manifest.header.name.clone(), Into::into);
            });
        } else if given.uid.is_some() || given.vendor.is_some() {
            return Err(Error::input(
                "--uid and --vendor are for packages without a refit.toml",
            ));
        } else {
            old.check_named(options.name.as_deref(), options.version.as_deref())?;
        }
        if names.len() > 1 {
            let is_ours = |name: &Label| *name == old.header().name || *name == old.header().uid;
            log.retain(|entry| is_ours(&entry.name));
            self.notes.push(format!(
                "The log's lines for {} were left out.",
                list(names.iter().filter(|name| !is_ours(name)))
            ));
        }
        if given.log.is_some() && log.is_empty() {
            return Err(Error::input(format!(
                "the version log has no line for {}",
                old.header().name
            ))
            .hint(format!("it has: {}", list(&names))));
        }

        let mut route = adoption::route(&self.installed, &old, log)?;
        if let Some(rom) = rom {
            route.stages[0].after.rom = Some(rom.as_path().into());
        }
        self.route = Some(route);
        contents.payloads.push(old.payload);
        Ok(())
    }
}
