//! Counts a worker's steps, and stops it at the limits of its run and of its stack.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use xtq_diagnostics::Span;

use super::{Flow, Worker};
use crate::{RunError, RunOptions};

/// How many steps pass between two looks at the memory in use.
const STEPS_PER_POLL: u64 = 4096;

/// Passing this many items or nodes, or filling this many bytes, takes about as long as a step.
const TICKS_PER_STEP: u64 = 4;
const BYTES_PER_STEP: u64 = 128;

/// Evaluation moves to a new segment of stack when less than this is left. The library does the
/// same at 256 KiB, for one call at a time, and should seldom have to.
const RED_ZONE: usize = 384 << 10;
const SEGMENT: usize = 4 << 20;

pub(crate) struct Meter {
    /// Rounds of loops, calls and lazy bindings so far. It is also the clock that orders bindings.
    pub(crate) steps: u64,
    /// What operators and constructors cost by themselves, in steps of about the same duration.
    pub(super) other_work: u64,
    next_poll: u64,
    pub(crate) cancel: Arc<AtomicBool>,
    /// The address at which the current segment of stack counts as full.
    stack_limit: usize,
}

impl Meter {
    pub(super) fn new(options: &RunOptions) -> Meter {
        Meter {
            steps: 0,
            other_work: 0,
            next_poll: STEPS_PER_POLL,
            cancel: options.cancel.clone().unwrap_or_default(),
            stack_limit: stack_limit(),
        }
    }

    /// A measure of all the work so far, in steps. It takes in the items and the bytes that the
    /// library has reported, and serves only to end an endless recursion in time.
    #[inline]
    pub(super) fn work(&self) -> u64 {
        let reported = xtq_limits::reported();
        self.steps
            + self.other_work
            + reported.ticks / TICKS_PER_STEP
            + reported.bytes / BYTES_PER_STEP
    }
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

fn stack_limit() -> usize {
    stack_pointer() - stacker::remaining_stack().unwrap_or(0) + RED_ZONE
}

impl Worker<'_> {
    /// Takes a step. One step may be long, so each looks at the cancel flag.
    #[inline(always)]
    pub(crate) fn step(&mut self, span: Span) -> Flow {
        self.meter.steps += 1;
        if self.meter.steps >= self.meter.next_poll || self.meter.cancel.load(Ordering::Relaxed) {
            return self.poll(span);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn poll(&mut self, span: Span) -> Flow {
        if self.meter.cancel.load(Ordering::Relaxed) {
            return Err(RunError::Cancelled.into());
        }
        self.meter.next_poll = self.meter.steps + STEPS_PER_POLL;
        self.at(xtq_limits::poll(), span)
    }

    /// Each method through which evaluation recurs asks this first. It is one comparison, where
    /// `with_stack` would cost as much as an addition in the query does.
    #[inline(always)]
    pub(crate) fn is_stack_full(&self) -> bool {
        stack_pointer() < self.meter.stack_limit
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn on_new_stack<T>(
        &mut self,
        span: Span,
        run: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        self.at(xtq_limits::reserve(SEGMENT), span)?;
        let outer = self.meter.stack_limit;
        let result = stacker::grow(SEGMENT, || {
            self.meter.stack_limit = stack_limit();
            run(self)
        });
        self.meter.stack_limit = outer;
        result
    }
}
