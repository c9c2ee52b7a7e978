//! The grammar of XTQ: programs and types here, patterns and expressions below.

mod expressions;
mod patterns;

use chumsky::prelude::{Parser, end};

use super::SyntaxKind as K;
use crate::plumbing::combinators::*;
use crate::plumbing::record::Problem;
use crate::plumbing::recovery::{
    bracketed, bracketed_clauses, expect, foreign, missing, resuming, stray,
};

type Rule<'t> = crate::plumbing::combinators::Rule<'t, K>;

// What can be expected. Messages choose their hints by these.
pub(super) const PATTERN: &str = "a pattern";
pub(super) const STEP_NAME: &str = "a name";
pub(super) const TARGET: &str = "a variable or a constant";
pub(super) const VALUE_PATTERN: &str = "a pattern for a value";
pub(super) const EXPRESSION: &str = "an expression";
pub(super) const TYPE: &str = "a type";
pub(super) const QUERY: &str = "`query`";
pub(super) const CONSTRUCT: &str = "`construct`";
pub(super) const END: &str = "the end of the query";
pub(super) const RESULT_TYPE: &str = "`:` and the type of the result";
pub(super) const ARROW: &str = "`=>`";
pub(super) const DOT: &str = "`.` and a condition";
pub(super) const POSITION: &str = "a position";
pub(super) const ELSE: &str = "`else`";
pub(super) const FILE_NAME: &str = "a file's name in quotes";

/// The rule for a whole text. It never fails, and consumes every token.
pub(super) fn program<'t>() -> Rule<'t> {
    let statement = statement();
    let declaration = either([namespace(), function(statement.clone())]);
    let surplus = all([token_if(|_| true), many(token_if(|_| true))]);
    all([
        many(all([declaration, optional(all([ahead(symbols(&[";", ")", ","])), stray(&[])]))])),
        statement,
        either([end().boxed(), mistake(Problem::Expected(END), surplus)]),
    ])
}

fn namespace<'t>() -> Rule<'t> {
    let rule = all([
        symbol("declare"),
        symbol("namespace"),
        not_ahead(symbol("(")),
        expect("a prefix", word()),
        expect("`=`", symbol("=")),
        expect("a namespace in quotes", token(K::String)),
        either([symbol(";"), all([missing("`;`"), optional(stray(&[]))])]),
    ]);
    node(K::Namespace, rule)
}

fn function(statement: Rule<'_>) -> Rule<'_> {
    let a_type = a_type();
    let parameters = node(K::Parameters, bracketed("(", separated(a_type.clone())));
    let parenthesized = all([
        ahead(all([symbol("("), symbol("query")])),
        bracketed_clauses("(", statement.clone()),
    ]);
    let rule = all([
        symbol("declare"),
        expect("the function's name", word()),
        expect("the types of the arguments, in `( )`", parameters),
        expect(RESULT_TYPE, all([symbol(":"), a_type])),
        expect("`as`", symbol("as")),
        either([parenthesized, statement]),
    ]);
    node(K::Function, rule)
}

fn a_type<'t>() -> Rule<'t> {
    nested(|a_type| {
        let atom = nested(|atom| {
            let named = token_if(|token| {
                matches!(token.text, "*" | "doc" | "cdata" | "num" | "bool" | "loc")
            });
            either([
                node(K::LabelType, all([label(), atom])),
                node(K::NamedType, named),
                node(K::SetType, bracketed("{", a_type.clone())),
                node(K::TupleType, bracketed("(", separated(a_type))),
                mistake(
                    Problem::Expected(TYPE),
                    optional(either([token(K::Name), token(K::Variable)])),
                ),
            ])
        });
        list(K::UnionType, symbol("||"), list(K::OptionType, symbol("|"), atom))
    })
}

fn statement<'t>() -> Rule<'t> {
    let expressions = expressions::expressions();
    let pattern = patterns::pattern(expressions.primary);
    // Words that end a clause in other languages end it here too, or all after them would count as
    // stray.
    let other_construct = || foreign(&["return", "select", "SELECT", "CONSTRUCT"], "construct");
    let other_where = || foreign(&["WHERE"], "where");
    let clause = |rule: Rule<'t>, resumers| {
        let rest = resuming(all([symbols(resumers), rule.clone()]), resumers);
        let ends = ahead(either([other_construct(), other_where()]));
        all([rule, either([ends, many(all([stray(resumers), optional(rest)]))])])
    };
    let query =
        either([symbol("query"), foreign(&["QUERY", "from", "FROM"], "query"), missing(QUERY)]);
    let condition =
        all([either([symbol("where"), other_where()]), clause(expressions.condition, CONNECTIVES)]);
    let construct =
        all([either([symbol("construct"), other_construct()]), resuming(expressions.any, &[","])]);
    let rule = all([
        node(K::PatternClause, all([query, clause(pattern, &[","])])),
        optional(node(K::WhereClause, condition)),
        expect(CONSTRUCT, node(K::ConstructClause, construct)),
    ]);
    node(K::Statement, rule)
}

const CONNECTIVES: &[&str] = &["and", "or", "with", "par"];

/// What stands between round brackets: nothing, or items between commas.
fn separated(item: Rule<'_>) -> Rule<'_> {
    let items = all([item.clone(), many(all([symbol(","), item]))]);
    either([ahead(symbol(")")), resuming(items, &[","])])
}

/// A name, even one that is spelt like a keyword, unless that opens a clause.
fn word<'t>() -> Rule<'t> {
    token_if(|token| match token.kind {
        K::Keyword => !matches!(token.symbol, "query" | "where" | "construct" | "#input" | "#func"),
        kind => kind == K::Name,
    })
}

fn label<'t>() -> Rule<'t> {
    all([token(K::Name), symbol("&")])
}

fn constant<'t>() -> Rule<'t> {
    token_if(|token| matches!(token.kind, K::String | K::Number))
}

/// An axis and what it looks for, as in `//@id`.
fn step<'t>() -> Rule<'t> {
    let axis = either([all([symbols(&["/", "//"]), optional(symbol("@"))]), symbol("@")]);
    let test = token_if(|token| {
        matches!(token.kind, K::Name | K::Variable) || matches!(token.symbol, "*" | "~")
    });
    let wrong = optional(either([constant(), symbols(&[".", ".."])]));
    all([axis, either([test, mistake(Problem::Expected(STEP_NAME), wrong)])])
}
