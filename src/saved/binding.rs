//! What a saved plan is bound to: digests of manifests, which depend on no host or file name.

use std::collections::BTreeSet;

use crate::manifest::{Entry, Manifest, Sha256};
use crate::package::Package;
use crate::plan::Followed;
use crate::root::installed::Installed;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The installed manifests before and after.
    pub before: Sha256,
    pub after: Sha256,
    /// The package with its scripts. A removal has none.
    pub package: Option<Sha256>,
    /// The symlinks that the plan follows. `None` if an earlier release did not record them.
    pub followed: Option<Vec<Followed>>,
}

/// The parts of a manifest that a digest covers. They are spelled out here, so that a new manifest
/// key or TOML layout cannot change an old digest.
fn describe(manifest: &Manifest) -> serde_json::Value {
    let header = &manifest.header;
    let mut files = Vec::new();
    for (path, entry) in manifest.files.iter() {
        let content = match entry {
            Entry::File { sums, .. } => sums
                .sha256
                .map(|sum| sum.0.to_vec())
                .or(sums.md5.map(|sum| sum.0.to_vec()))
                .unwrap_or_default(),
            Entry::Link(target) => target.to_vec(),
            Entry::Dir { .. } => Vec::new(),
        };
        let mode = entry
            .mode()
            .map(|mode| mode.to_string())
            .unwrap_or_default();
        files.extend(
            [
                path.bytes(),
                entry.kind().word().as_bytes(),
                mode.as_bytes(),
                hex::encode(content).as_bytes(),
                b"",
            ]
            .join(&0),
        );
    }
    let mappings: Vec<_> = header
        .upgrade_mapping
        .iter()
        .map(|mapping| (&mapping.uid, &mapping.versions, &mapping.part))
        .collect();
    let mut description = serde_json::json!([
        [
            &header.uid,
            &header.name,
            &header.vendor,
            &header.version,
            header.kind(),
            header.non_removable,
            header.rom_upgrade
        ],
        [
            &header.version_list,
            &header.upgrade_versions,
            mappings,
            &header.stub,
            &header.creates,
            &header.notice
        ],
        [
            &manifest.parts,
            &manifest.private,
            &manifest.run,
            &manifest.dirs,
            Sha256::of(&files)
        ],
    ]);
    if let Some(sections) = description.as_array_mut()
        && !header.creates_matching.is_empty()
    {
        sections.push(serde_json::json!(header.creates_matching));
    }
    description
}

/// A digest that is equal for any two roots with the same packages, in whatever order they came.
pub fn installed_digest(installed: &Installed) -> Sha256 {
    let records: BTreeSet<String> = installed
        .records
        .iter()
        .map(|record| describe(record.manifest()).to_string())
        .collect();
    Sha256::of(Vec::from_iter(records).join("\n").as_bytes())
}

/// A digest of every version of the package, its scripts and the packages inside it.
pub fn package_digest(package: &Package) -> Sha256 {
    let releases = package
        .with_embedded()
        .into_iter()
        .flat_map(|package| &package.releases)
        .map(|release| serde_json::json!([describe(&release.manifest), release.cqs, release.ccs]));
    Sha256::of(
        serde_json::Value::from_iter(releases)
            .to_string()
            .as_bytes(),
    )
}
