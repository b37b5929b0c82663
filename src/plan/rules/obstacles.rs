//! What on the disk stands against the planned operations, and what they lack.

use super::{Draft, Rule, Violation};
use crate::manifest::Entry;
use crate::plan::cause::TreeCause;
use crate::plan::effects::Obstacle;

pub fn on_the_disk(draft: &Draft) -> Vec<Violation> {
    let mut violations = Vec::new();
    for (obstacle, paths) in &draft.effects.obstacles {
        violations.push(Violation {
            paths: paths.clone(),
            ..Violation::new(rule_of(obstacle), TreeCause::Obstacle(obstacle.clone()))
        });
    }
    for (one, other) in &draft.effects.aliased {
        violations.push(Violation {
            paths: vec![one.clone(), other.clone()],
            ..Violation::new(Rule::AliasedPath, TreeCause::Aliased)
        });
    }
    if let Some(why) = draft.table.disk.state_unwritable
        && draft.has_steps
    {
        violations.push(Violation::new(
            Rule::NotWritable,
            TreeCause::StateUnwritable(why),
        ));
    }
    violations
}

fn rule_of(obstacle: &Obstacle) -> Rule {
    match obstacle {
        Obstacle::LinkLeavesRoot(_) | Obstacle::LinkLeadsIntoState(_) => Rule::EscapesRoot,
        Obstacle::UntrackedOnTheWay(_)
        | Obstacle::LinkGoes(_)
        | Obstacle::DirectoryNotEmpty(_)
        | Obstacle::NotADirectory(_)
        | Obstacle::MountPoint(_)
        | Obstacle::SpecialFile(_) => Rule::InTheWay,
        Obstacle::Unreadable { .. }
        | Obstacle::Immutable(_)
        | Obstacle::UnwritableFolder(..)
        | Obstacle::AnotherUsersFolder(_)
        | Obstacle::StickyFolder(_) => Rule::NotWritable,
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
        TreeCause::NoContent,
    ))
}

pub fn programs_lacking(draft: &Draft) -> Vec<Violation> {
    Vec::from_iter(Violation::about(
        Rule::NotRunnable,
        draft.effects.unrunnable.clone(),
        TreeCause::ProgramMissing,
    ))
}
