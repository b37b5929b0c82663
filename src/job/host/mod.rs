//! Gathers the facts about the host that bear on one route.

mod programs;
mod runtimes;

pub use programs::successors;
pub use runtimes::unmet as unmet_runtimes;
