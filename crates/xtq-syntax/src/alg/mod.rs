//! The syntax of the algebra, as written in `.alg` files.
//!
//! ```
//! let parse = xtq_syntax::alg::parse("type Book = book[title[String]]  query book[title[\"Sets\"]] : Book");
//! assert!(parse.diagnostics().is_empty());
//! ```

#[doc(hidden)]
pub mod ast;
mod grammar;
mod kind;
mod lexer;
mod messages;

#[doc(hidden)]
pub use self::kind::{Alg, SyntaxKind};

crate::plumbing::driver::language!(Alg);
