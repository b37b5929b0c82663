//! `show` and `pack`: a package by itself.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::args::{Naming, Reading};
use super::console::Console;
use crate::error::{Error, Result};
use crate::manifest::version::{UNKNOWN, split_file_name};
use crate::package::{self, Package, Reader};
use crate::text::escape::{inert_json, shown};
use crate::text::words::count;

fn read(path: &Path, reading: Reading, console: &Console) -> Result<Package> {
    let package = console.working(|progress| {
        Reader {
            language: reading.language,
            ..Reader::new(progress)
        }
        .open(path)?
        .settle(&|_| false, reading.strip)
    })?;
    package
        .notes
        .iter()
        .for_each(|note| console.note(&format!("note: {}", crate::report::notes::reading(note))));
    package
        .unchecked
        .iter()
        .for_each(|what| console.note(&format!("warning: refit does not check {what}")));
    package
        .unrunnable
        .iter()
        .for_each(|program| console.note(&format!("warning: this host cannot execute {program}")));
    Ok(package)
}

pub fn show(path: &Path, reading: Reading, console: &Console) -> Result<Exit> {
    let manifest = read(path, reading, console)?.manifest;
    let json = || {
        let mut header = json!(manifest.header);
        header["type"] = json!(manifest.header.kind());
        json!({ "package": header, "parts": manifest.parts, "private": manifest.private, "run": manifest.run, "dirs": manifest.dirs, "files": manifest.files })
    };
    console.report(|| inert_json(manifest.to_toml()), json)?;
    Ok(Exit::Done)
}

pub fn pack(directory: &Path, output: &Path, naming: &Naming, console: &Console) -> Result<Exit> {
    if !directory.is_dir() {
        return Err(Error::input(format!(
            "{} is not a directory",
            shown(directory)
        )));
    }
    let mut package = read(directory, Reading::default(), console)?;
    let beside = std::path::absolute(output)?
        .parent()
        .and_then(|folder| folder.canonicalize().ok());
    let inside = beside.and_then(|folder| {
        Some(
            folder
                .strip_prefix(directory.canonicalize().ok()?)
                .ok()?
                .to_owned(),
        )
    });
    if inside.is_some_and(|inside| {
        package.is_anonymous() || inside.starts_with("files") || inside.starts_with("versions")
    }) {
        return Err(Error::input("the archive would be inside its own payload")
            .hint("write it somewhere else"));
    }
    if package.is_anonymous() {
        // `build/` says nothing, but `-o app-2.0.tar.gz` does.
        let file_name = output.file_name().unwrap_or_default().to_string_lossy();
        let (name, version) = Some(split_file_name(&file_name))
            .filter(|(_, version)| version.is_some() && package.header().version.raw() == UNKNOWN)
            .unzip();
        package.identify(
            None,
            naming.name.as_deref().or(name),
            naming.as_version.as_deref().or(version.flatten()),
        )?;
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
    console.report(text, || json!({ "package": package.header().identity(), "files": files, "output": output.to_string_lossy() }))?;
    Ok(Exit::Done)
}
