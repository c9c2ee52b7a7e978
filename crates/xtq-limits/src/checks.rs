//! The checks that running code makes, and when they measure.
//!
//! Measuring memory takes system calls, so each thread counts down to its next measurement: in
//! bytes reserved, and in time. Both intervals shrink with the room that is left.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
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
    static TICKS: Cell<u64> = const { Cell::new(0) };
    static BYTES: Cell<u64> = const { Cell::new(0) };
    static NEXT_MEASUREMENT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The bytes of all live [`Hold`]s.
static HELD: AtomicUsize = AtomicUsize::new(0);

/// When a thread measures next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Countdown {
    bytes: usize,
    due: Option<Instant>,
}

impl Countdown {
    pub(crate) fn first(budget: Option<Budget>) -> Countdown {
        let bytes = budget.map_or(FIRST_ALLOWANCE, |it| FIRST_ALLOWANCE.min(it.bytes / 16));
        Countdown { bytes, due: None }
    }

    /// Makes it this thread's, and returns the one that was.
    pub(crate) fn install(self) -> Countdown {
        Countdown { bytes: BYTES_LEFT.replace(self.bytes), due: NEXT_MEASUREMENT.replace(self.due) }
    }
}

/// Fails if the run was cancelled, or was refused memory before. It measures nothing.
pub fn check() -> Result<(), Exceeded> {
    Limits::stop().map_or(Ok(()), Err)
}

/// Asks whether `bytes` more may be allocated. Small amounts cost a subtraction.
///
/// Nothing is given back when the memory is freed: the next measurement sees that.
#[inline]
pub fn reserve(bytes: usize) -> Result<(), Exceeded> {
    ask(bytes).map_err(refuse)
}

/// As [`reserve`], but a refusal is not final.
#[inline]
pub(crate) fn ask(bytes: usize) -> Result<(), Exceeded> {
    BYTES.set(BYTES.get().wrapping_add(bytes as u64));
    match BYTES_LEFT.get().checked_sub(bytes) {
        Some(left) => {
            BYTES_LEFT.set(left);
            Ok(())
        }
        None => measure(bytes),
    }
}

/// Makes a refusal final, so that this thread's next check fails too.
#[cold]
pub(crate) fn refuse(refusal: Exceeded) -> Exceeded {
    Limits::remember(refusal);
    BYTES_LEFT.set(0);
    TICKS_LEFT.set(0);
    refusal
}

/// As [`reserve`], and keeps other threads from being promised the same room until the hold drops.
pub fn hold(bytes: usize) -> Result<Hold, Exceeded> {
    // The margin covers small amounts.
    if bytes <= FIRST_ALLOWANCE {
        return reserve(bytes).map(|()| Hold(0));
    }
    reserve(bytes)?;
    let hold = Hold(bytes);
    // Of two threads that were promised the same room just now, the second finds out here.
    if HELD.fetch_add(bytes, Ordering::Relaxed) > 0 {
        measure(0).map_err(refuse)?;
    }
    Ok(hold)
}

/// Room that counts as used until this drops.
#[derive(Debug)]
#[must_use = "the room is held only until this drops"]
pub struct Hold(usize);

impl Drop for Hold {
    fn drop(&mut self) {
        HELD.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// Counts work in a long loop, and [`poll`]s now and then. A unit is about one item or node.
#[inline]
pub fn tick(units: usize) -> Result<(), Exceeded> {
    TICKS.set(TICKS.get().wrapping_add(units as u64));
    match TICKS_LEFT.get().checked_sub(units) {
        Some(left) => {
            TICKS_LEFT.set(left);
            Ok(())
        }
        None => poll(),
    }
}

/// The sums of what one thread has given to [`tick`] and to [`reserve`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Reported {
    pub ticks: u64,
    pub bytes: u64,
}

/// What this thread has reported so far. The difference between two calls measures the work
/// between.
#[doc(hidden)]
#[inline]
pub fn reported() -> Reported {
    Reported { ticks: TICKS.get(), bytes: BYTES.get() }
}

/// Reads the cancel flag and the clock, and measures memory if it could have run out since the
/// last measurement.
#[cold]
pub fn poll() -> Result<(), Exceeded> {
    // After a failure, the next tick fails too.
    TICKS_LEFT.set(0);
    check()?;
    let now = Instant::now();
    match NEXT_MEASUREMENT.get() {
        None => NEXT_MEASUREMENT.set(Some(now + FIRST_WAIT)),
        Some(due) if due <= now => measure(0).map_err(refuse)?,
        Some(_) => {}
    }
    TICKS_LEFT.set(TICKS_PER_POLL);
    Ok(())
}

#[cold]
fn measure(bytes: usize) -> Result<(), Exceeded> {
    check()?;
    let room = Room::measure(Limits::budget());
    let wanted = bytes.saturating_add(HELD.load(Ordering::Relaxed));
    let Some(left) = room.bytes.checked_sub(wanted).filter(|&left| left > 0) else {
        return Err(room.refusal);
    };
    system::probe(bytes)?;
    // A sixteenth, since other threads draw on the same room.
    BYTES_LEFT.set((left / 16).clamp(64 << 10, 16 << 20));
    let microseconds = (left / BYTES_PER_MICROSECOND).clamp(200, 50_000);
    NEXT_MEASUREMENT.set(Some(Instant::now() + Duration::from_micros(microseconds as u64)));
    Ok(())
}
