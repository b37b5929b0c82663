//! What on the disk stands against the planned operations, and what they lack.

use super::{Draft, Rule, Violation};
use crate::manifest::Entry;
use crate::plan::findings::Obstacle;
use crate::root::disk::Unwritable;
use crate::text::escape::shell_word;

pub fn on_the_disk(draft: &Draft) -> Vec<Violation> {
    let mut violations = Vec::new();
    for (obstacle, paths) in &draft.findings.obstacles {
        violations.push(Violation {
            paths: paths.clone(),
            ..violation(obstacle)
        });
    }
    for (one, other) in &draft.findings.aliased {
        let message = format!("{one} and {other} are one file on this disk, and should differ.");
        violations.push(Violation {
            paths: vec![one.clone(), other.clone()],
            ..Violation::new(Rule::AliasedPath, message)
        });
    }
    if let Some(why) = draft.table.disk.state_unwritable
        && draft.has_steps
    {
        let message = format!("The directory for refit's state {}.", because(why));
        violations.push(Violation::new(Rule::NotWritable, message));
    }
    violations
}

fn because(why: Unwritable) -> &'static str {
    match why {
        Unwritable::Immutable => "is immutable or append-only",
        Unwritable::ReadOnlyFilesystem => "is on a read-only filesystem",
        Unwritable::NoPermission => "is not writable",
    }
}

fn violation(obstacle: &Obstacle) -> Violation {
    const MOVE_IT: &str = "Move it out of the way.";
    let escapes = |message| Violation::new(Rule::EscapesRoot, message);
    let in_the_way = |message| Violation::new(Rule::InTheWay, message);
    let not_writable = |message| Violation::new(Rule::NotWritable, message);
    match obstacle {
        Obstacle::LinkLeavesRoot(link) => escapes(format!(
            "{link} is a symlink that leaves the root, and files under it would change."
        ))
        .hint(format!(
            "If you moved it on purpose, allow it with --follow {}",
            shell_word(link.bytes())
        )),
        Obstacle::LinkLeadsIntoState(link) => {
            escapes(format!("{link} leads into refit's own state."))
                .hint("Remove the link, or keep the state elsewhere.")
        }
        Obstacle::UntrackedOnTheWay(path) => in_the_way(format!(
            "A version on the way installs {path} and a later one removes it, but an untracked \
             file is there."
        ))
        .hint(MOVE_IT),
        Obstacle::LinkGoes(link) => in_the_way(format!(
            "Files would be left behind the symlink {link}, which this plan removes or changes."
        ))
        .hint(format!(
            "Make their folder a real directory, or keep the link with --decide {}=keep-mine",
            shell_word(link.bytes())
        )),
        Obstacle::DirectoryNotEmpty(path) => in_the_way(format!(
            "The directory {path} must become a file or link, but holds files that are not being \
             removed."
        )),
        Obstacle::NotADirectory(path) => in_the_way(format!(
            "{path} must be a directory, but something else is there."
        ))
        .hint(MOVE_IT),
        Obstacle::MountPoint(path) => in_the_way(format!("{path} is a mount point.")),
        Obstacle::SpecialFile(path) => in_the_way(format!("{path} is a device, pipe or socket.")),
        Obstacle::Unreadable { path, cause } => {
            not_writable(format!("{path} cannot be read: {cause}."))
        }
        Obstacle::Immutable(path) => not_writable(format!("{path} is immutable or append-only.")),
        Obstacle::UnwritableFolder(folder, why) => {
            not_writable(format!("The directory {folder} {}.", because(*why)))
        }
        Obstacle::AnotherUsersFolder(folder) => {
            not_writable(format!("The directory {folder} belongs to another user."))
        }
        Obstacle::StickyFolder(folder) => not_writable(format!(
            "The directory {folder} is sticky, and holds another user's file."
        )),
    }
}

pub fn content_lacking(draft: &Draft) -> Vec<Violation> {
    let is_lacking = |entry: &Entry| {
        matches!(entry, Entry::File { .. })
            && !entry
                .sha256()
                .is_some_and(|digest| (draft.has_content)(&digest))
    };
    let ops = draft
        .transactions
        .iter()
        .flat_map(|transaction| transaction.ops.iter());
    let lacking = ops.filter(|op| {
        op.after
            .as_ref()
            .is_some_and(|node| is_lacking(&node.entry))
    });
    Vec::from_iter(Violation::about(
        Rule::NoContent,
        lacking.map(|op| op.path.clone()),
        |paths| {
            format!("refit has no intact copy of {paths}: none was kept, or it fails its checksum.")
        },
    ))
}

pub fn programs_lacking(draft: &Draft) -> Vec<Violation> {
    Vec::from_iter(Violation::about(
        Rule::NotRunnable,
        draft.findings.unrunnable.clone(),
        |paths| format!("{paths} is missing or not executable, so it will not be run."),
    ))
}
