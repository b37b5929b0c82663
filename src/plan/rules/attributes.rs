//! Changes of rights that no diff shows.

use super::{Draft, Rule, Violation};
use crate::plan::cause::TreeCause;

pub fn change_silently(draft: &Draft) -> Vec<Violation> {
    let findings = draft.findings;
    let changes = [
        (
            Rule::WorldWritable,
            &findings.become_world_writable,
            TreeCause::WorldWritable,
        ),
        (Rule::Setuid, &findings.gain_set_id, TreeCause::GainsSetId),
        (
            Rule::CapabilityDropped,
            &findings.lose_capability,
            TreeCause::LosesCapability,
        ),
        (Rule::OwnerLost, &findings.lose_owner, TreeCause::LosesOwner),
    ];
    changes
        .into_iter()
        .filter_map(|(rule, paths, cause)| Violation::about(rule, paths.clone(), cause))
        .collect()
}
