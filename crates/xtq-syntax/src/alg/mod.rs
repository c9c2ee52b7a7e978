//! The syntax of the algebra, as written in `.alg` files.
//!
//! ```
//! let parse = xtq_syntax::alg::parse("type Book = book[title[String]]  query book[title[\"Sets\"]] : Book");
//! assert!(parse.diagnostics().is_empty());
//! assert_eq!(parse.program().items().count(), 2);
//! ```

#[doc(hidden)]
pub mod ast;
mod grammar;
mod kind;
mod lexer;
mod messages;

use rowan::GreenNode;
use xtq_diagnostics::Diagnostic;

pub use self::kind::{Alg, SyntaxKind};
use crate::DEFAULT_MAX_NESTING;
use crate::plumbing::combinators::Rule;
use crate::plumbing::driver::{Describe, Grammar, Nesting, parse_tokens};
use crate::plumbing::tree::dump;

/// A node of the algebra's tree.
pub type SyntaxNode = rowan::SyntaxNode<Alg>;
/// A token of the algebra's tree.
pub type SyntaxToken = rowan::SyntaxToken<Alg>;

/// The tree of a program, and the mistakes in its syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    tree: GreenNode,
    diagnostics: Vec<Diagnostic>,
}

impl Parse {
    /// The mistakes, in the order of the text. All are errors with the code `syntax`.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The root of the tree.
    pub fn program(&self) -> ast::Program {
        ast::Program(SyntaxNode::new_root(self.tree.clone()))
    }

    /// The tree as text: a node or a token a line, without white space.
    pub fn dump(&self) -> String {
        dump(self.program().syntax(), SyntaxKind::Whitespace)
    }
}

/// Parses a program that nests at most [`DEFAULT_MAX_NESTING`] deep.
pub fn parse(text: &str) -> Parse {
    parse_with(text, DEFAULT_MAX_NESTING)
}

/// Parses a program. Past `max_nesting` there is one error, and the tree is flat.
pub fn parse_with(text: &str, max_nesting: usize) -> Parse {
    let (tree, diagnostics) = parse_tokens::<Alg>(&lexer::lex(text), max_nesting);
    Parse { tree, diagnostics }
}

impl Grammar for Alg {
    type Kind = SyntaxKind;
    const ROOT: SyntaxKind = SyntaxKind::Program;
    const NESTING: Nesting<SyntaxKind> = SyntaxKind::nesting;
    const DESCRIBE: Describe<SyntaxKind> = messages::describe_all;

    fn program<'t>() -> Rule<'t, SyntaxKind> {
        grammar::program()
    }
}
