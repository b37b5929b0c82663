//! Threads that work on items as they arrive, and hand them back in the same order.
//!
//! These are not rayon's threads. All of those may be hashing the tree, and the archive would have
//! to wait.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Scope, available_parallelism};

/// More threads would only wait for the one thread that reads the archive.
const MOST_THREADS: usize = 4;
/// Enough for a thread to have its next item while a finished one is being taken.
const ITEMS_PER_THREAD: usize = 3;

pub struct Workers<T> {
    lanes: Vec<(Sender<T>, Receiver<T>)>,
    given: usize,
    taken: usize,
}

impl<T: Send> Workers<T> {
    /// The threads end when this is dropped.
    pub fn start<'a>(scope: &'a Scope<'a, '_>, work: &'a (impl Fn(&mut T) + Sync)) -> Self
    where
        T: 'a,
    {
        let lane = |_| {
            let ((give, given), (finish, finished)) = (channel(), channel());
            scope.spawn(move || {
                for mut item in given {
                    work(&mut item);
                    if finish.send(item).is_err() {
                        break;
                    }
                }
            });
            (give, finished)
        };
        let threads = available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
        Self {
            lanes: (0..threads).map(lane).collect(),
            given: 0,
            taken: 0,
        }
    }

    /// Whether an item should be taken before another is given.
    pub fn are_busy(&self) -> bool {
        self.given - self.taken >= self.lanes.len() * ITEMS_PER_THREAD
    }

    pub fn give(&mut self, item: T) {
        // Only a panic ends a thread early, and the scope passes that on.
        _ = self.lanes[self.given % self.lanes.len()].0.send(item);
        self.given += 1;
    }

    /// Waits for the oldest item. `None` if all have been taken.
    pub fn take(&mut self) -> Option<T> {
        if self.taken == self.given {
            return None;
        }
        let (_, finished) = &self.lanes[self.taken % self.lanes.len()];
        self.taken += 1;
        finished.recv().ok()
    }
}
