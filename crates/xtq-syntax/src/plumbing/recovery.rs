//! Error recovery: rules that carry on after a syntax error.

use chumsky::prelude::*;

use super::combinators::{
    Reader, Rule, all, either, many, mistake, optional, position, symbols, token_if,
};
use super::record::{OpenBracket, Problem, Record};
use super::{Kind, closer_of, is_closer};

/// Records that `what` is missing, and consumes nothing.
pub(crate) fn missing<'t, K: Kind>(what: &'static str) -> Rule<'t, K> {
    mistake(Problem::Expected(what), empty().boxed())
}

/// `rule`, or else a record that `what` is missing.
pub(crate) fn expect<'t, K: Kind>(what: &'static str, rule: Rule<'t, K>) -> Rule<'t, K> {
    either([rule, missing(what)])
}

/// One of the `spellings` that other languages have for `ours`, as a mistake.
pub(crate) fn foreign<'t, K: Kind>(
    spellings: &'static [&'static str],
    ours: &'static str,
) -> Rule<'t, K> {
    mistake(Problem::Foreign(ours), token_if(move |token| spellings.contains(&token.text)))
}

/// `rule`, and then any stray tokens. After one of the `resumers` among them, it tries `rule`
/// again.
pub(crate) fn resuming<'t, K: Kind>(
    rule: Rule<'t, K>,
    resumers: &'static [&'static str],
) -> Rule<'t, K> {
    let again = optional(all([symbols(resumers), rule.clone()]));
    all([rule, many(all([stray(resumers), again]))])
}

/// Skips at least one token, up to one of the `resumers` or to a token that an enclosing rule
/// expects.
pub(crate) fn stray<'t, K: Kind>(resumers: &'static [&'static str]) -> Rule<'t, K> {
    custom(move |input: &mut Reader<'t, '_, K>| {
        let start = position(input);
        let mut depth = 0_usize;
        while let Some(token) = input.peek() {
            let resumes = position(input) > start && resumers.contains(&token.symbol);
            let record = input.state();
            if record.stops_at(token.symbol, depth) || depth == 0 && resumes {
                break;
            }
            depth += usize::from(closer_of(token.symbol).is_some());
            depth = depth.saturating_sub(usize::from(is_closer(token.symbol)));
            input.skip();
        }
        let end = position(input);
        if end == start {
            return Err(Default::default());
        }
        let record = input.state();
        record.mistake(Problem::Stray(record.open.last().map(|open| open.at)), start..end);
        Ok(())
    })
    .boxed()
}

impl<K: Kind> Record<K> {
    /// Whether stray tokens end before `symbol`, when they have opened `depth` brackets of their
    /// own.
    fn stops_at(&self, symbol: &str, depth: usize) -> bool {
        if K::ANCHORS.contains(&symbol) {
            return !self.balanced
                || depth == 0 && self.open.last().is_none_or(|open| open.holds_clauses);
        }
        depth == 0 && self.open.iter().any(|open| open.closer == symbol)
    }
}

/// `inside` between `opener` and its closer. Fails only if the opener is not there.
pub(crate) fn bracketed<'t, K: Kind>(opener: &'static str, inside: Rule<'t, K>) -> Rule<'t, K> {
    between_brackets(opener, inside, false)
}

/// As [`bracketed`], around clauses: recovery inside stops at their keywords.
pub(crate) fn bracketed_clauses<'t, K: Kind>(
    opener: &'static str,
    inside: Rule<'t, K>,
) -> Rule<'t, K> {
    between_brackets(opener, inside, true)
}

fn between_brackets<'t, K: Kind>(
    opener: &'static str,
    inside: Rule<'t, K>,
    holds_clauses: bool,
) -> Rule<'t, K> {
    let closer = closer_of(opener).expect("an opening bracket");
    let inside = all([inside, optional(stray(&[]))]);
    custom(move |input: &mut Reader<'t, '_, K>| {
        let opened_at = position(input);
        if input.next().is_none_or(|token| token.symbol != opener) {
            return Err(Default::default());
        }
        input.state().open.push(OpenBracket { at: opened_at, closer, holds_clauses });
        let outcome = input.check(&inside);
        input.state().open.pop();
        if input.peek().is_some_and(|token| token.symbol == closer) {
            input.skip();
        } else {
            let at = position(input);
            input.state().mistake(Problem::Unclosed(opened_at), at..at);
        }
        outcome
    })
    .boxed()
}
