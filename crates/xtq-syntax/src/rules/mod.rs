//! The syntax of XML-RL, as written in `.xrl` files.
//!
//! ```
//! let parse = xtq_syntax::rules::parse("/titles/title: $t :- (bib.xml)//book: (title: $t).");
//! assert!(parse.diagnostics().is_empty());
//! ```

#[doc(hidden)]
pub mod ast;
mod grammar;
mod kind;
mod lexer;
mod messages;

#[doc(hidden)]
pub use self::kind::{Rules, SyntaxKind};

crate::plumbing::driver::language!(Rules);
