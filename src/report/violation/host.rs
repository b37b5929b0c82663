//! The words for what stands against a plan on this host.

use std::collections::{BTreeMap, BTreeSet};

use super::Words;
use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::plan::cause::HostCause;
use crate::plan::host::{Running, Successor, UnmetRuntime};
use crate::report::init::systemctl;
use crate::root::home::FormerHome;
use crate::root::proposals::Unit;
use crate::text::escape::{shell_word, shown, visible};
use crate::text::words::some_of;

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

/// Each process with its evidence. The workers of one service are named together.
pub fn running(processes: &[Running]) -> String {
    let mut groups: BTreeMap<String, Vec<u32>> = BTreeMap::new();
    for process in processes {
        let unit = process
            .unit
            .as_ref()
            .map_or(String::new(), |it| format!(" in {}", visible(&it.name)));
        let deed = match (process.is_script, process.evidence.bytes()) {
            (true, b"") => "runs the code in the root".to_owned(),
            (true, _) => format!("runs {}", process.evidence),
            (false, _) => format!("uses {}", process.evidence),
        };
        groups
            .entry(format!("{}{unit} {deed}", process.command))
            .or_default()
            .push(process.pid);
    }
    some_of(&Vec::from_iter(groups.iter().map(|(words, pids)| {
        format!("{words} (pid {})", some_of(pids))
    })))
}

/// The units by which these processes can be stopped and started.
pub fn stoppable(processes: &[Running]) -> Vec<Unit> {
    let units = BTreeSet::from_iter(processes.iter().filter_map(|it| it.unit.as_ref()));
    units
        .into_iter()
        .filter_map(|it| Some(Unit::in_charge_of(&it.name, it.manager?)))
        .flatten()
        .collect()
}

pub fn former_home(home: &FormerHome) -> String {
    match home.is_still_there {
        true => format!("This root seems to be a copy of {}.", shown(&home.path)),
        false => format!("This root was moved or copied from {}.", shown(&home.path)),
    }
}

pub fn words(cause: &HostCause, paths: &str) -> Words {
    match cause {
        HostCause::Running(processes) => {
            let units = stoppable(processes);
            let command = |verb| systemctl(verb, &units).map(shell_word);
            let way_out = command("stop").zip(command("start")).map(|(stop, start)| format!("Add --stop {stop} --start {start} (s in the wizard)."));
            (format!("No command stops what is running from here: {}.", running(processes)), way_out)
        }
        HostCause::WillNotStart(successor) => (format!("The new {paths} {}. The installed one can run here.", why_not(successor)), None),
        HostCause::LosesExecuteBit => (
            format!("The release takes the execute bit from {paths}. It may have been packed on Windows."),
            Some("Use the release's tar archive if it has one. Or unpack it, run chmod +x on these, and upgrade from that folder.".to_owned()),
        ),
        HostCause::Copied { from, command } => (format!("{} A command here may still act on that service: {command}", former_home(from)), None),
        HostCause::Runtime(unmet) => (runtime(unmet), None),
    }
}
