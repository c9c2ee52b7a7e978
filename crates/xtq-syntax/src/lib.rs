//! Text to syntax trees, with one module a language. This crate knows nothing of what a query
//! means.
//!
//! Parsing never fails. It gives a tree that prints back byte for byte, and a diagnostic for each
//! mistake.
//!
//! ```
//! let text = "query //book(/title=>$t construct {$t} (: every title :)";
//! let parse = xtq_syntax::xtq::parse(text);
//!
//! assert_eq!(parse.to_string(), text);
//! assert_eq!(parse.diagnostics()[0].message(), "this `(` is never closed");
//! ```

pub mod alg;
mod plumbing;
pub mod rules;
pub mod xquery;
pub mod xtq;

#[doc(hidden)]
pub use rowan::TextRange;
use xtq_diagnostics::Span;

/// How deeply a query may nest unless the caller says otherwise.
pub const DEFAULT_MAX_NESTING: usize = 200;

/// The span of a node or a token, from its `text_range()`.
#[doc(hidden)]
pub fn byte_span(range: TextRange) -> Span {
    Span::new(range.start().into(), range.end().into())
}
