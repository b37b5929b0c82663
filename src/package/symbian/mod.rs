//! Symbian packages. `pkg/` and `sis/` both read a file into the same model. `resolve` fits the
//! model to a device and reads its files. `lower` then makes a package for one choice of options.

mod condition;
mod content;
mod device;
mod lower;
mod model;
mod names;
mod paths;
mod pkg;
mod resolve;
mod resolved;
mod sis;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub use device::{Attribute, Device};
pub use lower::lower;
pub use pkg::Dialect;
pub use resolve::Surroundings;
pub use resolved::{BranchOutcome, Condition, Resolution};
pub use sis::is_sis;

use super::Package;
use crate::error::Result;

/// The package that the text of the `.pkg` file at `path` describes, with every option chosen.
pub fn read_pkg(text: &str, path: &Path, surroundings: &Surroundings) -> Result<Package> {
    let resolution = resolve::resolve(pkg::parse(text, surroundings.dialect)?, path, surroundings)?;
    lower(&Arc::new(resolution), &[])
}

/// The package in a `.sis` file, with every option chosen.
pub fn read_sis(path: &Path, bytes: &Path, surroundings: &Surroundings) -> Result<Package> {
    let resolution = resolve::resolve(sis::read(bytes)?, path, surroundings)?;
    lower(&Arc::new(resolution), &[])
}
