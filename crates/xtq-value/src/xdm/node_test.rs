//! Name tests and kind tests.

use std::fmt;
use std::sync::Arc;

use xtq_xml::{Kind, Name, NodeId, Tree};

/// A name with wildcards. `None` is any, and an empty namespace is no namespace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NamePattern {
    pub namespace: Option<Arc<str>>,
    pub local: Option<Arc<str>>,
}

impl NamePattern {
    #[inline]
    pub fn accepts(&self, name: &Name) -> bool {
        self.local.as_deref().is_none_or(|local| local == name.local())
            && self.namespace.as_deref().is_none_or(|namespace| namespace == name.namespace())
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.namespace.as_deref(), self.local.as_deref()) {
            (None, None) => f.write_str("*"),
            (None, Some(local)) => write!(f, "*:{local}"),
            (Some(""), Some(local)) => f.write_str(local),
            (Some(namespace), local) => write!(f, "Q{{{namespace}}}{}", local.unwrap_or("*")),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeTest {
    Any,
    /// With a test, a document of one element that passes it, and no text.
    Document(Option<Box<NodeTest>>),
    Element(NamePattern),
    Attribute(NamePattern),
    Text,
    Comment,
    Instruction(Option<Arc<str>>),
    /// Such as `element(a, xs:int)`, which no untyped node passes.
    Never,
}

impl NodeTest {
    #[inline]
    pub fn accepts(&self, tree: &Tree, id: NodeId) -> bool {
        match (self, tree.kind(id)) {
            (NodeTest::Element(pattern), Kind::Element)
            | (NodeTest::Attribute(pattern), Kind::Attribute) => pattern.accepts(tree.name(id)),
            (NodeTest::Any, _)
            | (NodeTest::Text, Kind::Text)
            | (NodeTest::Comment, Kind::Comment) => true,
            (NodeTest::Instruction(target), Kind::ProcessingInstruction) => {
                target.as_deref().is_none_or(|target| target == tree.name(id).local())
            }
            (NodeTest::Document(test), Kind::Document) => {
                test.as_deref().is_none_or(|test| test.accepts_only_child(tree, id))
            }
            _ => false,
        }
    }

    fn accepts_only_child(&self, tree: &Tree, document: NodeId) -> bool {
        let mut body = tree
            .children(document)
            .filter(|&id| matches!(tree.kind(id), Kind::Element | Kind::Text));
        body.next().is_some_and(|id| self.accepts(tree, id)) && body.next().is_none()
    }

    /// The test for many nodes of one tree, which decides each of the first 64 names only once.
    #[inline]
    pub fn on(&self, tree: &Tree) -> impl FnMut(NodeId) -> bool {
        let (mut decided, mut accepted) = (0u64, 0u64);
        move |id| match self {
            NodeTest::Element(pattern) if tree.kind(id) == Kind::Element => {
                let Some(bit) = 1u64.checked_shl(tree.name_index(id)) else {
                    return pattern.accepts(tree.name(id));
                };
                if decided & bit == 0 {
                    decided |= bit;
                    accepted |= if pattern.accepts(tree.name(id)) { bit } else { 0 };
                }
                accepted & bit != 0
            }
            NodeTest::Element(_) => false,
            _ => self.accepts(tree, id),
        }
    }
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NodeTest::Any => f.write_str("node()"),
            NodeTest::Document(None) => f.write_str("document-node()"),
            NodeTest::Document(Some(test)) => write!(f, "document-node({test})"),
            NodeTest::Element(pattern) => write!(f, "element({pattern})"),
            NodeTest::Attribute(pattern) => write!(f, "attribute({pattern})"),
            NodeTest::Text => f.write_str("text()"),
            NodeTest::Comment => f.write_str("comment()"),
            NodeTest::Instruction(target) => {
                write!(f, "processing-instruction({})", target.as_deref().unwrap_or(""))
            }
            NodeTest::Never => f.write_str("element(*, xs:error)"),
        }
    }
}
