//! The grammar of XQuery 3.1. No word is reserved, so a rule that starts with one looks at the
//! tokens after it too.

mod clauses;
mod constructors;
mod operators;
mod paths;
mod prolog;
mod types;

use chumsky::prelude::{Parser, custom};

pub(super) use self::paths::{AXES, RESERVED_FUNCTION_NAMES};
pub(super) use self::prolog::program;
use super::SyntaxKind as K;
use super::lexer::Token;
use crate::plumbing::combinators::*;
use crate::plumbing::record::Problem;
use crate::plumbing::recovery::{bracketed, expect, foreign, missing, stray};

type Rule<'t> = crate::plumbing::combinators::Rule<'t, K>;

// What can be expected. Messages choose their words by these.
pub(super) const EXPRESSION: &str = "an expression";
pub(super) const END: &str = "the end of the query";
pub(super) const DECLARATION: &str = "a declaration";
pub(super) const LATE_DECLARATION: &str = "a variable, a function or an option";
pub(super) const SEMICOLON: &str = "`;`";
pub(super) const RETURN: &str = "`return`";
pub(super) const ELSE: &str = "`else`";
pub(super) const CONDITION: &str = "a condition in `( )`";
pub(super) const VARIABLE: &str = "a variable";
pub(super) const VARIABLE_NAME: &str = "a variable's name";
pub(super) const FUNCTION_NAME: &str = "a function's name";
pub(super) const AXIS: &str = "an axis";
pub(super) const TYPE: &str = "a type";
pub(super) const ATTRIBUTE_VALUE: &str = "a value in quotes";
pub(super) const END_TAG: &str = "an end tag";
pub(super) const QUOTE: &str = "the attribute's closing quote";

/// The rules that many others have as parts.
#[derive(Clone)]
struct Parts<'t> {
    /// An expression without a `,` at its top.
    single: Rule<'t>,
    any: Rule<'t>,
    /// `{ … }`, which may be empty.
    enclosed: Rule<'t>,
    /// `$name`, and perhaps `as` and a type.
    binding: Rule<'t>,
    types: types::Types<'t>,
}

impl<'t> Parts<'t> {
    fn new() -> Self {
        let types = types::types();
        let around = |single: Rule<'t>| {
            let any = list(K::Sequence, symbol(","), single.clone());
            let enclosed = node(K::Enclosed, bracketed("{", unless("}", any.clone())));
            let binding = node(K::Binding, all([variable(), types.stated()]));
            Parts { single, any, enclosed, binding, types: types.clone() }
        };
        around(nested(|single| {
            let parts = around(single);
            either([clauses::keyword_expression(&parts), operators::operators(&parts)])
        }))
    }

    fn body(&self) -> Rule<'t> {
        expect("`{`", self.enclosed.clone())
    }

    /// The parameters of a function, and the type of its result.
    fn signature(&self) -> Rule<'t> {
        let parameters =
            bracketed("(", unless(")", separated(expect(VARIABLE, self.binding.clone()))));
        all([expect("the parameters, in `( )`", parameters), self.types.stated()])
    }
}

fn spells(token: &Token, text: &str) -> bool {
    token.text == text && matches!(token.kind, K::Word | K::Punctuation)
}

fn word<'t>(keyword: &'static str) -> Rule<'t> {
    token_if(move |token| spells(token, keyword))
}

/// One of these keywords or signs.
fn one_of<'t>(texts: &'static [&'static str]) -> Rule<'t> {
    token_if(move |token| texts.iter().any(|text| spells(token, text)))
}

/// Lookahead: succeeds if the next two tokens pass, and consumes nothing.
fn before_pair<'t>(test: impl Fn(&Token, &Token) -> bool + 't) -> Rule<'t> {
    custom(move |input: &mut Reader<'t, '_, K>| match input.slice_from(&input.cursor()..) {
        [first, second, ..] if test(first, second) => Ok(()),
        _ => Err(Default::default()),
    })
    .boxed()
}

/// One of the `keywords`, if one of the `followers` comes after it.
fn opening<'t>(keywords: &'static [&'static str], followers: &'static [&'static str]) -> Rule<'t> {
    let among = |token: &Token, texts: &[&str]| texts.iter().any(|text| spells(token, text));
    all([
        before_pair(move |first, second| among(first, keywords) && among(second, followers)),
        token(K::Word),
    ])
}

/// Nothing before the `closer`, and otherwise `rule`.
fn unless<'t>(closer: &'static str, rule: Rule<'t>) -> Rule<'t> {
    either([ahead(symbol(closer)), rule])
}

/// One or more, between commas.
fn separated(item: Rule<'_>) -> Rule<'_> {
    all([item.clone(), many(all([symbol(","), item]))])
}

/// An EQName.
fn name<'t>() -> Rule<'t> {
    node(K::Name, token(K::Word))
}

fn is_local_name(token: &Token) -> bool {
    token.kind == K::Word && !token.text.contains([':', '{'])
}

/// An NCName.
fn local_name<'t>() -> Rule<'t> {
    node(K::Name, token_if(is_local_name))
}

fn name_test<'t>() -> Rule<'t> {
    node(
        K::Name,
        token_if(|token| matches!(token.kind, K::Word | K::Wildcard) || token.symbol == "*"),
    )
}

fn variable<'t>() -> Rule<'t> {
    all([symbol("$"), expect(VARIABLE_NAME, name())])
}

fn string<'t>() -> Rule<'t> {
    node(K::StringLiteral, token(K::String))
}

fn uri<'t>() -> Rule<'t> {
    expect("a URI in quotes", string())
}

fn literal<'t>() -> Rule<'t> {
    let number = token_if(|token| matches!(token.kind, K::Integer | K::Decimal | K::Double));
    either([string(), node(K::NumberLiteral, number)])
}

fn annotation<'t>() -> Rule<'t> {
    let values = bracketed("(", separated(expect("a string or a number", literal())));
    node(
        K::Annotation,
        all([symbol("%"), expect("an annotation's name", name()), optional(values)]),
    )
}

fn assignment<'t>() -> Rule<'t> {
    either([symbol(":="), foreign(&["="], ":=")])
}
