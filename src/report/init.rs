//! What `refit init` proposes: as a settings file, as text and as JSON.

use std::path::Path;

use serde_json::{Value, json};

use crate::manifest::{RelPath, glob};
use crate::root::proposals::{Manager, Proposals, Unit};
use crate::root::settings::Service;
use crate::text::escape::{shell_word, shown, toml_string, visible};
use crate::text::words::list;

/// One command line for all the units. `None` if there are none.
pub fn systemctl(verb: &str, units: &[Unit]) -> Option<String> {
    let mut commands = Vec::new();
    for (manager, program) in [
        (Manager::System, "systemctl"),
        (Manager::User, "systemctl --user"),
    ] {
        let own = units.iter().filter(|unit| unit.manager == manager);
        let names: Vec<String> = own.map(|unit| shell_word(&unit.name)).collect();
        if !names.is_empty() {
            commands.push(format!("{program} {verb} {}", names.join(" ")));
        }
    }
    (!commands.is_empty()).then(|| commands.join(" && "))
}

/// The proposals as commands. They are for someone who reads them before any runs.
pub fn service(proposals: &Proposals) -> Service {
    let command = |verb| systemctl(verb, &proposals.units).map(|it| it.as_str().into());
    Service {
        stop: command("stop"),
        start: command("start"),
        snapshot: patterns(&proposals.databases)
            .into_iter()
            .flat_map(TryInto::try_into)
            .collect(),
        ..Service::default()
    }
}

fn patterns(paths: &[RelPath]) -> Vec<String> {
    paths.iter().map(glob::literal).collect()
}

/// `None` if there are no paths.
fn paths_line(key: &str, paths: &[RelPath]) -> Option<String> {
    let strings = list(patterns(paths).iter().map(|it| toml_string(it)));
    (!paths.is_empty()).then(|| format!("{key} = [{strings}]"))
}

/// The stop and start commands. They are commented out, since nothing may run that the operator has
/// not read.
fn service_lines(units: &[Unit]) -> Option<String> {
    let stop = toml_string(&systemctl("stop", units)?);
    let start = toml_string(&systemctl("start", units)?);
    let files = list(units.iter().map(|unit| shown(&unit.file)));
    Some(format!(
        "# Proposed from {files}. Check these, then uncomment them:\n\
         # stop = {stop}\n# start = {start}"
    ))
}

/// A whole `settings.toml`, in which no command is in effect.
pub fn settings_file(proposals: &Proposals) -> String {
    let service = service_lines(&proposals.units);
    let snapshot = paths_line("snapshot", &proposals.databases);
    let protect = paths_line("protect", &proposals.upload_folders);
    format!(
        include_str!("../../assets/settings.template"),
        service = service
            .as_deref()
            .unwrap_or("# stop = \"systemctl stop app\"\n# start = \"systemctl start app\""),
        snapshot = snapshot
            .as_deref()
            .unwrap_or("# snapshot = [\"db.sqlite3\"]"),
        protect = protect.as_deref().unwrap_or("# protect = [\"uploads\"]"),
    )
}

/// What became of the file, and the proposals as lines to paste.
pub fn text(proposals: &Proposals, file: &Path, is_written: bool) -> String {
    let found = [
        paths_line("snapshot", &proposals.databases),
        paths_line("protect", &proposals.upload_folders),
        service_lines(&proposals.units),
    ];
    let found: Vec<String> = found.into_iter().flatten().collect();
    let mut text = if is_written {
        format!("Wrote {}.", shown(file))
    } else {
        format!("{} exists, and is left as it is.", shown(file))
    };
    if found.is_empty() {
        text += " Found no SQLite file, upload folder or systemd unit.\n";
    } else {
        let lead = if is_written {
            "It has"
        } else {
            "You could add"
        };
        text += &format!(" {lead}:\n\n{}\n\n", found.join("\n"));
    }
    if proposals.is_partial {
        text += "Not all of the root was searched: it is very large, or partly unreadable.\n";
    }
    if is_written {
        text += "No command is set yet. Edit the file to say how the service stops and starts.\n";
    }
    text
}

pub fn json(proposals: &Proposals, file: &Path, is_written: bool) -> Value {
    let units = &proposals.units;
    json!({
        "settings": shown(file),
        "written": is_written,
        "proposals": {
            "snapshot": patterns(&proposals.databases),
            "protect": patterns(&proposals.upload_folders),
            "stop": systemctl("stop", units),
            "start": systemctl("start", units),
        },
        "units": Vec::from_iter(units.iter().map(|unit| visible(&unit.name))),
        "searched_all": !proposals.is_partial,
    })
}
