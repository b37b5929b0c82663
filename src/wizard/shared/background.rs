//! Work for another thread, of which only the newest request matters.

use std::sync::{Arc, Mutex};

/// What the driver runs on another thread.
pub type BackgroundTask = Box<dyn FnOnce() + Send>;

/// Tells long work whether anybody still waits for it.
pub type IsWanted<'a> = &'a (dyn Fn() -> bool + Sync);

/// A result that is being worked out, or none.
pub struct Background<T> {
    task: Option<BackgroundTask>,
    /// Where the result goes. The task holds it weakly, and so can tell when nobody waits any more.
    slot: Option<Arc<Mutex<Option<T>>>>,
}

impl<T> Default for Background<T> {
    fn default() -> Self {
        Self {
            task: None,
            slot: None,
        }
    }
}

impl<T: Send + 'static> Background<T> {
    /// Asks for `work` in place of any earlier request, whose result will never be seen.
    pub fn start(&mut self, work: impl FnOnce(IsWanted) -> T + Send + 'static) {
        let slot = Arc::new(Mutex::new(None));
        let weak = Arc::downgrade(&slot);
        self.slot = Some(slot);
        self.task = Some(Box::new(move || {
            let is_wanted = || weak.strong_count() > 0;
            if !is_wanted() {
                return;
            }
            let result = work(&is_wanted);
            if let Some(slot) = weak.upgrade()
                && let Ok(mut slot) = slot.lock()
            {
                *slot = Some(result);
            }
        }));
    }

    pub fn cancel(&mut self) {
        *self = Self::default();
    }

    pub fn is_waiting(&self) -> bool {
        self.slot.is_some()
    }

    /// Hands over the newest request's task, only once.
    pub fn take_task(&mut self) -> Option<BackgroundTask> {
        self.task.take()
    }

    /// Hands over the newest request's result if it is ready, only once.
    pub fn take_result(&mut self) -> Option<T> {
        let result = self.slot.as_ref()?.lock().ok()?.take()?;
        self.slot = None;
        Some(result)
    }
}
