//! `adopt`: record what is in a root already.

use super::args::{Adopt, Consent, Printing, SavingArgs};
use super::console::Console;
use super::{Exit, change, print, request};
use crate::error::{Context, Result};
use crate::job::{Request, Task};
use crate::plan::options::{AdoptOptions, Options};
use crate::root::Root;
use crate::root::version_log::parse_classic;
use crate::text::decode::read_text;
use crate::text::escape::shown;

pub fn run(root: Root, given: Adopt, console: &Console) -> Result<Exit> {
    let mut adopt = AdoptOptions {
        replace: given.replace,
        uid: given.uid,
        vendor: given.vendor,
        rom: None,
        log: None,
    };
    if let Some(rom) = &given.rom {
        let real = rom
            .canonicalize()
            .context(|| format!("cannot use {} as the ROM", shown(rom)))?;
        adopt.rom = Some(real.as_path().into());
    }
    if let Some(file) = &given.log {
        adopt.log = Some(parse_classic(&read_text(file)?).context(|| shown(file))?);
    }
    let options = Options {
        layout: given.reading.layout(),
        name: given.naming.name,
        version: given.naming.as_version,
        strip: given.reading.strip,
        as_file: given.reading.as_file,
        language: given.reading.language,
        device: given.reading.device,
        adopt: Some(adopt),
        strictness: request::strictness(given.doubts),
        ..Options::default()
    };
    let task = Task::Adopt(given.old);
    let request = Request {
        options,
        ..Request::new(root, task)
    };
    if given.output.is_some() {
        let saving = SavingArgs {
            output: given.output,
            no_diffs: false,
        };
        return print::plan(request, &saving, Printing::default(), console);
    }
    // No file of the tree changes, so there is nothing to consent to.
    change::run(request, Consent { yes: true }, console)
}
