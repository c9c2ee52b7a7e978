//! What the languages share: the way from tokens to a rowan tree.
//!
//! A grammar is chumsky parsers over the significant tokens. They return nothing, and write the
//! extent of each node and each mistake to a [`record::Record`]. A rule fails only on its first
//! tokens, before it has entered another; after that it records what is wrong and goes on. So
//! nothing is parsed twice, and time is linear.

pub(crate) mod combinators;
pub(crate) mod driver;
pub(crate) mod lexing;
pub(crate) mod messages;
pub(crate) mod record;
pub(crate) mod recovery;
pub(crate) mod tree;
pub(crate) mod views;

use xtq_diagnostics::Span;

/// The kinds of token and node of one language.
pub(crate) trait Kind:
    Copy + Eq + std::fmt::Debug + Into<rowan::SyntaxKind> + 'static
{
    /// The node for text that makes no sense, or, if empty, for something that is missing.
    const ERROR: Self;
    /// The token for characters that begin no other.
    const UNKNOWN: Self;
    /// The keywords that open a clause. Recovery starts afresh at them.
    const ANCHORS: &'static [&'static str];
    /// The code of a mistake.
    const CODE: &'static str = "syntax";

    /// White space and comments, which the grammar never sees.
    fn is_trivia(self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Token<'t, K> {
    pub(crate) kind: K,
    pub(crate) text: &'t str,
    /// The usual spelling of a keyword or of punctuation, and empty for any other token.
    pub(crate) symbol: &'static str,
    pub(crate) span: Span,
}

/// The bracket that closes `symbol`, if it opens one.
pub(crate) fn closer_of(symbol: &str) -> Option<&'static str> {
    match symbol {
        "(" => Some(")"),
        "[" => Some("]"),
        "{" => Some("}"),
        _ => None,
    }
}

pub(crate) fn is_closer(symbol: &str) -> bool {
    matches!(symbol, ")" | "]" | "}")
}
