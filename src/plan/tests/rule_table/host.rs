//! The host that the root is on.

use super::{Case, RuleRow, clean};
use crate::host::processes::{OwningUnit, Process};
use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::plan::decision::Decision;
use crate::plan::host::{Successor, UnmetRuntime};
use crate::plan::rules::Rule;
use crate::plan::tests::path;
use crate::root::home::FormerHome;
use crate::root::place::Place;
use crate::root::proposals::Manager;

pub fn rows() -> Vec<RuleRow> {
    let program = |new: &str, successor: Successor| {
        Case::upgrade(&[("f", "755:1")], &[("f", new)]).with(move |it| {
            _ = it
                .evidence
                .host
                .programs
                .insert(path("f"), successor.clone())
        })
    };
    let foreign = program(
        "755:2",
        Successor::ForAnotherHost(Program::OfSystem("macOS")),
    );
    let old_node = clean().with(|it| {
        it.evidence.host.runtimes.push(UnmetRuntime {
            name: "Node",
            file: path("package.json"),
            range: ">=22".into(),
            found: Some(Interpreter {
                file: "/bin/node".into(),
                version: Some(vec![20, 1]),
            }),
        });
    });
    let copy = clean().with(|it| {
        it.evidence.host.former_home = Some(FormerHome {
            path: "/live".into(),
            is_still_there: true,
        })
    });
    let using = |file: &'static str| {
        clean().with(move |it| {
            it.evidence.host.processes.found.push(Process {
                pid: 7,
                command: "server".into(),
                unit: Some(OwningUnit {
                    name: "shop.service".into(),
                    manager: Some(Manager::System),
                }),
                code: None,
                files: [Place::new(file.as_bytes())].into(),
                is_caller: false,
            });
        })
    };
    vec![
        (Rule::StillRunning, using("f"), using("log")),
        (
            Rule::StillRunning,
            using("f"),
            using("f").with_settings("stop = 'halt'"),
        ),
        (Rule::CopiedRoot, copy.with_settings("stop = 'halt'"), copy),
        (
            Rule::WillNotStart,
            foreign.clone(),
            foreign.deciding("f", Some(Decision::KeepMine)),
        ),
        (
            Rule::WillNotStart,
            program("644:2", Successor::Starts),
            program("700:2", Successor::Starts),
        ),
        (Rule::RuntimeTooOld, old_node, clean()),
    ]
}
