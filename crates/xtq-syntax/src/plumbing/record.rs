//! The nodes and the errors that a parser records as it goes.

use std::ops::Range;

use chumsky::input::{Checkpoint, Cursor};
use chumsky::inspector::Inspector;

use super::{Kind, Token, closer_of, is_closer};

/// A node, as the significant tokens that it covers.
pub(crate) struct Extent<K> {
    pub(crate) kind: K,
    pub(crate) tokens: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Problem {
    /// Something else belongs here, described as in "expected …".
    Expected(&'static str),
    /// The bracket with this token index should have been closed by now.
    Unclosed(usize),
    /// Unexpected tokens that were skipped, inside the bracket with this index if there is one.
    Stray(Option<usize>),
    /// Another language's way to write this symbol.
    Foreign(&'static str),
}

pub(crate) struct Mistake {
    pub(crate) problem: Problem,
    pub(crate) tokens: Range<usize>,
}

pub(super) struct OpenBracket {
    /// Its token index.
    pub(super) at: usize,
    pub(super) closer: &'static str,
    /// Whether clauses stand directly in it, as they do outside all brackets.
    pub(super) holds_clauses: bool,
}

pub(crate) struct Record<K> {
    /// Each node comes after its children.
    pub(crate) nodes: Vec<Extent<K>>,
    pub(crate) mistakes: Vec<Mistake>,
    pub(super) open: Vec<OpenBracket>,
    /// Whether every bracket of the text has its partner, so that recovery can trust them.
    pub(super) balanced: bool,
    /// How many more rules may be entered, one inside the other.
    pub(super) depth_left: usize,
    /// The token at which `depth_left` ran out.
    pub(crate) too_deep: Option<usize>,
}

impl<K: Kind> Record<K> {
    pub(crate) fn new(tokens: &[Token<K>], max_depth: usize) -> Self {
        Record {
            nodes: Vec::new(),
            mistakes: Vec::new(),
            open: Vec::new(),
            balanced: is_balanced(tokens),
            depth_left: max_depth,
            too_deep: None,
        }
    }

    pub(crate) fn node(&mut self, kind: K, tokens: Range<usize>) {
        self.nodes.push(Extent { kind, tokens });
    }

    pub(crate) fn mistake(&mut self, problem: Problem, tokens: Range<usize>) {
        self.node(K::ERROR, tokens.clone());
        self.mistakes.push(Mistake { problem, tokens });
    }

    /// The errors, without the cascading ones: those that follow another with no good token
    /// between.
    pub(crate) fn distinct_mistakes(&self) -> impl Iterator<Item = &Mistake> {
        let mut previous_end = None;
        self.mistakes.iter().filter(move |mistake| {
            // Another language's symbol is parsed as ours, so it is never part of a cascade.
            if matches!(mistake.problem, Problem::Foreign(_)) {
                previous_end = None;
                return true;
            }
            previous_end.replace(mistake.tokens.end).is_none_or(|end| mistake.tokens.start > end)
        })
    }
}

fn is_balanced<K>(tokens: &[Token<K>]) -> bool {
    let mut wanted = Vec::new();
    for token in tokens {
        wanted.extend(closer_of(token.symbol));
        if is_closer(token.symbol) && wanted.pop() != Some(token.symbol) {
            return false;
        }
    }
    wanted.is_empty()
}

impl<'t, K: Kind> Inspector<'t, &'t [Token<'t, K>]> for Record<K> {
    type Checkpoint = (usize, usize);

    fn on_token(&mut self, _: &Token<'t, K>) {}

    fn on_save(&self, _: &Cursor<'t, '_, &'t [Token<'t, K>]>) -> Self::Checkpoint {
        (self.nodes.len(), self.mistakes.len())
    }

    fn on_rewind(&mut self, checkpoint: &Checkpoint<'t, '_, &'t [Token<'t, K>], Self::Checkpoint>) {
        let (nodes, mistakes) = *checkpoint.inspector();
        self.nodes.truncate(nodes);
        self.mistakes.truncate(mistakes);
    }
}
