//! The pieces that grammars are written in.

use chumsky::error::EmptyErr;
use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::record::{Problem, Record};
use super::{Kind, Token};

pub(crate) type Tokens<'t, K> = &'t [Token<'t, K>];
pub(crate) type Extra<K> = extra::Full<EmptyErr, Record<K>, ()>;
pub(crate) type Rule<'t, K> = Boxed<'t, 't, Tokens<'t, K>, (), Extra<K>>;
pub(crate) type Reader<'t, 'p, K> = InputRef<'t, 'p, Tokens<'t, K>, Extra<K>>;

/// The index of the next token.
pub(super) fn position<K: Kind>(input: &Reader<'_, '_, K>) -> usize {
    *input.cursor().inner()
}

/// One token that passes `test`.
pub(crate) fn token_if<'t, K: Kind>(test: impl Fn(&Token<'t, K>) -> bool + 't) -> Rule<'t, K> {
    any().filter(test).ignored().boxed()
}

pub(crate) fn token<'t, K: Kind>(kind: K) -> Rule<'t, K> {
    token_if(move |token| token.kind == kind)
}

/// A keyword, or punctuation.
pub(crate) fn symbol<'t, K: Kind>(symbol: &'static str) -> Rule<'t, K> {
    token_if(move |token| token.symbol == symbol)
}

pub(crate) fn symbols<'t, K: Kind>(symbols: &'static [&'static str]) -> Rule<'t, K> {
    token_if(move |token| symbols.contains(&token.symbol))
}

/// The rules one after the other.
pub(crate) fn all<'t, K: Kind>(rules: impl IntoIterator<Item = Rule<'t, K>>) -> Rule<'t, K> {
    let joined = rules.into_iter().reduce(|first, second| first.then_ignore(second).boxed());
    joined.unwrap_or_else(|| empty().boxed())
}

/// The first of the rules that fits.
pub(crate) fn either<'t, K: Kind>(rules: impl Into<Vec<Rule<'t, K>>>) -> Rule<'t, K> {
    choice(rules.into()).boxed()
}

/// Lookahead: succeeds where `rule` would, and consumes nothing. For a few tokens only.
pub(crate) fn ahead<'t, K: Kind>(rule: Rule<'t, K>) -> Rule<'t, K> {
    // chumsky's own `rewind` would keep what the rule recorded.
    custom(move |input: &mut Reader<'t, '_, K>| {
        let before = input.save();
        let outcome = input.check(&rule);
        input.rewind(before);
        outcome
    })
    .boxed()
}

pub(crate) fn not_ahead<K: Kind>(rule: Rule<'_, K>) -> Rule<'_, K> {
    rule.not().boxed()
}

pub(crate) fn optional<K: Kind>(rule: Rule<'_, K>) -> Rule<'_, K> {
    rule.or_not().ignored().boxed()
}

pub(crate) fn many<K: Kind>(rule: Rule<'_, K>) -> Rule<'_, K> {
    rule.repeated().boxed()
}

// The recording is done in `validate` because chumsky skips a `map` whose result nobody uses.

/// Makes a node of the tokens that `rule` consumes.
pub(crate) fn node<K: Kind>(kind: K, rule: Rule<'_, K>) -> Rule<'_, K> {
    rule.validate(move |(), extra, _| {
        let tokens = extra.span().into_range();
        extra.state().node(kind, tokens);
    })
    .boxed()
}

/// Records the tokens that `rule` consumes as a syntax error.
pub(crate) fn mistake<K: Kind>(problem: Problem, rule: Rule<'_, K>) -> Rule<'_, K> {
    rule.validate(move |(), extra, _| {
        let tokens = extra.span().into_range();
        extra.state().mistake(problem, tokens);
    })
    .boxed()
}

/// `first`, and then one of the `tails` if any fits; the two make a node of that tail's kind.
pub(crate) fn extended<'t, K: Kind>(
    first: Rule<'t, K>,
    tails: Vec<(K, Rule<'t, K>)>,
) -> Rule<'t, K> {
    fold(first, tails, 1)
}

/// As [`extended`], again and again: operators that group to the left, and suffixes.
pub(crate) fn left_chain<'t, K: Kind>(
    first: Rule<'t, K>,
    tails: Vec<(K, Rule<'t, K>)>,
) -> Rule<'t, K> {
    fold(first, tails, usize::MAX)
}

fn fold<'t, K: Kind>(
    first: Rule<'t, K>,
    tails: Vec<(K, Rule<'t, K>)>,
    at_most: usize,
) -> Rule<'t, K> {
    let tails: Vec<_> = tails.into_iter().map(|(kind, tail)| tail.to(kind)).collect();
    first
        .foldl_with(choice(tails).repeated().at_most(at_most), |(), kind, extra| {
            let tokens = extra.span().into_range();
            extra.state().node(kind, tokens);
        })
        .validate(|(), _, _| ())
        .boxed()
}

/// Items between separators. Two or more make one flat node.
pub(crate) fn list<'t, K: Kind>(kind: K, separator: Rule<'t, K>, item: Rule<'t, K>) -> Rule<'t, K> {
    let more = all([separator, item.clone()]).repeated().at_least(1).boxed();
    extended(item, vec![(kind, more)])
}

/// A recursive rule. Past the limit on depth it consumes the rest of the text instead.
pub(crate) fn nested<'t, K: Kind>(define: impl FnOnce(Rule<'t, K>) -> Rule<'t, K>) -> Rule<'t, K> {
    recursive(|itself| {
        define(
            custom(move |input: &mut Reader<'t, '_, K>| {
                if input.state().depth_left == 0 {
                    let at = position(input);
                    input.state().too_deep.get_or_insert(at);
                    while input.next().is_some() {}
                    return Ok(());
                }
                input.state().depth_left -= 1;
                let outcome = stacker::maybe_grow(256 << 10, 2 << 20, || input.check(&itself));
                input.state().depth_left += 1;
                outcome
            })
            .boxed(),
        )
    })
    .boxed()
}
