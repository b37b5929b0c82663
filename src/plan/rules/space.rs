//! Whether each filesystem can hold the new files beside the old ones.

use super::{Draft, Rule, Violation};
use crate::limits::TEXT_BYTES;
use crate::plan::Space;
use crate::plan::cause::{Lack, TreeCause};
use crate::plan::effects::{BLOCK, Need};
use crate::root::disk::Free;
use crate::root::journal::reserve_bytes;

/// Generous guesses for what the records take.
const BYTES_PER_MANIFEST_ENTRY: u64 = 300;
const BYTES_PER_OPERATION: u64 = 700;
const BYTES_PER_TRANSACTION: u64 = 16 * BLOCK;
const INODES_PER_TRANSACTION: u64 = 20;

/// What the run needs of each filesystem, and what is free there.
fn needs(draft: &Draft) -> Vec<(Need, Free)> {
    let disk = &draft.table.disk;
    let mut needs = draft.effects.needs.clone();
    let mut free = disk.free.clone();
    // A snapshot or a copy counts at its full size, since only trying shows whether a reflink works.
    if let Some(survey) = draft.snapshot() {
        let mut in_state = survey.folders as u64 * BLOCK;
        for on in &survey.mounts {
            // Data that a restore replaces stays on its filesystem, so the restored copy needs room
            // beside it. An undo moves a saved copy that is on the same filesystem, which takes no
            // room. A rollback keeps the saved copy, and so needs room for a second.
            let copies = if on.holds_state {
                on.returning
            } else {
                on.returning + on.bytes
            };
            let need = needs.entry(on.mount.volume).or_default();
            in_state += on.bytes;
            if on.holds_state || need.bytes + copies <= on.free.bytes {
                need.bytes += copies;
                need.near.get_or_insert(on.mount.top.clone());
                free.entry(on.mount.volume).or_insert(on.free);
            } else {
                // The replaced data can make that room by moving to the state.
                in_state += copies;
            }
        }
        let state = needs.entry(disk.state_volume).or_default();
        state.inodes += (survey.files + survey.folders) as u64;
        state.bytes += in_state;
    }
    for copy in draft.data.copying.copies(draft.steps) {
        let need = needs.entry(copy.volume).or_default();
        need.bytes += copy.survey.room;
        need.inodes += copy.survey.inodes;
        need.near.get_or_insert(copy.folder.clone());
        free.entry(copy.volume).or_insert(copy.free);
    }
    let state = needs.entry(disk.state_volume).or_default();
    for transaction in draft.transactions {
        let entries: usize = transaction
            .after
            .records
            .iter()
            .map(|record| record.manifest().files.len())
            .sum();
        let operations = transaction.ops.len();
        state.inodes += INODES_PER_TRANSACTION;
        state.bytes += BYTES_PER_TRANSACTION
            + BYTES_PER_MANIFEST_ENTRY * entries as u64
            + BYTES_PER_OPERATION * operations as u64
            + reserve_bytes(operations) as u64;
        // Pristine copies, which are assumed to compress to half their size.
        let sizes = transaction
            .ops
            .iter()
            .filter_map(|op| op.after.as_ref()?.entry.size());
        state.bytes += sizes.filter(|&bytes| bytes <= TEXT_BYTES).sum::<u64>() / 2;
    }
    needs
        .into_iter()
        .filter_map(|(volume, need)| Some((need, *free.get(&volume)?)))
        .collect()
}

pub fn is_enough(draft: &Draft) -> Vec<Violation> {
    if !draft.has_steps {
        return Vec::new();
    }
    let mut violations = Vec::new();
    for (need, free) in needs(draft) {
        let lack = if need.bytes > free.bytes {
            Lack::Bytes {
                needed: need.bytes,
                free: free.bytes,
            }
        } else if let Some(inodes) = free.inodes
            && need.inodes > inodes
        {
            Lack::Inodes {
                needed: need.inodes,
                free: inodes,
            }
        } else {
            continue;
        };
        violations.push(Violation::new(
            Rule::NoSpace,
            TreeCause::NoSpace {
                near: need.near,
                lack,
            },
        ));
    }
    violations
}

/// The figures of the filesystem whose free space the run takes the largest share of.
pub fn tightest(draft: &Draft) -> Space {
    let share = |space: &Space| space.needed as f64 / space.free.max(1) as f64;
    let spaces = needs(draft).into_iter().map(|(need, free)| Space {
        needed: need.bytes,
        free: free.bytes,
    });
    spaces
        .max_by(|a, b| share(a).total_cmp(&share(b)))
        .unwrap_or(Space {
            needed: 0,
            free: u64::MAX,
        })
}
