//! The host that the root is on.

use super::{Case, RuleRow, clean};
use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::plan::decision::Decision;
use crate::plan::host::{Successor, UnmetRuntime};
use crate::plan::rules::Rule;
use crate::plan::tests::path;
use crate::root::home::FormerHome;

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
    vec![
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
