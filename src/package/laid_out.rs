//! A package as a root has it: with its folders mapped, or taken from inside another.

use std::collections::HashSet;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use super::payload::Payload;
use super::{Package, ReadingNote, hash_file, private_copy};
use crate::error::{Error, Result};
use crate::manifest::file_name::name_and_version;
use crate::manifest::layout::Layout;
use crate::manifest::path::split;
use crate::manifest::{Files, Manifest, Sha256};

/// The file at `path`, or else the only one whose name differs from that just in its version.
pub(super) fn inner_file(files: &Files, path: &[u8]) -> Option<Sha256> {
    let unversioned = |path: &[u8]| {
        let (folder, name) = split(path);
        let name = String::from_utf8_lossy(name);
        (
            folder.to_vec(),
            name_and_version(&name).0,
            name.rsplit('.').next().map(str::to_owned),
        )
    };
    if let Some(entry) = files.get(path) {
        return entry.sha256();
    }
    let wanted = unversioned(path);
    let mut alike = files
        .iter()
        .filter(|(other, _)| unversioned(other.bytes()) == wanted);
    alike.next().filter(|_| alike.next().is_none())?.1.sha256()
}

impl Payload {
    /// Copies a content to a file that only this process can open.
    pub fn copy_out(&self, digest: Sha256, most: u64) -> Result<PathBuf> {
        let mut copy = None;
        let mut take = |_, mut content: &mut dyn Read| {
            private_copy::copy(&mut content, most).map(|it| copy = Some(it))
        };
        match self.open(&digest) {
            Some(content) => take(digest, &mut content?)?,
            None => self.stream(&mut HashSet::from([digest]), &mut take)?,
        }
        match copy {
            Some(copy) if hash_file(&copy)?.0.sha256 == Some(digest) => Ok(copy),
            _ => Err(Error::input("the package changed while it was being read")),
        }
    }
}

impl Package {
    /// Gives the package the root's paths. A map to the top is passed over if the package has no such
    /// folder, since the package is then the application itself.
    pub fn lay_out(&mut self, layout: &Layout) -> Result<()> {
        self.layout = layout.clone();
        let has = |folder: &[u8]| self.manifest.files.keys().any(|path| path.is_under(folder));
        let mut layout = layout.clone();
        layout
            .maps
            .retain(|map| !map.is_to_the_top() || has(&map.from));
        if layout.maps.is_empty() {
            return Ok(());
        }
        let refusal =
            |why: String| Error::input(format!("{} cannot be used: {why}", layout.flags()));
        if self.symbian.is_some()
            || !self.manifest.parts.is_empty()
            || !self.manifest.private.is_empty()
        {
            return Err(refusal(
                "the package has parts or private folders, which name its own paths".to_owned(),
            ));
        }
        let outside = self
            .manifest
            .files
            .keys()
            .filter(|path| layout.place(path.bytes()).is_none());
        let outside = Vec::from_iter(outside.cloned());
        let place = |manifest: &Manifest| {
            layout
                .place_manifest(manifest)
                .map(Arc::new)
                .map_err(refusal)
        };
        self.manifest = place(&self.manifest)?;
        for release in &mut self.releases {
            release.manifest = place(&release.manifest)?;
        }
        self.notes
            .extend((!outside.is_empty()).then_some(ReadingNote::OutsideTheMap(outside)));
        Ok(())
    }
}
