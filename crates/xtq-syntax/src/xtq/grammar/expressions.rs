//! Expressions: conditions and constructs share them.

use super::*;

/// The levels of precedence at which other rules enter.
#[derive(Clone)]
pub(super) struct Expressions<'t> {
    pub(super) any: Rule<'t>,
    /// All but `,`.
    pub(super) condition: Rule<'t>,
    /// All but `,`, `with` and `par`.
    union: Rule<'t>,
    /// `or`, and all that binds tighter.
    disjunction: Rule<'t>,
    pub(super) primary: Rule<'t>,
}

pub(super) fn expressions<'t>() -> Expressions<'t> {
    let mut primary_rule = None;
    let disjunction = nested(|disjunction| {
        let postfix = nested(|postfix| {
            let inner = loose_operators(disjunction.clone(), postfix.clone());
            let primary = primary(&inner, postfix);
            primary_rule = Some(primary.clone());
            suffixes(primary, inner.union)
        });
        tight_operators(postfix)
    });
    // `primary` refers to the rules above only weakly; the other fields keep them alive.
    loose_operators(disjunction, primary_rule.expect("`nested` calls its argument"))
}

fn loose_operators<'t>(disjunction: Rule<'t>, primary: Rule<'t>) -> Expressions<'t> {
    let union = list(K::List, symbol("||"), list(K::List, symbol("|"), disjunction.clone()));
    let condition = list(K::List, symbol("with"), list(K::List, symbol("par"), union.clone()));
    let any = list(K::Tuple, symbol(","), condition.clone());
    Expressions { any, condition, union, disjunction, primary }
}

fn tight_operators(postfix: Rule<'_>) -> Rule<'_> {
    let binary = |operator, operand| vec![(K::Binary, all([operator, operand]))];
    let arrow = arrow(postfix.clone());
    let times = either([symbols(&["*", "div", "mod"]), foreign(&["/"], "div")]);
    let product = left_chain(arrow.clone(), binary(times, arrow));
    let sum = left_chain(product.clone(), binary(symbols(&["+", "-"]), product));
    let cons = nested(|cons| extended(sum, binary(symbol("::"), cons)));
    let hidden = left_chain(cons, binary(symbols(&["hid", "elim"]), postfix));
    let comparison = extended(hidden.clone(), binary(comparator(), hidden));
    let negation = nested(|negation| {
        let not = either([symbol("not"), foreign(&["!", "NOT"], "not")]);
        either([node(K::Prefix, all([not, negation])), comparison])
    });
    let conjunction =
        list(K::List, either([symbol("and"), foreign(&["&&", "AND"], "and")]), negation);
    list(K::List, either([symbol("or"), foreign(&["OR"], "or")]), conjunction)
}

fn comparator<'t>() -> Rule<'t> {
    either([
        symbols(&["=", "!=", "<", "<=", ">", ">=", "<<"]),
        foreign(&["==", "eq"], "="),
        foreign(&["<>", "ne"], "!="),
        foreign(&["lt"], "<"),
        foreign(&["le"], "<="),
        foreign(&["gt"], ">"),
        foreign(&["ge"], ">="),
    ])
}

/// `-E`, `label&E` and `name=>E`, which all group to the right.
fn arrow(postfix: Rule<'_>) -> Rule<'_> {
    nested(|arrow| {
        let content = all([symbol("=>"), arrow.clone()]);
        let plain_name = || all([token(K::Name), ahead(symbol("=>"))]);
        let like_json = all([token(K::Name), foreign(&[":"], "=>"), arrow.clone()]);
        let attribute_name =
            either([all([token(K::Name), not_ahead(symbol("("))]), postfix.clone()]);
        let attribute_value =
            either([content.clone(), all([foreign(&["=", ":"], "=>"), arrow.clone()])]);
        either([
            node(K::Prefix, all([symbol("-"), arrow.clone()])),
            node(K::Label, all([label(), arrow])),
            node(K::Build, all([symbol("@"), attribute_name, expect(ARROW, attribute_value)])),
            node(K::Build, either([all([plain_name(), content.clone()]), like_json])),
            extended(postfix, vec![(K::Build, content)]),
        ])
    })
}

fn suffixes<'t>(primary: Rule<'t>, union: Rule<'t>) -> Rule<'t> {
    let term = extended(primary.clone(), vec![(K::Key, symbol("%"))]);
    let order_item = node(K::OrderItem, all([union, optional(symbols(&["asc", "desc"]))]));
    let order = bracketed("(", all([order_item.clone(), many(all([symbol(","), order_item]))]));
    // `foreach $x. (…)` has a dot and a bracket too.
    let is_slice =
        ahead(all([symbol("."), symbol("("), optional(token_if(|_| true)), symbol("..")]));
    let position = || token_if(|token| token.kind == K::Number && !token.text.contains('.'));
    let range =
        all([expect(POSITION, position()), expect("`..`", symbol("..")), optional(position())]);
    let tails = vec![
        (K::Key, symbol("%")),
        (K::GroupBy, all([symbol("groupby"), term])),
        (K::OrderBy, all([symbol("orderby"), expect("what to sort by, in `( )`", order)])),
        (K::Slice, all([is_slice, symbol("."), bracketed("(", range)])),
    ];
    left_chain(primary, tails)
}

fn primary<'t>(inner: &Expressions<'t>, postfix: Rule<'t>) -> Rule<'t> {
    let steps = node(K::Step, step()).repeated().at_least(1).boxed();
    let members = resuming(inner.any.clone(), &[","]);
    let own_where = node(K::WhereClause, all([symbol("where"), inner.disjunction.clone()]));
    let again = optional(all([symbol(","), inner.any.clone()]));
    let after_stray = many(all([not_ahead(symbol("where")), stray(&[",", "where"]), again]));
    let set = all([inner.any.clone(), after_stray, optional(own_where)]);
    let quantifier = all([
        symbols(&["foreach", "forsome"]),
        postfix.clone(),
        optional(all([symbol("in"), postfix])),
        expect(DOT, all([symbol("."), inner.disjunction.clone()])),
    ]);
    let start_tag = all([symbol("<"), token(K::Name)]);
    let without_variable =
        either([token(K::Name), token(K::Unknown), symbol("."), ahead(steps.clone())]);
    either([
        node(K::Literal, either([constant(), symbols(&["~", "nil"])])),
        extended(node(K::VariableExpr, token(K::Variable)), vec![(K::PathExpr, steps)]),
        node(K::Paren, bracketed("(", either([ahead(symbol(")")), members]))),
        node(K::Set, bracketed("{", set)),
        node(K::Quantifier, quantifier),
        call_or_if(inner),
        all([ahead(start_tag), missing(EXPRESSION), stray(&[])]),
        mistake(Problem::Expected(EXPRESSION), optional(all([without_variable, many(step())]))),
    ])
}

/// `if (C)` is a call until `then` follows, since a function may have that name.
fn call_or_if<'t>(inner: &Expressions<'t>) -> Rule<'t> {
    let call = node(K::Call, all([word(), bracketed("(", separated(inner.condition.clone()))]));
    let otherwise = expect(ELSE, all([symbol("else"), inner.disjunction.clone()]));
    let branches = all([symbol("then"), inner.union.clone(), otherwise]);
    either([all([ahead(symbol("if")), extended(call.clone(), vec![(K::If, branches)])]), call])
}
