//! The syntax of XQuery 3.1.
//!
//! ```
//! let parse = xtq_syntax::xquery::parse("for $b in //book where $b/@year == 2000 return <t>{$b/title}</t>");
//! assert_eq!(parse.diagnostics()[0].code(), "XPST0003");
//! assert_eq!(parse.diagnostics()[0].message(), "XQuery writes `=` here, not `==`");
//! ```

#[doc(hidden)]
pub mod ast;
mod escapes;
mod grammar;
mod hints;
mod kind;
mod lexer;
mod lexical_errors;
mod messages;
mod scanning;

#[doc(hidden)]
pub use self::kind::{SyntaxKind, XQuery};

crate::plumbing::driver::language!(XQuery);
