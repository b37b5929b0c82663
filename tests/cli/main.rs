//! The binary, from outside.

mod approvals;
mod archives;
mod awkward_trees;
mod checksum_lists;
mod digest;
mod doubts;
mod drift;
mod examples;
mod exit_zero;
mod filesystems;
mod format_1;
mod format_1_history;
mod host_process;
mod hostile;
mod imports;
mod intent;
mod interruptions;
mod lessons;
mod local_work;
mod manual;
mod merge_file;
mod merging;
mod mount;
mod owners;
mod package_types;
pub mod pty;
mod reports;
mod rollback;
pub mod run;
mod saved_plans;
mod scripts;
mod series;
#[path = "../support/mod.rs"]
pub mod support;
mod symbian;
mod terminal;
mod usage;
