//! Arguments in, exit code out.

mod adopt;
mod apply;
mod approve;
mod args;
mod change;
mod console;
mod demo;
mod explain;
mod home;
mod init;
mod locate;
mod log;
mod manual;
mod merge_file;
mod outbox;
mod package;
mod print;
mod prune;
mod recover;
#[cfg(test)]
mod reference;
mod rehearse;
mod replace;
mod request;
mod status;
mod unattended;

use std::process::ExitCode;

use args::{Bare, Cli, Command, Global, Printing, SavingArgs};
use clap::Parser;
use clap::error::ErrorKind;
use console::Console;

use crate::engine::Skips;
use crate::error::Result;
use crate::job::Task;

use crate::package::private_copy;
use crate::plan::options::Placement;

use crate::{signals, sys};

/// How a command ended, if not with an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Differences = 1,
    /// The plan was printed, and cannot be applied.
    Blocked = 3,
}

pub fn main() -> ExitCode {
    signals::reset_inherited();
    sys::heap::tune();
    sys::keep_static_binary_to_itself();
    let (command, global) = match Cli::try_parse() {
        Ok(Cli { command, global }) => (Some(command), global),
        Err(error) => (None, for_home(&error)),
    };
    let console = Console::new(&global);
    let result = match command {
        Some(command) => run(Cli { command, global }, &console),
        None => home::run(&global, &console),
    };
    let code = match result {
        Ok(exit) => exit as u8,
        Err(error) => {
            console.error(&error);
            error.failure.exit_code()
        }
    };
    // The lock is free by now, so a slow reader holds up nobody else.
    console.flush();
    ExitCode::from(code)
}

fn run(Cli { command, global }: Cli, console: &Console) -> Result<Exit> {
    private_copy::set_standard_input_aside(&command.packages())?;
    match command {
        Command::Upgrade {
            incoming,
            choices,
            consent,
        } => {
            let request = request::for_upgrade(global.root_to_be(console)?, incoming, choices);
            change::run(request, consent, console)
        }
        Command::Rehearse {
            incoming,
            choices,
            consent,
            keep,
        } => rehearse::run(
            request::for_upgrade(global.root()?, incoming, choices),
            keep,
            consent,
            console,
        ),
        Command::Plan {
            incoming,
            choices,
            saving,
            printing,
            ..
        } => {
            let request = request::for_upgrade(global.root_to_be(console)?, incoming, choices);
            print::plan(request, &saving, printing, console)
        }
        Command::Restore {
            paths,
            commands,
            consent,
        } => change::run(
            request::for_restore(global.managed_root()?, paths, commands),
            consent,
            console,
        ),
        Command::Rollback {
            to,
            restore_data,
            in_place,
            choices,
            consent,
            dry_run,
        } => {
            let mut request = request::for_task(global.managed_root()?, Task::Rollback, choices);
            request.options.restore_data = restore_data;
            request.back_to = to;
            if in_place {
                request.options.placement = Placement::InPlace;
            }
            if dry_run.dry_run {
                print::plan(
                    request,
                    &SavingArgs::default(),
                    Printing::default(),
                    console,
                )
            } else {
                change::run(request, consent, console)
            }
        }
        Command::Remove {
            name,
            choices,
            consent,
            dry_run,
            saving,
        } => {
            let request = request::for_task(global.managed_root()?, Task::Remove(name), choices);
            if dry_run.dry_run || saving.output.is_some() {
                print::plan(request, &saving, Printing::default(), console)
            } else {
                change::run(request, consent, console)
            }
        }
        Command::Diff {
            old,
            new,
            vendors,
            reading,
            printing,
        } => match old.zip(new) {
            Some((old, new)) => print::diff(old, new, vendors.into(), reading, printing, console),
            None => print::local_changes(global.managed_root()?, printing, console),
        },
        Command::Review { plan, printing } => print::review(&plan, printing, &global, console),
        Command::Approve { plan, key, yes } => approve::run(&plan, &key, yes, console),
        Command::Apply(given) => apply::run(global.root_to_be(console)?, given, console),
        Command::Adopt(given) => adopt::run(global.root_to_be(console)?, given, console),
        Command::Recover {
            skip_restore,
            skip_backup,
            skip_snapshot,
            moved,
            ..
        } => {
            let skips = Skips {
                backup: skip_backup,
                restore: skip_restore,
                snapshot: skip_snapshot,
            };
            recover::run(&global.nearest_root()?, skips, moved, console)
        }
        Command::Prune(given) => prune::run(global.managed_root()?, &given, console),
        Command::Init => init::run(&global, console),
        Command::Status => status::status(&global.managed_root()?, console),
        Command::Verify => status::verify(&global.managed_root()?, console),
        Command::Log { id, file, classic } => {
            log::run(&global.managed_root()?, id, file, classic, console)
        }
        Command::Show { package, reading } => package::show(&package, reading, console),
        Command::Pack {
            directory,
            output,
            naming,
        } => package::pack(&directory, &output, &naming, console),
        Command::MergeFile(given) => merge_file::run(&given, console),
        Command::Explain { rule } => explain::run(rule.as_deref(), console),
        Command::Demo {
            lesson,
            list,
            keep,
            play,
            pace,
        } => demo::run(
            lesson.as_deref(),
            list,
            &demo::manner(keep, play, pace),
            console,
        ),
        Command::Completions { shell } => manual::completions(shell, console),
        Command::Man => manual::man(console),
    }
}

/// The options for the home, if no command was given and there is a terminal. Otherwise clap prints
/// `error` and ends the process.
fn for_home(error: &clap::Error) -> Global {
    let lacks_command = matches!(
        error.kind(),
        ErrorKind::MissingSubcommand | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
    );
    match Bare::try_parse() {
        Ok(Bare { global }) if lacks_command && Console::new(&global).is_interactive() => global,
        _ => error.exit(),
    }
}
