//! The limits of one run, and which of them are in force on a thread.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{checks, system};

thread_local! {
    static CURRENT: RefCell<Limits> = const { RefCell::new(Limits { budget: None, cancel: None }) };
}

/// The limits of one run. The default has only those that the system sets for the process.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    budget: Option<Budget>,
    cancel: Option<Arc<AtomicBool>>,
}

/// How much a run may add to the resident memory of the process.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) bytes: usize,
    pub(crate) resident_at_start: usize,
}

impl Limits {
    /// Limits for a run that starts now, and that stops once `cancel` is set.
    ///
    /// `max_memory` is how many bytes the resident memory of the process may grow from now on. What
    /// the process already holds does not count, but what its other threads add meanwhile does. It
    /// takes the place of the machine's available memory; the other limits of the system still hold.
    pub fn new(max_memory: Option<usize>, cancel: Option<Arc<AtomicBool>>) -> Limits {
        let budget =
            max_memory.map(|bytes| Budget { bytes, resident_at_start: system::usage().resident });
        Limits { budget, cancel }
    }

    /// The limits in force on this thread, for the threads that it starts to enter.
    pub fn current() -> Limits {
        CURRENT.with_borrow(Limits::clone)
    }

    /// Puts these limits in force on this thread until the guard drops, in place of the current ones.
    pub fn enter(&self) -> Guard {
        Guard { outer: install(self.clone()), not_send: PhantomData }
    }

    pub(crate) fn budget() -> Option<Budget> {
        CURRENT.with_borrow(|limits| limits.budget)
    }

    pub(crate) fn is_cancelled() -> bool {
        CURRENT.with_borrow(|limits| {
            limits.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
        })
    }
}

/// Makes `limits` this thread's, and returns those that were.
fn install(limits: Limits) -> Limits {
    checks::restart(limits.budget);
    CURRENT.replace(limits)
}

/// Restores the limits that were in force before [`Limits::enter`], when it drops.
#[derive(Debug)]
#[must_use = "the limits hold only until the guard drops"]
pub struct Guard {
    outer: Limits,
    not_send: PhantomData<*const ()>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        install(std::mem::take(&mut self.outer));
    }
}
