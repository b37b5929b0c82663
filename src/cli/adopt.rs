//! `adopt`: record what is in a root already.

use super::args::{Adopt, Consent};
use super::console::Console;
use super::{Exit, change};
use crate::error::Result;
use crate::job::{Adoption, Policy, Request, Task};
use crate::plan::saved::Options;
use crate::root::Root;

pub fn run(
    root: Root,
    Adopt { old, naming, uid, vendor, reading, rom, log, .. }: Adopt,
    console: &Console,
) -> Result<Exit> {
    let options = Options {
        name: naming.name,
        version: naming.as_version,
        strip: reading.strip,
        language: reading.language,
        ..Options::default()
    };
    let task = Task::Adopt(Adoption { old, uid, vendor, rom, log });
    // No file of the tree changes, so there is nothing to consent to.
    change::run(
        Request { root, lock: None, task, options, policy: Policy::default(), guess: None },
        Consent { yes: true },
        console,
    )
}
