//! Gathers the facts about the host that bear on one route.

mod programs;
mod runtimes;

pub use programs::successors;
pub use runtimes::unmet as unmet_runtimes;

use super::request::Request;
use crate::host::is_library;
use crate::host::processes::Processes;
use crate::manifest::entry::differences;
use crate::plan::route::Route;

pub fn processes(request: &Request, with_libraries: bool) -> Processes {
    match request.looks_at_processes && request.root.path.exists() {
        true => Processes::using(&request.root.path, with_libraries),
        false => Processes::default(),
    }
}

pub fn may_replace_a_library(route: &Route) -> bool {
    differences(&route.first().old, &route.last().new).any(|(path, ..)| is_library(path))
}
