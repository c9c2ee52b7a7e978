//! `fn:deep-equal`.

use xtq_limits::tick;
use xtq_xml::{Kind, NodeId, Tree};

use crate::xdm::{Collation, compare_atomics};
use crate::{Comparison, Error, Node, Value};

pub fn deep_equal(left: &Value, right: &Value, collation: Collation) -> Result<bool, Error> {
    if left.item_count() != right.item_count() {
        return Ok(false);
    }
    for (left, right) in left.members().zip(right.members()) {
        tick(1)?;
        let is_equal = match (left.node(), right.node()) {
            (Some(left), Some(right)) => subtrees_are_equal(left, right, collation)?,
            (None, None) => {
                let left = left.atomize()?;
                let right = right.atomize()?;
                // Values that cannot be compared are unequal.
                left.is_nan() && right.is_nan()
                    || compare_atomics(Comparison::Equal, &left, &right, collation).unwrap_or(false)
            }
            _ => false,
        };
        if !is_equal {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Nodes in document order, each with its number of children, spell out a tree with no recursion.
fn subtrees_are_equal(left: &Node, right: &Node, collation: Collation) -> Result<bool, Error> {
    let pair = Pair { left: &left.tree, right: &right.tree, collation };
    for (a, b) in std::iter::once((left.id, right.id)).chain(body(left).zip(body(right))) {
        tick(1)?;
        if !pair.are_alike(a, b) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Comments and processing instructions below the top are ignored.
fn counts(tree: &Tree, id: NodeId) -> bool {
    matches!(tree.kind(id), Kind::Element | Kind::Text)
}

fn body(node: &Node) -> impl Iterator<Item = NodeId> {
    (node.id + 1..node.tree.end(node.id)).filter(|&id| counts(&node.tree, id))
}

struct Pair<'a> {
    left: &'a Tree,
    right: &'a Tree,
    collation: Collation,
}

impl Pair<'_> {
    /// Compares all but the children themselves.
    fn are_alike(&self, a: NodeId, b: NodeId) -> bool {
        let Pair { left, right, collation } = *self;
        if left.kind(a) != right.kind(b) || !left.name(a).means_same(right.name(b)) {
            return false;
        }
        if !matches!(left.kind(a), Kind::Element | Kind::Document) {
            return collation.compare(left.text(a), right.text(b)).is_eq();
        }
        let children =
            |tree: &Tree, id| tree.children(id).filter(|&child| counts(tree, child)).count();
        children(left, a) == children(right, b)
            && left.attributes(a).count() == right.attributes(b).count()
            && left
                .attributes(a)
                .all(|one| right.attributes(b).any(|other| self.are_alike(one, other)))
    }
}
