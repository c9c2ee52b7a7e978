//! Names, matching terms, term validity and condition consistency for XTQ. This crate knows nothing of the
//! algebra, nor of salsa.
//!
//! The unit is a declaration. [`items`] splits a program, [`environment`] gathers what the declarations know of
//! one another, and [`check_item`] checks one of them. [`check`] does all three.
//!
//! ```
//! let faulty = xtq_sema::check("query //book/title=>$t construct title=>$t");
//! assert_eq!(faulty.diagnostics[0].code(), "many-values");
//!
//! let mended = xtq_sema::check("query //book/title=>$t construct {title=>$t}");
//! assert!(mended.diagnostics.is_empty());
//! assert!(mended.main().is_some());
//! ```

#[doc(hidden)]
pub mod branches;
mod checks;
mod environment;
mod explain;
#[doc(hidden)]
pub mod hir;
mod item;
#[doc(hidden)]
pub mod levels;
mod program;
mod report;
mod resolve;
mod source_map;
#[doc(hidden)]
pub mod terms;

pub use environment::{Environment, Externals, environment};
pub use explain::explain_terms;
pub use hir::Statement;
pub use item::{Checked, Item, ItemSyntax, check_item, items};
pub use program::{CheckedProgram, check, check_with};
#[doc(hidden)]
pub use report::nearest;
pub use source_map::SourceMap;
