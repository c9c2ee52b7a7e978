//! The grammar of XML-RL. Heads, patterns and conditions are all terms here; which may stand where
//! is for the checks to say.

use chumsky::prelude::{Parser, end};

use super::SyntaxKind as K;
use crate::plumbing::combinators::*;
use crate::plumbing::record::Problem;
use crate::plumbing::recovery::{bracketed, expect, foreign, missing, resuming, stray};

type Rule<'t> = crate::plumbing::combinators::Rule<'t, K>;

// What can be expected. Messages choose their hints by these.
pub(super) const RULE: &str = "a rule";
pub(super) const NAME: &str = "a name";
pub(super) const ARROW: &str = "`:-`";
pub(super) const END_OF_RULE: &str = "`,`, `;` or `.`";

/// The rule for a whole text. It never fails, and consumes every token.
pub(super) fn program<'t>() -> Rule<'t> {
    let (term, content) = terms();
    let body = || node(K::Body, resuming(separated(term.clone()), &[","]));
    let bodies = |opener| all([opener, body()]);
    let first =
        either([symbol(":-"), mistake(Problem::Expected(ARROW), symbol(";")), other_arrow()]);
    let later = either([symbol(";"), mistake(Problem::Expected(END_OF_RULE), symbol(":-"))]);
    let head = either([
        all([
            ahead(symbols(&["(", "/", "//"])),
            content,
            either([ahead(other_arrow()), optional(stray(&[]))]),
        ]),
        all([missing(RULE), optional(stray(&[]))]),
    ]);
    // The last rule may go without its dot.
    let rule = all([
        head,
        optional(bodies(first)),
        many(bodies(later)),
        either([symbol("."), end().boxed()]),
    ]);
    let has_more = || ahead(token_if(|_| true));
    all([many(namespace()), expect(RULE, has_more()), many(all([has_more(), node(K::Rule, rule)]))])
}

fn other_arrow<'t>() -> Rule<'t> {
    foreign(&["<=", "if", "where"], ":-")
}

fn namespace<'t>() -> Rule<'t> {
    let rule = all([
        symbol("declare"),
        expect("`namespace`", symbol("namespace")),
        expect("a prefix", token(K::Name)),
        expect("`=`", symbol("=")),
        expect("a namespace in quotes", token(K::String)),
        expect("`;`", symbols(&[";", "."])),
    ]);
    node(K::Namespace, rule)
}

fn separated(item: Rule<'_>) -> Rule<'_> {
    all([item.clone(), many(all([symbol(","), item]))])
}

/// Brackets around nothing, or around terms between commas.
fn enclosed<'t>(opener: &'static str, term: &Rule<'t>) -> Rule<'t> {
    bracketed(
        opener,
        either([ahead(symbols(&[")", "]"])), resuming(separated(term.clone()), &[","])]),
    )
}

/// The rule for any term, and the rule for a term after a colon, which ends before a comparison.
fn terms<'t>() -> (Rule<'t>, Rule<'t>) {
    let mut content_rule = None;
    let term = nested(|term| {
        let content = nested(|content| arithmetic(primary(&term, &content)));
        content_rule = Some(content.clone());
        logic(content)
    });
    (term, content_rule.expect("`nested` calls its argument"))
}

fn logic(content: Rule<'_>) -> Rule<'_> {
    let comparator = either([
        symbols(&["=", "!=", "<", "<=", ">", ">=", "in"]),
        foreign(&["==", "eq", "is"], "="),
        foreign(&["<>", "ne"], "!="),
    ]);
    let comparison = extended(content.clone(), vec![(K::Binary, all([comparator, content]))]);
    let is_name = symbols(&[":", ",", ")", "]"]);
    let not = either([all([symbol("not"), not_ahead(is_name)]), foreign(&["!", "\\+"], "not")]);
    let negation = nested(|negation| either([node(K::Prefix, all([not, negation])), comparison]));
    list(
        K::Logic,
        symbol("or"),
        list(K::Logic, either([symbol("and"), foreign(&["&&"], "and")]), negation),
    )
}

fn arithmetic(primary: Rule<'_>) -> Rule<'_> {
    let binary = |operator, operand| vec![(K::Binary, all([operator, operand]))];
    let signed = either([node(K::Prefix, all([symbol("-"), primary.clone()])), primary]);
    let slash = all([ahead(all([symbol("/"), token(K::Number)])), foreign(&["/"], "div")]);
    let product =
        left_chain(signed.clone(), binary(either([symbols(&["*", "div", "mod"]), slash]), signed));
    left_chain(product.clone(), binary(symbols(&["+", "-"]), product))
}

fn name<'t>() -> Rule<'t> {
    token_if(|token| matches!(token.kind, K::Name | K::Variable) || token.symbol == "*")
}

/// `/` before a number is a division in another language's spelling.
fn axis<'t>() -> Rule<'t> {
    all([symbols(&["/", "//"]), not_ahead(token(K::Number))])
}

/// A step with its axis, and one without. Each holds the steps after it.
fn steps<'t>(content: &Rule<'t>) -> (Rule<'t>, Rule<'t>) {
    let named = |step: Rule<'t>| {
        let wrong = optional(token_if(|token| matches!(token.kind, K::ListVariable | K::String)));
        let colon = either([symbol(":"), foreign(&["=>"], ":")]);
        all([
            optional(symbol("@")),
            either([name(), mistake(Problem::Expected(NAME), wrong)]),
            optional(either([all([colon, content.clone()]), step])),
        ])
    };
    let step = nested(|step| node(K::Step, all([axis(), named(step)])));
    let starts = either([symbol("@"), all([name(), either([symbols(&[":", "=>"]), axis()])])]);
    (step.clone(), node(K::Step, all([ahead(starts), named(step)])))
}

fn primary<'t>(term: &Rule<'t>, content: &Rule<'t>) -> Rule<'t> {
    let (step, first_step) = steps(content);
    let tuple = node(K::Tuple, enclosed("(", term));
    let url = token_if(|token| matches!(token.kind, K::Url | K::String | K::Variable));
    let literal =
        node(K::Literal, token_if(|token| matches!(token.kind, K::Name | K::String | K::Number)));
    let variable = node(K::VariableTerm, either([token(K::Variable), token(K::ListVariable)]));
    let branch = |what, word| expect(what, all([symbol(word), content.clone()]));
    let choice = [symbol("if"), tuple.clone(), branch("`then`", "then"), branch("`else`", "else")];
    let after_attributes = either([tuple.clone(), literal.clone(), variable.clone()]);
    either([
        node(K::Pattern, all([symbol("("), url, symbol(")"), step.clone()])),
        node(K::Attributes, all([symbol("@"), tuple.clone(), optional(after_attributes)])),
        step,
        first_step,
        node(K::If, all(choice)),
        node(K::Call, all([token(K::Name), enclosed("(", term)])),
        literal,
        extended(variable, vec![(K::Selection, tuple.clone())]),
        tuple,
        node(K::Group, bracketed("{", resuming(separated(term.clone()), &[","]))),
        node(K::List, enclosed("[", term)),
        mistake(Problem::Expected("a term"), optional(either([token(K::Unknown), token(K::Url)]))),
    ])
}
