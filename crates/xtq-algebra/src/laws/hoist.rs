//! Hoisting: costly work that does not depend on a loop around it is done once.
//!
//! The work is marked where it stands rather than moved. It then runs only if it is reached, and it is
//! also shared where an inner loop keeps coming back to the same match, as it does to a second document.

use xtq_functions::xdm::Operator;

use super::nest::Enclosing;
use super::{Law, Rewriter};
use crate::analysis::VarSet;
use crate::{Expr, Op};

const HOIST: Law =
    Law::ours("hoist", "what does not depend on a loop is computed once for all its rounds");

pub(super) fn mark(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.hoist(&mut Enclosing::new(rewriter.patterns), body, None);
}

impl Rewriter<'_> {
    /// `marked`: the variables of the nearest marked expression around this one.
    fn hoist(&mut self, enclosing: &mut Enclosing, expr: &mut Expr, marked: Option<&VarSet>) {
        let reads = is_worth_keeping(expr).then(|| expr.free_variables());
        let reads =
            reads.filter(|reads| Some(reads) != marked && !enclosing.idle_loops(reads).is_empty());
        let op = expr.op.clone();
        enclosing.descend(expr, |enclosing, arg, at| {
            self.hoist(enclosing, arg, reads.as_ref().or(marked).filter(|_| !op.repeats(at)));
        });
        if let Some(reads) = reads {
            let cache = self.variables.fresh("kept");
            *expr = expr.take().under(Op::Invariant { cache, reads: Vec::from_iter(reads) });
            self.record(HOIST);
        }
    }
}

fn is_worth_keeping(expr: &Expr) -> bool {
    let is_costly = |op: &Op| {
        matches!(
            op,
            Op::For(_)
                | Op::Below(..)
                | Op::Call(_)
                | Op::Path(_)
                | Op::Group { .. }
                | Op::Follow(_)
                | Op::Step(..)
        ) || matches!(op, Op::Apply(Operator::Call(..) | Operator::Combine(_)))
    };
    let is_value = match &expr.op {
        // A loop takes the numbers of a range one at a time.
        Op::Apply(operator) => *operator != Operator::Range,
        Op::Aggregate(_) | Op::InOrder => true,
        _ => expr.tails().is_empty() && expr.is_single() && !matches!(expr.op, Op::MatchResult(_)),
    };
    is_value && expr.contains(&is_costly) && (expr.is_atomic() || !expr.may_build())
}
