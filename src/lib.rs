//! refit upgrades software that lives in a folder. Its interface is its command line and its
//! files, so this library exports only what the binary needs. `docs/architecture.md` is the map.

mod cli;
mod demo;
mod engine;
mod error;
mod formats;
mod host;
mod job;
mod limits;
mod manifest;
mod package;
mod plan;
mod progress;
mod report;
mod root;
mod saved;
mod signals;
mod summary;
#[cfg(test)]
#[path = "../tests/support/mod.rs"]
pub mod support;
mod sys;
mod text;
mod user_file;
mod wizard;

/// Runs the command line of the current process.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
