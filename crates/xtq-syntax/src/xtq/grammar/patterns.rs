//! Patterns over documents, and over values.

use super::*;

/// `primary` parses the condition after `on`.
pub(super) fn pattern(primary: Rule<'_>) -> Rule<'_> {
    nested(|pattern| {
        let chain = chain(pattern);
        let join = optional(all([symbol("on"), primary]));
        let part = nested(|part| {
            let tails = vec![
                (K::FoldPattern, all([symbol(";"), part])),
                (K::OptionalPattern, all([symbol("?"), join])),
            ];
            extended(chain, tails)
        });
        let bars = either([symbol("||"), foreign(&["|"], "||")]);
        list(K::AllPattern, symbol(","), list(K::AnyPattern, bars, part))
    })
}

fn chain(pattern: Rule<'_>) -> Rule<'_> {
    let group = node(K::GroupLink, bracketed("(", resuming(pattern, &[","])));
    let step = node(K::Step, all([step(), optional(target())]));
    let value = nested(|value| {
        let link = either([
            step.clone(),
            group.clone(),
            node(K::ValueLink, bracketed("[", value.clone())),
        ]);
        value_pattern(value, node(K::Chain, all([link.clone(), many(link)])))
    });
    let link = either([step, group, node(K::ValueLink, bracketed("[", value.clone()))]);
    let file = bracketed("(", expect(FILE_NAME, token(K::String)));
    let without_slash =
        either([token(K::Name), token(K::Variable), token(K::Unknown), symbols(&[".", "*"])]);
    let first = either([
        link.clone(),
        node(K::DocLink, all([symbol("doc"), expect("`(`", file)])),
        node(K::InputLink, symbol("#input")),
        node(K::FuncLink, all([symbol("#func"), expect("`[`", bracketed("[", value))])),
        all([mistake(Problem::Expected(PATTERN), without_slash), optional(target())]),
    ]);
    expect(PATTERN, node(K::Chain, all([first, many(link)])))
}

fn target<'t>() -> Rule<'t> {
    let wrong =
        mistake(Problem::Expected(TARGET), optional(either([token(K::Name), token(K::Unknown)])));
    let arrow = either([symbol("=>"), foreign(&["=", "==", ">", "as"], "=>")]);
    node(K::Target, all([arrow, either([token(K::Variable), constant(), wrong])]))
}

/// `chain` parses the links that may follow a variable.
fn value_pattern<'t>(value: Rule<'t>, chain: Rule<'t>) -> Rule<'t> {
    let atom = nested(|atom| {
        either([
            node(K::LabelValue, all([label(), atom])),
            node(
                K::ParenValue,
                either([bracketed("(", value.clone()), bracketed("[", value.clone())]),
            ),
            node(K::SetValue, bracketed("{", value)),
            node(K::AtomValue, either([symbols(&["*", "nil"]), constant()])),
            node(K::BindValue, all([token(K::Variable), optional(chain)])),
            mistake(Problem::Expected(VALUE_PATTERN), optional(token(K::Name))),
        ])
    });
    let cons = nested(|cons| extended(atom, vec![(K::ConsValue, all([symbol("::"), cons]))]));
    let option = list(K::OptionValue, symbol("|"), cons);
    list(K::TupleValue, symbol(","), list(K::UnionValue, symbol("||"), option))
}
