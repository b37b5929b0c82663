//! Notes which command is running, so that recovery can deal with one that outlived its refit.
//!
//! The note is one small file, made while staging and then written in place, so it needs no space
//! during an undo. It is never synced, because no process outlives a loss of power.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use super::workspace::{Workspace, scratch};
use super::{Event, Operator};
use crate::error::{Error, Result};
use crate::sys::{self, Process};

/// Every command gets this variable, with the root for its value.
pub const ROOT_VARIABLE: &str = "SSO_SHARED_ROOT";
/// And this one, with the run's token.
pub const RUN_VARIABLE: &str = "REFIT_RUN";

/// The note has the process id, a byte that says whether the command must finish, and the time at
/// which the process started. It is all zeroes while nothing runs.
pub const BLANK: [u8; 128] = [0; 128];
const MUST_FINISH_AT: usize = 4;
const STARTED_AT: usize = 5;

const GRACE: Duration = Duration::from_secs(2);
/// A killed process may first have to finish a write to a slow disk.
const LAST_WAIT: Duration = Duration::from_secs(10);

fn open(workspace: &Workspace) -> Option<File> {
    let folder = workspace.root.transaction_dir(workspace.run.first);
    let mut options = File::options();
    let file = options.read(true).write(true);
    // Release 0.2 made no such file.
    file.open(folder.join(scratch::RUNNING)).ok()
}

/// The note of one command. A note that cannot be written must not keep an undo from its commands,
/// so errors are passed over.
pub struct Running(Option<File>);

impl Running {
    /// The child writes its own id, since refit could be killed before it learns that.
    pub fn note(workspace: &Workspace, command: &mut Command, must_finish: bool) -> Self {
        let file = open(workspace);
        if let Some(file) = file.as_ref().and_then(|file| file.try_clone().ok()) {
            _ = file.write_at(&[must_finish.into()], MUST_FINISH_AT as u64);
            let write_id = move || {
                _ = file.write_at(&std::process::id().to_le_bytes(), 0);
                Ok(())
            };
            // SAFETY: getpid and pwrite are plain system calls, safe between fork and exec.
            unsafe { command.pre_exec(write_id) };
        }
        Self(file)
    }

    /// Adds what tells this process from a later one with the same id.
    pub fn started(&self, pid: Pid) {
        if let Some((file, started)) = self.0.as_ref().zip(sys::start_of_process(pid)) {
            _ = file.write_at(started.as_bytes(), STARTED_AT as u64);
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(file) = &self.0 {
            _ = file.write_at(&BLANK, 0);
        }
    }
}

/// A command that was running when refit died.
struct Orphan {
    /// The first process of the command's session.
    leader: Pid,
    must_finish: bool,
    started: String,
}

impl Orphan {
    fn read(file: &File) -> Option<Self> {
        let mut note = BLANK;
        file.read_exact_at(&mut note, 0).ok()?;
        let started = String::from_utf8_lossy(&note[STARTED_AT..]);
        Some(Self {
            leader: Pid::from_raw(i32::from_le_bytes(*note.first_chunk()?).max(0))?,
            must_finish: note[MUST_FINISH_AT] != 0,
            started: started.trim_end_matches('\0').to_owned(),
        })
    }

    /// Whether the process is this command's, and not an unrelated one that was given the same id.
    fn owns(&self, process: &Process, workspace: &Workspace) -> bool {
        let variable = format!("{RUN_VARIABLE}={}", workspace.run.token);
        (process.pid == self.leader && process.started.as_ref() == Some(&self.started))
            || sys::has_in_environment(process.pid, variable.as_bytes())
    }

    /// The command's remaining processes. A daemon that `start` left behind is the service, and
    /// does not count.
    fn processes(&self) -> Vec<Process> {
        let processes = sys::processes_of_session(self.leader);
        let has_ended = !processes.iter().any(|process| process.pid == self.leader);
        if self.must_finish && has_ended {
            return Vec::new();
        }
        processes
    }

    fn ends_within(&self, limit: Duration) -> bool {
        let began = Instant::now();
        while !self.processes().is_empty() {
            if began.elapsed() >= limit {
                return false;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        true
    }

    fn ends_by(&self, signal: Signal, limit: Duration) -> bool {
        for process in self.processes() {
            _ = kill_process_group(process.group, signal);
        }
        self.ends_within(limit)
    }
}

/// Returns once no command of the dead run is left. A command that must finish, such as `stop`,
/// `start` or `restore`, gets until the timeout: half of one is worse than a whole one. Any other
/// command is ended at once.
pub fn end_orphan(workspace: &Workspace, operator: &mut dyn Operator) -> Result<()> {
    let Some((file, orphan)) = open(workspace).and_then(|file| {
        let orphan = Orphan::read(&file)?;
        Some((file, orphan))
    }) else {
        return Ok(());
    };
    let (pid, processes) = (orphan.leader.as_raw_nonzero(), orphan.processes());
    let is_proven = processes.iter().any(|it| orphan.owns(it, workspace));
    let may_be_it = processes.iter().any(|it| it.started.is_none());
    if is_proven || may_be_it {
        let mut say = |what: &str| {
            let line = format!("{what} process {pid}, a command of the interrupted run.");
            operator.tell(Event::Output(line));
        };
        let timeout = Duration::from_secs(workspace.run.timeout);
        let mut is_over = false;
        if orphan.must_finish || !is_proven {
            say("Waiting for");
            is_over = orphan.ends_within(timeout);
        }
        if !is_over && is_proven {
            say("Ending");
            is_over =
                orphan.ends_by(Signal::TERM, GRACE) || orphan.ends_by(Signal::KILL, LAST_WAIT);
        }
        if !is_over {
            let message =
                format!("a command of the interrupted run is still running (process {pid})");
            return Err(Error::input(message).hint("end it, or wait for it"));
        }
    }
    drop(Running(Some(file)));
    Ok(())
}
