//! For tests only: fails, records or ends the engine's system calls.

use std::cell::RefCell;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use rustix::io::Errno;

pub use super::call::Call;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// This call and all later ones have no effect, as if the process had been killed.
    Death,
    /// This call alone fails.
    Once(Errno),
    /// From this call on, whatever needs new blocks or inodes fails.
    DiskFull,
}

/// A call that succeeded, with all that is needed to replay it.
#[derive(Clone, Debug)]
pub struct Made {
    pub call: Call,
    pub paths: Vec<PathBuf>,
    /// The file's content, or the link's target, afterwards.
    pub content: Vec<u8>,
    pub mode: u32,
}

#[derive(Default)]
struct Script {
    fault: Option<(usize, Fault)>,
    count: usize,
    struck: Option<Call>,
    made: Vec<Made>,
}

#[derive(Clone, Default)]
pub struct Faults(Option<Arc<Mutex<Script>>>);

thread_local!(static CURRENT: RefCell<Faults> = RefCell::default());

pub struct Trial<T> {
    pub result: T,
    /// The call that the fault hit, if the run got that far.
    pub struck: Option<Call>,
    pub made: Vec<Made>,
}

/// Runs `act` with `fault` at the given call, counted from zero.
pub fn with<T>(fault: Option<(usize, Fault)>, act: impl FnOnce() -> T) -> Trial<T> {
    let script = Arc::new(Mutex::new(Script {
        fault,
        ..Script::default()
    }));
    CURRENT.set(Faults(Some(script.clone())));
    let result = act();
    CURRENT.take();
    let mut script = script.lock().unwrap();
    Trial {
        result,
        struck: script.struck,
        made: std::mem::take(&mut script.made),
    }
}

impl Faults {
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// A dead process starts no commands.
    pub fn before_command(&self) -> io::Result<()> {
        let dead =
            |script: &Script| matches!(script.fault, Some((at, Fault::Death)) if script.count > at);
        match &self.0 {
            Some(script) if dead(&script.lock().unwrap()) => Err(io::Error::other("dead")),
            _ => Ok(()),
        }
    }

    pub fn intercept<T>(
        &self,
        call: Call,
        paths: Vec<PathBuf>,
        act: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        let Some(script) = &self.0 else { return act() };
        let mut script = script.lock().unwrap();
        let index = script.count;
        script.count += 1;
        let needs_space = matches!(
            call,
            Call::Create | Call::Write | Call::MakeDir | Call::MakeSymlink
        );
        let error = match script.fault {
            Some((at, Fault::Death)) if index >= at => Some(io::Error::other("dead")),
            Some((at, Fault::Once(errno))) if index == at => Some(errno.into()),
            Some((at, Fault::DiskFull)) if index >= at && needs_space => Some(Errno::NOSPC.into()),
            _ => None,
        };
        if let Some(error) = error {
            script.struck.get_or_insert(call);
            return Err(error);
        }
        let value = act()?;
        let content = match call {
            Call::Write => std::fs::read(&paths[0])?,
            Call::MakeSymlink => std::fs::read_link(&paths[0])?
                .into_os_string()
                .into_encoded_bytes(),
            _ => Vec::new(),
        };
        let mode = paths[0]
            .symlink_metadata()
            .map_or(0, |metadata| metadata.mode());
        script.made.push(Made {
            call,
            paths,
            content,
            mode,
        });
        Ok(value)
    }
}
