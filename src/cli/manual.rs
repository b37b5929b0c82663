//! `completions` and `man`, generated from the definition of the command line.

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::Exit;
use super::args::Cli;
use super::console::Console;
use crate::error::Result;

pub fn completions(shell: clap_complete::Shell, console: &Console) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "refit", &mut script);
    console.print(script).map(|()| Exit::Done)
}

/// The `refit` command, and each subcommand without the options that they all share.
pub fn documented() -> (Command, Vec<Command>) {
    let mut refit = Cli::command().mut_args(|arg| arg.hide_short_help(false));
    refit.build();
    let own = |command: &Command| {
        command.clone().mut_args(|arg| {
            if arg.is_global_set() || arg.get_id() == "help" {
                arg.hide(true)
            } else {
                arg.hide_short_help(false)
            }
        })
    };
    let commands = refit
        .get_subcommands()
        .filter(|command| command.get_name() != "help")
        .map(own)
        .collect();
    (refit, commands)
}

/// Prints one page with every command on it, so that `refit man | man -l -` needs nothing
/// installed.
pub fn man(console: &Console) -> Result<Exit> {
    let (refit, commands) = documented();
    let mut page = Vec::new();
    let man = Man::new(refit);
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
        Man::render_extra_section,
    ] {
        section(&man, &mut page)?;
    }
    for command in commands {
        let man = Man::new(command.clone());
        let mut part = Vec::new();
        for section in [
            Man::render_description_section,
            Man::render_synopsis_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            section(&man, &mut part)?;
        }
        page.extend(format!(".SH \"REFIT {}\"\n", command.get_name().to_uppercase()).bytes());
        for line in part.split_inclusive(|&byte| byte == b'\n') {
            page.extend(if line.starts_with(b".SH") {
                b".PP\n"
            } else {
                line
            });
        }
    }
    console.print(page).map(|()| Exit::Done)
}
