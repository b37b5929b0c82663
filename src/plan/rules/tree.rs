//! Rules about the tree itself: what on the disk stands against the planned operations.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rule, Violation};
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, Mode, RelPath};
use crate::plan::{Facts, Space, Transaction};
use crate::root::disk::{Disk, Escape, Folder, Found, Node, Spot};
use crate::root::journal::{Move, Op, reserve_bytes};
use crate::root::place::Place;
use crate::sys::Volume;
use crate::text::escape::shell_word;
use crate::text::words::{number, size};

const BLOCK: u64 = 4096;
const STICKY: u16 = 0o1000;

#[derive(Default)]
struct Need {
    bytes: u64,
    inodes: u64,
    /// Somewhere on that filesystem, to name it by.
    near: Option<Place>,
}

impl Need {
    fn add(&mut self, node: &Node) {
        self.bytes += node.entry.size().unwrap_or(BLOCK).next_multiple_of(BLOCK);
        self.inodes += 1;
    }
}

#[derive(Default)]
pub struct Findings {
    /// The paths that each rule, sentence and special way out concern.
    stated: BTreeMap<(Rule, String, Option<String>), Vec<RelPath>>,
    needs: BTreeMap<Volume, Need>,
    setuid: Vec<RelPath>,
    pub aliased: BTreeSet<(RelPath, RelPath)>,
    pub owner_lost: Vec<RelPath>,
    pub capability_dropped: Vec<RelPath>,
}

impl Findings {
    fn state(&mut self, rule: Rule, path: &RelPath, sentence: String, hint: Option<String>) {
        self.stated
            .entry((rule, sentence, hint))
            .or_default()
            .push(path.clone());
    }

    pub fn obstacle(&mut self, path: &RelPath) {
        self.state(
            Rule::InTheWay,
            path,
            format!("{path} must be a directory, but something else is there."),
            Some("Move it out of the way.".into()),
        );
    }

    pub fn passing_through(&mut self, path: &RelPath) {
        let sentence = format!(
            "A version on the way installs {path} and a later one removes it, but an untracked file is there."
        );
        self.state(
            Rule::InTheWay,
            path,
            sentence,
            Some("Move it out of the way.".into()),
        );
    }

    pub fn cut_off(&mut self, path: &RelPath, link: &Place) {
        let sentence = format!(
            "Files would be left behind the symlink {link}, which this plan removes or changes."
        );
        let hint = format!(
            "Make their folder a real directory, or keep the link with --decide {}=keep-mine",
            shell_word(link.bytes())
        );
        self.state(Rule::InTheWay, path, sentence, Some(hint));
    }

    pub fn occupied(&mut self, path: &RelPath) {
        self.state(Rule::InTheWay, path, format!("The directory {path} must become a file or link, but holds files that are not being removed."), None);
    }

    pub fn spot(&mut self, path: &RelPath, spot: &Spot) {
        match (&spot.escape, &spot.found) {
            (Some(Escape::Outside(link)), _) => {
                let hint = format!(
                    "If you moved it on purpose, allow it with --follow {}",
                    shell_word(link.bytes())
                );
                self.state(
                    Rule::EscapesRoot,
                    path,
                    format!(
                        "{link} is a symlink that leaves the root, and files under it would change."
                    ),
                    Some(hint),
                );
            }
            (Some(Escape::IntoState(link)), _) => {
                let hint = "Remove the link, or keep the state elsewhere.".to_owned();
                self.state(
                    Rule::EscapesRoot,
                    path,
                    format!("{link} leads into refit's own state."),
                    Some(hint),
                );
            }
            _ if spot.mounted => self.state(
                Rule::InTheWay,
                path,
                format!("{path} is a mount point."),
                None,
            ),
            (_, Found::Special) => self.state(
                Rule::InTheWay,
                path,
                format!("{path} is a device, pipe or socket."),
                None,
            ),
            (_, Found::Unreadable(cause)) => self.state(
                Rule::NotWritable,
                path,
                format!("{path} cannot be read: {cause}."),
                None,
            ),
            _ if spot.pinned => self.state(
                Rule::NotWritable,
                path,
                format!("{path} is immutable or append-only."),
                None,
            ),
            _ => {}
        }
    }

    /// `folder` is where the operation happens, and `itself` its target if that is a directory now.
    pub fn operation(&mut self, op: &Op, folder: &Folder, itself: Option<&Folder>, disk: &Disk) {
        let (user, parent) = (disk.user.uid, Place::new(op.place.folder()));
        let foreign = user != 0 && op.before.as_ref().is_some_and(|node| node.uid != user);
        let mut refuse = |place: &Place, why: &str| {
            self.state(
                Rule::NotWritable,
                &op.path,
                format!("The directory {place} {why}."),
                None,
            )
        };
        match (
            op.kind(),
            folder.unwritable,
            itself.and_then(|itself| itself.unwritable),
        ) {
            (Move::Chmod, ..) if foreign => refuse(&op.place, "belongs to another user"),
            (Move::Chmod, ..) => {}
            (_, Some(why), _) => refuse(&parent, why),
            (Move::Take, _, Some(why)) if op.is_dir() => refuse(&op.place, why),
            _ if foreign && folder.node.mode() & STICKY != 0 && folder.node.uid != user => {
                refuse(&parent, "is sticky, and holds another user's file")
            }
            _ => {}
        }
        if let Some(after) = &op.after {
            let gained = after.mode() & !op.before.as_ref().map_or(0, Node::mode) & Mode::SET_ID;
            if gained != 0 && !after.entry.is_dir() {
                self.setuid.push(op.path.clone());
            }
            let need = self.needs.entry(folder.volume).or_default();
            need.near.get_or_insert(op.side.clone().unwrap_or_default());
            need.add(after);
        }
        // On the state's own filesystem, the undo store takes the old file as it is.
        if let Some(before) = op.before.as_ref().filter(|_| op.side.is_some()) {
            self.needs.entry(disk.state_volume).or_default().add(before);
        }
    }

    pub fn conclude(
        mut self,
        transactions: &[Transaction],
        facts: &Facts,
    ) -> (Space, Vec<Violation>) {
        let disk = facts.disk;
        let changing = transactions.iter().any(|transaction| {
            !transaction.ops.is_empty() || transaction.before != transaction.after
        });
        let written = transactions
            .iter()
            .flat_map(|transaction| &transaction.ops)
            .filter_map(|op| Some((op, &op.after.as_ref()?.entry)));
        let mut violations: Vec<Violation> = Vec::new();
        for ((rule, message, hint), paths) in self.stated {
            let hint = hint.unwrap_or_else(|| rule.way_out().to_owned());
            violations.push(Violation {
                rule,
                paths,
                message,
                hint,
            });
        }
        for (a, b) in self.aliased {
            let message = format!("{a} and {b} are one file on this disk, and should differ.");
            violations.push(Violation {
                paths: vec![a, b],
                ..Violation::new(Rule::AliasedPath, message)
            });
        }
        if let Some(why) = disk.state_unwritable.filter(|_| changing) {
            violations.push(Violation::new(
                Rule::NotWritable,
                format!("The directory for refit's state {why}."),
            ));
        }

        // Generous guesses for the manifests, journals and compressed pristine copies.
        let state = self.needs.entry(disk.state_volume).or_default();
        for transaction in transactions.iter().filter(|_| changing) {
            let entries: usize = transaction
                .after
                .records
                .iter()
                .map(|record| record.manifest().files.len())
                .sum();
            state.bytes += 16 * BLOCK + 300 * entries as u64 + 700 * transaction.ops.len() as u64;
            state.bytes += reserve_bytes(transaction.ops.len()) as u64;
            state.inodes += 20;
        }
        state.bytes += written
            .clone()
            .filter_map(|(_, entry)| entry.size())
            .filter(|&bytes| bytes <= TEXT_BYTES)
            .sum::<u64>()
            / 2;
        let mut tightest = Space {
            needed: 0,
            free: u64::MAX,
        };
        for (volume, need) in &self.needs {
            let Some(free) = disk.free.get(volume) else {
                continue;
            };
            let name = match &need.near {
                Some(place) if place.bytes().is_empty() => "the root".to_owned(),
                Some(place) => place.to_string(),
                None => "refit's state".to_owned(),
            };
            let lacks = match free.inodes {
                _ if need.bytes > free.bytes => {
                    Some(format!("{} and has {}", size(need.bytes), size(free.bytes)))
                }
                Some(inodes) if need.inodes > inodes => Some(format!(
                    "{} inodes and has {}",
                    number(need.inodes as usize),
                    number(inodes as usize)
                )),
                _ => None,
            };
            violations.extend(lacks.map(|lacks| {
                Violation::new(
                    Rule::NoSpace,
                    format!("The filesystem of {name} needs {lacks} free."),
                )
            }));
            if u128::from(need.bytes) * u128::from(tightest.free)
                >= u128::from(tightest.needed) * u128::from(free.bytes)
            {
                tightest = Space {
                    needed: need.bytes,
                    free: free.bytes,
                };
            }
        }

        let lost = written.filter(|(_, entry)| {
            matches!(entry, Entry::File { .. })
                && !entry
                    .sha256()
                    .is_some_and(|digest| (facts.available)(&digest))
        });
        violations.extend([
            Violation::about(Rule::NoContent, lost.map(|(op, _)| op.path.clone()), |paths| format!("refit has no intact copy of {paths}: none was kept, or it fails its checksum.")),
            Violation::about(Rule::Setuid, self.setuid, |paths| format!("{paths} will gain the setuid or setgid bit.")),
            Violation::about(Rule::CapabilityDropped, self.capability_dropped, |paths| format!("{paths} will lose its file capability.")),
            Violation::about(Rule::OwnerLost, self.owner_lost, |paths| format!("{paths} cannot keep its owner or group.")),
        ].into_iter().flatten());
        (tightest, violations)
    }
}
