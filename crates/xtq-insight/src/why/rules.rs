//! The tests that a rule's pattern implies: a constant, and a variable that stands twice. They have
//! no text of their own, so they are shown at their steps.

use xtq_algebra::facts::FactOp;
use xtq_algebra::pattern::LevelKind;
use xtq_algebra::{Expr, Op, SetComparison};
use xtq_diagnostics::Span;
use xtq_value::Comparison;

use super::oracle::Oracle;
use super::scope::Scope;

/// Such a test as a plain comparison with its places. It is for showing, not for running.
pub(super) fn implied_test(scope: &Scope, test: &Expr, oracle: &Oracle) -> Option<Expr> {
    let placed = |value: &Expr| Some(value.clone().at(step_of(scope, value)?));
    let unwrapped = |side: &Expr| match (&side.op, side.args.as_slice()) {
        (Op::Facts(FactOp::Key | FactOp::Trimmed), [value]) => {
            Some(placed(value).unwrap_or_else(|| value.clone()))
        }
        _ => None,
    };
    let sides = match (&test.op, test.args.as_slice()) {
        _ if !test.span.range().is_empty() => return None,
        (Op::Facts(FactOp::Is(constant)), [value]) => {
            [placed(value)?, Expr::constant(constant.clone())]
        }
        (Op::Compare(Comparison::Equal, _), [found, known]) => {
            [unwrapped(found)?, unwrapped(known)?]
        }
        _ => return None,
    };
    let mut span = sides[0].span;
    if oracle.token(&scope.place(span), span.end) == ":"
        && oracle.token(&scope.place(span), span.end + 1) != "("
    {
        span.end += 2;
    }
    Some(Expr::new(Op::Compare(Comparison::Equal, SetComparison::ByMembers), sides).at(span))
}

/// The step that found a value.
fn step_of(scope: &Scope, value: &Expr) -> Option<Span> {
    let mut span = None;
    let loops = scope.loops_of(value);
    // The words of an attribute have a loop of their own.
    for expr in loops.last().map(|clause| &clause.input).into_iter().chain([value]) {
        expr.visit(&mut |inner| {
            if let Op::Read(level, _) = inner.op
                && let LevelKind::Path(steps, _) = &scope.patterns[level].kind
            {
                span = steps.last().map(|step| step.span);
            }
        });
    }
    span
}
