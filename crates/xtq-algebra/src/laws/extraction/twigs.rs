//! Gathers downward steps, with the predicates that a pattern can express, into twigs.

use xtq_functions::xdm::{Axis, Combination, Expectation, NodeTest, Operator};
use xtq_value::with_stack;

use super::conditions::{condition, take_conditions};
use crate::laws::monad::SINGLE_LOOP;
use crate::laws::{Law, Rewriter};
use crate::step::Step;
use crate::twig::{Filter, Twig};
use crate::view::For;
use crate::{Expr, Model, Op, Operand, VarSet};

const STEP: Law = Law::ours("twig-step", "a step to children, descendants or attributes is a twig");
const PATH: Law = Law::ours("twig-path", "a twig from each node of another is one longer twig");
const POSITION: Law =
    Law::ours("twig-position", "a step's fixed positions are a predicate of its query node");
const PREDICATE: Law = Law::ours(
    "twig-predicate",
    "a test of what lies below a loop's node is a required edge, or a logic node",
);

const UNION: Law = Law::ours("twig-union", "a path through a union of twigs is a union of twigs");

/// The most operators, or steps, that are copied to each side of a union.
const MAX_COPIED: usize = 16;

/// Works from the inside out, and returns whether a law applied. Each of the `loop_variables` holds
/// exactly one item.
pub(super) fn gather(rewriter: &mut Rewriter, loop_variables: &VarSet, expr: &mut Expr) -> bool {
    let mut changed = false;
    // Skip the loop of a path: `single_loop` would remove it before `path` could recognise it.
    let is_path = expr.op == Op::InOrder && matches!(expr.operand().op, Op::For(_));
    for arg in if is_path { &mut expr.operand_mut().args } else { &mut expr.args } {
        changed |= with_stack(|| gather(rewriter, loop_variables, arg));
    }
    while let Some(law) = step(expr)
        .or_else(|| path(expr))
        .or_else(|| union(rewriter, expr))
        .or_else(|| single_loop(loop_variables, expr))
        .or_else(|| position(loop_variables, expr))
        .or_else(|| predicate(expr))
    {
        rewriter.record(law);
        changed = true;
    }
    changed
}

fn step(expr: &mut Expr) -> Option<Law> {
    let Op::Step(axis @ (Axis::Child | Axis::Descendant | Axis::Attribute), test) = &expr.op else {
        return None;
    };

    let step = Step {
        descends: *axis == Axis::Descendant,
        is_attribute: *axis == Axis::Attribute,
        test: test.clone(),
        filters: Vec::new(),
        span: expr.span,
    };
    expr.op = Op::Path(Model::Xdm, Twig(vec![step]));
    Some(STEP)
}

/// The source of `in-order(for v in source do OP(v))`, and that operator.
fn each_in_order(expr: &mut Expr) -> Option<(&mut Expr, &mut Expr)> {
    let (Op::InOrder, [each]) = (&expr.op, expr.args.as_mut_slice()) else { return None };
    let For { var, source, body } = each.as_for_mut()?;
    matches!(body.args.as_slice(), [start] if start.is_variable(var)).then_some((source, body))
}

fn path(expr: &mut Expr) -> Option<Law> {
    if let Some((source, body)) =
        each_in_order(expr).filter(|(_, body)| matches!(body.op, Op::Path(Model::Xdm, _)))
    {
        *body.operand_mut() = source.take();
        *expr = body.take();
        return Some(PATH);
    }
    let (Op::Path(Model::Xdm, twig), [starts]) = (&mut expr.op, expr.args.as_mut_slice()) else {
        return None;
    };
    if let Op::Path(Model::Xdm, before) = &mut starts.op {
        twig.0.splice(0..0, before.0.drain(..));
        *starts = starts.operand_mut().take();
        return Some(PATH);
    }
    // `//` is a step to every node, which the next step need not take.
    let (source, body) = each_in_order(starts)?;
    if body.op != Op::Step(Axis::DescendantOrSelf, NodeTest::Any) {
        return None;
    }
    twig.0[0].descends = true;
    *starts = source.take();
    Some(PATH)
}

/// `E/(a | b)` is `E/a | E/b`, and `(a | b)/c` is `a/c | b/c`. Each side is then a twig of its own.
fn union(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let is_union = |expr: &Expr| expr.operator() == Some(&Operator::Combine(Combination::Union));
    let is_pure = |expr: &Expr| expr.size() <= MAX_COPIED && !expr.may_build();
    let hole = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::Path(Model::Xdm, twig), [starts]) if twig.0.len() <= MAX_COPIED => Some(starts),
        (Op::InOrder, [each]) => each
            .as_for_mut()
            .filter(|each| is_pure(each.source) && is_all_descendants(each.source))
            .map(|each| each.body),
        _ => None,
    };
    let mut sides = hole.filter(|hole| is_union(hole) && are_twigs(hole))?.take();
    for side in &mut sides.args {
        let mut filled = expr.clone();
        let hole = if filled.op == Op::InOrder {
            &mut filled.operand_mut()[Operand::Body]
        } else {
            filled.operand_mut()
        };
        *hole = side.take();
        *side = rewriter.variables.copy(&filled);
    }
    *expr = sides;
    Some(UNION)
}

/// Whether the sides of a union, and of those inside it, are twigs, and so certainly nodes.
fn are_twigs(union: &Expr) -> bool {
    union.args.iter().all(|side| match side.operator() {
        Some(Operator::Combine(Combination::Union)) => with_stack(|| are_twigs(side)),
        _ => matches!(side.op, Op::Path(Model::Xdm, _)),
    })
}

/// Whether it is the start of a `//`, which no pattern can hold by itself.
fn is_all_descendants(source: &Expr) -> bool {
    source.op == Op::InOrder
        && source
            .operand()
            .gives_only(&|nodes| nodes.op == Op::Step(Axis::DescendantOrSelf, NodeTest::Any))
}

fn single_loop(loop_variables: &VarSet, expr: &mut Expr) -> Option<Law> {
    let For { var, source, body } = expr.as_for_mut()?;
    if !matches!(source.op, Op::Variable(outer) if loop_variables.contains(&outer)) {
        return None;
    }
    body.replace(var, source);
    *expr = body.take();
    Some(SINGLE_LOOP)
}

fn position(loop_variables: &VarSet, expr: &mut Expr) -> Option<Law> {
    let filter = match expr.op {
        Op::Slice { skip, take } => Filter::Slice { skip, take },
        Op::Apply(Operator::Last) => Filter::Last,
        _ => return None,
    };
    let nodes = expr.operand_mut();
    let (Op::Path(Model::Xdm, twig), [starts]) = (&mut nodes.op, nodes.args.as_slice()) else {
        return None;
    };
    let has_one_parent = matches!(starts.op, Op::Variable(var) if loop_variables.contains(&var));
    if !has_one_parent || !matches!(twig.0[..], [Step { descends: false, .. }]) {
        return None;
    }
    twig.filter(filter);
    *expr = nodes.take();
    Some(POSITION)
}

fn predicate(expr: &mut Expr) -> Option<Law> {
    let For { var, source, body } = expr.as_for_mut()?;
    let Op::Path(Model::Xdm, twig) = &mut source.op else { return None };
    let is_checked = |expr: &Expr| {
        matches!(expr.operator(), Some(Operator::Expect(_, Expectation::Step | Expectation::Path)))
            && expr.operand().is_variable(var)
    };
    let mut changed = strip(body, &is_checked);
    for found in take_conditions(body, |test| condition(test, var)) {
        twig.filter(Filter::Holds(found));
        changed = true;
    }
    if body.is_variable(var) {
        *expr = source.take();
        changed = true;
    }
    changed.then_some(PREDICATE)
}

/// Replaces each expression that `is_needless` accepts by its operand.
fn strip(expr: &mut Expr, is_needless: &impl Fn(&Expr) -> bool) -> bool {
    if is_needless(expr) {
        *expr = expr.operand_mut().take();
        return true;
    }
    expr.args
        .iter_mut()
        .fold(false, |changed, arg| with_stack(|| strip(arg, is_needless)) | changed)
}
