//! The words for what stands against a plan on this host.

use super::Words;
use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::plan::cause::HostCause;
use crate::plan::host::{Successor, UnmetRuntime};
use crate::root::home::FormerHome;
use crate::text::escape::shown;

fn why_not(successor: &Successor) -> String {
    use {Program::*, Successor::*};
    match successor {
        ForAnotherHost(
            Elf {
                system: Some(system),
                ..
            }
            | OfSystem(system),
        ) => format!("is for {system}"),
        ForAnotherHost(Elf { processor, .. }) => format!("is for {processor}"),
        LacksLoader(Elf {
            loader: Some(loader),
            ..
        }) => format!("needs {loader}, which this host lacks"),
        _ => "is for another host".to_owned(),
    }
}

fn runtime(unmet: &UnmetRuntime) -> String {
    let UnmetRuntime {
        name,
        file,
        range,
        found,
    } = unmet;
    let here = match found {
        None => format!("No {name} is on PATH outside the root."),
        Some(Interpreter {
            file,
            version: None,
        }) => format!("{} did not give its version.", shown(file)),
        Some(Interpreter {
            file,
            version: Some(numbers),
        }) => {
            format!(
                "{} is {}.",
                shown(file),
                Vec::from_iter(numbers.iter().map(u64::to_string)).join(".")
            )
        }
    };
    format!("The release now needs {name} {range}, as its {file} says. {here}")
}

pub fn former_home(home: &FormerHome) -> String {
    match home.is_still_there {
        true => format!("This root seems to be a copy of {}.", shown(&home.path)),
        false => format!("This root was moved or copied from {}.", shown(&home.path)),
    }
}

pub fn words(cause: &HostCause, paths: &str) -> Words {
    match cause {
        HostCause::WillNotStart(successor) => (format!("The new {paths} {}. The installed one can run here.", why_not(successor)), None),
        HostCause::LosesExecuteBit => (
            format!("The release takes the execute bit from {paths}. It may have been packed on Windows."),
            Some("Use the release's tar archive if it has one. Or unpack it, run chmod +x on these, and upgrade from that folder.".to_owned()),
        ),
        HostCause::Copied { from, command } => (format!("{} Its commands come from there, such as: {command}", former_home(from)), None),
        HostCause::Runtime(unmet) => (runtime(unmet), None),
    }
}
