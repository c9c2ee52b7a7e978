//! The axes of a path's steps.

use smallvec::SmallVec;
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

    /// Whether its nearest node is its last in document order.
    #[inline]
    pub fn is_reverse(self) -> bool {
        use Axis::*;
        matches!(self, Parent | Ancestor | AncestorOrSelf | PrecedingSibling | Preceding)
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
        let walker = Walker { tree, test, visit: &mut visit };
        let is_child = |id| tree.kind(id) != Kind::Attribute;
        match self {
            Axis::Child => walker.all(tree.children(from)),
            Axis::Descendant => walker.only(from + 1..tree.end(from), is_child),
            Axis::DescendantOrSelf => {
                walker.only(from..tree.end(from), |id| is_child(id) || id == from)
            }
            Axis::Attribute => walker.all(tree.attributes(from)),
            Axis::Itself => walker.all([from]),
            Axis::Parent => walker.all(tree.parent(from)),
            Axis::Ancestor => walker.all(tree.lineage(from).skip(1)),
            Axis::AncestorOrSelf => walker.all(tree.lineage(from)),
            Axis::FollowingSibling => walker.all(tree.following_siblings(from)),
            Axis::PrecedingSibling => walker.all(tree.preceding_siblings(from)),
            Axis::Following => walker.only(tree.end(from)..tree.len(), is_child),
            Axis::Preceding => {
                walker.only((tree.root()..from).rev(), |id| precedes(tree, id, from))
            }
        }
    }

    /// Like [`Axis::walk`], but a reverse axis too gives its nodes in document order.
    #[inline]
    pub fn walk_in_document_order(
        self,
        tree: &Tree,
        from: NodeId,
        test: &NodeTest,
        mut visit: impl FnMut(NodeId) -> bool,
    ) {
        let walker = Walker { tree, test, visit: &mut visit };
        match self {
            Axis::Ancestor | Axis::AncestorOrSelf => {
                let mut ancestors = SmallVec::<[NodeId; 32]>::new();
                let mut next = if self == Axis::Ancestor { tree.parent(from) } else { Some(from) };
                while let Some(id) = next {
                    ancestors.push(id);
                    next = tree.parent(id);
                }
                walker.all(ancestors.iter().rev().copied());
            }
            Axis::PrecedingSibling => {
                if let Some(first) = tree.parent(from).and_then(|up| tree.children(up).next()) {
                    let siblings = std::iter::once(first).chain(tree.following_siblings(first));
                    walker.all(siblings.take_while(|&id| id < from));
                }
            }
            Axis::Preceding => walker.only(tree.root()..from, |id| precedes(tree, id, from)),
            _ => self.walk(tree, from, test, visit),
        }
    }
}

/// Whether an earlier node is on the preceding axis. One that has not ended yet is an ancestor.
#[inline]
fn precedes(tree: &Tree, earlier: NodeId, from: NodeId) -> bool {
    tree.kind(earlier) != Kind::Attribute && tree.end(earlier) <= from
}

/// Tests the nodes of an axis, and visits those that pass.
struct Walker<'a, Visit> {
    tree: &'a Tree,
    test: &'a NodeTest,
    visit: &'a mut Visit,
}

impl<Visit: FnMut(NodeId) -> bool> Walker<'_, Visit> {
    #[inline]
    fn all(self, nodes: impl IntoIterator<Item = NodeId>) {
        self.only(nodes, |_| true);
    }

    /// The node test comes before `is_on_axis`, since it rejects more nodes, and predictably.
    #[inline]
    fn only(self, nodes: impl IntoIterator<Item = NodeId>, is_on_axis: impl Fn(NodeId) -> bool) {
        let mut passing = self.test.filter(self.tree, nodes.into_iter());
        while let Some(id) = passing.next()
            && (!is_on_axis(id) || (self.visit)(id))
        {}
        // A walk is linear, so it need not stop. If this fails, so does the caller's next tick.
        _ = xtq_limits::tick(passing.tested());
    }
}
