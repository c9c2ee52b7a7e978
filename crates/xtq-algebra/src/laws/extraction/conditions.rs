//! Tests that a tree pattern can express without the algebra.

use xtq_functions::Aggregate;
use xtq_functions::xdm::{Atomic, Collation, Operator};
use xtq_value::with_stack;

use crate::twig::{Condition, Filter, Twig};
use crate::{Expr, Model, Op, Var};

/// `test` as a condition on the node in `var`.
pub(super) fn condition(test: &Expr, var: Var) -> Option<Condition> {
    let all =
        |tests: &[Expr]| tests.iter().map(|test| condition(test, var)).collect::<Option<Vec<_>>>();
    let not = |inner| match inner {
        Condition::Not(twice) => *twice,
        inner => Condition::Not(Box::new(inner)),
    };
    with_stack(|| match (&test.op, test.args.as_slice()) {
        (Op::And, tests) => all(tests).map(Condition::And),
        (Op::Or, tests) => all(tests).map(Condition::Or),
        (Op::Not, [inner]) => condition(inner, var).map(not),
        (Op::Apply(Operator::Truth), [nodes]) => twig_from(nodes, var).map(Condition::Has),
        (Op::Aggregate(Aggregate::Empty), [items]) => {
            // A loop that gives a constant for each node is empty just when its source is.
            let counted = items.as_for().filter(|each| matches!(each.body.op, Op::Constant(_)));
            twig_from(counted.map_or(items, |each| each.source), var).map(Condition::Has).map(not)
        }
        (Op::Apply(Operator::CompareGenerally(operator, statics)), [left, right])
            if statics.collation == Collation::Codepoint =>
        {
            let sides = [(*operator, left, right), (operator.swapped(), right, left)];
            sides.into_iter().find_map(|(operator, nodes, constants)| {
                let each = constants_in(constants)?
                    .into_iter()
                    .map(|it| Condition::Compare(operator, it, test.span));
                let mut each = Vec::from_iter(each);
                at_nodes(
                    nodes,
                    var,
                    if each.len() == 1 { each.remove(0) } else { Condition::Or(each) },
                )
            })
        }
        _ => None,
    })
}

fn twig_from(nodes: &Expr, var: Var) -> Option<Twig> {
    match &nodes.op {
        Op::Path(Model::Xdm, twig) if nodes.operand().is_variable(var) => Some(twig.clone()),
        _ => None,
    }
}

/// The condition that one of the nodes passes `inner`.
fn at_nodes(nodes: &Expr, var: Var, inner: Condition) -> Option<Condition> {
    if nodes.is_variable(var) {
        return Some(inner);
    }
    let mut twig = twig_from(nodes, var)?;
    twig.filter(Filter::Holds(inner));
    Some(Condition::Has(twig))
}

/// A string or a number, or a list of them.
fn constants_in(expr: &Expr) -> Option<Vec<Atomic>> {
    let one = |expr: &Expr| {
        let Op::Constant(constant) = &expr.op else { return None };
        constant
            .value()
            .atomize()
            .ok()
            .filter(|it| it.to_double().is_some() || matches!(it, Atomic::String(..)))
    };
    if expr.op == Op::Sequence {
        expr.args.iter().map(one).collect()
    } else {
        one(expr).map(|it| vec![it])
    }
}

/// Removes from the filter at the start of a loop's body each conjunct that `convert` can make a
/// condition of. The conditions will run before the conjuncts that are left. So one may move ahead
/// of a conjunct only if neither can fail, and no error is gained or lost.
pub(super) fn take_conditions(
    body: &mut Expr,
    convert: impl Fn(&Expr) -> Option<Condition>,
) -> Vec<Condition> {
    let Some(filter) = body.as_filter_mut() else { return Vec::new() };
    let test = filter.test.take();
    let span = test.span;
    let mut taken = Vec::new();
    let mut left = Vec::new();
    for conjunct in if test.op == Op::And { test.into_args() } else { vec![test] } {
        let may_overtake =
            |found: &Condition| !found.can_fail() && left.iter().all(Expr::cannot_fail);
        match convert(&conjunct).filter(|found| left.is_empty() || may_overtake(found)) {
            Some(found) => taken.push(found),
            None => left.push(conjunct),
        }
    }
    match left.len() {
        0 => *body = filter.body.take(),
        1 => *filter.test = left.remove(0),
        _ => *filter.test = Expr::new(Op::And, left).at(span),
    }
    taken
}
