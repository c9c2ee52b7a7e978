//! The axes of a path's steps.

use std::iter::successors;

use xtq_xml::{Kind, NodeId, Tree};

use crate::xdm::NodeTest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    Following,
    PrecedingSibling,
    Preceding,
}

/// In the order of the variants.
const AXES: [(Axis, &str); 12] = [
    (Axis::Child, "child"),
    (Axis::Descendant, "descendant"),
    (Axis::DescendantOrSelf, "descendant-or-self"),
    (Axis::Attribute, "attribute"),
    (Axis::Itself, "self"),
    (Axis::Parent, "parent"),
    (Axis::Ancestor, "ancestor"),
    (Axis::AncestorOrSelf, "ancestor-or-self"),
    (Axis::FollowingSibling, "following-sibling"),
    (Axis::Following, "following"),
    (Axis::PrecedingSibling, "preceding-sibling"),
    (Axis::Preceding, "preceding"),
];

impl Axis {
    pub fn lookup(name: &str) -> Option<Axis> {
        AXES.iter().find(|(_, known)| *known == name).map(|&(axis, _)| axis)
    }

    pub fn name(self) -> &'static str {
        AXES[self as usize].1
    }

    /// Visits the nodes that pass `test`, nearest first, for as long as `visit` returns true.
    #[inline]
    pub fn walk(
        self,
        tree: &Tree,
        from: NodeId,
        test: &NodeTest,
        mut visit: impl FnMut(NodeId) -> bool,
    ) {
        let mut accepts = test.on(tree);
        let offer = |id| !accepts(id) || visit(id);
        let is_child = |&id: &NodeId| tree.kind(id) != Kind::Attribute;
        match self {
            Axis::Child => tree.children(from).all(offer),
            Axis::Descendant => (from + 1..tree.end(from)).filter(is_child).all(offer),
            Axis::DescendantOrSelf => {
                (from..tree.end(from)).filter(|id| is_child(id) || *id == from).all(offer)
            }
            Axis::Attribute => tree.attributes(from).all(offer),
            Axis::Itself => [from].into_iter().all(offer),
            Axis::Parent => tree.parent(from).into_iter().all(offer),
            Axis::Ancestor => tree.lineage(from).skip(1).all(offer),
            Axis::AncestorOrSelf => tree.lineage(from).all(offer),
            Axis::FollowingSibling => {
                successors(next_sibling(tree, from), |&id| next_sibling(tree, id)).all(offer)
            }
            Axis::PrecedingSibling => {
                successors(previous_sibling(tree, from), |&id| previous_sibling(tree, id))
                    .all(offer)
            }
            Axis::Following => (tree.end(from)..tree.len()).filter(is_child).all(offer),
            // An earlier node that has not ended yet is an ancestor.
            Axis::Preceding => (tree.root()..from)
                .rev()
                .filter(|id| is_child(id) && tree.end(*id) <= from)
                .all(offer),
        };
    }
}

#[inline]
fn next_sibling(tree: &Tree, id: NodeId) -> Option<NodeId> {
    let next = tree.end(id);
    (tree.kind(id) != Kind::Attribute && next < tree.end(tree.parent(id)?)).then_some(next)
}

/// The node just before is the parent, one of its attributes, or the last of the sibling's subtree.
#[inline]
fn previous_sibling(tree: &Tree, id: NodeId) -> Option<NodeId> {
    let parent = tree.parent(id).filter(|&parent| parent + 1 < id)?;
    let previous = tree.lineage(id - 1).find(|&earlier| tree.parent(earlier) == Some(parent))?;
    (tree.kind(previous) != Kind::Attribute).then_some(previous)
}
