//! The flags of a saved plan, as stored. A new flag must be left out of the file when it is not
//! given.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::manifest::RelPath;
use crate::manifest::layout::Layout;
use crate::package::Attribute;
use crate::plan::edition::Edition;
use crate::plan::options::{AdoptOptions, Options, Placement, Strictness};
use crate::plan::rules::Rule;
use crate::root::settings::Service;
use crate::root::version_log::VersionEntry;
use crate::text::escape::Bytes;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StoredOptions {
    /// `None` in a plan from release 0.1.
    #[serde(skip_serializing_if = "Option::is_none")]
    edition: Option<StoredEdition>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    strict: bool,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    allow: BTreeSet<Rule>,
    name: Option<String>,
    version: Option<String>,
    strip: Option<usize>,
    language: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    device: Vec<Attribute>,
    parts: Option<Vec<String>>,
    remove_patches: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    remove_leftovers: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    move_leftovers: bool,
    #[serde(skip_serializing_if = "Layout::is_empty")]
    layout: Layout,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    partial: bool,
    follow: Vec<RelPath>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_file: Option<RelPath>,
    /// The name of the new folder, which is empty for the usual name. `None` for a run in place.
    #[serde(skip_serializing_if = "Option::is_none")]
    beside: Option<Bytes>,
    service: Service,
    #[serde(skip_serializing_if = "Option::is_none")]
    adopt: Option<StoredAdoption>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredAdoption {
    replace: bool,
    uid: Option<String>,
    vendor: Option<String>,
    rom: Option<Bytes>,
    log: Option<Vec<VersionEntry>>,
}

#[derive(Serialize, Deserialize)]
enum StoredEdition {
    /// No release wrote 2.
    #[serde(rename = "3", alias = "2")]
    V0_2,
    #[serde(rename = "4")]
    Current,
}

impl From<Options> for StoredOptions {
    fn from(options: Options) -> Self {
        Self {
            edition: match options.edition {
                Edition::V0_1 => None,
                Edition::V0_2 => Some(StoredEdition::V0_2),
                Edition::Current => Some(StoredEdition::Current),
            },
            strict: options.strictness.strict,
            allow: options.strictness.allowed,
            name: options.name,
            version: options.version,
            strip: options.strip,
            language: options.language,
            device: options.device,
            parts: options.parts,
            remove_patches: options.remove_patches,
            remove_leftovers: options.remove_leftovers,
            follow: options.follow,
            move_leftovers: options.move_leftovers,
            layout: options.layout,
            partial: options.partial,
            as_file: options.as_file,
            beside: match options.placement {
                Placement::Beside(name) => Some(name.unwrap_or_default()),
                Placement::AsBefore | Placement::InPlace => None,
            },
            service: options.service,
            adopt: options.adopt.map(|adopt| StoredAdoption {
                replace: adopt.replace,
                uid: adopt.uid,
                vendor: adopt.vendor,
                rom: adopt.rom,
                log: adopt.log,
            }),
        }
    }
}

impl From<StoredOptions> for Options {
    fn from(stored: StoredOptions) -> Self {
        Self {
            edition: match stored.edition {
                None => Edition::V0_1,
                Some(StoredEdition::V0_2) => Edition::V0_2,
                Some(StoredEdition::Current) => Edition::Current,
            },
            strictness: Strictness {
                strict: stored.strict,
                allowed: stored.allow,
            },
            name: stored.name,
            version: stored.version,
            strip: stored.strip,
            language: stored.language,
            device: stored.device,
            parts: stored.parts,
            remove_patches: stored.remove_patches,
            remove_leftovers: stored.remove_leftovers,
            follow: stored.follow,
            move_leftovers: stored.move_leftovers,
            layout: stored.layout,
            partial: stored.partial,
            as_file: stored.as_file,
            service: stored.service,
            restore_data: false,
            placement: stored.beside.map_or(Placement::InPlace, |name| {
                Placement::Beside(Some(name).filter(|it| !it.is_empty()))
            }),
            adopt: stored.adopt.map(|adopt| AdoptOptions {
                replace: adopt.replace,
                uid: adopt.uid,
                vendor: adopt.vendor,
                rom: adopt.rom,
                log: adopt.log,
            }),
        }
    }
}
