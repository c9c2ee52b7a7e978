//! An immutable tree of nodes in document order.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::identifiers::Identifiers;
use super::siblings::ChildLists;
use super::{NameId, TooLarge, TreeBuilder};
use crate::Name;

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
    /// A run of text, which is empty only if it has no parent.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction, whose name is its target.
    ProcessingInstruction,
}

/// A property that only a few nodes have, and that is therefore stored apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    /// An attribute of the type ID.
    Id,
    /// An attribute of the type IDREF or IDREFS.
    IdRefs,
    /// An attribute of the type NMTOKENS.
    NmTokens,
    /// An element that inherits no namespaces.
    Sealed,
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

/// The nodes that were kept of some inputs, in document order.
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    pub(super) names: Vec<Name>,
    /// All text nodes, end to end, so that an element's string value is a slice.
    pub(super) text: String,
    /// The values of attributes, comments and processing instructions, end to end.
    pub(super) values: String,
    /// Value `i` lies between bounds `i` and `i + 1`. With no values, there are no bounds.
    pub(super) value_bounds: Vec<u32>,
    /// Declared prefixes, by node. Only the prefix and the namespace of each name count.
    pub(super) bindings: Vec<(NodeId, NameId)>,
    /// Whether a value may need one of `bindings`. A document that only declares default namespaces
    /// has no such value, since its elements' own names keep those in place.
    pub(super) values_need_bindings: bool,
    /// Whether `bindings` has every declaration, and not only those that values may use.
    pub(super) has_scopes: bool,
    /// By node.
    pub(super) marks: Vec<(NodeId, Mark)>,
    pub(super) identifiers: OnceLock<Box<Identifiers>>,
    pub(super) child_lists: OnceLock<Box<ChildLists>>,
    pub(super) uri: Option<Arc<str>>,
    pub(super) base_uri: Option<Arc<str>>,
    /// The first node of each input, and the input's name.
    pub(super) sources: Vec<(NodeId, Arc<str>)>,
    pub(super) first_order: u64,
    /// The topmost node. If that is not the document node, it has no parent and node 0 is
    /// unreachable.
    pub(super) root: NodeId,
}

/// An element comes first, then its attributes, then its children. An id that is out of range
/// panics.
#[doc(hidden)]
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
        (id > self.root).then(|| self.node(id).parent)
    }

    /// The topmost node: the document, unless the tree was built without one.
    #[inline]
    pub fn root(&self) -> NodeId {
        self.root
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
            return &self.values
                [self.value_bounds[extent] as usize..self.value_bounds[extent + 1] as usize];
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
        let mut next = id + 1;
        let end = self.end(id);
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

    /// Whether the node is an element that XML Schema's `xsi:nil` marks as having no value.
    #[inline]
    pub fn is_nil(&self, id: NodeId) -> bool {
        let is_true = |attribute| matches!(self.text(attribute).trim_ascii(), "true" | "1");
        self.attributes(id).any(|attribute| self.name(attribute).is_xsi_nil() && is_true(attribute))
    }

    /// The input and the line that the node was read from. An attribute has its element's line.
    pub fn place(&self, id: NodeId) -> Option<(&str, u32)> {
        let line = self.node(id).line;
        self.source(id).filter(|_| line != 0).map(|source| (&**source, line))
    }

    /// The name of the input that the node was read from.
    pub fn source(&self, id: NodeId) -> Option<&Arc<str>> {
        let after = self.sources.partition_point(|&(first, _)| first <= id.max(Tree::DOCUMENT + 1));
        self.sources[..after].last().map(|(_, name)| name)
    }

    /// The node's rank in a document order over all trees. A tree that was finished later sorts
    /// later.
    #[inline]
    pub fn order(&self, id: NodeId) -> u64 {
        self.first_order + u64::from(id)
    }

    /// Copies one subtree into a tree of its own, with its places and the namespaces that it needs.
    pub fn extract(&self, id: NodeId) -> Result<(Tree, NodeId), TooLarge> {
        let copy = if id == Tree::DOCUMENT { Tree::DOCUMENT } else { Tree::DOCUMENT + 1 };
        Ok((TreeBuilder::extract(self, id)?, copy))
    }

    /// The node and its ancestors, innermost first.
    #[inline]
    pub fn lineage(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&id| self.parent(id))
    }

    pub(crate) fn mark(&self, id: NodeId) -> Option<Mark> {
        let found = self.marks.binary_search_by_key(&id, |&(marked, _)| marked);
        found.ok().map(|index| self.marks[index].1)
    }

    /// Says where the document is, which is also its base URI.
    pub fn set_uri(&mut self, uri: Arc<str>) {
        self.base_uri = Some(uri.clone());
        self.uri = Some(uri);
    }

    pub fn set_base_uri(&mut self, uri: Option<Arc<str>>) {
        self.base_uri = uri;
    }

    pub fn uri(&self) -> Option<&Arc<str>> {
        self.uri.as_ref()
    }

    /// What the outermost `xml:base` is relative to.
    pub fn base_uri(&self) -> Option<&Arc<str>> {
        self.base_uri.as_ref()
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("len", &self.len()).finish_non_exhaustive()
    }
}
