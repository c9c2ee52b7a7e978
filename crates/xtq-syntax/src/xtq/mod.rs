//! The syntax of XTQ.

#[doc(hidden)]
pub mod ast;
mod grammar;
mod hints;
mod kind;
mod lexer;
mod messages;

use chumsky::Parser;
use rowan::GreenNode;
use xtq_diagnostics::Diagnostic;

pub use self::kind::{SyntaxKind, Xtq};
use crate::DEFAULT_MAX_NESTING;
use crate::plumbing::record::{Extent, Record};
use crate::plumbing::tree::{Outline, dump};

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
    let all_tokens = lexer::lex(text);
    let tokens: Vec<_> = all_tokens.iter().copied().filter(|token| !token.kind.is_trivia()).collect();
    // This only stops the parser early. The limit proper is on the tree, where long chains show too.
    let mut record = Record::new(&tokens, max_nesting.saturating_mul(3).saturating_add(8));
    let outcome = grammar::program().parse_with_state(&tokens, &mut record);
    debug_assert!(outcome.has_output(), "the grammar takes any tokens");

    let outline = Outline::new(&record.nodes);
    if let Some(at) = record.too_deep.or_else(|| outline.deeper_than(max_nesting, SyntaxKind::nesting)) {
        let flat = [Extent { kind: SyntaxKind::Error, tokens: 0..tokens.len() }];
        let tree = Outline::new(&flat).build(SyntaxKind::Program, &all_tokens);
        return Parse { tree, diagnostics: vec![messages::too_deep(&tokens, at, max_nesting)] };
    }
    let tree = outline.build(SyntaxKind::Program, &all_tokens);
    Parse { tree, diagnostics: messages::describe_all(&tokens, &record) }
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
