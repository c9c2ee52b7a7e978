//! Laws 5 to 14, which simplify loops and cases, and commute an expression with its context.

use xtq_value::with_stack;

use super::{Law, Rewriter};
use crate::{CasePattern, Evaluation, Expr, Op, Var};

const EMPTY_LOOP: Law = Law::numbered(5, "empty-loop", "a loop over () is ()");
const SPLIT_LOOP: Law =
    Law::numbered(6, "split-loop", "a loop over (e1, e2) is a loop over e1, then one over e2");
pub(super) const SINGLE_LOOP: Law =
    Law::numbered(7, "single-loop", "a loop over one item is its body, with that item put in");
const CASE_FITS: Law =
    Law::numbered(8, "case-fits", "a case of a value built to fit is its first branch");
const CASE_MISSES: Law =
    Law::numbered(9, "case-misses", "a case of a value built not to fit is its second branch");
const IDENTITY_LOOP: Law = Law::numbered(10, "identity-loop", "for v in e do v is e");
const LIFT_IF: Law = Law::numbered(11, "lift-if", "a context moves into both branches of an if");
const LIFT_LET: Law = Law::numbered(12, "lift-let", "a context moves into the body of a let");
const LIFT_FOR: Law =
    Law::numbered(13, "lift-for", "a loop over a loop is a loop inside that loop");
const LIFT_CASE: Law =
    Law::numbered(14, "lift-case", "a context moves into both branches of a case");

/// The largest context that a law may copy. Copying any would make a query grow exponentially.
const MAX_COPIED: usize = 8;

pub(super) fn simplify(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let (law, simpler) = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::For(_), [source, _]) if source.is_nothing() => (EMPTY_LOOP, Expr::nothing()),
        (Op::For(var), [source, body]) if body.is_variable(*var) => (IDENTITY_LOOP, source.take()),
        (Op::For(_), [source, body]) if source.op == Op::Sequence && body.size() <= MAX_COPIED => {
            let parts = source.take().into_args();
            let loops = parts.into_iter().map(|part| fill(rewriter, expr, part));
            (SPLIT_LOOP, Expr::sequence(loops))
        }
        (Op::For(var), [source, body])
            if source.is_single() && is_needed_or_harmless(*var, source, body) =>
        {
            (SINGLE_LOOP, substitute(*var, source.take(), body.take()))
        }
        (Op::Case(pattern, first, second), [subject, then, otherwise]) if subject.cannot_fail() => {
            match fits(pattern, subject)? {
                true => (CASE_FITS, substitute(*first, subject.take(), then.take())),
                false => (CASE_MISSES, substitute(*second, subject.take(), otherwise.take())),
            }
        }
        _ => return None,
    };
    *expr = simpler;
    Some(law)
}

pub(super) fn commute(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    if !matches!(expr.op, Op::If | Op::Let(_) | Op::For(_) | Op::Case(..)) {
        return None;
    }
    // `expr` is the context, and its input is the hole.
    let hole = expr.input();
    let is_loop = matches!(expr.op, Op::For(_));
    let law = match hole.op {
        Op::If => LIFT_IF,
        Op::Let(_) => LIFT_LET,
        // Under `if`, `let` or `case`, the context would see one item at a time instead of all.
        Op::For(_) if is_loop => LIFT_FOR,
        Op::Case(..) => LIFT_CASE,
        _ => return None,
    };
    if hole.tails().count() > 1 {
        // A loop over `()` vanishes, so that branch costs no copy.
        let vanishes = is_loop && hole.tails().any(Expr::is_nothing);
        let is_small = expr.tails().map(Expr::size).sum::<usize>() <= MAX_COPIED;
        // A `let` that is never read never runs its test.
        let runs_early = matches!(expr.op, Op::Let(_)) && !hole.input().cannot_fail();
        if !vanishes && !is_small || runs_early {
            return None;
        }
    }
    let mut lifted = expr.input_mut().take();
    for tail in lifted.tails_mut() {
        *tail = fill(rewriter, expr, tail.take());
    }
    *expr = lifted;
    Some(law)
}

/// A copy of `context`, with `hole` as its input.
fn fill(rewriter: &mut Rewriter, context: &Expr, hole: Expr) -> Expr {
    let mut filled = rewriter.variables.copy(context);
    *filled.input_mut() = hole;
    filled
}

fn fits(pattern: &CasePattern, subject: &Expr) -> Option<bool> {
    match (pattern, &subject.op) {
        (CasePattern::Tag(wanted), Op::Element(name)) => Some(wanted == name.as_ref()?),
        (_, Op::Element(_)) => Some(*pattern == CasePattern::AnyElement),
        (_, Op::Constant(constant)) => Some(pattern.accepts_scalar(&constant.value())),
        _ => None,
    }
}

/// Whether `source` may be substituted for `var` without losing an error. A loop always evaluates
/// its source, so either that cannot fail, or the body must start by reading the variable.
pub(super) fn is_needed_or_harmless(var: Var, source: &Expr, body: &Expr) -> bool {
    let mut first = body;
    while let Some((role, operand)) = first.operands().next()
        && role.evaluation == Evaluation::Once
    {
        first = operand;
    }
    first.is_variable(var) || source.cannot_fail()
}

/// `body` with `value` for `var`, or under a `let` where that would repeat work or build a node
/// twice.
pub(super) fn substitute(var: Var, value: Expr, mut body: Expr) -> Expr {
    if !matches!(value.op, Op::Constant(_) | Op::Variable(_)) && reads(&body, var) > 1 {
        return Expr::bind(var, value, body);
    }
    body.replace(var, &value);
    body
}

/// How often `var` may be read. A read in a loop counts as several, and so does one in a `try`,
/// which must not catch the value's errors.
pub(super) fn reads(expr: &Expr, var: Var) -> usize {
    let each = expr.operands().map(|(role, arg)| {
        let count = with_stack(|| reads(arg, var)).min(2);
        if role.repeats() || matches!(expr.op, Op::Try(..)) { count * 2 } else { count }
    });
    usize::from(expr.is_variable(var)) + each.sum::<usize>()
}
