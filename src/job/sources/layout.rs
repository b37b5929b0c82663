//! Which layout a package is read with, and what a new map means for the root's record.

use super::old_release::is_in;
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::manifest::entry::under;
use crate::manifest::layout::{FolderMap, Layout};
use crate::manifest::line_up::Known;
use crate::manifest::{Manifest, PackageType, RelPath};
use crate::package::{Form, Opened, Package, ReadingNote};
use crate::root::installed::Record;

impl Reading<'_> {
    /// The installed package that `package` is a release of. Before the package is read, that is
    /// taken to be the one that a plain package would upgrade.
    fn base_of(&self, package: Option<&Package>) -> Option<&Record> {
        match package.filter(|it| !it.is_anonymous()) {
            Some(package) => self.installed.base(&package.header().uid),
            None => self
                .installed
                .target_of_plain(self.request.options.name.as_deref())
                .ok()?,
        }
    }

    /// What the root remembers, with what the flags give.
    pub fn layout(&self, package: Option<&Package>) -> Layout {
        let remembered = self.base_of(package).map(|it| it.history.layout.clone());
        remembered
            .unwrap_or_default()
            .with(&self.request.options.layout)
    }

    /// Makes the package, with the root's paths. `known` tells which of those the other side has.
    pub fn laid_out(&self, opened: &Opened, known: Known) -> Result<Package> {
        let likely = self.layout(None);
        let is_known = |path: &RelPath| {
            let is_mapped_to_the_top = likely
                .maps
                .iter()
                .any(|it| it.is_to_the_top() && *it.from == *path.bytes());
            match likely
                .place(path.bytes())
                .filter(|_| !likely.maps.is_empty())
                .map(RelPath::new)
            {
                Some(Ok(place)) => known(&place),
                _ => is_mapped_to_the_top || known(path),
            }
        };
        let mut package = opened.line_up(&is_known, self.request.options.strip)?;
        let mut layout = self.layout(Some(&package));
        // A release may lose its wrapping folder, and have another folder of that name.
        let paths = || package.manifest.files.keys();
        let is_outdated = |map: &FolderMap| {
            let mapped = paths().filter_map(|it| RelPath::new(map.apply(it.bytes())?).ok());
            map.is_to_the_top()
                && !self.request.options.layout.maps.contains(map)
                && paths().any(|it| it.is_under(&map.from))
                && paths().filter(|it| known(it)).count()
                    > 2 * mapped.filter(|it| known(it)).count() + 2
        };
        layout.maps.retain(|it| !is_outdated(it));
        package.lay_out(&layout)?;
        Ok(package)
    }

    /// If a new map names a folder that the operator has renamed since the last run, the record
    /// follows. If the folder is still where the record has it, the upgrade moves its files.
    pub fn follow_renames(&mut self) -> Result<()> {
        let Some(record) = self.base_of(None) else {
            return Ok(());
        };
        let (remembered, layout) = (&record.history.layout, self.layout(None));
        let exists =
            |path: &[u8]| RelPath::new(path).is_ok_and(|it| is_in(&self.request.root.path, &it));
        let rename = |map: &FolderMap| {
            let only_renames = Layout {
                maps: remembered
                    .maps
                    .iter()
                    .filter(|it| !it.is_to_the_top())
                    .cloned()
                    .collect(),
                inner: None,
            };
            let was = remembered
                .place(&map.from)
                .or(only_renames.place(&map.from))?;
            let is_recorded = record.manifest().has(&RelPath::new(&was).ok()?);
            // A stub such as an index page may have been left in its place.
            let mut still_there =
                under(&record.manifest().files, &was).filter(|(path, _)| exists(path.bytes()));
            let files = under(&record.manifest().files, &was).count();
            let is_gone = !exists(&was) || (files > 2 && still_there.nth(1).is_none());
            (is_recorded && is_gone && exists(&map.to)).then(|| FolderMap::new(&was, &map.to))
        };
        let renames = Layout {
            maps: self
                .request
                .options
                .layout
                .maps
                .iter()
                .filter_map(rename)
                .collect(),
            inner: None,
        };
        if !renames.is_empty() {
            let renamed = record.with_folders_renamed(&renames, layout);
            self.installed.put(renamed.map_err(|why| {
                Error::input(format!("{} cannot be used: {why}", renames.flags()))
            })?);
        }
        Ok(())
    }

    /// Fails if a flag maps a folder that neither release has, which is most likely a slip.
    pub fn check_maps(&self, opened: &Opened, package: &Package) -> Result<()> {
        let given = &self.request.options.layout;
        // A saved plan has the remembered maps too, and is bound to its package anyway.
        if self.request.moves.is_some() {
            return Ok(());
        }
        opened.check_inner(given)?;
        let unmapped = || opened.line_up(&|_| false, self.request.options.strip);
        let exists =
            |path: &[u8]| RelPath::new(path).is_ok_and(|it| is_in(&self.request.root.path, &it));
        for map in Layout::default()
            .with(given)
            .maps
            .iter()
            .filter(|map| !map.from.is_empty())
        {
            let has = |manifest: &Manifest, folder: &[u8]| {
                RelPath::new(folder).is_ok_and(|it| manifest.has(&it))
            };
            let is_used = if map.is_to_the_top() {
                let package = unmapped()?;
                let is_the_top = |note: &ReadingNote| matches!(note, ReadingNote::DroppedTopFolder(top) if *top.bytes() == *map.from);
                has(&package.manifest, &map.from) || package.notes.iter().any(is_the_top)
            } else if exists(&map.from)
                && !exists(&map.to)
                && !has(&unmapped()?.manifest, &map.from)
                && has(&unmapped()?.manifest, &map.to)
            {
                // The two folders are the wrong way round.
                false
            } else {
                has(&package.manifest, &map.to)
                    || self
                        .base_of(Some(package))
                        .is_some_and(|it| has(it.manifest(), &map.to))
            };
            if !is_used {
                return Err(Error::input(format!(
                    "{} names a folder that the release does not have",
                    map.flag()
                ))
                .hint("the release's folder comes first; `refit show` lists its files"));
            }
        }
        Ok(())
    }
}

/// For `--partial`: the package then adds and overwrites, and removes nothing.
pub fn make_partial(package: &mut Package) -> Result<()> {
    if package.form != Form::Plain && package.header().kind() != PackageType::Partial {
        return Err(Error::input(
            "--partial is for a package without a refit.toml, and this one states its type",
        ));
    }
    package.amend(|manifest| manifest.header.kind = Some(PackageType::Partial));
    Ok(())
}
