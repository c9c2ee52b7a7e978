//! The laws that need types.

use xtq_value::with_stack;

use super::monad::{is_needed_or_harmless, substitute};
use super::{Law, Rewriter};
use crate::typing::TypeFacts;
use crate::{Expr, Op};

const SINGLE_BY_TYPE: Law =
    Law::numbered(7, "single-by-type", "a loop whose source has the type of one item is its body");
const DEAD_BRANCH: Law =
    Law::ours("dead-branch", "a case drops a branch that no value of its subject's type can take");

/// Returns whether a law applied.
pub(super) fn apply(rewriter: &mut Rewriter, facts: &TypeFacts, expr: &mut Expr) -> bool {
    let mut changed = false;
    for arg in &mut expr.args {
        changed |= with_stack(|| apply(rewriter, facts, arg));
    }
    let is_dead = |var| facts.is_reachable.get(var) == Some(&false);
    let (law, simpler) = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::For(var), [source, body])
            if facts.is_single.get(var) == Some(&true)
                && is_needed_or_harmless(*var, source, body) =>
        {
            (SINGLE_BY_TYPE, substitute(*var, source.take(), body.take()))
        }
        // The subject is still evaluated, as the source of a loop that law 7 may then remove.
        (Op::Case(_, dead, live), [subject, _, body]) if is_dead(dead) => {
            (DEAD_BRANCH, Expr::for_each(*live, subject.take(), body.take()))
        }
        (Op::Case(_, live, dead), [subject, body, _]) if is_dead(dead) => {
            (DEAD_BRANCH, Expr::for_each(*live, subject.take(), body.take()))
        }
        _ => return changed,
    };
    *expr = simpler;
    rewriter.record(law);
    true
}
