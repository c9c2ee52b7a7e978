//! Walks along the siblings of a node.
//!
//! Each step from one sibling to the next waits for a load from another part of the tree. That is
//! cheap for a few steps, but a query that looks back from each of many records takes millions. So
//! the first long walk in a tree lists the children of its wide parents, and long walks read those.

use crate::{Kind, NodeId, Tree};

/// A parent with more children than this is wide.
const WIDE: usize = 32;

/// The children of all the wide parents of a tree.
#[derive(Default)]
pub(super) struct ChildLists {
    /// In document order.
    parents: Vec<(NodeId, Box<[NodeId]>)>,
}

impl ChildLists {
    /// If memory runs out, the remaining parents are left out.
    fn new(tree: &Tree) -> ChildLists {
        let mut lists = ChildLists::default();
        for parent in (0..tree.len()).filter(|&id| (tree.end(id) - id) as usize > WIDE) {
            let count = tree.children(parent).count();
            if count > WIDE {
                let mut children = Vec::new();
                if children.try_reserve_exact(count).and(lists.parents.try_reserve(1)).is_err() {
                    break;
                }
                children.extend(tree.children(parent));
                lists.parents.push((parent, children.into()));
            }
        }
        lists
    }
}

#[doc(hidden)]
impl Tree {
    /// The siblings after a node, nearest first. An attribute has none.
    #[inline]
    pub fn following_siblings(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        siblings(id, |id| self.next_sibling(id), |id| Some(self.listed_siblings(id)?.1.iter()))
    }

    /// The siblings before a node, nearest first. An attribute has none.
    #[inline]
    pub fn preceding_siblings(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let list = |id| Some(self.listed_siblings(id)?.0.iter().rev());
        siblings(id, |id| self.previous_sibling(id), list)
    }

    #[inline]
    fn next_sibling(&self, id: NodeId) -> Option<NodeId> {
        let next = self.end(id);
        (self.kind(id) != Kind::Attribute && next < self.end(self.parent(id)?)).then_some(next)
    }

    /// The node just before is the parent, one of its attributes, or the last node of the previous
    /// sibling's subtree.
    #[inline]
    fn previous_sibling(&self, id: NodeId) -> Option<NodeId> {
        let parent = self.parent(id).filter(|&parent| parent + 1 < id)?;
        let mut previous = id - 1;
        while self.node(previous).parent != parent {
            previous = self.node(previous).parent;
        }
        (self.kind(previous) != Kind::Attribute).then_some(previous)
    }

    /// The siblings before and after a child of a wide parent, in document order.
    fn listed_siblings(&self, id: NodeId) -> Option<(&[NodeId], &[NodeId])> {
        let parents = &self.child_lists.get_or_init(|| Box::new(ChildLists::new(self))).parents;
        let found = parents.binary_search_by_key(&self.parent(id)?, |&(parent, _)| parent).ok()?;
        let children = &parents[found].1;
        let position = children.binary_search(&id).ok()?;
        Some((&children[..position], &children[position + 1..]))
    }
}

/// Takes [`WIDE`] steps from a node, and then reads the rest from a list if there is one.
#[inline]
fn siblings<'t, Rest: Iterator<Item = &'t NodeId> + Default>(
    from: NodeId,
    step: impl Fn(NodeId) -> Option<NodeId>,
    list: impl Fn(NodeId) -> Option<Rest>,
) -> impl Iterator<Item = NodeId> {
    let mut listed = Rest::default();
    let mut cursor = Some(from);
    let mut steps = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            if let Some(&id) = listed.next() {
                return Some(id);
            }
            let id = step(cursor?)?;
            cursor = Some(id);
            steps += 1;
            if steps == WIDE
                && let Some(rest) = list(id)
            {
                listed = rest;
                cursor = None;
            }
            Some(id)
        },
    )
}
