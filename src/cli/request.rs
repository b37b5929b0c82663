//! Turns flags into a job's request.

use super::args::{Choices, Commands, Doubts, IncomingArgs, LocalEdits};
use crate::job::{Policy, Request, Task, Upgrade};
use crate::manifest::glob::Glob;
use crate::plan::decision::Choice;
use crate::plan::options::{Options, Placement, Strictness};
use crate::root::Root;
use crate::root::settings::Service;
use crate::text::escape::Label;
use crate::text::words::list;

pub fn service(commands: Commands) -> Service {
    Service {
        preflight: commands.preflight.as_deref().map(Label::from),
        stop: commands.stop.as_deref().map(Label::from),
        start: commands.start.as_deref().map(Label::from),
        check: commands.check.as_deref().map(Label::from),
        check_wait: commands.check_wait,
        snapshot: commands.snapshot,
        backup: commands.backup.as_deref().map(Label::from),
        migrate: commands.migrate.as_deref().map(Label::from),
        restore: commands.restore.as_deref().map(Label::from),
    }
}

pub fn strictness(doubts: Doubts) -> Strictness {
    Strictness {
        strict: doubts.strict,
        allowed: doubts.allow.into_iter().collect(),
    }
}

pub fn for_task(root: Root, task: Task, choices: Choices) -> Request {
    let local_edits = match choices.local_edits {
        LocalEdits::Stop => None,
        LocalEdits::TakeNew => Some(Choice::TakeNew),
        LocalEdits::KeepMine => Some(Choice::KeepMine),
        LocalEdits::Merge => Some(Choice::Merge),
    };
    let options = Options {
        strictness: strictness(choices.doubts),
        follow: choices.follow,
        service: service(choices.commands),
        ..Options::default()
    };
    Request {
        options,
        message: choices.message.as_deref().map(Label::from),
        policy: Policy {
            local_edits,
            decide: choices.decide,
        },
        ..Request::new(root, task)
    }
}

pub fn for_upgrade(root: Root, incoming: IncomingArgs, choices: Choices) -> Request {
    let IncomingArgs {
        package,
        from,
        naming,
        reading,
        parts,
        remove_patches,
        remove_leftovers,
        move_leftovers,
        partial,
        beside,
        in_place,
        vendors,
    } = incoming;
    let mut request = for_task(root, Task::Upgrade(Upgrade { package, from }), choices);
    let parts = parts.map(|parts| {
        parts
            .iter()
            .map(|part| part.trim().to_owned())
            .filter(|part| !part.is_empty())
            .collect()
    });
    request.demands = vendors.into();
    request.options = Options {
        placement: match beside {
            Some(folder) => Placement::Beside(folder.as_deref().map(Into::into)),
            None if in_place => Placement::InPlace,
            None => Placement::AsBefore,
        },
        layout: reading.layout(),
        move_leftovers,
        partial,
        as_file: reading.as_file,
        name: naming.name,
        version: naming.as_version,
        strip: reading.strip,
        language: reading.language,
        device: reading.device,
        parts,
        remove_patches,
        remove_leftovers,
        ..request.options
    };
    request
}

pub fn for_restore(root: Root, paths: Vec<Glob>, commands: Commands) -> Request {
    let mut request = Request::new(root, Task::Restore);
    request.options.service = service(commands);
    request.message = Some(format!("restore {}", list(&paths)).as_str().into());
    request.policy.decide = paths
        .into_iter()
        .map(|path| (path, Choice::Restore))
        .collect();
    request
}
