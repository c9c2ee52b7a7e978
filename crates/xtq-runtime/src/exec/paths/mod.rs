//! Walks paths down a tree. Each yields a node once, in document order.
//!
//! The nodes go on a stack that the caller owns, so that a walk allocates nothing.

mod steps;
mod twigs;
mod values;

pub(crate) use self::steps::{reach, step_accepts};
pub(crate) use self::twigs::{all_hold, select};
pub(crate) use self::values::{nodes, path_value};
