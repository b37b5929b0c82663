//! The words for why a saved plan is refused.

use super::steps::title;
use crate::error::Error;
use crate::manifest::Identity;
use crate::plan::Followed;
use crate::plan::step::Step;
use crate::saved::staleness::Staleness;
use crate::text::words::some_of;

/// The error for a stale plan, with a line for each thing that has changed.
pub fn stale(moved: &[Staleness]) -> Error {
    let mut message = "the plan is stale, and nothing was changed:".to_owned();
    for one in moved {
        message += &format!("\n  - {}", line(one));
    }
    Error::blocked(message).hint("make the plan again, and have it reviewed again")
}

fn line(moved: &Staleness) -> String {
    match moved {
        Staleness::Unmanaged => {
            "the installed manifests differ: refit knows of nothing in this root".to_owned()
        }
        Staleness::Installed { planned, now } => format!(
            "the installed manifests differ (planned for: {}; installed: {})",
            package(planned.as_ref()),
            package(now.as_ref())
        ),
        Staleness::Package => {
            "the package differs from the one that was planned, in its files, scripts or manifest"
                .to_owned()
        }
        Staleness::Links { planned, now } => format!(
            "the links out of the root lead elsewhere (planned: {}; now: {})",
            links(planned),
            links(now)
        ),
        Staleness::Files(paths) => format!(
            "these files are not as the plan has them: {}",
            some_of(paths)
        ),
        Staleness::Commands { planned, now } => format!(
            "the commands or scripts differ (planned: {}; now: {})",
            steps(planned),
            steps(now)
        ),
        Staleness::Outline => "the plan's outline or steps are not what would happen".to_owned(),
        Staleness::Unreviewed(warning) => format!(
            "there is a warning that was not reviewed: {}",
            super::violation::message(warning)
        ),
        Staleness::Diffs(paths) => {
            format!("these diffs are not what would happen: {}", some_of(paths))
        }
        Staleness::SinceApplied(paths) => format!(
            "its packages are installed already, but these files are not as it leaves them: {}",
            some_of(paths)
        ),
    }
}

fn package(identity: Option<&Identity>) -> String {
    identity.map_or("none".to_owned(), ToString::to_string)
}

fn links(links: &[Followed]) -> String {
    if links.is_empty() {
        return "none".to_owned();
    }
    some_of(&Vec::from_iter(links.iter().map(|followed| {
        format!("{} to {}", followed.link, followed.leads_to)
    })))
}

fn steps(steps: &[Step]) -> String {
    if steps.is_empty() {
        return "nothing else".to_owned();
    }
    some_of(&Vec::from_iter(steps.iter().map(title)))
}
