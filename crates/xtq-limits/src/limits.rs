//! The limits of one run, and which of them are in force on a thread.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::checks::{Countdown, refuse};
use crate::{Exceeded, system};

thread_local! {
    static CURRENT: RefCell<Limits> =
        const { RefCell::new(Limits { budget: None, cancel: None, refusal: None }) };
}

/// The limits of one run. The default has only those that the system sets for the process, and
/// remembers no refusal.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    budget: Option<Budget>,
    cancel: Option<Arc<AtomicBool>>,
    /// The first time that memory was refused.
    refusal: Option<Arc<OnceLock<Exceeded>>>,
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
    /// takes the place of the machine's available memory; the system's other limits still hold.
    /// With `None`, the run shares the `max_memory` of the current limits, if they have one.
    pub fn new(max_memory: Option<usize>, cancel: Option<Arc<AtomicBool>>) -> Limits {
        let outer = Limits::current();
        if max_memory.is_none() && outer.budget.is_some() {
            return Limits { cancel, ..outer };
        }
        let budget =
            max_memory.map(|bytes| Budget { bytes, resident_at_start: system::usage().resident });
        Limits { budget, cancel, refusal: Some(Arc::default()) }
    }

    /// The limits in force on this thread, for the threads that it starts to enter.
    pub fn current() -> Limits {
        CURRENT.with_borrow(Limits::clone)
    }

    /// The same limits, for threads that work ahead: a refusal there stops only them, until
    /// [`Limits::share_refusal`].
    pub fn branch(&self) -> Limits {
        Limits { refusal: Some(Arc::default()), ..self.clone() }
    }

    /// If memory was refused under these limits, makes that final for the current ones too.
    pub fn share_refusal(&self) {
        if let Some(&refusal) = self.refusal.as_ref().and_then(|first| first.get()) {
            refuse(refusal);
        }
    }

    /// Puts these limits in the place of this thread's, until the guard drops.
    pub fn enter(&self) -> Guard {
        Guard {
            countdown: Countdown::first(self.budget).install(),
            outer: CURRENT.replace(self.clone()),
            not_send: PhantomData,
        }
    }

    pub(crate) fn budget() -> Option<Budget> {
        CURRENT.with_borrow(|limits| limits.budget)
    }

    /// Why the current run must stop, if that is known already.
    pub(crate) fn stop() -> Option<Exceeded> {
        CURRENT.with_borrow(|limits| {
            if limits.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                return Some(Exceeded::Cancelled);
            }
            limits.refusal.as_ref()?.get().copied()
        })
    }

    pub(crate) fn remember(refusal: Exceeded) {
        CURRENT.with_borrow(|limits| {
            if let Some(first) = &limits.refusal {
                first.get_or_init(|| refusal);
            }
        });
    }
}

/// Restores the limits that were in force before [`Limits::enter`], when it drops.
#[derive(Debug)]
#[must_use = "the limits hold only until the guard drops"]
pub struct Guard {
    outer: Limits,
    countdown: Countdown,
    not_send: PhantomData<*const ()>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.countdown.install();
        CURRENT.set(std::mem::take(&mut self.outer));
    }
}
