//! What changed inside a jar or another zip file, by its central directory. Nothing is unpacked.

use std::collections::BTreeMap;
use std::io::Cursor;

use zip::ZipArchive;

use crate::manifest::RelPath;
use crate::text::escape::Bytes;

const ENDINGS: [&[u8]; 5] = [b".jar", b".war", b".ear", b".whl", b".zip"];

/// Whether the path's ending says that it is a zip file.
pub fn is_archive(path: &RelPath) -> bool {
    let name = path.name().to_ascii_lowercase();
    ENDINGS.iter().any(|ending| name.ends_with(ending))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct MemberFacts {
    size: u64,
    crc: u32,
}

pub type MemberList = BTreeMap<Bytes, MemberFacts>;

/// Why an archive's entries are not compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhyNotCompared {
    TooLarge,
    /// refit has only a checksum for one side.
    Unavailable,
    Unreadable,
    /// Two entries have the same name, and programs disagree about which of them counts.
    DuplicateNames,
    NotInPlan,
}

/// How one entry changed. Each number is an unpacked size in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemberChange {
    Added(u64),
    Changed { from: u64, to: u64 },
    Removed(u64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entries {
    pub changes: BTreeMap<Bytes, MemberChange>,
    pub unchanged: usize,
}

/// An archive's entries, without its folders.
pub fn listing(bytes: &[u8]) -> Result<MemberList, WhyNotCompared> {
    let archive = ZipArchive::new(Cursor::new(bytes)).or(Err(WhyNotCompared::Unreadable))?;
    if archive.has_duplicate_names() {
        return Err(WhyNotCompared::DuplicateNames);
    }
    let mut listing = MemberList::new();
    for index in 0..archive.len() {
        let entry = archive
            .by_index_data(index)
            .or(Err(WhyNotCompared::Unreadable))?;
        let stated = MemberFacts {
            size: entry.size(),
            crc: entry.crc32(),
        };
        if stated.size > 0 || !entry.name_raw().ends_with(b"/") {
            listing.insert(Bytes::new(entry.name_raw()), stated);
        }
    }
    Ok(listing)
}

impl Entries {
    pub fn between(mut old: MemberList, new: MemberList) -> Self {
        let mut changes = BTreeMap::new();
        let mut unchanged = 0;
        for (name, now) in new {
            let change = match old.remove(&name) {
                Some(was) if was == now => {
                    unchanged += 1;
                    continue;
                }
                Some(was) => MemberChange::Changed {
                    from: was.size,
                    to: now.size,
                },
                None => MemberChange::Added(now.size),
            };
            changes.insert(name, change);
        }
        for (name, was) in old {
            changes.insert(name, MemberChange::Removed(was.size));
        }
        Self { changes, unchanged }
    }
}
