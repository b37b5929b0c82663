//! The terminal's modes: set when it is taken, and put back on every way out.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// The alternate screen, no cursor, and pastes told apart from keys.
const ENTER: &str = "\x1b[?1049h\x1b[?25l\x1b[?2004h";
/// Buttons and the wheel. crossterm's own mode reports motion too, which would keep waking us.
const MOUSE: &str = "\x1b[?1000h\x1b[?1006h";
const LEAVE: &str = "\x1b[?1006l\x1b[?1000l\x1b[?2004l\x1b[0m\x1b[?1049l\x1b[?25h";

static TAKEN: AtomicBool = AtomicBool::new(false);
static WRITING: AtomicBool = AtomicBool::new(false);

/// Standard output as a plain file. A stuck thread could be holding the lock of `Stdout`.
fn output() -> std::io::Result<File> {
    Ok(std::io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Where frames go. Once the terminal has been given back, the rest of a frame is dropped.
pub struct Frames(File);

impl Frames {
    pub fn open() -> std::io::Result<Self> {
        Ok(Self(output()?))
    }
}

impl Write for Frames {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        WRITING.store(true, SeqCst);
        let written = if TAKEN.load(SeqCst) {
            self.0.write(bytes)
        } else {
            Ok(bytes.len())
        };
        WRITING.store(false, SeqCst);
        written
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Puts the terminal in raw mode on the alternate screen, until [`restore`].
pub fn take(mouse: bool) -> std::io::Result<()> {
    TAKEN.store(true, SeqCst);
    crossterm::terminal::enable_raw_mode()?;
    let sequence = [ENTER, if mouse { MOUSE } else { "" }].concat();
    output()?.write_all(sequence.as_bytes())
}

pub fn is_taken() -> bool {
    TAKEN.load(SeqCst)
}

/// Gives the terminal back as it was found. Any thread may call it, any number of times.
pub fn restore() {
    if TAKEN.swap(false, SeqCst) {
        // A write under way must land first, unless the terminal is not taking it.
        let began = Instant::now();
        while WRITING.load(SeqCst) && began.elapsed() < Duration::from_secs(1) {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = output().and_then(|mut out| out.write_all(LEAVE.as_bytes()));
        _ = crossterm::terminal::disable_raw_mode();
    }
}

/// As [`restore`], with a time limit. Once refit has been told to end, a terminal that takes no
/// output must not keep it alive.
pub fn restore_unless_stalled() {
    let (done, restored) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        restore();
        _ = done.send(());
    });
    if restored.recv_timeout(Duration::from_secs(3)).is_err() {
        _ = crossterm::terminal::disable_raw_mode();
    }
}
