//! The words for a plan's notes.

use super::symbian;
use crate::manifest::RelPath;
use crate::manifest::line_up::ListNote;
use crate::manifest::path::split;
use crate::package::ReadingNote;
use crate::plan::note::{Note, Source};
use crate::root::beside::Switch;
use crate::text::escape::{shell_word, visible};
use crate::text::merge::{Flaw, Unmergeable};
use crate::text::words::{self, count, list, some_of};

/// One or two whole sentences.
pub fn note(note: &Note) -> String {
    match note {
        Note::Reading(source, note) => {
            let prefix = match source {
                Source::Package => "",
                Source::From => "--from: ",
                Source::Old => "Old: ",
                Source::New => "New: ",
            };
            format!("{prefix}{}", reading(note))
        }
        Note::OlderPlan(release) => format!(
            "This plan says that it comes from an older refit ({release}). It lacks the warnings that \
             have been added since, so read its rows with care."
        ),
        Note::Unreadable(cause) => format!("refit {cause}."),
        Note::AddedFiles(names) => format!(
            "Added files belong to no package, and are not compared: {}.",
            some_of(names)
        ),
        Note::LaidOut(layout) => format!(
            "This installation's layout: {}. refit remembers it.",
            layout.flags()
        ),
        Note::SkipsMajors(first, last) => {
            let skipped = match last - first {
                0 => format!("version {first}"),
                1 => format!("versions {first} and {last}"),
                _ => format!("versions {first} to {last}"),
            };
            format!(
                "This upgrade skips major {skipped}. Some applications can migrate their data only one at a time."
            )
        }
        Note::ProcessesHidden => "refit cannot see the files of other users' processes, so a service may be running from here.".to_owned(),
        Note::Rehearsal(root) => format!("This is a rehearsal on a copy of {root}. It runs no command or script but the preflight."),
Note::RootWillBeCreated => "The root does not exist yet, and will be created.".to_owned(),
        Note::FromNotNeeded { installed } => {
            format!("--from is not needed: refit knows that {installed} is installed.")
        }
        Note::AdoptedFromFlag(old) => format!("The root is taken to hold {old}, as --from says."),
        Note::LogLinesLeftOut(names) => {
            format!("The log's lines for {} were left out.", list(names))
        }
        Note::TakesOver {
            successor,
            old,
            part: None,
        } => format!("{successor} takes over from {old}."),
        Note::TakesOver {
            successor,
            old,
            part: Some(part),
        } => format!(
            "{successor} takes over from the part {} of {old}.",
            visible(part)
        ),

        Note::Omitted(files) => format!("The omit setting leaves out {}.", count(*files, "file")),
        Note::HotfixFilesUnknown => "There is no record of which files the hotfix wrote, so every \
                                     file that changes needs a decision."
            .to_owned(),
        Note::PatchRemovedToo(patch) => format!("Its patch {patch} is removed too."),
        Note::Embedded(package) => format!("{package} is embedded, and is installed with it."),
        Note::EmbeddedRemovedToo(package) => format!("{package} was embedded, and is removed too."),
        Note::FilesStay(package) => format!(
            "{package} was preinstalled, so its files stay (see the delete_preinstalled_files \
             setting)."
        ),
        Note::RollbackRunsNoScripts => {
            "Rollback runs no scripts, and cannot undo what scripts did.".to_owned()
        }
        Note::ChangesOutsideRoot { link, leads_to } => {
            format!("Files under {link} are changed outside the root, in {leads_to}.")
        }
        Note::ChangesLinkedFile { link, leads_to } => {
            format!("{link} stays a symlink. Any change to it is made in {leads_to}.")
        }
        Note::LinkNotFollowed(link) => format!(
            "{link} is a symlink to a file outside the root. To merge into that file and keep the \
             link, add --follow {}",
            shell_word(link.bytes())
        ),
        Note::ExampleChanged {
            example,
            copy,
            is_protected: true,
        } => {
            format!("{example} changes. Your {copy} is protected, and does not get the change.")
        }
        Note::ExampleChanged { example, copy, .. } => format!(
            "{example} changes. Your {copy} gets the change only if you merge it: m in the \
             wizard, or --decide {}=merge",
            shell_word(copy.bytes())
        ),
        Note::Unproven => "The root stands in for the old release, which proves nothing about \
                           which files are yours. Each needs a decision before it is replaced or \
                           removed."
            .to_owned(),
        Note::UnknownFilesInRoot => "The root has files that refit knows nothing of. If they are \
                                     an older release, name it with --from. Without it, nothing \
                                     is removed, and each file that differs needs a decision."
            .to_owned(),
        Note::OtherLineEnds(files) => format!(
            "Only the line ends differ from the release in {}. That is no edit, and a new version \
             gets the same line ends.",
            count(*files, "file")
        ),
        Note::EditedFilesMove(moves) => {
            let moves: Vec<String> = moves
                .iter()
                .map(|it| format!("{} to {}", it.from, it.to))
                .collect();
            format!(
                "The release moves what you have edited: {}. Only merge takes your edit along.",
                some_of(&moves)
            )
        }
        Note::NotMerged { path, why } => {
            format!("{path} was not merged: {}.", unmergeable(why.clone()))
        }
        Note::IdleDecision { pattern, choice } => {
            format!("--decide {pattern}={} applies to no row.", choice.word())
        }
        Note::SnapshotSize { files, bytes } => format!(
            "The snapshot copies {} of data, {}.",
            count(*files, "file"),
            words::size(*bytes)
        ),
        Note::Switches(Switch { link, old, new, aside, .. }) => {
    let renaming = aside.as_ref().map(|aside| format!(" The old folder that has this name now becomes {aside}."));
    format!("refit makes the folder {new}, and switches the link {} to it. {old} stays as it is.{}", visible(split(link).1), renaming.unwrap_or_default())
}
Note::CouldGoBeside { link, folder } => format!(
    "{link} is a link to {folder}, and this run rewrites that folder. With --beside, refit makes a new folder and switches the link."
),
Note::CopySize { files, bytes, left_out } => {
    let size = format!("refit copies the installation: {}, {}.", count(*files, "file"), words::size(*bytes));
    match &left_out[..] {
        [] => size,
        _ => format!("{size} It cannot copy {}.", some_of(left_out)),
    }
}
Note::NoSandbox(links) => {
    let general = "The preflight's copy is no sandbox: the command can still reach live files and databases.";
    match &links[..] {
        [] => general.to_owned(),
        _ => format!("{general} These links lead out of the copy: {}.", some_of(links)),
    }
}
Note::DataStays { taken } => format!( "The data stays as it is. --restore-data would take it back to {}.",
            words::age(*taken)
        ),
        Note::DataOnly { entry } => format!(
            "Only the data goes back: the rollback of entry {entry} did not take it back. The files \
             stay. To go further back, roll back again afterwards."
        ),
        Note::OlderDataPruned { what, entry, taken } => format!(
            "This run prunes the {what} of entry {entry}, from {}. Newer copies stay.",
            words::age(*taken)
        ),
        Note::IdleFlags(flags) => {
            format!(
                "Not used, because this run has no such step: {}.",
                list(flags)
            )
        }
        Note::CommandsTakenOver { entry, flags } => {
            format!(
                "Taken over from entry {entry}: {}. To go without one, give it empty, as {} ''.",
                list(flags),
                flags.first().map_or("--stop", String::as_str)
            )
        }
        Note::DecisionsReused { used, outdated } => decisions_reused(*used, outdated),
        Note::DecisionsKept(kept) => format!(
            "Kept from your last try, and not used here: {}. Only the wizard uses what \
             is kept.",
            count(*kept, "decision")
        ),
        Note::DecisionsUnreadable(why) => {
            format!("The decisions of your last try are not used: {why}.")
        }
        Note::ChecksumNotUnderstood(file) => format!(
            "{} was not checked: it has no checksum of the archive that refit can read.",
            visible(file.as_os_str().as_encoded_bytes())
        ),
        Note::CannotBeAllowed(rule) => format!(
            "--allow {} has no effect: that rule is absolute.",
            rule.id()
        ),
        Note::Saved(text) => text.clone(),
    }
}

/// The note for someone in the wizard, who may have typed no flag. `None` if the screen says it
/// already, or if nearly every archive gives it.
pub fn on_screen(it: &Note) -> Option<String> {
    let is_said =
        |text: &str| text.contains("(--strip 0 keeps it)") || text.ends_with("as --from says.");
    Some(match it {
        Note::RootWillBeCreated => "The folder does not exist yet, and will be created.".to_owned(),
        Note::DataStays { taken } => format!(
            "The data stays as it is. D would take it back to {}.",
            words::age(*taken)
        ),
        Note::CouldGoBeside { .. } => note(it).replace("With --beside, refit", "b"),
Note::CommandsTakenOver { entry, .. } => {
            format!("The commands of run {entry} are used again. c changes them.")
        }
        Note::UnknownFilesInRoot => "The folder has files that refit knows nothing of. If they are an older release, start again and name it. Without it, nothing is removed, and each file that differs needs a decision.".to_owned(),
        // A saved plan has its notes only as words.
        _ => return Some(note(it)).filter(|text| !is_said(text)),
    })
}

/// One or two whole sentences.
pub fn reading(note: &ReadingNote) -> String {
    match note {
        ReadingNote::DroppedMacLitter(items) => format!(
            "Dropped {} that macOS added (__MACOSX, ._*).",
            count(*items, "item")
        ),
        ReadingNote::LeftOutRepository(name) => {
            format!("Left out {name}, which is no part of a release.")
        }
        ReadingNote::DroppedTopFolder(top) => {
            format!("Dropped the archive's top folder {top}/ (--strip 0 keeps it).")
        }
        ReadingNote::DroppedBuildersUmask => "Nearly every file is group-writable. That is taken \
                                              for the builder's umask, and dropped."
            .to_owned(),
        ReadingNote::OutsideFiles(names) => {
            format!("Not installed, because outside files/: {}.", list(names))
        }
        ReadingNote::ScriptsNotRun(names) => format!(
            "Not run, because only cqs and ccs are: scripts/{}.",
            list(names)
        ),
        ReadingNote::OutsideTheMap(paths) => format!(
            "Left out, because outside the mapped folder: {}.",
            some_of(paths)
        ),
        ReadingNote::Symbian(note) => symbian::note(note),
        ReadingNote::List(ListNote::DroppedFolders(folders)) => format!(
            "Dropped {}/ from the front of the listed paths.",
            visible(folders)
        ),
        ReadingNote::List(ListNote::Ambiguous {
            line,
            name,
            read_as,
        }) => format!(
            "Line {line} is ambiguous: {} was read as {read_as}.",
            visible(name)
        ),
    }
}

/// A clause to follow "cannot merge:".
pub fn unmergeable(why: Unmergeable) -> String {
    let cause = match why {
        Unmergeable::TooLarge => "it is too large",
        Unmergeable::NotAFile => "it is not a regular file",
        Unmergeable::Binary => "it is a binary file",
        Unmergeable::MineUnreadable => "your file cannot be read, or has changed again",
        Unmergeable::BeingRemoved => "the file is being removed",
        Unmergeable::DestinationTaken => "it moves to a path where you have another file",
        Unmergeable::NoNewContent => "refit has no copy of the new file",
        Unmergeable::NoBase => "there is no base: refit has no copy of the file as it was shipped",
        Unmergeable::Encoding => "one file is UTF-16, and the encoding of another is unknown",
        Unmergeable::Flawed(found) => return format!("the result {}", flaw(&found)),
        Unmergeable::Conflicts(conflicts) => {
            return format!("it has {}", count(conflicts, "conflict"));
        }
    };
    cause.to_owned()
}

/// What is wrong with a merged file, to follow its name.
pub fn flaw(flaw: &Flaw) -> String {
    match flaw {
        Flaw::DoesNotParse(syntax) => format!("is not valid {syntax}"),
        Flaw::DuplicateKey(key) => format!("sets {} twice", visible(key)),
        Flaw::Undefined(name) => format!("uses {} where that is not defined", visible(name)),
        Flaw::MixedEncodings => "mixes UTF-8 with another encoding".to_owned(),
    }
}

fn decisions_reused(used: usize, outdated: &[RelPath]) -> String {
    let mut sentences = Vec::new();
    if used > 0 {
        let decisions = count(used, "decision");
        sentences.push(format!("Taken over from your last try: {decisions}."));
    }
    if !outdated.is_empty() {
        let paths = some_of(outdated);
        sentences.push(format!(
            "Changed since the last try, and so open again: {paths}."
        ));
    }
    sentences.join(" ")
}
