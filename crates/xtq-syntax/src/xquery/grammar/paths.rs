//! Paths, their steps, and primary expressions.

use super::*;

#[rustfmt::skip]
pub(in crate::xquery) const AXES: &[&str] = &[
    "child", "descendant", "attribute", "self", "descendant-or-self", "following-sibling", "following", "parent",
    "ancestor", "preceding-sibling", "preceding", "ancestor-or-self",
];

#[rustfmt::skip]
pub(in crate::xquery) const RESERVED_FUNCTION_NAMES: &[&str] = &[
    "array", "attribute", "comment", "document-node", "element", "empty-sequence", "function", "if", "item", "map",
    "namespace-node", "node", "processing-instruction", "schema-attribute", "schema-element", "switch", "text",
    "typeswitch",
];

pub(super) fn path<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let step = step(parts);
    let slash = symbols(&["/", "//"]);
    let steps = all([step.clone(), many(all([slash.clone(), step.clone()]))]);
    let from_root = either([
        all([symbol("/"), optional(all([ahead(token_if(starts_step)), steps.clone()]))]),
        all([symbol("//"), steps]),
    ]);
    either([node(K::Path, from_root), list(K::Path, slash, step)])
}

/// A leading slash stands alone only before a token that can start no step, so `/ * 2` and `/ < 2`
/// are mistakes.
fn starts_step(token: &Token) -> bool {
    match token.kind {
        K::Punctuation => {
            matches!(
                token.symbol,
                "*" | "@" | "." | ".." | "$" | "(" | "<" | "[" | "?" | "%" | "``["
            )
        }
        kind => kind != K::PragmaText,
    }
}

fn step<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let predicate = node(K::Predicate, bracketed("[", parts.any.clone()));
    let suffix = either([predicate.clone(), arguments(parts), node(K::Lookup, lookup(parts))]);
    let suffixes = all([ahead(symbols(&["[", "(", "?"])), many(suffix)]);
    let test = either([parts.types.kind_test.clone(), name_test()]);
    let axis_name = either([one_of(AXES), mistake(Problem::Expected(AXIS), token(K::Word))]);
    let axis = all([before_pair(|_, second| second.symbol == "::"), axis_name, symbol("::")]);
    let axis_step = either([
        all([
            either([symbol("@"), axis]),
            expect("a name, `*` or a test such as `text()`", test.clone()),
        ]),
        symbol(".."),
        test,
    ]);
    either([
        extended(primary(parts), vec![(K::Postfix, suffixes)]),
        node(K::Step, all([axis_step, many(predicate)])),
        missing(EXPRESSION),
    ])
}

pub(super) fn parenthesized<'t>(parts: &Parts<'t>) -> Rule<'t> {
    node(K::Paren, bracketed("(", unless(")", parts.any.clone())))
}

pub(super) fn arguments<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let is_placeholder =
        before_pair(|first, second| first.symbol == "?" && matches!(second.symbol, "," | ")"));
    let argument =
        either([node(K::Placeholder, all([is_placeholder, symbol("?")])), parts.single.clone()]);
    node(K::Arguments, bracketed("(", unless(")", separated(argument))))
}

fn lookup<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let position = node(K::NumberLiteral, token(K::Integer));
    let key = either([local_name(), symbol("*"), position, parenthesized(parts)]);
    all([symbol("?"), expect("a key", key)])
}

/// A function's name, if `follower` comes after it.
fn function_name<'t>(follower: &'static str) -> Rule<'t> {
    let is_next = move |first: &Token, second: &Token| {
        second.symbol == follower && !RESERVED_FUNCTION_NAMES.contains(&first.text)
    };
    all([before_pair(is_next), name()])
}

fn primary<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let arity = expect("the number of arguments", token(K::Integer));
    let annotated = all([annotation(), many(annotation()), expect("`function`", word("function"))]);
    let function = either([opening(&["function"], &["("]), annotated]);
    either([
        node(K::Variable, variable()),
        literal(),
        node(K::Call, all([function_name("("), arguments(parts)])),
        parenthesized(parts),
        node(K::ContextItem, symbol(".")),
        constructors::constructor(parts),
        node(K::Ordered, all([opening(&["ordered", "unordered"], &["{"]), parts.body()])),
        node(K::FunctionRef, all([function_name("#"), symbol("#"), arity])),
        node(K::InlineFunction, all([function, parts.signature(), parts.body()])),
        node(K::UnaryLookup, lookup(parts)),
    ])
}
