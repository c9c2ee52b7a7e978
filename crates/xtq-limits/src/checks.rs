//! The checks that running code makes, and when they measure.
//!
//! Measuring memory takes system calls, so each thread counts down to its next measurement: in bytes
//! reserved, and in time. Both intervals shrink with the room that is left.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::limits::Budget;
use crate::room::Room;
use crate::{Exceeded, Limits, system};

/// What a run may reserve, and how long it may last, without ever measuring.
const FIRST_ALLOWANCE: usize = 4 << 20;
const FIRST_WAIT: Duration = Duration::from_millis(2);

const TICKS_PER_POLL: usize = 1024;

/// More than a process can fill in a microsecond.
const BYTES_PER_MICROSECOND: usize = 16 << 10;

thread_local! {
    static BYTES_LEFT: Cell<usize> = const { Cell::new(FIRST_ALLOWANCE) };
    static TICKS_LEFT: Cell<usize> = const { Cell::new(TICKS_PER_POLL) };
    static NEXT_MEASUREMENT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Starts the countdowns anew, for other limits.
pub(crate) fn restart(budget: Option<Budget>) {
    BYTES_LEFT.set(budget.map_or(FIRST_ALLOWANCE, |it| FIRST_ALLOWANCE.min(it.bytes / 16)));
    NEXT_MEASUREMENT.set(None);
}

/// Asks whether `bytes` more may be allocated. Small amounts cost a subtraction.
///
/// Nothing is given back when the memory is freed: the next measurement sees that.
#[inline]
pub fn reserve(bytes: usize) -> Result<(), Exceeded> {
    match BYTES_LEFT.get().checked_sub(bytes) {
        Some(left) => {
            BYTES_LEFT.set(left);
            Ok(())
        }
        None => measure(bytes),
    }
}

/// Counts work in a long loop, and [`poll`]s now and then. A unit is about one item or node.
#[inline]
pub fn tick(units: usize) -> Result<(), Exceeded> {
    match TICKS_LEFT.get().checked_sub(units) {
        Some(left) => {
            TICKS_LEFT.set(left);
            Ok(())
        }
        None => poll(),
    }
}

/// Reads the cancel flag and the clock, and measures memory if it could have run out since the
/// last measurement.
#[cold]
pub fn poll() -> Result<(), Exceeded> {
    // After a failure, the next tick fails too.
    TICKS_LEFT.set(0);
    if Limits::is_cancelled() {
        return Err(Exceeded::Cancelled);
    }
    let now = Instant::now();
    match NEXT_MEASUREMENT.get() {
        None => NEXT_MEASUREMENT.set(Some(now + FIRST_WAIT)),
        Some(due) if due <= now => measure(0)?,
        Some(_) => {}
    }
    TICKS_LEFT.set(TICKS_PER_POLL);
    Ok(())
}

#[cold]
fn measure(bytes: usize) -> Result<(), Exceeded> {
    if Limits::is_cancelled() {
        return Err(Exceeded::Cancelled);
    }
    let room = Room::measure(Limits::budget());
    let Some(left) = room.bytes.checked_sub(bytes).filter(|&left| left > 0) else {
        return Err(room.refusal);
    };
    system::probe(bytes)?;
    // A sixteenth, since other threads draw on the same room.
    BYTES_LEFT.set((left / 16).clamp(64 << 10, 16 << 20));
    let microseconds = (left / BYTES_PER_MICROSECOND).clamp(200, 50_000);
    NEXT_MEASUREMENT.set(Some(Instant::now() + Duration::from_micros(microseconds as u64)));
    Ok(())
}
