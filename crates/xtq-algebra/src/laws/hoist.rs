//! Hoisting: costly work that does not depend on a loop around it is done once.
//!
//! The work is marked where it stands rather than moved. So it runs only if it is reached. Its
//! cache is keyed by the variables that it reads, and so also helps where an inner loop visits the
//! same match again and again, as it does in a second document.

use xtq_functions::xdm::Operator;

use super::nest::LoopScope;
use super::{Law, Rewriter};
use crate::analysis::VarSet;
use crate::{Expr, Op};

const HOIST: Law =
    Law::ours("hoist", "what does not depend on a loop is computed once for all its rounds");

pub(super) fn mark(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.hoist(&mut LoopScope::new(rewriter.patterns), body, None);
}

impl Rewriter<'_> {
    /// `marked` are the variables that the nearest cached expression around this one reads. A part
    /// that reads the same ones needs no cache of its own.
    fn hoist(&mut self, scope: &mut LoopScope, expr: &mut Expr, marked: Option<&VarSet>) {
        let reads = is_worth_caching(expr).then(|| expr.free_variables());
        let reads = reads
            .filter(|reads| Some(reads) != marked && !scope.independent_loops(reads).is_empty());
        scope.descend(expr, |scope, operand, role| {
            let marked = if role.repeats() { None } else { reads.as_ref().or(marked) };
            self.hoist(scope, operand, marked);
        });
        if let Some(reads) = reads {
            let cache = self.variables.fresh("kept");
            *expr = expr.take().under(Op::Invariant { cache, reads: Vec::from_iter(reads) });
            self.record(HOIST);
        }
    }
}

fn is_worth_caching(expr: &Expr) -> bool {
    let is_value = match &expr.op {
        // A loop takes the numbers of a range one at a time.
        Op::Apply(operator) => *operator != Operator::Range,
        Op::Aggregate(_) | Op::InOrder => true,
        _ => !expr.has_tails() && expr.is_single(),
    };
    is_value && expr.is_costly() && (expr.is_atomic() || !expr.may_build())
}
