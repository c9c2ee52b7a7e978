//! How the threads of a run wait for each other.
//!
//! A wait is mostly shorter than the time that a sleeping core needs to wake, above all in a virtual
//! machine. So a thread tries for a while before it sleeps.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const SPIN_TIME: Duration = Duration::from_micros(300);

/// Counts changes, so that a thread can wait for the next. Read the count, look for work, and only
/// then wait: no change in between is missed.
#[doc(hidden)]
#[derive(Default)]
pub struct Signal {
    changes: AtomicU64,
    sleepers: AtomicUsize,
    lock: Mutex<()>,
    changed: Condvar,
}

impl Signal {
    pub fn count(&self) -> u64 {
        self.changes.load(Ordering::SeqCst)
    }

    pub fn notify(&self) {
        self.changes.fetch_add(1, Ordering::SeqCst);
        if self.sleepers.load(Ordering::SeqCst) > 0 {
            drop(lock(&self.lock));
            self.changed.notify_all();
        }
    }

    /// Returns once the count is not `seen`, or soon after the timeout.
    pub fn wait(&self, seen: u64, timeout: Option<Duration>) {
        let start = Instant::now();
        while start.elapsed() < SPIN_TIME {
            for _ in 0..32 {
                if self.count() != seen {
                    return;
                }
                std::hint::spin_loop();
            }
            thread::yield_now();
        }
        self.sleepers.fetch_add(1, Ordering::SeqCst);
        let guard = lock(&self.lock);
        let is_unchanged = |_: &mut ()| self.count() == seen;
        match timeout {
            Some(timeout) => drop(self.changed.wait_timeout_while(guard, timeout, is_unchanged)),
            None => drop(self.changed.wait_while(guard, is_unchanged)),
        }
        self.sleepers.fetch_sub(1, Ordering::SeqCst);
    }
}

/// A value that the holders of the numbers 0, 1, 2 and so on use one after the other.
pub(super) struct Gate<T> {
    value: Mutex<T>,
    /// Its count is the number whose turn it is.
    turn: Signal,
}

impl<T> Gate<T> {
    pub(super) fn new(value: T) -> Gate<T> {
        Gate { value: Mutex::new(value), turn: Signal::default() }
    }

    /// The number must be used once, and is used up when the ticket drops, even in a panic.
    pub(super) fn ticket(&self, number: u64) -> Ticket<'_, T> {
        Ticket { gate: self, number }
    }
}

pub(super) struct Ticket<'a, T> {
    gate: &'a Gate<T>,
    number: u64,
}

impl<T> Ticket<'_, T> {
    pub(super) fn pass<R>(self, visit: impl FnOnce(&mut T) -> R) -> R {
        self.wait();
        visit(&mut lock(&self.gate.value))
    }

    fn wait(&self) {
        loop {
            let turn = self.gate.turn.count();
            if turn == self.number {
                return;
            }
            self.gate.turn.wait(turn, None);
        }
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        self.wait();
        self.gate.turn.notify();
    }
}

/// A panic is reported where the results of its thread are missed.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
