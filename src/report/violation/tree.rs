//! The words for what stands against a plan in the root, or would be harmed by it.

use super::Words;
use crate::manifest::RelPath;
use crate::plan::cause::{Lack, TreeCause};
use crate::plan::effects::Obstacle;
use crate::root::disk::Unwritable;
use crate::text::escape::{shell_word, visible};
use crate::text::words::{number, size, some_of};

pub fn words(cause: &TreeCause, paths: &[RelPath]) -> Words {
    (message(cause, paths), way_out(cause, paths))
}

fn message(cause: &TreeCause, all: &[RelPath]) -> String {
    use TreeCause::*;
    let paths = some_of(all);
    match cause {
        Obstacle(it) => obstacle(it),
        Aliased => {
            let both = Vec::from_iter(all.iter().map(ToString::to_string)).join(" and ");
            format!("{both} are one file on this disk, and should differ.")
        }
        StateUnwritable(why) => format!("The directory for refit's state {}.", because(*why)),
        NoSpace { near, lack } => {
            let name = match near {
                Some(place) if place.bytes().is_empty() => "the root".to_owned(),
                Some(place) => place.to_string(),
                None => "refit's state".to_owned(),
            };
            let (needed, free) = match *lack {
                Lack::Bytes { needed, free } => (size(needed), size(free)),
                Lack::Inodes { needed, free } => {
                    (number(needed as usize) + " inodes", number(free as usize))
                }
            };
            format!("The filesystem of {name} needs {needed} and has {free} free.")
        }
        NoContent => {
            format!("refit has no intact copy of {paths}: none was kept, or it fails its checksum.")
        }
        ProgramMissing => format!("{paths} is missing or not executable, so it will not be run."),
        WorldWritable => format!("Every user of this host could change {paths}."),
        GainsSetId => format!("{paths} will gain the setuid or setgid bit."),
        LosesCapability => format!("{paths} will lose its file capability."),
        LosesOwner => format!("{paths} cannot keep its owner or group."),
        DeletedReturns => format!("What you deleted would come back: {paths}."),
        LeftBehind(moves) => {
            let places = Vec::from_iter(
                moves
                    .iter()
                    .map(|(from, to)| format!("{from} belongs at {to}")),
            );
            format!(
                "The release moves folders that hold files of yours: {}.",
                some_of(&places)
            )
        }
        LeftOfAddOn(folders) => format!(
            "The release now ships {}, where you had your own copy. Only that copy has {paths}.",
            some_of(folders)
        ),
        Leftovers { dropped, left } => {
            let dropped = dropped.iter().map(|folder| format!("{folder}/"));
            let left = left
                .iter()
                .map(|(path, is_dir)| format!("{path}{}", if *is_dir { "/" } else { "" }));
            format!(
                "The release drops {}, which would be left with only untracked files: {}.",
                some_of(&Vec::from_iter(dropped)),
                some_of(&Vec::from_iter(left))
            )
        }
        StatePublished { sign, state } => format!(
            "The root looks like a web root ({sign}), and refit keeps replaced files inside it, in \
             {state}."
        ),
        SecondVersions(pairs) => {
            let pairs = pairs
                .iter()
                .map(|(mine, shipped)| format!("{mine} beside {}", visible(shipped.name())));
            format!(
                "Your own version would stay beside the release's: {}.",
                some_of(&Vec::from_iter(pairs))
            )
        }
        LocalWorkPruned { .. } => {
            format!("This run prunes refit's only copy of your earlier {paths}.")
        }
        EditsBetween => {
            format!("What you edited between these changes is taken back too: {paths}.")
        }
    }
}

fn because(why: Unwritable) -> &'static str {
    match why {
        Unwritable::Immutable => "is immutable or append-only",
        Unwritable::ReadOnlyFilesystem => "is on a read-only filesystem",
        Unwritable::NoPermission => "is not writable",
    }
}

fn obstacle(obstacle: &Obstacle) -> String {
    use Obstacle::*;
    match obstacle {
        LinkLeavesRoot(link) => {
            format!("{link} is a symlink that leaves the root, and files under it would change.")
        }
        LinkLeadsIntoState(link) => format!("{link} leads into refit's own state."),
        UntrackedOnTheWay(path) => format!(
            "A version on the way installs {path} and a later one removes it, but an untracked \
             file is there."
        ),
        LinkGoes(link) => format!(
            "Files would be left behind the symlink {link}, which this plan removes or changes."
        ),
        DirectoryNotEmpty(path) => format!(
            "The directory {path} must become a file or link, but holds files that are not being \
             removed."
        ),
        NotADirectory(path) => format!("{path} must be a directory, but something else is there."),
        MountPoint(path) => format!("{path} is a mount point."),
        SpecialFile(path) => format!("{path} is a device, pipe or socket."),
        Unreadable { path, cause } => format!("{path} cannot be read: {cause}."),
        Immutable(path) => format!("{path} is immutable or append-only."),
        UnwritableFolder(folder, why) => format!("The directory {folder} {}.", because(*why)),
        AnotherUsersFolder(folder) => format!("The directory {folder} belongs to another user."),
        StickyFolder(folder) => {
            format!("The directory {folder} is sticky, and holds another user's file.")
        }
    }
}

fn way_out(cause: &TreeCause, paths: &[RelPath]) -> Option<String> {
    Some(match cause {
        TreeCause::Obstacle(Obstacle::LinkLeavesRoot(link)) => format!(
            "If you moved it on purpose, allow it with --follow {}",
            shell_word(link.bytes())
        ),
        TreeCause::Obstacle(Obstacle::LinkLeadsIntoState(_)) => {
            "Remove the link, or keep the state elsewhere.".to_owned()
        }
        TreeCause::Obstacle(Obstacle::UntrackedOnTheWay(_) | Obstacle::NotADirectory(_)) => {
            "Move it out of the way.".to_owned()
        }
        TreeCause::Obstacle(Obstacle::LinkGoes(link)) => format!(
            "Make their folder a real directory, or keep the link with --decide {}=keep-mine",
            shell_word(link.bytes())
        ),
        TreeCause::LeftBehind(_) => {
            "Move them along with --move-leftovers (m in the wizard).".to_owned()
        }
        TreeCause::LeftOfAddOn(_) => {
            "If you no longer need them, add --remove-leftovers (d in the wizard).".to_owned()
        }
        TreeCause::DeletedReturns => format!(
            "Keep it away with --decide {}=keep-mine, or for good with the omit setting.",
            pattern_for(paths).map_or("PATTERN".to_owned(), |it| shell_word(it.bytes()))
        ),
        TreeCause::LocalWorkPruned { entry, example } => format!(
            "Copy out what you need first: refit log {entry} --file {} > FILE",
            shell_word(example.bytes())
        ),
        _ => return None,
    })
}

/// The one path, or the innermost folder that holds them all.
fn pattern_for(paths: &[RelPath]) -> Option<RelPath> {
    let first = paths.first()?;
    if paths.len() == 1 {
        return Some(first.clone());
    }
    let holds_all = |folder: &&[u8]| paths.iter().all(|path| path.is_under(folder));
    RelPath::new(first.ancestors().rfind(holds_all)?).ok()
}
