//! The words for a violation: what is wrong, and the way out.

mod data;
mod host;
mod package;
mod release;
mod symbian;
mod tree;

pub use data::shortfall;
pub use host::{former_home, running, stoppable};
pub use release::other_layout;

use crate::plan::cause::Cause;
use crate::plan::rules::Violation;
use crate::text::words::some_of;

/// What is wrong, and a way out if one fits the case better than the rule's own.
type Words = (String, Option<String>);

fn words(violation: &Violation) -> Words {
    let paths = &some_of(&violation.paths);
    match &violation.cause {
        Cause::Package(cause) => package::words(cause, paths),
        Cause::Release(cause) => release::words(cause),
        Cause::Tree(cause) => tree::words(cause, &violation.paths),
        Cause::Data(cause) => data::words(cause, paths),
        Cause::Host(cause) => host::words(cause, paths),
        Cause::Symbian(cause) => (symbian::message(cause, paths), None),
        Cause::Saved { message, hint } => (message.clone(), Some(hint.clone())),
    }
}

/// What is wrong, in whole sentences.
pub fn message(violation: &Violation) -> String {
    words(violation).0
}

/// What the operator can do about it.
pub fn way_out(violation: &Violation) -> String {
    let (_, way_out) = words(violation);
    way_out.unwrap_or_else(|| violation.rule.way_out().to_owned())
}

/// A violation's severity, and whether the operator has allowed it.
pub fn severity(violation: &Violation) -> String {
    let allowed = if violation.is_allowed { "allowed " } else { "" };
    format!("{allowed}{}", violation.severity.word())
}

/// What is wrong and, unless it is allowed, the way out on a second line.
pub fn in_full(violation: &Violation) -> String {
    let line = format!(
        "{} [{}]: {}",
        severity(violation),
        violation.rule.id(),
        message(violation)
    );
    if violation.is_allowed {
        return line;
    }
    format!("{line}\n  way out: {}", way_out(violation))
}
