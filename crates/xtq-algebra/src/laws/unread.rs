//! Laws that drop what nothing looks at. A value that is not read is not even kept from the document.

use xtq_functions::{Aggregate, with_stack};

use super::{Law, Rewriter};
use crate::{Expr, Op, Reading};

const PRESENCE: Law =
    Law::ours("presence", "asking whether a node's content is null asks only whether it matched");
pub(super) const UNREAD_ITEMS: Law =
    Law::ours("unread-items", "count and empty need neither their items' values nor their order");

pub(super) fn apply(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let is_content = |read: &Expr| matches!(read.op, Op::Read(level, Reading::Value) if rewriter.patterns.holds_nodes(level));
    let matched = |read: &mut Expr| read.args[0].take().under(Op::IsMatched);
    *expr = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::Holds, [read]) if is_content(read) => matched(read),
        (Op::IsNull, [read]) if is_content(read) => matched(read).negated(),
        (Op::Aggregate(Aggregate::Empty), [members])
            if members.op == Op::Members && is_content(&members.args[0]) =>
        {
            matched(&mut members.args[0]).negated()
        }
        (Op::Aggregate(aggregate), [items]) if aggregate.ignores_values() => {
            return blank(items).then_some(UNREAD_ITEMS);
        }
        _ => return None,
    };
    Some(PRESENCE)
}

fn blank(items: &mut Expr) -> bool {
    if items.is_single() && items.cannot_fail() {
        let unit = Expr::unit();
        return std::mem::replace(items, unit.clone()).op != unit.op;
    }
    let mut changed = false;
    if matches!(items.op, Op::For(_)) && matches!(items.args[0].op, Op::Arrange(_)) {
        items.args[0] = items.args[0].args[0].take();
        changed = true;
    }
    for at in items.tails() {
        changed |= with_stack(|| blank(&mut items.args[at]));
    }
    changed
}
