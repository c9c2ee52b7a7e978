//! Hoisting: costly work that does not depend on a loop around it is done once.
//!
//! The work is marked where it stands rather than moved. So it runs only if it is reached. Its
//! cache is keyed by the variables that it reads, and so also helps where an inner loop visits the
//! same match again and again, as it does in a second document. In XQuery, what depends on no
//! parameter of a function is also shared by all its calls.

use xtq_functions::xdm::Operator;
use xtq_value::Comparison;

use super::nest::LoopScope;
use super::{Law, Rewriter};
use crate::analysis::VarSet;
use crate::{Expr, Model, Op};

const HOIST: Law =
    Law::ours("hoist", "what does not depend on a loop is computed once for all its rounds");

pub(super) fn mark(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.hoist(&mut rewriter.scope(), body, None, false);
}

impl Rewriter<'_> {
    /// `marked` are the variables that the nearest cached expression around this one reads. A part
    /// that reads the same ones needs no cache of its own. `is_stored` says that all the items of
    /// the expression are kept in a list anyway.
    fn hoist(
        &mut self,
        scope: &mut LoopScope,
        expr: &mut Expr,
        marked: Option<&VarSet>,
        is_stored: bool,
    ) {
        // A `//` step is costly enough to cache on the chance that the next call has the same
        // nodes, and differs only in its other arguments.
        let is_invariant = |reads: &VarSet| {
            !scope.independent_loops(reads).is_empty()
                || scope.is_same_in_all_calls(reads) && !expr.may_build()
                || expr.searches_subtree() && !scope.sharing_index(expr, reads).is_empty()
        };
        let reads = is_worth_caching(expr, is_stored).then(|| expr.free_variables());
        let reads = reads.filter(|reads| Some(reads) != marked && is_invariant(reads));
        let stores_lists = self.model == Model::Xdm && stores_lists(&expr.op);
        scope.descend(expr, |scope, operand, role| {
            let marked = if role.repeats() { None } else { reads.as_ref().or(marked) };
            self.hoist(scope, operand, marked, stores_lists && !role.is_tail);
        });
        if let Some(reads) = reads {
            let cache = self.variables.fresh("kept");
            *expr = expr.take().under(Op::Invariant { cache, reads: Vec::from_iter(reads) });
            self.record(HOIST);
        }
    }
}

/// Whether an operator takes whole lists that may be searched. If it gets the very same list again,
/// the runtime searches a hash table of it.
fn stores_lists(op: &Op) -> bool {
    matches!(
        op,
        Op::Let(_)
            | Op::Call(_)
            | Op::Apply(Operator::Combine(_) | Operator::CompareGenerally(Comparison::Equal, _))
    )
}

fn is_worth_caching(expr: &Expr, is_stored: bool) -> bool {
    let is_value = match &expr.op {
        // A loop takes the numbers of a range one at a time.
        Op::Apply(operator) => *operator != Operator::Range,
        Op::Aggregate(_) | Op::InOrder => true,
        Op::For(_) | Op::Path(Model::Xdm, _) | Op::Slice { .. } => is_stored,
        _ => !expr.has_tails() && expr.is_single(),
    };
    // Only the id of a new node tells an atomic value that is made twice from one that is made
    // once.
    let reads_id =
        |op: &Op| matches!(op, Op::Apply(it) if it.function_name() == Some("fn:generate-id"));
    is_value
        && expr.is_costly()
        && (!expr.may_build() || expr.is_atomic() && !expr.contains(&reads_id))
}
