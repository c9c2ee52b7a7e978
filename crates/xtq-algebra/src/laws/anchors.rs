//! Names the node at which a path turns round.
//!
//! `root($bid)//person` reads `$bid`, and so seems to be new for each one. But many nodes have the
//! same root, or parent, or ancestor. With that node in a variable of its own, the joins and the
//! hoisting see a path that depends on the variable alone, and key their caches by it.

use xtq_functions::Aggregate;
use xtq_functions::xdm::{Axis, Operator};

use super::nest::LoopScope;
use super::{Law, Rewriter};
use crate::{Expr, Op};

const ANCHOR: Law = Law::ours(
    "anchor",
    "a path down from a root or an ancestor is the same for all nodes below that",
);

pub(super) fn bind(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.bind_anchors(&mut rewriter.scope(), body);
}

impl Rewriter<'_> {
    fn bind_anchors(&mut self, scope: &mut LoopScope, expr: &mut Expr) {
        let can_reuse = match expr.op {
            // A join must find the loops of an `empty` directly under its `not`.
            Op::Aggregate(Aggregate::Empty) | Op::Apply(Operator::Truth) => {
                matches!(expr.operand().op, Op::Path(..))
            }
            _ => matches!(expr.op, Op::For(_) | Op::Aggregate(_)),
        };
        if can_reuse
            && scope.may_repeat()
            && let Some(start) = turning_point(expr)
        {
            let anchor = self.variables.fresh("anchor");
            let value = std::mem::replace(start, Expr::variable(anchor).at(start.span));
            *expr = Expr::bind(anchor, value, expr.take());
            self.record(ANCHOR);
        }
        scope.descend(expr, |scope, operand, _| self.bind_anchors(scope, operand));
    }
}

/// The start of the downward path that the expression goes through, if that start leads up.
fn turning_point(mut expr: &mut Expr) -> Option<&mut Expr> {
    loop {
        match expr.op {
            Op::Path(..) if leads_up(expr.input()) => return Some(expr.input_mut()),
            Op::Path(..)
            | Op::For(_)
            | Op::Aggregate(_)
            | Op::Apply(Operator::Truth)
            | Op::Slice { .. }
            | Op::Numbered
            | Op::InOrder => {
                expr = expr.input_mut();
            }
            _ => return None,
        }
    }
}

/// Whether the last thing that the expression does is to go to a root, a parent or an ancestor.
pub(super) fn leads_up(mut expr: &Expr) -> bool {
    loop {
        expr = match (&expr.op, expr.args.as_slice()) {
            (Op::Step(axis, _), _) => {
                return matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
            }
            (Op::InOrder | Op::Slice { .. }, [items]) => items,
            (Op::Apply(Operator::Last | Operator::Convert(_) | Operator::Expect(..)), [items]) => {
                items
            }
            (Op::Apply(operator), _) => {
                return *operator == Operator::Root || operator.function_name() == Some("fn:root");
            }
            (Op::For(var), [source, body])
                if body.gives_only(&|item| item.op == Op::Variable(*var)) =>
            {
                source
            }
            (Op::For(_), [_, body]) => body,
            _ => return false,
        };
    }
}
