//! The operators, from the tightest to the loosest.

use super::*;

const COMPARATORS: &[&str] =
    &["=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "is", "<<", ">>"];

pub(super) fn operators<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let typed = type_operators(parts, arrow(parts));
    let intersection = list(K::Combine, one_of(&["intersect", "except"]), typed);
    let union = list(K::Combine, one_of(&["union", "|"]), intersection);
    let times = either([one_of(&["*", "div", "idiv", "mod"]), foreign(&["%"], "mod")]);
    let sum = list(K::Arithmetic, symbols(&["+", "-"]), list(K::Arithmetic, times, union));
    let range = extended(sum.clone(), vec![(K::Range, all([word("to"), sum]))]);
    let concat = list(K::Concat, symbol("||"), range);
    let comparator = either([one_of(COMPARATORS), foreign(&["=="], "="), foreign(&["<>"], "!=")]);
    let comparison = extended(concat.clone(), vec![(K::Comparison, all([comparator, concat]))]);
    let conjunction =
        list(K::And, either([word("and"), foreign(&["&&", "AND"], "and")]), comparison);
    list(K::Or, either([word("or"), foreign(&["OR"], "or")]), conjunction)
}

fn type_operators<'t>(parts: &Parts<'t>, operand: Rule<'t>) -> Rule<'t> {
    let with_as = |keyword, a_type| all([word(keyword), expect("`as`", word("as")), a_type]);
    let single_type = all([expect("the name of a type", name()), optional(symbol("?"))]);
    let sequence_type = &parts.types.sequence;
    let tails = [
        (K::Cast, with_as("cast", single_type.clone())),
        (K::Cast, with_as("castable", single_type)),
        (K::Treat, with_as("treat", sequence_type.clone())),
        (K::InstanceOf, all([word("instance"), expect("`of`", word("of")), sequence_type.clone()])),
    ];
    tails.into_iter().fold(operand, |operand, tail| extended(operand, vec![tail]))
}

fn arrow<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let value = value(parts);
    let sign = symbols(&["-", "+"]);
    let unary = either([node(K::Unary, all([sign.clone(), many(sign), value.clone()])), value]);
    let function = either([name(), node(K::Variable, variable()), paths::parenthesized(parts)]);
    let call = all([
        expect(FUNCTION_NAME, function),
        expect("arguments in `( )`", paths::arguments(parts)),
    ]);
    let link = all([symbol("=>"), node(K::ArrowCall, call)]);
    extended(unary, vec![(K::Arrow, all([link.clone(), many(link)]))])
}

fn value<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let mode = either([one_of(&["lax", "strict"]), all([word("type"), expect(TYPE, name())])]);
    let validate = all([opening(&["validate"], &["{", "lax", "strict", "type"]), optional(mode)]);
    let not_empty = either([
        all([ahead(all([symbol("{"), symbol("}")])), bracketed("{", missing(EXPRESSION))]),
        parts.body(),
    ]);
    let pragma = node(K::Pragma, token(K::PragmaText));
    either([
        node(K::Validate, all([validate, not_empty])),
        node(K::Extension, all([pragma.clone(), many(pragma), parts.body()])),
        list(K::SimpleMap, symbol("!"), paths::path(parts)),
    ])
}
