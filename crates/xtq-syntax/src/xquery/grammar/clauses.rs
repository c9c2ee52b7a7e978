//! The expressions that a keyword opens: FLWOR, quantifiers, conditionals, switches and `try`.

use super::*;

pub(super) fn keyword_expression<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let may_start = before_pair(|first, second| {
        first.kind == K::Word && matches!(second.text, "$" | "(" | "{" | "tumbling" | "sliding")
    });
    let expressions = either([
        node(K::Flwor, flwor(parts)),
        node(K::If, conditional(parts)),
        node(K::Quantified, quantified(parts)),
        node(K::Switch, switch(parts)),
        node(K::Typeswitch, typeswitch(parts)),
        node(K::Try, try_catch(parts)),
    ]);
    all([may_start, expressions])
}

/// `keyword`, which a message calls `what`, and an expression.
fn introduced<'t>(what: &'static str, keyword: &'static str, parts: &Parts<'t>) -> Rule<'t> {
    expect(what, all([word(keyword), parts.single.clone()]))
}

/// A variable that can have no type.
fn untyped<'t>() -> Rule<'t> {
    node(K::Binding, variable())
}

fn source<'t>(parts: &Parts<'t>) -> Rule<'t> {
    expect("`in`", all([either([word("in"), foreign(&[":=", "="], "in")]), parts.single.clone()]))
}

fn flwor<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let binding = expect(VARIABLE, parts.binding.clone());
    let for_binding = all([
        binding.clone(),
        optional(all([word("allowing"), expect("`empty`", word("empty"))])),
        optional(all([word("at"), expect(VARIABLE, untyped())])),
        source(parts),
    ]);
    let let_binding = all([binding, expect("`:=`", all([assignment(), parts.single.clone()]))]);
    let clause = either([
        node(K::Window, window(parts)),
        all([word("for"), separated(node(K::ForBinding, for_binding))]),
        all([word("let"), separated(node(K::LetBinding, let_binding))]),
        node(K::WhereClause, all([word("where"), parts.single.clone()])),
        node(K::OrderBy, order_by(parts)),
        node(K::GroupBy, group_by(parts)),
        node(K::CountClause, all([opening(&["count"], &["$"]), untyped()])),
    ]);
    let start =
        either([opening(&["for", "let"], &["$"]), opening(&["for"], &["tumbling", "sliding"])]);
    all([ahead(start), many(clause), introduced(RETURN, "return", parts)])
}

fn window<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let variable = |keyword| {
        optional(node(K::BoundaryVariable, all([word(keyword), expect(VARIABLE, untyped())])))
    };
    let condition = all([
        optional(untyped()),
        variable("at"),
        variable("previous"),
        variable("next"),
        introduced("`when`", "when", parts),
    ]);
    let end_words = either([word("end"), all([word("only"), expect("`end`", word("end"))])]);
    let end = node(K::Boundary, all([end_words, condition.clone()]));
    let start = all([
        expect("`window`", word("window")),
        expect(VARIABLE, parts.binding.clone()),
        source(parts),
        expect("`start`", node(K::Boundary, all([word("start"), condition]))),
    ]);
    let tumbling = all([word("tumbling"), start.clone(), optional(end.clone())]);
    all([word("for"), either([tumbling, all([word("sliding"), start, expect("`end`", end)])])])
}

fn collation<'t>() -> Rule<'t> {
    optional(all([word("collation"), uri()]))
}

fn order_by<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let direction = either([
        one_of(&["ascending", "descending"]),
        foreign(&["asc"], "ascending"),
        foreign(&["desc"], "descending"),
    ]);
    let empty =
        all([word("empty"), expect("`greatest` or `least`", one_of(&["greatest", "least"]))]);
    let key = all([parts.single.clone(), optional(direction), optional(empty), collation()]);
    let order = either([word("order"), all([word("stable"), expect("`order by`", word("order"))])]);
    all([order, expect("`by`", word("by")), separated(node(K::OrderKey, key))])
}

fn group_by<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let value = all([assignment(), parts.single.clone()]);
    let typed = all([ahead(all([symbol("$"), token(K::Word), word("as")])), parts.binding.clone()]);
    let binding =
        either([all([typed, expect("`:=`", value.clone())]), all([untyped(), optional(value)])]);
    let key = node(K::GroupKey, all([expect(VARIABLE, binding), collation()]));
    all([word("group"), expect("`by`", word("by")), separated(key)])
}

fn quantified<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let binding =
        node(K::ForBinding, all([expect(VARIABLE, parts.binding.clone()), source(parts)]));
    all([
        opening(&["some", "every"], &["$"]),
        separated(binding),
        introduced("`satisfies`", "satisfies", parts),
    ])
}

fn conditional<'t>(parts: &Parts<'t>) -> Rule<'t> {
    all([
        either([
            all([opening(&["if"], &["("]), bracketed("(", parts.any.clone())]),
            unbracketed_condition(parts),
        ]),
        introduced("`then`", "then", parts),
        introduced(ELSE, "else", parts),
    ])
}

fn unbracketed_condition<'t>(parts: &Parts<'t>) -> Rule<'t> {
    all([opening(&["if"], &["$"]), missing(CONDITION), parts.single.clone()])
}

/// A switch of either sort: one `case` or more, and then the `default`.
fn cases<'t>(
    keyword: &'static [&'static str],
    parts: &Parts<'t>,
    case: Rule<'t>,
    default: Rule<'t>,
) -> Rule<'t> {
    all([
        opening(keyword, &["("]),
        bracketed("(", parts.any.clone()),
        expect("`case`", case.clone()),
        many(case),
        expect("`case` or `default`", default),
    ])
}

fn switch<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let case = |start| node(K::SwitchCase, all([start, introduced(RETURN, "return", parts)]));
    let value = all([word("case"), parts.single.clone()]);
    cases(&["switch"], parts, case(all([value.clone(), many(value)])), case(word("default")))
}

fn typeswitch<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let case = |start| node(K::TypeCase, all([start, introduced(RETURN, "return", parts)]));
    let a_type = &parts.types.sequence;
    let types = all([
        word("case"),
        optional(all([untyped(), expect("`as`", word("as"))])),
        a_type.clone(),
        many(all([symbol("|"), a_type.clone()])),
    ]);
    cases(&["typeswitch"], parts, case(types), case(all([word("default"), optional(untyped())])))
}

fn try_catch<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let code = expect("an error's name, or `*`", name_test());
    let catch = node(
        K::Catch,
        all([word("catch"), code.clone(), many(all([symbol("|"), code])), parts.body()]),
    );
    all([opening(&["try"], &["{"]), parts.body(), expect("`catch`", catch.clone()), many(catch)])
}
