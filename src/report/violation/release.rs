//! The words for a doubt about the download or the old release.

use super::Words;
use crate::manifest::layout::FolderMap;
use crate::manifest::path::split;
use crate::plan::cause::{ReleaseCause, StatedBy};
use crate::plan::evidence::{self, LayoutSign, OtherRelease};
use crate::root::place::Place;
use crate::text::escape::{shell_word, shown, visible};
use crate::text::words::{count, number, some_of};

pub fn words(cause: &ReleaseCause) -> Words {
    (message(cause), way_out(cause))
}

/// What seems to be so, and the evidence.
pub fn other_layout(other: &evidence::OtherLayout) -> String {
    let claim = match &other.sign {
        LayoutSign::Renamed { map, .. } => format!("{}/ seems to be {}/", map.from, map.to),
        LayoutSign::InFolder(folder) => {
            format!("The application seems to be the release's {folder}/")
        }
        LayoutSign::InArchive(inner) => {
            format!("The application seems to be in the download's {inner}")
        }
    };
    let fit = other.fit;
    let (fitting, verb) = if fit.matching * 2 >= fit.total {
        (fit.matching, "match")
    } else {
        (fit.present(), "are there")
    };
    let rivals = match &other.sign {
        LayoutSign::Renamed { rivals, .. } if !rivals.is_empty() => {
            format!(" {} would fit too.", some_of(rivals))
        }
        _ => String::new(),
    };
    format!(
        "{claim}: {} of {} {verb}.{rivals}",
        number(fitting),
        count(fit.total, "file")
    )
}

fn figures(release: &OtherRelease) -> String {
    format!(
        "{} of {} match",
        number(release.fit.matching),
        count(release.fit.total, "file")
    )
}

fn message(cause: &ReleaseCause) -> String {
    use ReleaseCause::*;
    match cause {
        CheckFailed(message) => message.clone(),
        WouldBeUnpacked(earlier) => {
            format!("The root holds {earlier} as one file, but this one would be unpacked.")
        }
        Unrelated {
            shared,
            paths,
            installed,
        } => format!(
            "The package shares {} of its {} with the installed {installed}.",
            number(*shared),
            count(*paths, "path")
        ),
        StatesOtherName(stated) => format!(
            "The package's {} says that it is {}, but {} is installed.",
            stated.file, stated.new, stated.old
        ),
        OtherFileName { name, installed } => {
            format!("The package's file name says that it is {name}, but {installed} is installed.")
        }
        OtherLayout(other) => other_layout(other),
        NewTop {
            folder,
            moved,
            installed,
        } => format!(
            "The release moves {} of its {} into {folder}/. If a web server publishes the application, its root has to follow.",
            number(*moved),
            count(*installed, "file")
        ),
        RenameLost { renamed, moved_to } => format!(
            "You renamed {}/ to {}/. The release moves that folder to {moved_to}/, which drops your name.",
            renamed.from, renamed.to
        ),
        EmptyPackage => {
            "The package ships no files at all, so every installed file is removed.".to_owned()
        }
        MassRemoval {
            dropped,
            installed,
            losses,
            only_folder,
            ..
        } => {
            let mut message = format!(
                "{} of the {} would go",
                number(*dropped),
                count(*installed, "installed file")
            );
            if !losses.is_empty() {
                let named = losses
                    .iter()
                    .map(|(folder, files)| format!("{}/ ({})", visible(&**folder), number(*files)));
                message += &format!(", from {}", some_of(&Vec::from_iter(named)));
            }
            match only_folder {
                Some(only) => format!(
                    "{message}. The package holds only {}/, so it looks like part of a release.",
                    visible(&**only)
                ),
                None => format!(
                    "{message}. This looks like a source tarball, or an archive of changed files only."
                ),
            }
        }
        FilesMissing { release, fit } => format!(
            "{} of the {} of {release} are missing. The rest match.",
            number(fit.missing),
            count(fit.total, "file")
        ),
        PoorFit {
            release,
            fit,
            better,
            ..
        } => {
            let mut message = format!(
                "Only {} of {} match {release}",
                number(fit.matching),
                count(fit.total, "file")
            );
            if fit.already_new * 2 > fit.total - fit.matching {
                message += ": the root seems to hold the new release already, or part of it.";
            } else {
                message += ", so the root probably holds another version.";
            }
            if let Some(better) = better {
                message += &format!(" {} fits better: {}.", shown(&better.file), figures(better));
            }
            message
        }
        FromContradictsRecord { from, recorded } => format!(
            "--from names {} ({}), but refit has recorded {recorded} here, and the plan starts \
             from that.",
            shown(&from.file),
            figures(from)
        ),
    }
}

fn as_word(release: &OtherRelease) -> String {
    shell_word(release.file.as_os_str().as_encoded_bytes())
}

fn way_out(cause: &ReleaseCause) -> Option<String> {
    use ReleaseCause::*;
    Some(match cause {
        WouldBeUnpacked(earlier) => format!(
            "Install it as it is, with --as-file {}",
            shell_word(earlier.bytes())
        ),
        Unrelated { installed, .. } => format!(
            "Check the archive and --strip. If it is the right one, confirm with --name {}",
            shell_word(installed.name.raw())
        ),
        OtherFileName { installed, .. } => format!(
            "Check the download and --root. If it is the same application, say so with --name {}",
            shell_word(installed.name.raw())
        ),
        FilesMissing { .. } => "If you deleted them, name them in the omit setting. If not, check \
                                that this is the release that is there."
            .to_owned(),
        PoorFit {
            better, stated_by, ..
        } => {
            let old = better.as_ref().map_or("OLD".to_owned(), as_word);
            match stated_by {
                StatedBy::Adoption => {
                    format!("Adopt the release that is really there: refit adopt {old} --replace")
                }
                StatedBy::FromFlag => format!(
                    "Give the release that is really there: --from {old}. If you do not have it, \
                     leave --from out."
                ),
                StatedBy::Record => format!(
                    "Correct the record with the release that is really there: refit adopt {old} \
                     --replace"
                ),
            }
        }
        FromContradictsRecord { from, .. } => format!(
            "If the record is right, leave --from out. If not: refit adopt {} --replace",
            as_word(from)
        ),
        OtherLayout(evidence::OtherLayout { sign: LayoutSign::Renamed { map, .. }, flags, .. }) if flags.is_empty() => format!(
    "Rename {}/ to {}/ for the rollback, and back again afterwards.", map.to, map.from
),
RenameLost { renamed, moved_to } => format!(
    "To keep your name, add {}",
    FolderMap::new(moved_to, Place::new(split(moved_to).0).join(split(&renamed.to).1).bytes()).flag()
),
OtherLayout(other) => format!("If that is so, add {}", other.flags.flags()),
        NewTop { folder, .. } => format!(
            "Point the web server at {folder}/ as part of the upgrade. If the folder only wraps the application, add {}",
            FolderMap::new(folder, b"").flag()
        ),
        MassRemoval { has_only_changes: true, .. } => "If it has only the changed files, add --partial, which removes nothing. If not, get the complete release.".to_owned(),
        CheckFailed(_) | StatesOtherName(_) | EmptyPackage | MassRemoval { .. } => return None,
    })
}
