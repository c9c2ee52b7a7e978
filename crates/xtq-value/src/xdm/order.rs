//! Document order, and the operators that rest on it.

use crate::{Error, Node, Value};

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
    sort_nodes(&mut items);
    Ok(items)
}

fn sort_nodes(nodes: &mut Vec<Value>) {
    if !nodes.is_sorted_by(|earlier, later| rank(earlier) < rank(later)) {
        // The stable sort merges runs, and paths and unions give long ones.
        nodes.sort_by_key(rank);
        nodes.dedup_by_key(|node| rank(node));
    }
}

fn not_a_node(symbol: &str, item: &Value) -> Error {
    Error::new("XPTY0004", format!("`{symbol}` works on nodes, and {} is not one", item.describe()))
}

pub fn combine(combination: Combination, left: &Value, right: &Value) -> Result<Value, Error> {
    let both = || left.members().chain(right.members());
    if let Some(item) = both().find(|item| item.node().is_none()) {
        return Err(not_a_node(combination.symbol(), item));
    }
    let mut nodes: Vec<Value> = if combination == Combination::Union {
        both().cloned().collect()
    } else {
        let mut ranks: Vec<_> = right.members().map(rank).collect();
        ranks.sort_unstable();
        let keeps_shared = combination == Combination::Intersect;
        let is_kept = |node: &&Value| ranks.binary_search(&rank(node)).is_ok() == keeps_shared;
        left.members().filter(is_kept).cloned().collect()
    };
    sort_nodes(&mut nodes);
    Ok(Value::sequence(nodes))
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
