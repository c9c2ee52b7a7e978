//! From tokens to a tree and its diagnostics, within the limit on nesting.

use chumsky::Parser;
use rowan::GreenNode;
use xtq_diagnostics::Diagnostic;

use super::combinators::Rule;
use super::messages::too_deep;
use super::record::{Extent, Record};
use super::tree::NodeTree;
use super::{Kind, Token};

/// How deep a node is, given its kind and the kind and depth of each child.
pub(crate) type Nesting<K> = fn(K, &[(K, usize)]) -> usize;
/// Turns the recorded errors into diagnostics.
pub(crate) type Describe<K> = fn(&[Token<K>], &Record<K>) -> Vec<Diagnostic>;

/// What each language gives the shared parser.
pub(crate) trait Grammar {
    type Kind: Kind;
    const ROOT: Self::Kind;
    const NESTING: Nesting<Self::Kind>;
    const DESCRIBE: Describe<Self::Kind>;

    /// The rule for a whole text. It never fails, and consumes every token.
    fn program<'t>() -> Rule<'t, Self::Kind>;
}

pub(crate) fn parse_tokens<G: Grammar>(
    all_tokens: &[Token<G::Kind>],
    max_nesting: usize,
) -> (GreenNode, Vec<Diagnostic>) {
    let tokens: Vec<_> =
        all_tokens.iter().copied().filter(|token| !token.kind.is_trivia()).collect();
    // This only stops the parser early. The limit proper is on the tree, where long chains show
    // too.
    let mut record = Record::new(&tokens, max_nesting.saturating_mul(3).saturating_add(8));
    let outcome = G::program().parse_with_state(&tokens, &mut record);
    debug_assert!(outcome.has_output(), "the grammar takes any tokens");

    let nodes = NodeTree::new(&record.nodes);
    if let Some(at) = record.too_deep.or_else(|| nodes.deeper_than(max_nesting, G::NESTING)) {
        let flat = [Extent { kind: G::Kind::ERROR, tokens: 0..tokens.len() }];
        let tree = NodeTree::new(&flat).build(G::ROOT, all_tokens);
        return (tree, vec![too_deep(&tokens, at, max_nesting)]);
    }
    let tree = nodes.build(G::ROOT, all_tokens);
    (tree, G::DESCRIBE(&tokens, &record))
}

/// Defines the public API of a language's module, from its `lexer`, `grammar`, `messages`, `ast`
/// and `SyntaxKind`.
macro_rules! language {
    ($language:ident) => {
        /// A node of this language's trees.
        #[doc(hidden)]
        pub type SyntaxNode = rowan::SyntaxNode<$language>;
        /// A token of this language's trees.
        #[doc(hidden)]
        pub type SyntaxToken = rowan::SyntaxToken<$language>;

        /// The tree of a text, and the mistakes in its syntax. `Display` gives the text back.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct Parse {
            tree: rowan::GreenNode,
            diagnostics: Vec<xtq_diagnostics::Diagnostic>,
        }

        impl Parse {
            /// The mistakes, in the order of the text. All are errors.
            pub fn diagnostics(&self) -> &[xtq_diagnostics::Diagnostic] {
                &self.diagnostics
            }

            /// The root of the tree.
            #[doc(hidden)]
            pub fn program(&self) -> ast::Program {
                ast::Program(SyntaxNode::new_root(self.tree.clone()))
            }

            /// Each comment, with its brackets.
            #[doc(hidden)]
            pub fn comments(&self) -> Vec<String> {
                let tokens = ast::all_tokens(self.program().syntax());
                tokens
                    .filter(|it| it.kind() == SyntaxKind::Comment)
                    .map(|it| it.text().to_owned())
                    .collect()
            }

            /// The tree as text: a node or a token a line, without white space. It is for people,
            /// and may change.
            pub fn dump(&self) -> String {
                $crate::plumbing::tree::dump(self.program().syntax(), SyntaxKind::Whitespace)
            }
        }

        impl std::fmt::Display for Parse {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.tree, f)
            }
        }

        /// Parses a text that nests at most [`DEFAULT_MAX_NESTING`](crate::DEFAULT_MAX_NESTING)
        /// deep.
        pub fn parse(text: &str) -> Parse {
            parse_with(text, $crate::DEFAULT_MAX_NESTING)
        }

        /// Parses a text. Brackets, operators and steps inside one another count towards
        /// `max_nesting`.
        ///
        /// Past that limit there is one error and the tree is flat, so that whatever walks it has
        /// no deep recursion to fear.
        pub fn parse_with(text: &str, max_nesting: usize) -> Parse {
            let (tree, diagnostics) =
                $crate::plumbing::driver::parse_tokens::<$language>(&lexer::lex(text), max_nesting);
            Parse { tree, diagnostics }
        }

        impl $crate::plumbing::driver::Grammar for $language {
            type Kind = SyntaxKind;
            const ROOT: SyntaxKind = SyntaxKind::Program;
            const NESTING: $crate::plumbing::driver::Nesting<SyntaxKind> = SyntaxKind::nesting;
            const DESCRIBE: $crate::plumbing::driver::Describe<SyntaxKind> = messages::describe_all;

            fn program<'t>() -> $crate::plumbing::combinators::Rule<'t, SyntaxKind> {
                grammar::program()
            }
        }
    };
}

pub(crate) use language;
