//! The words for a package that does not fit the installed ones.

use super::Words;
use crate::manifest::Identity;
use crate::plan::cause::PackageCause;
use crate::text::escape::{shell_word, visible};
use crate::text::words::{list, some_of};

/// `paths` names the first few of the violation's paths.
pub fn words(cause: &PackageCause, paths: &str) -> Words {
    (message(cause, paths), way_out(cause))
}

fn vendor(package: &Identity) -> String {
    let vendor = package.vendor.as_ref();
    vendor.map_or("no stated vendor".to_owned(), ToString::to_string)
}

fn removable(is_removable: bool) -> &'static str {
    if is_removable {
        "removable"
    } else {
        "non-removable"
    }
}

fn message(cause: &PackageCause, paths: &str) -> String {
    use PackageCause::*;
    match cause {
        MissingBase(package) => format!(
            "{package} is a {} package for {}, which is not installed.",
            package.kind.word(),
            package.uid
        ),
        OtherName { package, installed } => format!(
            "{package} would replace {installed}, which has the same uid ({}) and another name.",
            package.uid
        ),
        OtherVendor { package, installed } => format!(
            "{package} is from {}, but {installed} is from {}.",
            vendor(package),
            vendor(installed)
        ),
        PatchNamedAsBase(patch) => format!("The patch {patch} has the same name as its base."),
        Removability {
            package,
            installed,
            package_is_removable,
        } => format!(
            "{package} is {}, but the installed {installed} is {}.",
            removable(*package_is_removable),
            removable(!package_is_removable)
        ),
        NonRemovable(package) => format!("{package} is non-removable."),
        NoVersion(installed) => format!(
            "The package's name gives no version, so it may be older than {installed}. \
             --as-version states one."
        ),
        NoInstalledVersion(version) => {
            format!("The installed version is not known, so {version} may be older.")
        }
        SameVersion(installed) => format!(
            "{installed} is installed already, and this package of the same version differs from it."
        ),
        Older { version, installed } => {
            format!("{version} is older than the installed {installed}.")
        }
        CannotUpgrade {
            package,
            installed,
            patterns,
        } => format!(
            "{package} cannot upgrade {installed}: it takes only versions that match {}",
            list(patterns.iter().map(visible))
        ),
        OwnedByOther { package, owner, .. } => {
            format!("{package} would overwrite {paths}, which belongs to {owner}.")
        }
        OverwritesPatch { package, patch } => {
            format!("{package} would overwrite {paths}, which belongs to the patch {patch}.")
        }
        OverwritesBase { package, base } => {
            format!("{package} would overwrite {paths}, which belongs to its base {base}.")
        }
        LinkInUse { link, user } => {
            format!("The symlink {link} would go or change, and {user} has {paths} behind it.")
        }
        Unmet {
            package,
            needs,
            found,
        } => match found {
            Some(found) => format!("{package} needs {needs}, but the root would have {found}."),
            None => format!("{package} needs {needs}, which the root would lack."),
        },
        UnknownVersion {
            package,
            installed,
            known,
        } => format!(
            "{installed} is installed, and neither it nor any version in the log is one that \
             {package} knows ({}).",
            some_of(known)
        ),
        MissingVersions { package, missing } => format!(
            "The way to {package} leads through {}, which the package has no folder for.",
            list(missing)
        ),
        HotfixKept { package, hotfixes } => format!(
            "{package} does not include the hotfix {}, whose changes stay: {paths}.",
            list(hotfixes)
        ),
        MaintainerScripts(names) => format!(
            "The .deb has maintainer scripts, which refit does not run: {}.",
            list(names)
        ),
        Unchecked(conditions) => format!("refit does not check {}.", list(conditions)),
        HostCannotRun(package) => {
            format!("This host cannot execute {paths}, which {package} wants run.")
        }
        ProgramNotShipped(package) => format!("{package} wants {paths} run, but does not ship it."),
    }
}

fn way_out(cause: &PackageCause) -> Option<String> {
    let (sentence, name) = match cause {
        PackageCause::OwnedByOther {
            owner,
            owner_is_adopted: true,
            ..
        } => (
            "If that is an earlier release of this package, say so with --name",
            owner,
        ),
        PackageCause::OwnedByOther { owner, .. } => (
            "Use another root, or remove that package first: refit remove",
            owner,
        ),
        PackageCause::OverwritesPatch { patch, .. } => {
            ("Remove the patch first: refit remove", patch)
        }
        _ => return None,
    };
    Some(format!("{sentence} {}", shell_word(name.raw())))
}
