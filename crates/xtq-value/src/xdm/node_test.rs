//! Name tests and kind tests, of XPath and of XTQ.

use std::fmt;
use std::sync::Arc;

use xtq_xml::{Kind, LocalName, Name, NodeId, Tree};

/// A name with wildcards.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NamePattern {
    pub space: Space,
    /// `None` is any.
    pub local: Option<LocalName>,
}

/// What a name test asks of the namespace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Space {
    #[default]
    Any,
    /// This URI. An empty one is no namespace.
    Namespace(Arc<str>),
    /// XTQ's `p:a` where the query does not declare `p`: the prefix that the document uses.
    Prefix(Arc<str>),
    /// XTQ's plain `a`: the node has no prefix, is a root, or has its parent's prefix or namespace.
    Native,
}

impl NamePattern {
    /// One of XPath's name tests. `None` is any.
    pub fn new(namespace: Option<&str>, local: Option<&str>) -> NamePattern {
        NamePattern {
            space: namespace.map_or(Space::Any, |namespace| Space::Namespace(namespace.into())),
            local: local.map(LocalName::from),
        }
    }

    /// The URI that it asks for, if any.
    pub fn namespace(&self) -> Option<&str> {
        if let Space::Namespace(namespace) = &self.space { Some(namespace) } else { None }
    }

    /// Tests a name that belongs to no node, such as an error's.
    pub fn accepts(&self, name: &Name) -> bool {
        self.local.as_ref().is_none_or(|local| name.has_local(local))
            && self.space.accepts(name, || true)
    }

    /// The name comes before the kind: that it differs is the one branch that a CPU predicts well.
    #[inline(always)]
    fn accepts_node(&self, kind: Kind, tree: &Tree, id: NodeId) -> bool {
        let name = tree.name(id);
        if let Some(local) = &self.local
            && !name.has_local(local)
        {
            return false;
        }
        tree.kind(id) == kind
            && match &self.space {
                Space::Any => true,
                Space::Namespace(namespace) if namespace.is_empty() => name.namespace().is_empty(),
                Space::Native if !name.has_prefix() => true,
                space => space.accepts_node(tree, id),
            }
    }
}

impl Space {
    #[inline(never)]
    fn accepts_node(&self, tree: &Tree, id: NodeId) -> bool {
        self.accepts(tree.name(id), || is_in_space_of_parent(tree, id))
    }

    fn accepts(&self, name: &Name, is_in_space_of_parent: impl FnOnce() -> bool) -> bool {
        match self {
            Space::Any => true,
            Space::Namespace(namespace) => name.namespace() == &**namespace,
            Space::Prefix(prefix) => name.prefix() == &**prefix,
            Space::Native => !name.has_prefix() || is_in_space_of_parent(),
        }
    }
}

fn is_in_space_of_parent(tree: &Tree, id: NodeId) -> bool {
    tree.parent(id).filter(|&parent| parent != Tree::DOCUMENT).is_none_or(|parent| {
        let name = tree.name(id);
        let parent = tree.name(parent);
        parent.prefix() == name.prefix() || parent.namespace() == name.namespace()
    })
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = self.local.as_deref().unwrap_or("*");
        match &self.space {
            Space::Any if self.local.is_none() => f.write_str("*"),
            Space::Any => write!(f, "*:{local}"),
            Space::Native => f.write_str(local),
            Space::Namespace(namespace) if namespace.is_empty() && self.local.is_some() => {
                f.write_str(local)
            }
            Space::Namespace(namespace) => write!(f, "Q{{{namespace}}}{local}"),
            Space::Prefix(prefix) => write!(f, "{prefix}:{local}"),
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
    /// XTQ's `text()`, which passes over white space.
    NonBlankText,
    Comment,
    Instruction(Option<Arc<str>>),
    /// Such as `element(a, xs:int)`, which no untyped node passes.
    Never,
}

impl NodeTest {
    /// The test for the name of an element or an attribute.
    #[inline]
    pub fn name(&self) -> Option<&NamePattern> {
        match self {
            NodeTest::Element(pattern) | NodeTest::Attribute(pattern) => Some(pattern),
            _ => None,
        }
    }

    /// This is the innermost loop of every path. Its rare cases are calls, so that it stays small.
    #[inline(always)]
    pub fn accepts(&self, tree: &Tree, id: NodeId) -> bool {
        let (kind, pattern) = match self {
            NodeTest::Element(pattern) => (Kind::Element, pattern),
            NodeTest::Attribute(pattern) => (Kind::Attribute, pattern),
            NodeTest::Any => return true,
            NodeTest::Text => return tree.kind(id) == Kind::Text,
            _ => return self.accepts_by_rare_test(tree, id),
        };
        pattern.accepts_node(kind, tree, id)
    }

    #[inline(never)]
    fn accepts_by_rare_test(&self, tree: &Tree, id: NodeId) -> bool {
        match (self, tree.kind(id)) {
            (NodeTest::NonBlankText, Kind::Text) => !tree.text(id).trim_ascii_start().is_empty(),
            (NodeTest::Comment, Kind::Comment) => true,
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
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NodeTest::Any => f.write_str("node()"),
            NodeTest::Document(None) => f.write_str("document-node()"),
            NodeTest::Document(Some(test)) => write!(f, "document-node({test})"),
            NodeTest::Element(pattern) => write!(f, "element({pattern})"),
            NodeTest::Attribute(pattern) => write!(f, "attribute({pattern})"),
            NodeTest::Text | NodeTest::NonBlankText => f.write_str("text()"),
            NodeTest::Comment => f.write_str("comment()"),
            NodeTest::Instruction(target) => {
                write!(f, "processing-instruction({})", target.as_deref().unwrap_or(""))
            }
            NodeTest::Never => f.write_str("element(*, xs:error)"),
        }
    }
}
