//! Runs commands and scripts: with a timeout, bounded output, and nothing of refit's left open.

use std::collections::VecDeque;
use std::io::{IsTerminal, PipeReader, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};

use super::running::{ROOT_VARIABLE, RUN_VARIABLE, Running};
use super::workspace::Workspace;
use super::{Control, Event, Operator};
use crate::error::Result;
use crate::limits::OUTPUT_BYTES;
use crate::root::data::BACKUP_VARIABLE;
use crate::text::escape::{Label, as_path, shown, visible_lines};

const TICK: Duration = Duration::from_millis(5);
const GRACE: Duration = Duration::from_secs(2);
const LONGEST_LINE: usize = 2000;
/// The most output that is read after a command has ended. It is more than a pipe holds.
const LAST_OUTPUT: usize = 2 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CommandEnding {
    Exited(ExitStatus),
    TimedOut(u64),
    Cancelled,
    NotStarted(String),
}

pub struct Ran {
    pub ending: CommandEnding,
    /// The end of what it wrote.
    pub output: String,
}

/// One of the operator's commands that did not succeed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FailedCommand {
    pub command: Label,
    pub ending: CommandEnding,
}

impl Ran {
    /// `None` if it succeeded.
    pub fn failure_of(self, command: Label) -> Option<FailedCommand> {
        let ending = self.ending;
        (!ending.is_success()).then_some(FailedCommand { command, ending })
    }

    pub fn code(&self) -> Option<i32> {
        if let CommandEnding::Exited(status) = self.ending {
            status.code()
        } else {
            None
        }
    }
}

impl CommandEnding {
    pub fn is_success(&self) -> bool {
        matches!(self, Self::Exited(status) if status.success())
    }
}

/// The words that follow the command's name in the log.
impl std::fmt::Display for CommandEnding {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Exited(status) => match status.code() {
                Some(0) => write!(f, "succeeded"),
                Some(code) => write!(f, "exited with {code}"),
                None => write!(f, "was killed by signal {}", status.signal().unwrap_or(0)),
            },
            Self::TimedOut(seconds) => write!(f, "timed out after {seconds} s"),
            Self::Cancelled => write!(f, "was cancelled"),
            Self::NotStarted(error) => write!(f, "could not be started: {error}"),
        }
    }
}

/// A command's output, split into lines for the operator. The last lines are kept for the log.
#[derive(Default)]
struct Capture {
    partial: Vec<u8>,
    lines: VecDeque<String>,
    bytes: usize,
    cut: bool,
}

impl Capture {
    fn take(&mut self, bytes: &[u8], operator: &mut dyn Operator) {
        for &byte in bytes {
            if byte != b'\n' {
                self.partial.push(byte);
            }
            if byte == b'\n' || self.partial.len() >= LONGEST_LINE {
                self.end_line(operator);
            }
        }
    }

    fn end_line(&mut self, operator: &mut dyn Operator) {
        let line =
            visible_lines(std::mem::take(&mut self.partial).trim_ascii_end()).replace('\t', "    ");
        self.bytes += line.len() + 1;
        self.lines.push_back(line.clone());
        while self.bytes > OUTPUT_BYTES {
            self.bytes -= self
                .lines
                .pop_front()
                .map_or(self.bytes, |line| line.len() + 1);
            self.cut = true;
        }
        operator.tell(Event::Output(line));
    }

    fn finish(mut self, operator: &mut dyn Operator) -> String {
        if !self.partial.is_empty() {
            self.end_line(operator);
        }
        let cut = self.cut.then(|| "[earlier output was dropped]".to_owned());
        cut.into_iter()
            .chain(self.lines)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

/// In a session of its own, a command gets neither the operator's Ctrl-C nor the terminal's hangup.
fn detach(command: &mut Command) -> &mut Command {
    // SAFETY: setsid is one system call, and so is safe between fork and exec.
    unsafe { command.pre_exec(|| Ok(rustix::process::setsid().map(drop)?)) }
}

fn end_group(child: &mut Child) {
    let (group, asked) = (Pid::from_child(child), Instant::now());
    _ = kill_process_group(group, Signal::TERM);
    while asked.elapsed() < GRACE && matches!(child.try_wait(), Ok(None)) {
        std::thread::sleep(TICK);
    }
    _ = kill_process_group(group, Signal::KILL);
    _ = child.wait();
}

/// `Some(0)` once every writer has closed the pipe, `None` if nothing came within `wait`.
fn read_some(pipe: &mut PipeReader, buffer: &mut [u8], wait: Duration) -> Option<usize> {
    let wait = Timespec::try_from(wait).ok()?;
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&wait))
        .ok()
        .filter(|&ready| ready > 0)?;
    pipe.read(buffer).ok()
}

/// Starts a `cat` that reads the pipe for as long as a daemon holds its other end. Closing the pipe
/// would kill the daemon at its next write.
fn leave_a_reader(pipe: PipeReader) {
    let mut cat = Command::new("/bin/sh");
    cat.args(["-c", "command -p cat"])
        .current_dir("/")
        .stdin(pipe)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    if let Ok(mut child) = detach(&mut cat).spawn() {
        std::thread::spawn(move || child.wait());
    }
}

/// A script is given to its interpreter, so that it runs from a `noexec` mount too.
pub fn script_command(file: &Path, text: &[u8]) -> Command {
    let line = match text.strip_prefix(b"#!") {
        _ if text.starts_with(b"\x7fELF") => return Command::new(file),
        Some(rest) => rest
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default()
            .trim_ascii(),
        None => b"/bin/sh",
    };
    let (interpreter, argument) = line.split_at(
        line.iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(line.len()),
    );
    let mut command = Command::new(as_path(interpreter));
    command
        .args(
            Some(argument.trim_ascii())
                .filter(|argument| !argument.is_empty())
                .map(as_path),
        )
        .arg(file);
    command
}

fn shell_command(text: &Label, folder: &Path) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(text.raw()).current_dir(folder);
    command
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Plain,
    /// It may ask questions, and gets the terminal.
    Interactive,
    /// It works on the application's data.
    OnData,
}

pub struct Runner<'a> {
    pub workspace: &'a Workspace,
    /// `None` for a command that must finish: no cancel reaches it, and recovery waits for it.
    pub control: Option<&'a Control>,
}

impl Runner<'_> {
    fn is_cancelled(&self) -> bool {
        self.control.is_some_and(|control| control.check().is_err())
    }

    /// Repeats the command until it passes, or `wait` seconds are over. Gives the last try.
    pub fn shell_until_it_passes(
        &self,
        command: &Label,
        wait: u64,
        operator: &mut dyn Operator,
    ) -> Result<Ran> {
        const BETWEEN_TRIES: Duration = Duration::from_secs(1);
        let is_cancelled = || self.control.is_some_and(|control| control.check().is_err());
        let until = Instant::now() + Duration::from_secs(wait.min(u32::MAX.into()));
        loop {
            let ran = self.shell(command, operator)?;
            let now = Instant::now();
            if ran.ending.is_success() || now >= until || is_cancelled() {
                return Ok(ran);
            }
            operator.tell(Event::Waiting { until });
            while Instant::now() < until.min(now + BETWEEN_TRIES) && !is_cancelled() {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }

    /// Runs one of the operator's own commands.
    pub fn shell(&self, text: &Label, operator: &mut dyn Operator) -> Result<Ran> {
        self.shell_in(&self.workspace.folder_of_commands(), text, operator)
    }

    pub fn shell_in(
        &self,
        folder: &Path,
        text: &Label,
        operator: &mut dyn Operator,
    ) -> Result<Ran> {
        self.run(shell_command(text, folder), Manner::Plain, operator)
    }

    /// Runs one of the operator's commands, and tells it where the backup is.
    pub fn shell_with_backup(
        &self,
        text: &Label,
        backup: &Path,
        operator: &mut dyn Operator,
    ) -> Result<Ran> {
        let mut command = shell_command(text, &self.workspace.folder_of_commands());
        command.env(BACKUP_VARIABLE, backup);
        self.run(command, Manner::OnData, operator)
    }

    pub fn run(
        &self,
        mut command: Command,
        manner: Manner,
        operator: &mut dyn Operator,
    ) -> Result<Ran> {
        #[cfg(test)]
        self.workspace.io.faults.before_command()?;
        let root = &command
            .get_current_dir()
            .unwrap_or(&self.workspace.root.path)
            .to_owned();
        command
            .current_dir(root)
            .env("PWD", root)
            .env("REFIT_OLD_VERSION", self.workspace.run.old_version.raw())
            .env("REFIT_NEW_VERSION", self.workspace.run.new_version.raw())
            .env(RUN_VARIABLE, &self.workspace.run.token)
            .env(ROOT_VARIABLE, root);
        let program = shown(command.get_program().as_ref());
        let not_started = |error| CommandEnding::NotStarted(format!("{program}: {error}"));
        let interactive = manner == Manner::Interactive;
        if interactive && std::io::stdin().is_terminal() {
            let mut ending = CommandEnding::Cancelled;
            operator.lend_terminal(&mut || {
                ending = self.converse(&mut command).unwrap_or_else(not_started)
            });
            return Ok(Ran {
                ending,
                output: String::new(),
            });
        }
        command.stdin(if interactive {
            Stdio::inherit()
        } else {
            Stdio::null()
        });
        let mut capture = Capture::default();
        let ending = self
            .supervise(command, manner, &mut capture, operator)
            .unwrap_or_else(not_started);
        Ok(Ran {
            ending,
            output: capture.finish(operator),
        })
    }

    /// Runs a command on the terminal. It has no timeout: a person answers it, and can interrupt
    /// it.
    fn converse(&self, command: &mut Command) -> std::io::Result<CommandEnding> {
        let mut child = command.stdout(std::io::stderr()).spawn()?;
        loop {
            let status = child.try_wait()?;
            if self.is_cancelled() {
                _ = child.kill();
                return child.wait().map(|_| CommandEnding::Cancelled);
            } else if let Some(status) = status {
                return Ok(CommandEnding::Exited(status));
            }
            std::thread::sleep(TICK * 10);
        }
    }

    fn supervise(
        &self,
        mut command: Command,
        manner: Manner,
        capture: &mut Capture,
        operator: &mut dyn Operator,
    ) -> std::io::Result<CommandEnding> {
        let (mut pipe, writer) = std::io::pipe()?;
        detach(&mut command)
            .stdout(writer.try_clone()?)
            .stderr(writer);
        let running = Running::note(self.workspace, &mut command, self.control.is_none());
        let mut child = command.spawn()?;
        running.started(Pid::from_child(&child));
        drop(command);
        let started = Instant::now();
        let timeout = self.workspace.run.timeout;
        let mut buffer = [0; 16 << 10];
        let mut pause = TICK / 50;
        let ending = loop {
            match read_some(&mut pipe, &mut buffer, TICK) {
                // Its output closes a moment before it can be waited for.
                Some(0) => {
                    std::thread::sleep(pause);
                    pause = TICK.min(pause * 2);
                }
                length => capture.take(&buffer[..length.unwrap_or(0)], operator),
            }
            let ending = match child.try_wait()? {
                Some(status) => break CommandEnding::Exited(status),
                None if self.is_cancelled() => CommandEnding::Cancelled,
                None if started.elapsed().as_secs() >= timeout => CommandEnding::TimedOut(timeout),
                None => continue,
            };
            end_group(&mut child);
            break ending;
        };
        if manner == Manner::OnData && !ending.is_success() {
            // What a failed migration left running would write to the data after the undo.
            _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        }
        for _ in 0..LAST_OUTPUT / buffer.len() {
            match read_some(&mut pipe, &mut buffer, Duration::ZERO) {
                Some(0) => return Ok(ending),
                Some(length) => capture.take(&buffer[..length], operator),
                None => break,
            }
        }
        leave_a_reader(pipe);
        Ok(ending)
    }
}
