//! Facts about the machine that a root is on. Nothing here writes.

pub mod processes;
pub mod program;
pub mod runtime;
mod scripts;

use crate::manifest::RelPath;

/// Whether the name is that of a shared library, which needs no execute bit.
pub fn is_library(path: &RelPath) -> bool {
    let mut endings = path.name().split(|&byte| byte == b'.').skip(1);
    endings.any(|ending| matches!(ending, b"so" | b"node" | b"dylib"))
}
