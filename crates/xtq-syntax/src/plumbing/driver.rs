//! From tokens to a tree and its diagnostics, within the limit on nesting.

use chumsky::Parser;
use rowan::GreenNode;
use xtq_diagnostics::Diagnostic;

use super::combinators::Rule;
use super::messages::too_deep;
use super::record::{Extent, Record};
use super::tree::Outline;
use super::{Kind, Token};

/// How deep a node is, given its kind and the kind and depth of each child.
pub(crate) type Nesting<K> = fn(K, &[(K, usize)]) -> usize;
/// Puts the recorded mistakes into words.
pub(crate) type Describe<K> = fn(&[Token<K>], &Record<K>) -> Vec<Diagnostic>;

/// What a language adds to the plumbing.
pub(crate) trait Grammar {
    type Kind: Kind;
    const ROOT: Self::Kind;
    const NESTING: Nesting<Self::Kind>;
    const DESCRIBE: Describe<Self::Kind>;

    /// Takes every token, whatever they are.
    fn program<'t>() -> Rule<'t, Self::Kind>;
}

pub(crate) fn parse_tokens<G: Grammar>(
    all_tokens: &[Token<G::Kind>],
    max_nesting: usize,
) -> (GreenNode, Vec<Diagnostic>) {
    let tokens: Vec<_> = all_tokens.iter().copied().filter(|token| !token.kind.is_trivia()).collect();
    // This only stops the parser early. The limit proper is on the tree, where long chains show too.
    let mut record = Record::new(&tokens, max_nesting.saturating_mul(3).saturating_add(8));
    let outcome = G::program().parse_with_state(&tokens, &mut record);
    debug_assert!(outcome.has_output(), "the grammar takes any tokens");

    let outline = Outline::new(&record.nodes);
    if let Some(at) = record.too_deep.or_else(|| outline.deeper_than(max_nesting, G::NESTING)) {
        let flat = [Extent { kind: G::Kind::ERROR, tokens: 0..tokens.len() }];
        let tree = Outline::new(&flat).build(G::ROOT, all_tokens);
        return (tree, vec![too_deep(&tokens, at, max_nesting)]);
    }
    let tree = outline.build(G::ROOT, all_tokens);
    (tree, G::DESCRIBE(&tokens, &record))
}
