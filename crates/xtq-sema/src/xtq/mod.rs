//! XTQ: names, matching terms, term validity, condition consistency and doubts.

pub mod branches;
mod checks;
pub mod doubts;
pub(crate) mod explain;
pub mod hir;
pub(crate) mod item;
pub mod levels;
pub(crate) mod outline;
pub(crate) mod program;
mod report;
pub(crate) mod resolve;
pub mod terms;
