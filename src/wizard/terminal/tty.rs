//! The terminal as the screen's thread uses it: drawn on, read from and lent out.

use std::io::BufWriter;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Once};
use std::time::Duration;

use crossterm::event::{self, Event};
use ratatui::backend::CrosstermBackend;
use ratatui::layout::Rect;
use ratatui::{Frame, Terminal, TerminalOptions, Viewport};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::{SIGCONT, SIGINT, SIGQUIT, SIGTERM, SIGWINCH};

use super::modes::{self, Frames, restore};
use super::size;
use crate::error::{Context, Error, Result};
use crate::signals::{Caught, INTERRUPTS, Waker};

/// Waits for `waker`, `timeout` or `events` on the terminal. True if the terminal has hung up.
fn wait(waker: &Waker, events: PollFlags, timeout: Option<Duration>) -> bool {
    let stdin = std::io::stdin();
    let mut fds = [
        PollFd::new(&stdin, events),
        PollFd::new(waker, PollFlags::IN),
    ];
    _ = poll(
        &mut fds,
        timeout
            .and_then(|timeout| Timespec::try_from(timeout).ok())
            .as_ref(),
    );
    waker.reset();
    fds[0]
        .revents()
        .intersects(PollFlags::HUP | PollFlags::ERR | PollFlags::NVAL)
}

/// Sleeps until `waker` is woken or the terminal hangs up. True in the second case.
pub fn wait_for_hangup(waker: &Waker) -> bool {
    wait(waker, PollFlags::empty(), None)
}

pub struct Tty {
    /// Never dropped. Once the terminal is gone, the destructor tries to print an error, and
    /// panics.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Frames>>>>,
    /// The screen as it was last drawn.
    area: Rect,
    mouse: bool,
    pub waker: Arc<Waker>,
    /// Whether an editor has the terminal, so that Ctrl-C is meant for it.
    editing: Arc<AtomicBool>,
    cancel: Arc<AtomicBool>,
    resumed: Arc<AtomicBool>,
}

impl Tty {
    /// Takes the terminal. While `caught` lives, a signal to end sets `cancel`.
    pub fn open(mouse: bool, cancel: &Arc<AtomicBool>, caught: &mut Caught) -> Result<Self> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                restore();
                report(panic);
            }));
        });
        // Under NO_COLOR crossterm would also clear reverse and bold. The theme honours it instead.
        crossterm::style::force_color_output(true);
        let backend = CrosstermBackend::new(BufWriter::with_capacity(64 << 10, Frames::open()?));
        // The viewport is fixed and refit resizes it, because ratatui would believe a terminal that
        // reports a size of zero.
        let area = size::of_terminal();
        let terminal = Terminal::with_options(
            backend,
            TerminalOptions {
                viewport: Viewport::Fixed(area),
            },
        );
        let terminal = ManuallyDrop::new(terminal.context(|| "cannot use the terminal")?);
        let mut tty = Self {
            terminal,
            area,
            mouse,
            waker: Arc::new(Waker::new()?),
            cancel: cancel.clone(),
            editing: Arc::default(),
            resumed: Arc::default(),
        };
        caught.flag(&[SIGTERM], cancel)?;
        caught.flag_unless(&[SIGINT, SIGQUIT], cancel, &tty.editing)?;
        caught.flag(&[SIGCONT], &tty.resumed)?;
        caught.wake(
            &[&INTERRUPTS[..], &[SIGWINCH, SIGCONT]].concat(),
            &tty.waker,
        )?;
        tty.take().context(|| "cannot use the terminal")?;
        Ok(tty)
    }

    fn take(&mut self) -> Result<()> {
        modes::take(self.mouse)?;
        self.start_afresh(size::of_terminal())
    }

    fn start_afresh(&mut self, area: Rect) -> Result<()> {
        self.area = area;
        // `clear` would ask the terminal where its cursor is, and wait for the answer.
        Ok(self.terminal.resize(area)?)
    }

    /// Whether the last frame had no room for a question. No key may then count as an answer.
    pub fn is_too_small(&self) -> bool {
        size::is_too_small(self.area)
    }

    /// Gives the terminal to something else for a while.
    pub fn lend<T>(&mut self, borrower: impl FnOnce() -> T) -> Result<T> {
        restore();
        let result = borrower();
        self.take()?;
        Ok(result)
    }

    /// As [`Self::lend`], but Ctrl-C meanwhile does not cancel refit.
    pub fn lend_to_editor<T>(&mut self, editor: impl FnOnce() -> T) -> Result<T> {
        self.editing.store(true, SeqCst);
        let result = self.lend(editor);
        // Another thread may take the signal. It must have handled it before Ctrl-C cancels refit
        // again.
        std::thread::sleep(Duration::from_millis(50));
        self.editing.store(false, SeqCst);
        result
    }

    /// Stops the process, and returns when it is continued.
    pub fn suspend(&mut self) -> Result<()> {
        self.lend(|| {
            _ = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
            // Another thread may take the signal, and this one must not run ahead of the stop.
            std::thread::sleep(Duration::from_millis(50));
        })
    }

    /// Draws `view`. A screen that is too small gets a message instead, which ends in `way_out`.
    pub fn draw(&mut self, way_out: &str, view: impl FnOnce(&mut Frame)) -> Result<()> {
        if self.resumed.swap(false, SeqCst) {
            self.lend(|| ())?;
        }
        if !modes::is_taken() {
            return Err(Error::cancelled());
        }
        let area = size::of_terminal();
        if area != self.area {
            self.start_afresh(area)?;
        }
        if self.is_too_small() {
            self.terminal
                .draw(|frame| size::draw_too_small(frame, way_out))?;
        } else {
            self.terminal.draw(view)?;
        }
        Ok(())
    }

    /// The input that has arrived already.
    pub fn pending(&mut self) -> Result<Option<Event>> {
        // With a timeout of zero, crossterm does not look for input.
        let ready = event::poll(Duration::from_micros(300)).map_err(|_| Error::cancelled())?;
        if !ready {
            return Ok(None);
        }
        event::read().map(Some).map_err(|_| Error::cancelled())
    }

    /// Sleeps until there is input, the waker is woken or `timeout` passes.
    pub fn wait(&self, timeout: Option<Duration>) -> Result<()> {
        if wait(&self.waker, PollFlags::IN, timeout) {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    /// Whether a signal has asked refit to end.
    pub fn is_interrupted(&self) -> bool {
        self.cancel.load(SeqCst)
    }
}
