//! The limits of a run: how much memory it may take, and whether it has been cancelled.
//!
//! Rust aborts the process when an allocation fails, and a library cannot replace the allocator. So
//! code whose allocations the input decides asks first, and this crate compares what the process
//! really uses with what it may use. It knows nothing of queries or documents.
//!
//! | call | when |
//! |---|---|
//! | [`reserve`] | before allocating a known number of bytes |
//! | [`grow`], [`push`], [`push_str`], [`extend_from_slice`] | instead of letting a buffer grow |
//! | [`tick`] | in a long loop, whose small allocations are not counted one by one |
//! | [`poll`] | instead of `tick`, from a loop that keeps its own countdown |
//! | [`hold`] | before code that cannot ask allocates much, while other threads run |
//! | [`with_stack`] | around each level of a recursion |
//!
//! A refusal is final: every later check under the same [`Limits`] fails too, on all their threads.
//! So a run ends even if some code could not pass the error on, and [`check`] finds that out.
//!
//! ```
//! use xtq_limits::{Exceeded, Limits};
//!
//! let _guard = Limits::new(Some(16 << 20), None).enter();
//! let mut numbers: Vec<u64> = Vec::new();
//! assert_eq!(xtq_limits::grow(&mut numbers, 1000), Ok(()));
//! assert!(matches!(xtq_limits::grow(&mut numbers, 1 << 24), Err(Exceeded::Memory { .. })));
//! ```

mod buffers;
mod checks;
mod exceeded;
mod limits;
mod room;
mod size;
mod system;
mod threads;

pub use buffers::{Appender, Buffer, extend_from_slice, grow, push, push_str};
pub use checks::{Hold, check, hold, poll, reserve, tick};
#[doc(hidden)]
pub use checks::{Reported, reported};
pub use exceeded::{Exceeded, Source};
pub use limits::{Guard, Limits};
pub use size::parse_size;
pub use threads::{threads_that_fit, with_stack};
