//! Names, matching terms, term validity and condition consistency for XTQ, and the static errors of XQuery.
//! This crate knows nothing of the algebra, nor of salsa.
//!
//! ```
//! let faulty = xtq_sema::check("query //book/title=>$t construct title=>$t");
//! assert_eq!(faulty.diagnostics[0].code(), "many-values");
//!
//! let mended = xtq_sema::check("query //book/title=>$t construct {title=>$t}");
//! assert!(mended.diagnostics.is_empty());
//! ```

#[doc(hidden)]
pub mod branches;
mod checks;
#[doc(hidden)]
pub mod doubts;
mod environment;
mod explain;
#[doc(hidden)]
pub mod hir;
mod item;
#[doc(hidden)]
pub mod levels;
#[doc(hidden)]
pub mod outline;
mod program;
mod report;
mod resolve;
#[doc(hidden)]
pub mod rules;
mod source_map;
#[doc(hidden)]
pub mod terms;
#[doc(hidden)]
pub mod xquery;

pub use program::{CheckedProgram, check};

#[doc(hidden)]
pub use {
    environment::{Environment, Externals, environment},
    explain::explain_terms,
    hir::Statement,
    item::{Checked, Item, ItemSyntax, check_item, items},
    program::check_with,
    report::nearest,
    source_map::SourceMap,
};
