//! Sequence types, and the tests for kinds of node.

use super::*;

#[derive(Clone)]
pub(super) struct Types<'t> {
    pub(super) sequence: Rule<'t>,
    pub(super) item: Rule<'t>,
    pub(super) kind_test: Rule<'t>,
}

impl<'t> Types<'t> {
    /// `as` and a type, or nothing.
    pub(super) fn stated(&self) -> Rule<'t> {
        optional(all([word("as"), self.sequence.clone()]))
    }
}

pub(super) fn types<'t>() -> Types<'t> {
    let kind_test = kind_test();
    let item = nested(|item| item_type(item, kind_test.clone()));
    Types { sequence: sequence_type(item.clone()), item, kind_test }
}

/// One of the `keywords`, with `inside` in brackets.
fn applied<'t>(keywords: &'static [&'static str], inside: Rule<'t>) -> Rule<'t> {
    all([opening(keywords, &["("]), bracketed("(", inside)])
}

fn sequence_type(item: Rule<'_>) -> Rule<'_> {
    let items = all([item, optional(symbols(&["?", "*", "+"]))]);
    node(K::SequenceType, either([applied(&["empty-sequence"], all([])), items]))
}

fn item_type<'t>(item: Rule<'t>, kind_test: Rule<'t>) -> Rule<'t> {
    let sequence = sequence_type(item.clone());
    let entry = all([expect(TYPE, name()), expect("`,`", symbol(",")), sequence.clone()]);
    let typed_function = all([
        applied(&["function"], unless(")", separated(sequence.clone()))),
        expect("`as` and the type of the result", all([word("as"), sequence.clone()])),
    ]);
    let any_function = all([
        word("function"),
        ahead(all([symbol("("), symbol("*")])),
        bracketed("(", symbol("*")),
    ]);
    let function = either([any_function, typed_function]);
    let annotated = all([annotation(), many(annotation()), expect("`function`", function.clone())]);
    either([
        kind_test,
        node(K::AnyItem, applied(&["item"], all([]))),
        node(K::FunctionTest, either([function, annotated])),
        node(K::MapTest, applied(&["map"], either([symbol("*"), entry]))),
        node(K::ArrayTest, applied(&["array"], either([symbol("*"), sequence]))),
        node(K::ParenType, bracketed("(", item)),
        node(K::NamedType, name()),
        missing(TYPE),
    ])
}

fn kind_test<'t>() -> Rule<'t> {
    let named = |after_type: Rule<'t>| {
        let a_type = all([symbol(","), expect(TYPE, name()), after_type]);
        optional(all([either([name(), node(K::Name, symbol("*"))]), optional(a_type)]))
    };
    let declared = |keywords| applied(keywords, expect("a name", name()));
    let element = either([
        applied(&["element"], named(optional(symbol("?")))),
        declared(&["schema-element"]),
    ]);
    let tests = either([
        applied(&["node", "text", "comment", "namespace-node"], all([])),
        element.clone(),
        applied(&["attribute"], named(all([]))),
        declared(&["schema-attribute"]),
        applied(&["document-node"], optional(node(K::KindTest, element))),
        applied(&["processing-instruction"], optional(either([local_name(), string()]))),
    ]);
    all([before_pair(|_, second| second.symbol == "("), node(K::KindTest, tests)])
}
