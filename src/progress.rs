//! A counter that long work advances and a front end polls, so that work never waits on a terminal.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

#[derive(Clone, Default)]
pub struct Progress(Arc<Counter>);

#[derive(Default)]
struct Counter {
    task: Mutex<(String, u64)>,
    done: AtomicU64,
}

pub struct ProgressReading {
    pub label: String,
    pub done: u64,
    /// Zero when the size of the work is unknown.
    pub total: u64,
}

impl Progress {
    /// Starts a new task at zero. A `total` of zero means that its size is unknown.
    pub fn begin(&self, label: impl Into<String>, total: u64) {
        if let Ok(mut task) = self.0.task.lock() {
            *task = (label.into(), total);
            self.0.done.store(0, Relaxed);
        }
    }

    /// Adds to the task's total, for work that runs beside the task.
    pub fn add_to_total(&self, amount: u64) {
        if let Ok(mut task) = self.0.task.lock() {
            task.1 += amount;
        }
    }

    pub fn advance(&self, amount: u64) {
        self.0.done.fetch_add(amount, Relaxed);
    }

    /// The task as it stands. `done` is never past `total`.
    pub fn read(&self) -> ProgressReading {
        let (label, total) = self
            .0
            .task
            .lock()
            .map(|task| task.clone())
            .unwrap_or_default();
        ProgressReading {
            label,
            done: self.0.done.load(Relaxed).min(total),
            total,
        }
    }
}
