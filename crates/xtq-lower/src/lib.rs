//! Lowers checked XTQ to the algebra, without ever building its rows. This crate knows no
//! documents.
//!
//! ```
//! use xtq_lower::{Target, lower_program};
//!
//! let checked = xtq_sema::check("query //book/title=>$t construct {$t}");
//! let program = lower_program(&checked, Target::Markup).unwrap();
//! assert!(program.to_string().contains("t: //book/title"));
//! ```

#[doc(hidden)]
pub mod alg;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod xquery;
mod xtq;

#[doc(hidden)]
pub use xtq::lower;
pub use xtq::lower_program;

/// Each stage of `with` repeats the loops of those before it, so a query can be made to grow
/// without bound.
const MAX_VARIABLES: usize = 50_000;

/// What the main statement's construct is turned into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// Elements, attributes and text.
    #[default]
    Markup,
    /// One value of records and arrays, as JSON has.
    Data,
    /// As `Data`, but an item for each member of the outermost set.
    Lines,
    /// A header, then a row of cells for each member of the outermost set.
    Table,
}
