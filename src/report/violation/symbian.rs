//! The words for Symbian's rules.

use crate::plan::symbian::SymbianCause;

/// `paths` names the first few of the violation's paths.
pub fn message(cause: &SymbianCause, paths: &str) -> String {
    use SymbianCause::*;
    match cause {
        NotMarkedAsRomUpgrade { package, stub } => format!(
            "{package} would replace {stub}, which is in the ROM, and is not marked as a ROM upgrade."
        ),
        Eclipses(package) => format!(
            "{package} would hide the ROM's {paths}, which no stub of {} covers.",
            package.uid
        ),
        InRom(package) => format!("{package} is in the ROM."),
        PreinstalledAndNonRemovable(package) => {
            format!("{package} is preinstalled, and so cannot be non-removable.")
        }
        PreinstalledOver { package, installed } => {
            format!("{package} is preinstalled, and cannot go over the installed {installed}.")
        }
        PartialOverPreinstalled { package, installed } => {
            format!("{package} is a partial upgrade, and {installed} is preinstalled.")
        }
        PreinstalledFilesLacking(package) => {
            format!("{package} is preinstalled, but the root lacks its {paths}.")
        }
        ClaimsUsedDirectory {
            package,
            directory,
            other,
        } => format!(
            "{package} claims {directory} as the private directory of {paths}, but {other} has \
             files there."
        ),
        ReachesInto {
            package,
            directory,
            owner,
        } => {
            let owner = owner.as_ref().map(ToString::to_string);
            format!(
                "{package} would reach into {directory}, the private directory of {}, with {paths}.",
                owner
                    .as_deref()
                    .unwrap_or("an executable that is not its own")
            )
        }
        ImportDirMissing { package, directory } => {
            format!("{package} delivers {paths}, but {directory}/import does not exist.")
        }
        CreatesProtected(package) => format!(
            "Removing {package} would delete {paths}, which no application can have created."
        ),
        DuplicateSecureId { package, other } => {
            format!("{package} ships {paths} with the secure id of an executable of {other}.")
        }
        PrivateDataRemoved => format!("What the application wrote goes with it: {paths}."),
    }
}
