//! Arguments in, exit code out.

mod adopt;
mod apply;
mod approve;
mod args;
mod change;
mod console;
mod demo;
mod explain;
mod init;
mod log;
mod manual;
mod merge_file;
mod outbox;
mod package;
mod print;
mod recover;
#[cfg(test)]
mod reference;
mod replace;
mod request;
mod status;
mod unattended;

use std::path::Path;
use std::process::ExitCode;

use args::{Cli, Command, Global, Printing, Saving};
use clap::Parser;
use console::Console;

use crate::error::{Error, Result};
use crate::job::Task;
use crate::manifest::path::STATE_DIR;
use crate::package::private_copy;
use crate::root::Root;
use crate::signals;
use crate::text::escape::shown;

/// How a command ended, short of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Differences = 1,
    /// The plan was printed, and cannot be applied.
    Blocked = 3,
}

pub fn main() -> ExitCode {
    signals::reset_inherited();
    let cli = Cli::parse();
    let console = Console::new(&cli.global);
    let code = match run(cli, &console) {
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
            let request = request::for_upgrade(global.root()?, incoming, choices);
            change::run(request, consent, console)
        }
        Command::Plan {
            incoming,
            choices,
            saving,
            printing,
            ..
        } => {
            let request = request::for_upgrade(global.root()?, incoming, choices);
            print::plan(request, &saving, printing, console)
        }
        Command::Rollback {
            restore_data,
            choices,
            consent,
            dry_run,
        } => {
            let mut request = request::for_task(global.managed_root()?, Task::Rollback, choices);
            request.options.restore_data = restore_data;
            if dry_run.dry_run {
                print::plan(request, &Saving::default(), Printing::default(), console)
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
        } => print::diff(old, new, vendors.into(), reading, printing, console),
        Command::Review { plan, printing } => print::review(&plan, printing, console),
        Command::Approve { plan, key, yes } => approve::run(&plan, &key, yes, console),
        Command::Apply(given) => apply::run(global.root()?, given, console),
        Command::Adopt(given) => adopt::run(global.root()?, given, console),
        Command::Recover { skip_restore, .. } => {
            recover::run(&global.root()?, skip_restore, console)
        }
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
        Command::Demo { lesson, list, keep } => demo::run(lesson.as_deref(), list, keep, console),
        Command::Completions { shell } => manual::completions(shell, console),
        Command::Man => manual::man(console),
    }
}

impl Global {
    fn root(&self) -> Result<Root> {
        let path = match &self.root {
            Some(path) => path.as_path(),
            None if Path::new(STATE_DIR).is_dir() => Path::new("."),
            None => {
                let message = "no root was given, and the current directory holds no .refit";
                let hint = "name the directory to work on with --root DIR, or REFIT_ROOT";
                return Err(Error::input(message).hint(hint));
            }
        };
        Root::locate(path, self.state.as_deref())
    }

    /// A root that refit has worked on before.
    fn managed_root(&self) -> Result<Root> {
        let root = self.root()?;
        if !root.path.exists() {
            return Err(format!("the root {} does not exist", shown(&root.path)).into());
        }
        if !root.state.exists() {
            let message = format!(
                "refit does not manage {} yet: there is no {}",
                shown(&root.path),
                shown(&root.state)
            );
            let hint = "record what is there with `refit adopt OLD`, or give the --state that was \
                        used before";
            return Err(Error::input(message).hint(hint));
        }
        Ok(root)
    }
}
