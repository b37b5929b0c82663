//! `show` and `pack`: a package by itself.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Exit;
use super::args::{Naming, ReadingArgs};
use super::console::Console;
use crate::error::{Error, Result};
use crate::manifest::file_name::split_at_first_number;
use crate::manifest::layout::Layout;
use crate::manifest::version::UNKNOWN;
use crate::package::{self, Device, Package, Reader};
use crate::report::{notes, symbian};
use crate::text::escape::{inert_json, shown};
use crate::text::words::count;

fn read(path: &Path, reading: ReadingArgs, console: &Console) -> Result<Package> {
    let package = console.working(|progress| {
        let layout = Layout::default().with(&reading.layout());
        let reader = Reader {
            inner: layout.inner.clone(),
            language: reading.language,
            device: Device::rootless(reading.device),
            as_file: reading.as_file,
            ..Reader::new(progress)
        };
        let opened = reader.open(path)?;
        opened.check_inner(&layout)?;
        let mut package = opened.line_up(&|_| false, reading.strip)?;
        package.lay_out(&layout).map(|()| package)
    })?;
    for each in package.with_embedded() {
        for note in &each.notes {
            console.note(&format!("note: {}", notes::reading(note)));
        }
        for what in &each.unchecked {
            console.note(&format!("warning: refit does not check {what}"));
        }
        for program in &each.unrunnable {
            console.note(&format!("warning: this host cannot execute {program}"));
        }
    }
    if let Some(refusal) = &package.refusal {
        console.note(&format!(
            "warning: it cannot be installed as it is: {refusal}"
        ));
    }
    Ok(package)
}

fn package_json(package: &Package) -> Value {
    let manifest = &package.manifest;
    let mut header = json!(manifest.header);
    header["type"] = json!(manifest.header.kind());
    let mut json = json!({
        "package": header,
        "parts": manifest.parts,
        "private": manifest.private,
        "run": manifest.run,
        "dirs": manifest.dirs,
        "files": manifest.files,
    });
    if !package.conditions().is_empty() {
        json["conditions"] = package
            .conditions()
            .iter()
            .map(symbian::condition_json)
            .collect();
    }
    if !package.embedded.is_empty() {
        json["embedded"] = package.embedded.iter().map(package_json).collect();
    }
    json
}

pub fn show(path: &Path, reading: ReadingArgs, console: &Console) -> Result<Exit> {
    let package = read(path, reading, console)?;
    let text = || inert_json(package.manifest.to_toml()) + &symbian::comments(&package);
    console.report(text, || package_json(&package))?;
    Ok(Exit::Done)
}

/// The folder of an absolute `file`, relative to `directory`, if it lies in there.
fn folder_within(directory: &Path, file: &Path) -> Option<PathBuf> {
    let folder = file.parent()?.canonicalize().ok()?;
    let directory = directory.canonicalize().ok()?;
    Some(folder.strip_prefix(directory).ok()?.to_owned())
}

/// Names a plain package from the flags. If its folder's name gave no version, the archive's name
/// fills in what the flags lack: `build/` says nothing, but `-o app-2.0.tar.gz` does.
fn identify(package: &mut Package, output: &Path, naming: &Naming) -> Result<()> {
    let mut name = naming.name.as_deref();
    let mut version = naming.as_version.as_deref();
    let file_name = output.file_name().unwrap_or_default().to_string_lossy();
    if package.header().version.raw() == UNKNOWN
        && let (its_name, Some(its_version)) = split_at_first_number(&file_name)
    {
        name = name.or(Some(its_name));
        version = version.or(Some(its_version));
    }
    package.identify(None, name, version)
}

pub fn pack(directory: &Path, output: &Path, naming: &Naming, console: &Console) -> Result<Exit> {
    if !directory.is_dir() {
        return Err(Error::input(format!(
            "{} is not a folder",
            shown(directory)
        )));
    }
    let mut package = read(directory, ReadingArgs::default(), console)?;
    if let Some(folder) = folder_within(directory, &std::path::absolute(output)?)
        && (package.is_anonymous() || folder.starts_with("files") || folder.starts_with("versions"))
    {
        return Err(Error::input("the archive would be inside its own payload")
            .hint("write it somewhere else"));
    }
    if package.is_anonymous() {
        identify(&mut package, output, naming)?;
    } else {
        package.check_named(naming.name.as_deref(), naming.as_version.as_deref())?;
    }
    console.working(|progress| package::pack::pack(&package, output, progress))?;
    let files = package.manifest.files.len();
    let text = || {
        format!(
            "Packed {} ({}) into {}.\n",
            package.header(),
            count(files, "file"),
            shown(output)
        )
    };
    let json = || {
        json!({
            "package": package.header().identity(),
            "files": files,
            "output": output.to_string_lossy(),
        })
    };
    console.report(text, json)?;
    Ok(Exit::Done)
}
