//! Changes of rights that no diff shows.

use super::{Draft, Rule, Violation};

pub fn change_silently(draft: &Draft) -> Vec<Violation> {
    let findings = draft.findings;
    let violations = [
        Violation::about(
            Rule::WorldWritable,
            findings.become_world_writable.clone(),
            |paths| format!("Every user of this host could change {paths}."),
        ),
        Violation::about(Rule::Setuid, findings.gain_set_id.clone(), |paths| {
            format!("{paths} will gain the setuid or setgid bit.")
        }),
        Violation::about(
            Rule::CapabilityDropped,
            findings.lose_capability.clone(),
            |paths| format!("{paths} will lose its file capability."),
        ),
        Violation::about(Rule::OwnerLost, findings.lose_owner.clone(), |paths| {
            format!("{paths} cannot keep its owner or group.")
        }),
    ];
    violations.into_iter().flatten().collect()
}
