//! Applies a node test to a run of nodes of one tree.
//!
//! A short run compares names, which needs no set-up. A long one finds the wanted name's index in
//! the tree's table of names, and from then on compares indexes. It does so once it has tested more
//! nodes than the table has names, so that the search never costs more than the work before it.

use xtq_xml::{Kind, NodeId, Tree};

use super::{NodeTest, Space};

/// No run this short is worth a search of the names.
const SHORT_RUN: usize = 16;

/// The nodes that pass a test. See [`NodeTest::filter`].
pub struct NodeFilter<'a, Nodes> {
    test: &'a NodeTest,
    tree: &'a Tree,
    nodes: Nodes,
    tested: usize,
    resolve_at: usize,
    resolved: Option<(Kind, u32)>,
}

impl NodeTest {
    /// Those of the nodes that pass the test.
    #[inline]
    pub fn filter<'a, Nodes>(&'a self, tree: &'a Tree, nodes: Nodes) -> NodeFilter<'a, Nodes> {
        let resolve_at = SHORT_RUN + tree.names().len();
        NodeFilter { test: self, tree, nodes, tested: 0, resolve_at, resolved: None }
    }

    /// The kind and the name's index of the nodes that pass, if they all have the same.
    #[inline(never)]
    fn resolve(&self, tree: &Tree) -> Option<(Kind, u32)> {
        let pattern = self.name().filter(|pattern| pattern.local.is_some())?;
        let kind = if let NodeTest::Element(_) = self { Kind::Element } else { Kind::Attribute };
        let mut accepted = (0..).zip(tree.names()).filter(|(_, name)| pattern.accepts(name));
        let Some((index, name)) = accepted.next() else { return Some((kind, u32::MAX)) };
        let depends_on_parent = pattern.space == Space::Native && name.has_prefix();
        (!depends_on_parent && accepted.next().is_none()).then_some((kind, index))
    }
}

impl<Nodes> NodeFilter<'_, Nodes> {
    /// How many nodes have been tested so far.
    #[inline]
    pub fn tested(&self) -> usize {
        self.tested
    }
}

impl<Nodes: Iterator<Item = NodeId>> Iterator for NodeFilter<'_, Nodes> {
    type Item = NodeId;

    #[inline(always)]
    fn next(&mut self) -> Option<NodeId> {
        let tree = self.tree;
        loop {
            if let Some((kind, index)) = self.resolved {
                for id in &mut self.nodes {
                    self.tested += 1;
                    if tree.name_index(id) == index && tree.kind(id) == kind {
                        return Some(id);
                    }
                }
                return None;
            }
            let id = self.nodes.next()?;
            self.tested += 1;
            if self.tested == self.resolve_at {
                self.resolved = self.test.resolve(tree);
            }
            if self.test.accepts(tree, id) {
                return Some(id);
            }
        }
    }
}
