//! A reference to a node.

use std::sync::Arc;

use xtq_xml::{Kind, NodeId, Tree};

/// A node of a document, which it keeps alive.
#[derive(Clone)]
pub struct Node {
    /// The tree that holds it.
    pub tree: Arc<Tree>,
    /// Its place in that tree.
    pub id: NodeId,
}

impl Node {
    /// Its rank in document order.
    #[inline]
    pub fn order(&self) -> u64 {
        self.tree.order(self.id)
    }

    /// What kind of node it is.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.tree.kind(self.id)
    }

    /// Another node of the same tree.
    #[inline]
    pub fn at(&self, id: NodeId) -> Node {
        Node { tree: self.tree.clone(), id }
    }

    /// The ancestor so many levels up.
    pub fn ancestor(&self, height: usize) -> Option<NodeId> {
        self.tree.lineage(self.id).nth(height)
    }

    /// The node's name for a message: `<item>` or `@id`.
    pub fn title(&self) -> String {
        let name = self.tree.name(self.id).qualified();
        match self.kind() {
            Kind::Element => format!("<{name}>"),
            Kind::Attribute => format!("@{name}"),
            Kind::Document => "the document".to_owned(),
            _ => "a text".to_owned(),
        }
    }

    /// The node's name, with its file and line if it was read from one.
    pub fn describe(&self) -> String {
        match self.tree.place(self.id) {
            Some((file, line)) => format!("{} ({file}:{line})", self.title()),
            None => self.title(),
        }
    }
}

impl std::fmt::Debug for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Node({:?} {})", self.kind(), self.tree.name(self.id).qualified())
    }
}
