//! The `[package]` table: identity, type and what a package may upgrade.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::glob::{Glob, Pattern};
use super::{RelPath, Requirement};
use crate::text::escape::Label;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub enum PackageType {
    #[default]
    #[serde(rename = "SA")]
    Full,
    #[serde(rename = "PU")]
    Partial,
    #[serde(rename = "SP")]
    Patch,
    #[serde(rename = "PA")]
    Preinstalled,
    #[serde(rename = "PP")]
    PreinstalledPatch,
}

impl PackageType {
    pub fn is_patch(self) -> bool {
        matches!(self, Self::Patch | Self::PreinstalledPatch)
    }

    pub fn is_preinstalled(self) -> bool {
        matches!(self, Self::Preinstalled | Self::PreinstalledPatch)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Partial => "partial",
            Self::Patch => "patch",
            Self::Preinstalled => "preinstalled",
            Self::PreinstalledPatch => "preinstalled patch",
        }
    }
}

impl TryFrom<String> for PackageType {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        match text.trim().to_uppercase().as_str() {
            "SA" | "FULL" | "SISAPP" => Ok(Self::Full),
            "PU" | "PARTIAL" | "PARTIALUPGRADE" => Ok(Self::Partial),
            "SP" | "PATCH" | "SISPATCH" => Ok(Self::Patch),
            "PA" | "PIAPP" => Ok(Self::Preinstalled),
            "PP" | "PIPATCH" => Ok(Self::PreinstalledPatch),
            _ => Err(format!(
                "unknown type `{text}`; use SA, PU, SP, PA, PP, full, partial or patch"
            )),
        }
    }
}

/// An installed package with another uid that this one succeeds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    pub uid: Label,
    pub versions: Option<Pattern>,
    pub part: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Header {
    pub uid: Label,
    pub name: Label,
    pub vendor: Option<Label>,
    pub version: Label,
    #[serde(rename = "type")]
    pub kind: Option<PackageType>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub non_removable: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rom_upgrade: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub version_list: Vec<Label>,
    pub upgrade_versions: Option<Vec<Pattern>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub upgrade_mapping: Vec<Mapping>,
    /// The ROM paths that a stub owns.
    pub stub: Option<Vec<Glob>>,
    /// Files that the application creates and removal deletes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub creates: Vec<RelPath>,
    /// Text shown to the operator before anything is applied.
    pub notice: Option<String>,
    /// Patterns for more files like those in `creates`. An `FN` line with `*` or `?` gives one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub creates_matching: Vec<Glob>,
    /// The packages that this one depends on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requires: Vec<Requirement>,
    /// The secure id of each executable that the package ships. For a stub, the executables are
    /// those that it names without a wildcard.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub secure_ids: BTreeMap<RelPath, u32>,
    /// The package's properties: numbers, each under a decimal key. The conditions of other Symbian
    /// packages can ask for them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub properties: BTreeMap<String, i32>,
}

impl Header {
    /// A package that states no type is a full one.
    pub fn kind(&self) -> PackageType {
        self.kind.unwrap_or_default()
    }

    /// Whether the uid is a hexadecimal number such as `0x1000001f`. If it is, Symbian's
    /// conventions for paths apply.
    pub fn is_symbian(&self) -> bool {
        let digits = self.uid.raw().strip_prefix("0x").unwrap_or_default();
        !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    }

    /// Adds a later version's dependencies, created patterns, secure ids and properties. Where both
    /// versions have a value, the later one wins.
    pub fn absorb(&mut self, later: &Self) {
        self.requires
            .retain(|old| later.requires.iter().all(|new| new.uid != old.uid));
        self.requires.extend(later.requires.clone());
        self.creates_matching
            .retain(|old| !later.creates_matching.contains(old));
        self.creates_matching.extend(later.creates_matching.clone());
        self.secure_ids.extend(later.secure_ids.clone());
        self.properties.extend(later.properties.clone());
    }

    pub fn identity(&self) -> Identity {
        Identity {
            uid: self.uid.clone(),
            name: self.name.clone(),
            version: self.version.clone(),
            kind: self.kind(),
            vendor: self.vendor.clone(),
        }
    }

    /// Fills in the uid, and checks what the types alone cannot.
    pub fn complete(&mut self) -> Result<(), String> {
        for (key, value) in [("name", &self.name), ("version", &self.version)] {
            if value.raw().trim().is_empty() {
                return Err(format!("[package] needs a `{key}`"));
            }
        }
        if self.uid.raw().is_empty() {
            self.uid = self.name.clone();
        }
        if [&self.uid, &self.name, &self.version]
            .iter()
            .any(|text| text.raw().contains('\0'))
        {
            return Err("the uid, name or version holds a NUL".into());
        }
        let spans_folders = |pattern: &&Glob| pattern.folder().contains(['*', '?']);
        if let Some(pattern) = self.creates_matching.iter().find(spans_folders) {
            return Err(format!(
                "the created file {pattern} has a wildcard in its folder"
            ));
        }
        let mut seen = HashSet::new();
        if let Some(twice) = self
            .version_list
            .iter()
            .find(|version| !seen.insert(*version))
        {
            return Err(format!("version_list has {twice} twice"));
        }
        match self.version_list.last() {
            Some(last) if *last != self.version => Err(format!(
                "version_list ends with {last}, but the package's version is {}",
                self.version
            )),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.identity().fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity {
    pub uid: Label,
    pub name: Label,
    pub version: Label,
    #[serde(rename = "type")]
    pub kind: PackageType,
    pub vendor: Option<Label>,
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.name, self.version)
    }
}
