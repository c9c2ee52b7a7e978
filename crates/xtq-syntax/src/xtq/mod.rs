//! The syntax of XTQ.

#[doc(hidden)]
pub mod ast;
mod grammar;
mod hints;
mod kind;
mod lexer;
mod messages;

use rowan::GreenNode;
use xtq_diagnostics::Diagnostic;

pub use self::kind::{SyntaxKind, Xtq};
use crate::DEFAULT_MAX_NESTING;
use crate::plumbing::combinators::Rule;
use crate::plumbing::driver::{Describe, Grammar, Nesting, parse_tokens};
use crate::plumbing::tree::dump;

/// A node of an XTQ tree.
pub type SyntaxNode = rowan::SyntaxNode<Xtq>;
/// A token of an XTQ tree.
pub type SyntaxToken = rowan::SyntaxToken<Xtq>;

/// The tree of a query, and the mistakes in its syntax.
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

/// Parses a query that nests at most [`DEFAULT_MAX_NESTING`] deep.
pub fn parse(text: &str) -> Parse {
    parse_with(text, DEFAULT_MAX_NESTING)
}

/// Parses a query. Brackets, operators and steps inside one another count towards `max_nesting`.
///
/// Past that limit there is one error and the tree is flat, so that whatever walks it has no deep recursion to fear.
pub fn parse_with(text: &str, max_nesting: usize) -> Parse {
    let (tree, diagnostics) = parse_tokens::<Xtq>(&lexer::lex(text), max_nesting);
    Parse { tree, diagnostics }
}

impl Grammar for Xtq {
    type Kind = SyntaxKind;
    const ROOT: SyntaxKind = SyntaxKind::Program;
    const NESTING: Nesting<SyntaxKind> = SyntaxKind::nesting;
    const DESCRIBE: Describe<SyntaxKind> = messages::describe_all;

    fn program<'t>() -> Rule<'t, SyntaxKind> {
        grammar::program()
    }
}

/// Whether `text` opens with `query …` or `declare NAME(`, after any comments and namespace declarations.
///
/// ```
/// use xtq_syntax::xtq::starts_as_xtq;
///
/// assert!(starts_as_xtq("declare namespace a = 'urn:a'; query //a:b=>$b construct {$b}"));
/// assert!(!starts_as_xtq("//title"));
/// assert!(!starts_as_xtq("declare function local:f() { 1 }; local:f()"));
/// ```
pub fn starts_as_xtq(text: &str) -> bool {
    let tokens: Vec<_> = lexer::lex(text).into_iter().filter(|token| !token.kind.is_trivia()).collect();
    let words: Vec<&str> = tokens.iter().map(|token| token.text).collect();
    let mut rest = words.as_slice();
    while let ["declare", "namespace", _, "=", _, after @ ..] = rest {
        rest = after.strip_prefix(&[";"]).unwrap_or(after);
    }
    matches!(rest, ["query", ..] | ["declare", _, "(", ..])
}
