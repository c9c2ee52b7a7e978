//! Laws that drop what nothing looks at. A value that is not read is not even kept from the
//! document.

use xtq_functions::Aggregate;
use xtq_value::with_stack;

use super::{Law, Rewriter};
use crate::view::For;
use crate::{Expr, Op, Reading};

const PRESENCE: Law =
    Law::ours("presence", "asking whether a node's content is null asks only whether it matched");
pub(super) const UNREAD_ITEMS: Law =
    Law::ours("unread-items", "count and empty need neither their items' values nor their order");

pub(super) fn apply(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let is_content = |read: &Expr| matches!(read.op, Op::Read(level, Reading::Value) if rewriter.patterns.holds_nodes(level));
    let matched = |read: &mut Expr| read.operand_mut().take().under(Op::IsMatched);
    *expr = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::Holds, [read]) if is_content(read) => matched(read),
        (Op::IsNull, [read]) if is_content(read) => matched(read).negated(),
        (Op::Aggregate(Aggregate::Empty), [members])
            if members.op == Op::Members && is_content(members.operand()) =>
        {
            matched(members.operand_mut()).negated()
        }
        (Op::Aggregate(aggregate), [items]) if aggregate.ignores_values() => {
            return discard_values(items).then_some(UNREAD_ITEMS);
        }
        _ => return None,
    };
    Some(PRESENCE)
}

/// Replaces each item by a constant, and drops their sorting. Returns whether anything changed.
fn discard_values(items: &mut Expr) -> bool {
    if items.is_single() && items.cannot_fail() {
        let unit = Expr::unit();
        return std::mem::replace(items, unit.clone()).op != unit.op;
    }
    let mut changed = false;
    if let Some(For { source, .. }) = items.as_for_mut()
        && matches!(source.op, Op::Arrange(_))
    {
        *source = source.operand_mut().take();
        changed = true;
    }
    for tail in items.tails_mut() {
        changed |= with_stack(|| discard_values(tail));
    }
    changed
}
