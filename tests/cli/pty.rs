//! A real pseudo-terminal, read through a terminal emulator. Tests wait for text, never for time.

use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::os::fd::BorrowedFd;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::run::{Sandbox, eventually};

struct Line {
    master: Box<dyn MasterPty + Send>,
    reader: Box<dyn Read + Send>,
    writer: Box<dyn Write + Send>,
}

pub struct Terminal {
    line: Option<Line>,
    child: Box<dyn Child + Send + Sync>,
    parser: vt100::Parser,
    /// Every byte that the program wrote.
    pub raw: Vec<u8>,
}

fn nonzero(n: u16) -> NonZeroU16 {
    NonZeroU16::new(n).unwrap()
}

impl Terminal {
    pub fn open(sandbox: &Sandbox, shell_line: &str) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: 24,
                cols: 80,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new("/bin/sh");
        command.args(["-c", shell_line]);
        command.cwd(sandbox.path("."));
        ["NO_COLOR", "VISUAL", "EDITOR"]
            .iter()
            .for_each(|name| command.env_remove(name));
        sandbox
            .environment()
            .iter()
            .for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let (reader, writer) = (
            pair.master.try_clone_reader().unwrap(),
            pair.master.take_writer().unwrap(),
        );
        Self {
            line: Some(Line {
                master: pair.master,
                reader,
                writer,
            }),
            child,
            parser: vt100::Parser::new(nonzero(24), nonzero(80), 0),
            raw: Vec::new(),
        }
    }

    pub fn refit(sandbox: &Sandbox, words: &str) -> Self {
        Self::open(sandbox, &format!("exec refit {words}"))
    }

    fn master(&self) -> Option<BorrowedFd<'_>> {
        // SAFETY: the descriptor lives as long as `self.line`, which the borrow keeps.
        Some(unsafe { BorrowedFd::borrow_raw(self.line.as_ref()?.master.as_raw_fd()?) })
    }

    /// Takes in what has been written, waiting a moment for the first of it.
    pub fn drain(&mut self, patience_ms: i64) {
        let (mut buffer, mut wait) = (
            [0; 1 << 16],
            Timespec {
                tv_sec: 0,
                tv_nsec: patience_ms * 1_000_000,
            },
        );
        while self.master().is_some_and(|master| {
            poll(&mut [PollFd::new(&master, PollFlags::IN)], Some(&wait)) == Ok(1)
        }) {
            let Some(Ok(length @ 1..)) =
                self.line.as_mut().map(|line| line.reader.read(&mut buffer))
            else {
                return;
            };
            self.parser.process(&buffer[..length]);
            self.raw.extend(&buffer[..length]);
            wait.tv_nsec = 0;
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) -> &mut Self {
        let began = std::time::Instant::now();
        while !holds(self) {
            assert!(
                began.elapsed().as_secs() < 30,
                "never saw {what:?} in:\n{}",
                self.screen().contents()
            );
            self.drain(10);
        }
        self
    }

    #[track_caller]
    pub fn see(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |terminal| terminal.screen().contents().contains(text))
    }

    pub fn keys(&mut self, keys: &str) -> &mut Self {
        self.line
            .as_mut()
            .unwrap()
            .writer
            .write_all(keys.as_bytes())
            .unwrap();
        self
    }

    pub fn resize(&mut self, columns: u16, rows: u16) -> &mut Self {
        self.parser.set_size(nonzero(rows), nonzero(columns));
        self.line
            .as_ref()
            .unwrap()
            .master
            .resize(PtySize {
                rows,
                cols: columns,
                ..PtySize::default()
            })
            .unwrap();
        self
    }

    pub fn pid(&self) -> rustix::process::Pid {
        rustix::process::Pid::from_raw(self.child.process_id().unwrap() as i32).unwrap()
    }

    /// As when an SSH connection drops.
    pub fn hang_up(&mut self) -> &mut Self {
        self.line = None;
        self
    }

    /// Echoing and editing lines, on the main screen, with the cursor shown and the mouse free.
    pub fn is_restored(&self) -> bool {
        let cooked = rustix::termios::LocalModes::ECHO | rustix::termios::LocalModes::ICANON;
        let screen = self.screen();
        rustix::termios::tcgetattr(self.master().unwrap())
            .unwrap()
            .local_modes
            .contains(cooked)
            && !(screen.alternate_screen() || screen.hide_cursor() || screen.bracketed_paste())
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
    }

    #[track_caller]
    pub fn exit_code(&mut self) -> u32 {
        let mut status = None;
        eventually("the process end", || {
            status = self.child.try_wait().unwrap();
            self.drain(0);
            status.is_some()
        });
        status.unwrap().exit_code()
    }

    #[track_caller]
    pub fn exits(&mut self, code: u32) -> &mut Self {
        assert_eq!(self.exit_code(), code, "\n{}", self.screen().contents());
        assert!(
            self.line.is_none() || self.is_restored(),
            "the terminal was not restored"
        );
        self
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            _ = rustix::process::kill_process(self.pid(), rustix::process::Signal::KILL);
        }
    }
}
