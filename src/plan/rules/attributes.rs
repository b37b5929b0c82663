//! Changes of rights that no diff shows.

use super::{Draft, Rule, Violation};
use crate::plan::cause::TreeCause;

pub fn change_silently(draft: &Draft) -> Vec<Violation> {
    let effects = draft.effects;
    let changes = [
        (
            Rule::WorldWritable,
            &effects.become_world_writable,
            TreeCause::WorldWritable,
        ),
        (Rule::Setuid, &effects.gain_set_id, TreeCause::GainsSetId),
        (
            Rule::CapabilityDropped,
            &effects.lose_capability,
            TreeCause::LosesCapability,
        ),
        (Rule::OwnerLost, &effects.lose_owner, TreeCause::LosesOwner),
    ];
    changes
        .into_iter()
        .filter_map(|(rule, paths, cause)| Violation::about(rule, paths.clone(), cause))
        .collect()
}
