//! The grammar of the algebra: items, types and expressions.

use super::SyntaxKind as K;
use crate::plumbing::Kind;
use crate::plumbing::combinators::*;
use crate::plumbing::record::Problem;
use crate::plumbing::recovery::{bracketed, expect, foreign, resuming, stray};

type Rule<'t> = crate::plumbing::combinators::Rule<'t, K>;

// What can be expected. Messages choose their hints by these.
pub(super) const ITEM: &str = "`type`, `fun`, `let` or `query`";
pub(super) const PARAMETERS: &str = "`;` or `)`";

/// The rule for a whole text. It never fails, and consumes every token.
pub(super) fn program<'t>() -> Rule<'t> {
    let types = types();
    let expression = expression(&types);
    let typed = || expect("`:` and a type", all([symbol(":"), types.any.clone()]));
    let parameter = node(K::Parameter, all([name("a parameter's name"), typed()]));
    let parameters = bracketed("(", semicolons(all([parameter, optional(after_comma())])));
    let function = all([
        symbol("fun"),
        name("the function's name"),
        expect("the parameters, in `( )`", parameters),
        typed(),
        equals(),
        expression.clone(),
    ]);
    let item = either([
        node(
            K::TypeItem,
            all([symbol("type"), name("the type's name"), equals(), types.any.clone()]),
        ),
        node(K::FunItem, function),
        node(
            K::LetItem,
            all([symbol("let"), name(VARIABLE), typed(), equals(), expression.clone()]),
        ),
        node(K::QueryItem, all([symbol("query"), expression])),
    ]);
    let no_item = || token_if(|token| !K::ANCHORS.contains(&token.symbol));
    let preamble = mistake(Problem::Expected(ITEM), all([no_item(), many(no_item())]));
    all([optional(preamble), many(either([item, stray(&[])]))])
}

const VARIABLE: &str = "a variable's name";

fn name<'t>(what: &'static str) -> Rule<'t> {
    let misused_keyword =
        token_if(|token| token.kind == K::Keyword && !K::ANCHORS.contains(&token.symbol));
    let wrong = all([misused_keyword, ahead(symbols(&[":", "=", "(", "in"]))]);
    either([token(K::Name), mistake(Problem::Expected(what), optional(wrong))])
}

fn equals<'t>() -> Rule<'t> {
    expect("`=`", either([symbol("="), foreign(&[":="], "=")]))
}

/// In `f(a : T, b : U)`, the `, b` has been read as a part of the first type.
fn after_comma<'t>() -> Rule<'t> {
    let rest = many(token_if(|token| !matches!(token.symbol, ")" | "=" | ";")));
    mistake(Problem::Expected(PARAMETERS), all([symbol(":"), rest]))
}

/// What stands between the brackets of a function: nothing, or items between semicolons.
fn semicolons(item: Rule<'_>) -> Rule<'_> {
    let items = all([item.clone(), many(all([symbol(";"), item]))]);
    either([ahead(symbol(")")), resuming(items, &[";"])])
}

/// Brackets around nothing, or around `inside`.
fn enclosed<'t>(opener: &'static str, inside: Rule<'t>) -> Rule<'t> {
    bracketed(opener, either([ahead(symbols(&[")", "]"])), resuming(inside, &[","])]))
}

struct Types<'t> {
    any: Rule<'t>,
    /// The type in `e : t`. A `,` ends it, and so does the `|` before a branch of `case`.
    annotation: Rule<'t>,
}

fn types<'t>() -> Types<'t> {
    let repeated = |any: Rule<'t>| {
        let content = || enclosed("[", any.clone());
        let tagged = all([either([token(K::Name), symbol("~")]), content()]);
        let wildcard = all([symbol("~"), expect("`[`", content())]);
        let atom = either([
            node(K::ElementType, either([wildcard, tagged.clone()])),
            node(K::AttributeType, all([symbol("@"), expect("a name and `[`", tagged)])),
            node(K::NamedType, token(K::Name)),
            node(K::ParenType, enclosed("(", any.clone())),
            mistake(Problem::Expected("a type"), optional(token_if(is_no_delimiter))),
        ]);
        left_chain(atom, vec![(K::RepeatType, symbols(&["*", "+", "?"]))])
    };
    let any = nested(|any| {
        list(K::ChoiceType, symbol("|"), list(K::SequenceType, symbol(","), repeated(any)))
    });
    let bar = all([symbol("|"), not_ahead(all([token(K::Name), symbols(&[":", "=>"])]))]);
    Types { annotation: list(K::ChoiceType, bar, repeated(any.clone())), any }
}

fn is_no_delimiter(token: &super::lexer::Token) -> bool {
    matches!(token.kind, K::Unknown | K::String | K::Number)
}

fn expression<'t>(types: &Types<'t>) -> Rule<'t> {
    let sequence = |single| list(K::Sequence, symbol(","), single);
    sequence(nested(|single| {
        let primary = either([
            binding(types, sequence(single.clone()), single.clone()),
            primary(sequence(single)),
        ]);
        left_chain(
            operators(primary),
            vec![(K::Annotated, all([symbol(":"), types.annotation.clone()]))],
        )
    }))
}

fn operators(primary: Rule<'_>) -> Rule<'_> {
    let binary = |operator, operand| vec![(K::Binary, all([operator, operand]))];
    let path = left_chain(
        primary,
        vec![(K::Project, all([symbol("/"), expect("a tag", token(K::Name))]))],
    );
    let signed = nested(|signed| either([node(K::Prefix, all([symbol("-"), signed])), path]));
    let sum = left_chain(signed.clone(), binary(symbols(&["+", "-"]), signed));
    let comparator = either([
        symbols(&["=", "!=", "<", "<=", ">", ">="]),
        foreign(&["=="], "="),
        foreign(&["<>"], "!="),
    ]);
    let comparison = extended(sum.clone(), binary(comparator, sum));
    // `not(…)` is a call, and binds as tightly as any.
    let not = all([symbol("not"), not_ahead(symbol("("))]);
    let negation = nested(|negation| either([node(K::Prefix, all([not, negation])), comparison]));
    let conjunction = list(K::Logic, either([symbol("and"), foreign(&["&&"], "and")]), negation);
    list(K::Logic, symbol("or"), conjunction)
}

/// The forms that open with a keyword. `any` may hold a `,`, and `single` ends at one.
fn binding<'t>(types: &Types<'t>, any: Rule<'t>, single: Rule<'t>) -> Rule<'t> {
    let part = |what, words, rule: &Rule<'t>| expect(what, all([symbols(words), rule.clone()]));
    let declared = optional(all([symbol(":"), types.any.clone()]));
    let let_in = [
        symbol("let"),
        name(VARIABLE),
        declared,
        equals(),
        any.clone(),
        part("`do`", &["do", "in"], &single),
    ];
    let for_in = [
        symbol("for"),
        name(VARIABLE),
        part("`in`", &["in"], &any),
        part("`do`", &["do"], &single),
    ];
    let if_else = [
        symbol("if"),
        any.clone(),
        part("`then`", &["then"], &any),
        part("`else`", &["else"], &single),
    ];

    let body = || part("`=>`", &["=>"], &any);
    let pattern = expect("a tag, `~` or a scalar type", either([token(K::Name), symbol("~")]));
    let tested = node(K::Branch, all([token(K::Name), symbol(":"), pattern, body()]));
    let bare = node(K::Branch, all([name(VARIABLE), body()]));
    let late =
        mistake(Problem::Expected("`end` after the branch that takes everything"), symbol("|"));
    let branch = either([tested, all([bare, optional(all([late, ahead(token(K::Name))]))])]);
    let next = either([symbol("|"), ahead(all([token(K::Name), symbols(&[":", "=>"])]))]);
    let branches =
        all([optional(symbol("|")), branch.clone(), many(all([next_branch(next), branch]))]);
    let case = [
        symbol("case"),
        any.clone(),
        part("`of`", &["of"], &branches),
        expect("`|` or `end`", symbol("end")),
    ];
    either([
        node(K::Let, all(let_in)),
        node(K::For, all(for_in)),
        node(K::If, all(if_else)),
        node(K::Where, all([symbol("where"), any.clone(), part("`do`", &["do", "then"], &single)])),
        node(K::Case, all(case)),
    ])
}

/// The `|` between branches, or a record that it is missing where `start` shows that a branch
/// follows.
fn next_branch(start: Rule<'_>) -> Rule<'_> {
    all([ahead(start), expect("`|`", symbol("|"))])
}

fn primary(any: Rule<'_>) -> Rule<'_> {
    let content = || enclosed("[", any.clone());
    let arguments = || bracketed("(", semicolons(any.clone()));
    let literal = token_if(|token| {
        matches!(token.kind, K::String | K::Number) || matches!(token.symbol, "true" | "false")
    });
    let atom = either([
        node(K::Literal, literal),
        node(K::Call, all([either([token(K::Name), symbols(&["not", "error"])]), arguments()])),
        node(K::Call, symbol("error")),
        node(K::Variable, token(K::Name)),
        node(K::Paren, enclosed("(", any.clone())),
        mistake(Problem::Expected("an expression"), optional(token_if(is_no_delimiter))),
    ]);
    either([
        node(K::Element, all([token(K::Name), content()])),
        node(K::ComputedElement, all([symbol("~"), atom.clone(), expect("`[`", content())])),
        atom,
    ])
}
