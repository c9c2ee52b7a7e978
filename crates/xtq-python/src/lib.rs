//! The native half of the Python package `xtq`, whose public half is in `python/`.
//!
//! Each run is a job on a thread of its own, which never touches the interpreter. The caller's
//! thread waits without the GIL, takes the results, reads file objects when asked to, and heeds
//! signals.
#![cfg(feature = "extension")]

mod arguments;
mod arrow;
mod errors;
mod job;
mod query;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{job::Job, query::Compiled};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
