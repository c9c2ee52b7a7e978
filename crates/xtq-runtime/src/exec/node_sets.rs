//! `union`, `intersect` and `except`. A long sequence that is an operand again and again is hashed,
//! so that each operation costs only as much as the other side is long.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Combination, combine, in_document_order};
use xtq_value::{Error, Value};

use super::{Flow, Worker};
use crate::compile::Code;

/// The ranks in document order of some nodes. `None` if not all items were nodes.
pub(super) type NodeSet = Option<FxHashSet<u64>>;

impl<'p> Worker<'p> {
    #[inline(never)]
    pub(super) fn combine(
        &mut self,
        combination: Combination,
        left_code: &'p Code,
        right_code: &'p Code,
        span: Span,
    ) -> Flow<Value> {
        let left = self.eval(left_code)?;
        let right = self.eval(right_code)?;
        let (filtered, hashed, hashed_code) = match combination {
            Combination::Intersect if left.item_count() > right.item_count() => {
                (&right, &left, left_code)
            }
            _ => (&left, &right, right_code),
        };
        if combination != Combination::Union && self.is_worth_indexing(hashed_code, hashed) {
            let set = self.caches.node_set(hashed, hash_nodes);
            if let Some(Some(set)) = self.at(set, span)?.as_deref()
                && filtered.members().all(|item| item.node().is_some())
            {
                return self.at(filter(filtered, set, combination == Combination::Intersect), span);
            }
        }
        self.at(combine(combination, &left, &right), span)
    }
}

fn hash_nodes(list: &Value) -> Result<Rc<NodeSet>, Error> {
    xtq_limits::reserve(list.item_count() * 2 * size_of::<u64>())?;
    Ok(Rc::new(list.members().map(|item| Some(item.node()?.order())).collect()))
}

/// The nodes that are in the set, or those that are not.
fn filter(nodes: &Value, set: &FxHashSet<u64>, keeps_members: bool) -> Result<Value, Error> {
    let is_kept =
        |item: &Value| item.node().is_some_and(|node| set.contains(&node.order())) == keeps_members;
    if let Value::Node(_) = nodes {
        return Ok(if is_kept(nodes) { nodes.clone() } else { Value::empty() });
    }
    xtq_limits::reserve(nodes.item_count() * size_of::<Value>())?;
    in_document_order(nodes.members().filter(|item| is_kept(item)).cloned().collect())
        .map(Value::sequence)
}
