//! Constructors of nodes, strings, maps and arrays.

use super::*;

pub(super) fn constructor<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let single = &parts.single;
    let entry = all([single.clone(), expect("`:`", symbol(":")), single.clone()]);
    let map = all([opening(&["map"], &["{"]), bracketed("{", unless("}", separated(entry)))]);
    let square_array = bracketed("[", unless("]", separated(single.clone())));
    let curly_array = all([opening(&["array"], &["{"]), parts.body()]);
    either([
        direct(parts),
        node(K::Computed, computed(parts)),
        node(K::MapConstructor, map),
        node(K::ArrayConstructor, either([square_array, curly_array])),
        node(K::StringConstructor, string_constructor(parts)),
    ])
}

fn characters<'t>() -> Rule<'t> {
    node(K::CharData, token(K::Characters))
}

fn direct<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let part = either([characters(), parts.enclosed.clone()]);
    let quote = symbols(&["\"", "'"]);
    let value = all([quote.clone(), many(part.clone()), expect(QUOTE, quote)]);
    let attribute = all([name(), expect("`=`", symbol("=")), expect(ATTRIBUTE_VALUE, value)]);
    nested(|direct| {
        let end_tag =
            all([symbol("</"), expect("the element's name", name()), expect("`>`", symbol(">"))]);
        let starts_child = token_if(|token| {
            matches!(token.kind, K::TagStart | K::CommentText | K::InstructionText)
        });
        let content = many(either([part, all([ahead(starts_child), direct])]));
        let rest = either([symbol("/>"), all([symbol(">"), content, expect(END_TAG, end_tag)])]);
        let element = all([
            token(K::TagStart),
            name(),
            many(node(K::DirectAttribute, attribute)),
            expect("an attribute, `>` or `/>`", rest),
        ]);
        either([
            node(K::DirectElement, element),
            node(K::DirectComment, token(K::CommentText)),
            node(K::DirectInstruction, token(K::InstructionText)),
        ])
    })
}

fn computed<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let computed_name = node(K::Enclosed, bracketed("{", parts.any.clone()));
    let named = |keywords, name: Rule<'t>, computed_name: Rule<'t>| {
        all([one_of(keywords), either([all([name, ahead(symbol("{"))]), computed_name])])
    };
    let start = either([
        opening(&["document", "text", "comment"], &["{"]),
        named(&["element", "attribute"], name(), computed_name.clone()),
        named(&["processing-instruction"], local_name(), computed_name),
        named(&["namespace"], local_name(), parts.enclosed.clone()),
    ]);
    all([
        before_pair(|_, second| second.kind == K::Word || second.symbol == "{"),
        start,
        parts.body(),
    ])
}

fn string_constructor<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let interpolation =
        all([symbol("`{"), unless("}`", parts.any.clone()), expect("`` }` ``", symbol("}`"))]);
    let content = many(either([characters(), node(K::Enclosed, interpolation)]));
    all([symbol("``["), content, expect("the end of the string constructor", symbol("]``"))])
}
