//! An immutable tree of nodes in document order.

use std::fmt;
use std::sync::Arc;

use super::{NameId, TreeBuilder};
use crate::Name;
use crate::name::is_name_char;

/// A node's index in its [`Tree`].
pub type NodeId = u32;

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Node 0 of every tree.
    Document,
    /// An element.
    Element,
    /// An attribute. Namespace declarations are not attributes.
    Attribute,
    /// A run of text, never empty.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction, whose name is its target.
    ProcessingInstruction,
}

/// The low bits of [`Node::label`] that hold the kind.
pub(super) const KIND_BITS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The name's index and the kind.
    pub(super) label: u32,
    pub(super) parent: NodeId,
    /// The end of the subtree or, for a node with a value of its own, the index of that value.
    pub(super) extent: u32,
    /// How much of [`Tree::text`] comes before the node.
    pub(super) text_start: u32,
    /// Zero for a node that was not read.
    pub(super) line: u32,
}

impl Node {
    #[inline]
    pub(super) fn kind(self) -> Kind {
        match self.label & ((1 << KIND_BITS) - 1) {
            0 => Kind::Document,
            1 => Kind::Element,
            2 => Kind::Attribute,
            3 => Kind::Text,
            4 => Kind::Comment,
            _ => Kind::ProcessingInstruction,
        }
    }

    #[inline]
    pub(super) fn name(self) -> NameId {
        self.label >> KIND_BITS
    }

    #[inline]
    pub(super) fn has_value(self) -> bool {
        matches!(self.kind(), Kind::Attribute | Kind::Comment | Kind::ProcessingInstruction)
    }
}

/// Nodes in document order: an element, then its attributes, then its children.
///
/// Methods panic if given an id from another tree that is out of this one's range.
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    pub(super) names: Vec<Name>,
    /// All text nodes, end to end, so that an element's string value is a slice.
    pub(super) text: String,
    /// The values of attributes, comments and processing instructions, end to end.
    pub(super) values: String,
    /// Value `i` lies between bounds `i` and `i + 1`.
    pub(super) value_bounds: Vec<u32>,
    /// Declared prefixes, by node. Each is a name with no local part.
    pub(super) bindings: Vec<(NodeId, NameId)>,
    /// The first node of each input, and the input's name.
    pub(super) sources: Vec<(NodeId, Arc<str>)>,
    pub(super) first_order: u64,
}

impl Tree {
    /// The document node, whose children are the root elements.
    pub const DOCUMENT: NodeId = 0;

    /// The number of nodes, counting the document node.
    #[inline]
    #[expect(clippy::len_without_is_empty, reason = "a tree always has its document node")]
    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    #[inline]
    pub(super) fn node(&self, id: NodeId) -> Node {
        self.nodes[id as usize]
    }

    /// What the node is.
    #[inline]
    pub fn kind(&self, id: NodeId) -> Kind {
        self.node(id).kind()
    }

    /// One past the last node of the subtree.
    #[inline]
    pub fn end(&self, id: NodeId) -> NodeId {
        let node = self.node(id);
        if node.has_value() { id + 1 } else { node.extent }
    }

    /// The node's parent, which for an attribute is its element.
    #[inline]
    pub fn parent(&self, id: NodeId) -> Option<NodeId> {
        (id != Tree::DOCUMENT).then(|| self.node(id).parent)
    }

    /// The node's name, which is empty for the document, text and comments.
    #[inline]
    pub fn name(&self, id: NodeId) -> &Name {
        &self.names[self.name_index(id) as usize]
    }

    /// The distinct names of this tree. With [`Tree::name_index`], a name test can be decided once
    /// for each name instead of once for each node.
    #[inline]
    pub fn names(&self) -> &[Name] {
        &self.names
    }

    /// Where the node's name is in [`Tree::names`].
    #[inline]
    pub fn name_index(&self, id: NodeId) -> u32 {
        self.node(id).name()
    }

    /// The node's string value, in constant time.
    #[inline]
    pub fn text(&self, id: NodeId) -> &str {
        let node = self.node(id);
        let extent = node.extent as usize;
        if node.has_value() {
            return &self.values[self.value_bounds[extent] as usize..self.value_bounds[extent + 1] as usize];
        }
        let end = self.nodes.get(extent).map_or(self.text.len(), |next| next.text_start as usize);
        &self.text[node.text_start as usize..end]
    }

    /// The node's attributes, in the order that they were written.
    #[inline]
    pub fn attributes(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        (id + 1..self.end(id)).take_while(|&next| self.kind(next) == Kind::Attribute)
    }

    /// The node's children, which do not include its attributes.
    #[inline]
    pub fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let (mut next, end) = (id + 1, self.end(id));
        std::iter::from_fn(move || {
            while next < end {
                let child = next;
                next = self.end(child);
                if self.kind(child) != Kind::Attribute {
                    return Some(child);
                }
            }
            None
        })
    }

    /// The input and the line that the node was read from. An attribute has its element's line.
    pub fn place(&self, id: NodeId) -> Option<(&str, u32)> {
        let line = self.node(id).line;
        self.source(id).filter(|_| line != 0).map(|source| (&**source, line))
    }

    pub(crate) fn source(&self, id: NodeId) -> Option<&Arc<str>> {
        let after = self.sources.partition_point(|&(first, _)| first <= id);
        self.sources[..after].last().map(|(_, name)| name)
    }

    /// The node's rank in a document order over all trees. A tree that was finished later sorts later.
    #[inline]
    pub fn order(&self, id: NodeId) -> u64 {
        self.first_order + u64::from(id)
    }

    /// Copies one subtree into a tree of its own, with its places and the namespaces that it needs.
    pub fn extract(&self, id: NodeId) -> (Tree, NodeId) {
        let copy = if id == Tree::DOCUMENT { Tree::DOCUMENT } else { Tree::DOCUMENT + 1 };
        (TreeBuilder::extract(self, id), copy)
    }

    /// The node and its ancestors, innermost first.
    pub(crate) fn lineage(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&id| self.parent(id))
    }

    pub(crate) fn has_bindings(&self) -> bool {
        !self.bindings.is_empty()
    }

    /// The prefixes that the node itself declares.
    pub(crate) fn own_bindings(&self, id: NodeId) -> impl Iterator<Item = &Name> {
        let first = self.bindings.partition_point(|&(owner, _)| owner < id);
        let own = self.bindings[first..].iter().take_while(move |&&(owner, _)| owner == id);
        own.map(|&(_, name)| &self.names[name as usize])
    }

    /// The bindings that an attribute or a text node seems to use, as `xsi:type="xs:int"` uses `xs`.
    pub(crate) fn bindings_used_by(&self, id: NodeId) -> impl Iterator<Item = &Name> {
        let may_use = self.has_bindings() && matches!(self.kind(id), Kind::Attribute | Kind::Text);
        let text = if may_use { self.text(id) } else { "" };
        memchr::memchr_iter(b':', text.as_bytes()).filter_map(move |colon| {
            let before = text[..colon].trim_end_matches(|c| c != ':' && is_name_char(c));
            let prefix = &text[before.len()..colon];
            self.lineage(id).flat_map(|id| self.own_bindings(id)).find(|bound| bound.prefix() == prefix)
        })
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("len", &self.len()).finish_non_exhaustive()
    }
}
