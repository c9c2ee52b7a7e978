//! Names, matching terms, term validity and condition consistency for XTQ, and the static errors of
//! XQuery. This crate knows nothing of the algebra, nor of salsa.
//!
//! ```
//! let faulty = xtq_sema::check("query //book/title=>$t construct title=>$t");
//! assert_eq!(faulty.diagnostics[0].code(), "many-values");
//!
//! let mended = xtq_sema::check("query //book/title=>$t construct {title=>$t}");
//! assert!(mended.diagnostics.is_empty());
//! ```

mod alg;
mod environment;
mod messages;
#[doc(hidden)]
pub mod outline;
#[doc(hidden)]
pub mod rules;
mod source_map;
#[doc(hidden)]
pub mod xquery;
#[doc(hidden)]
pub mod xtq;

#[doc(inline)]
pub use xtq::program::{CheckedProgram, check};

#[doc(hidden)]
pub use {
    environment::{Environment, Externals, environment},
    messages::nearest,
    source_map::SourceMap,
    xtq::explain::explain_terms,
    xtq::hir::Statement,
    xtq::item::{Checked, Item, ItemSyntax, check_item, items},
    xtq::program::check_with,
};
