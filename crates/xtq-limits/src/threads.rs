//! Stacks and threads, which take much address space before they use any memory.

use crate::{Exceeded, reserve, system};

/// One level of a recursion may use this much stack.
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 4 << 20;

/// A thread's stack, and the 64 MiB that glibc sets aside for its allocations.
const THREAD_ADDRESS_SPACE: usize = (2 + 64) << 20;

/// Runs one level of a recursion, on a new segment of stack if this one is nearly full.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> Result<T, Exceeded> {
    if stacker::remaining_stack().is_some_and(|left| left >= RED_ZONE) {
        return Ok(level());
    }
    reserve(SEGMENT)?;
    Ok(stacker::grow(SEGMENT, level))
}

/// How many of `wanted` more threads to start, so that they take at most a quarter of the address
/// space that is left.
pub fn threads_that_fit(wanted: usize) -> usize {
    let Some(limit) = system::address_space_limit() else { return wanted };
    let left = limit.saturating_sub(system::usage().address_space);
    wanted.min(left / 4 / THREAD_ADDRESS_SPACE)
}
