//! `completions` and `man`, generated from the definition of the command line.

use clap::CommandFactory;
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

/// One page with every command on it, so that `refit man | man -l -` is all there is to install.
pub fn man(console: &Console) -> Result<Exit> {
    let (command, mut page) = (Cli::command(), Vec::new());
    let man = Man::new(command.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
        Man::render_extra_section,
    ] {
        section(&man, &mut page)?;
    }
    for command in command.get_subcommands() {
        let (man, mut part) = (
            Man::new(command.clone().bin_name(format!("refit {}", command.get_name()))),
            Vec::new(),
        );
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
            page.extend(if line.starts_with(b".SH") { b".PP\n" } else { line });
        }
    }
    console.print(page).map(|()| Exit::Done)
}
