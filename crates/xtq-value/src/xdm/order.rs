//! Document order, and the operators that rest on it.

use xtq_limits::{grow, push, tick};

use crate::{Error, List, Node, Value, sorting, try_collect};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Combination {
    Union,
    Intersect,
    Except,
}

impl Combination {
    pub fn symbol(self) -> &'static str {
        match self {
            Combination::Union => "union",
            Combination::Intersect => "intersect",
            Combination::Except => "except",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeRelation {
    Is,
    Precedes,
    Follows,
}

impl NodeRelation {
    pub fn symbol(self) -> &'static str {
        match self {
            NodeRelation::Is => "is",
            NodeRelation::Precedes => "<<",
            NodeRelation::Follows => ">>",
        }
    }
}

#[inline]
fn rank(item: &Value) -> Option<u64> {
    item.node().map(Node::order)
}

/// The result of a path: nodes in document order and each once, or else atomic values as they are.
pub fn in_document_order(mut items: Vec<Value>) -> Result<Vec<Value>, Error> {
    let is_atomic = |item: &Value| item.node().is_none();
    if let Some(atomic) = items.iter().find(|item| is_atomic(item)) {
        if items.iter().all(is_atomic) {
            return Ok(items);
        }
        let message =
            format!("a path gives both nodes and other values, such as {}", atomic.describe());
        return Err(Error::new("XPTY0018", message));
    }
    sort_nodes(&mut items)?;
    Ok(items)
}

fn sort_nodes(nodes: &mut Vec<Value>) -> Result<(), Error> {
    if !nodes.is_sorted_by(|earlier, later| rank(earlier) < rank(later)) {
        sorting::sort_by(nodes, &|left, right| rank(left).cmp(&rank(right)))?;
        nodes.dedup_by_key(|node| rank(node));
    }
    Ok(())
}

fn not_a_node(symbol: &str, item: &Value) -> Error {
    Error::new("XPTY0004", format!("`{symbol}` works on nodes, and {} is not one", item.describe()))
}

/// `union`, `intersect` and `except`. Operands that are in document order are not sorted again.
pub fn combine(combination: Combination, left: &Value, right: &Value) -> Result<Value, Error> {
    let left = sorted_operand(combination, left)?;
    let right = sorted_operand(combination, right)?;
    match combination {
        Combination::Union => union(left, right),
        Combination::Intersect if right.item_count() < left.item_count() => {
            filter_by_membership(&right, &left, true)
        }
        Combination::Intersect => filter_by_membership(&left, &right, true),
        Combination::Except => filter_by_membership(&left, &right, false),
    }
}

/// The operand's nodes in document order, each once.
fn sorted_operand(combination: Combination, operand: &Value) -> Result<Value, Error> {
    let is_sorted = match operand {
        Value::Sequence(items) => items.is_in_document_order(),
        single => single.node().is_some(),
    };
    if is_sorted {
        return Ok(operand.clone());
    }
    let mut nodes = try_collect(operand.members().map(|item| match item.node() {
        Some(_) => Ok(item.clone()),
        None => Err(not_a_node(combination.symbol(), item)),
    }))?;
    sort_nodes(&mut nodes)?;
    Ok(Value::sequence(nodes))
}

fn union(left: Value, right: Value) -> Result<Value, Error> {
    if left.item_count() == 0 {
        return Ok(right);
    } else if right.item_count() == 0 {
        return Ok(left);
    }
    let mut merged = Vec::new();
    grow(&mut merged, left.item_count() + right.item_count())?;
    tick(merged.capacity())?;
    let mut others = right.members().peekable();
    for node in left.members() {
        let own = rank(node);
        while let Some(earlier) = others.next_if(|other| rank(other) < own) {
            merged.push(earlier.clone());
        }
        others.next_if(|other| rank(other) == own);
        merged.push(node.clone());
    }
    merged.extend(others.cloned());
    Ok(Value::sequence(merged))
}

/// The nodes that are among the sorted `others`, or those that are not.
fn filter_by_membership(
    nodes: &Value,
    others: &Value,
    keeps_members: bool,
) -> Result<Value, Error> {
    let mut kept = Vec::new();
    let mut position = 0;
    tick(nodes.item_count())?;
    for node in nodes.members() {
        let found = match others {
            Value::Sequence(others) => {
                position = gallop(others, position, rank(node));
                others.get(position)
            }
            single => Some(single),
        };
        if (found.and_then(rank) == rank(node)) == keeps_members {
            if nodes.item_count() == 1 {
                return Ok(node.clone());
            }
            push(&mut kept, node.clone())?;
        }
    }
    Ok(Value::sequence(kept))
}

/// The first index from `start` on whose node is not before `wanted`. It takes time logarithmic in
/// the distance.
fn gallop(nodes: &List, mut start: usize, wanted: Option<u64>) -> usize {
    let is_before = |index| nodes.get(index).is_some_and(|node| rank(node) < wanted);
    let mut step = 1;
    while is_before(start + step - 1) {
        start += step;
        step *= 2;
    }
    while step > 1 {
        step /= 2;
        if is_before(start + step - 1) {
            start += step;
        }
    }
    start
}

pub fn relate(relation: NodeRelation, left: &Value, right: &Value) -> Result<Value, Error> {
    let symbol = relation.symbol();
    let operand = |value: &Value| {
        let mut items = value.members();
        match (items.next(), items.count()) {
            (None, _) => Ok(None),
            (Some(item), 0) => rank(item).map(Some).ok_or_else(|| not_a_node(symbol, item)),
            (_, more) => {
                let message =
                    format!("`{symbol}` takes one node on each side, but got {} items", more + 1);
                Err(Error::new("XPTY0004", message).offering_first_of(value))
            }
        }
    };
    let (Some(left), Some(right)) = (operand(left)?, operand(right)?) else {
        return Ok(Value::empty());
    };
    Ok(Value::Bool(match relation {
        NodeRelation::Is => left == right,
        NodeRelation::Precedes => left < right,
        NodeRelation::Follows => left > right,
    }))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::Name;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn combinations_are_those_of_sets(
            mut left in prop::collection::vec(0..60_u32, 0..40),
            right in prop::collection::vec(0..60_u32, 0..6),
            is_sorted: bool,
        ) {
            let child = Value::element(Name::new("", "a", ""), Value::Null);
            let root = Value::Tuple(vec![child; 60].into()).to_content().unwrap();
            let nodes = |ids: &[u32]| {
                Value::sequence(ids.iter().map(|&id| Value::Node(root.at(id))).collect())
            };
            if is_sorted {
                left.sort_unstable();
                left.dedup();
            }
            for (left, right) in [(&left, &right), (&right, &left), (&left, &left)] {
                let [a, b] = [left, right].map(|ids| BTreeSet::from_iter(ids.iter().copied()));
                for (combination, expected) in [
                    (Combination::Union, &a | &b),
                    (Combination::Intersect, &a & &b),
                    (Combination::Except, &a - &b),
                ] {
                    let result = combine(combination, &nodes(left), &nodes(right)).unwrap();
                    let ids = result.members().map(|item| item.node().unwrap().id);
                    prop_assert_eq!(Vec::from_iter(ids), Vec::from_iter(expected));
                }
            }
        }
    }
}
