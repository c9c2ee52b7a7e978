//! The interface through which results are built or written.

use std::fmt;

use crate::{Name, NodeId, Tree};

/// Receives nodes in document order. Adjacent text merges, and empty text is no node.
pub trait Sink {
    /// Opens an element.
    fn start(&mut self, name: &Name);

    /// Promises that the open element will get no text, so that an indenting writer need not hold
    /// it.
    fn element_only(&mut self) {}

    /// Gives the open element an attribute. With no open element, the attribute stands alone.
    fn attribute(&mut self, name: &Name, value: &str) -> Result<(), DuplicateAttribute>;

    /// Adds text.
    fn text(&mut self, text: &str);

    /// Copies a node with its subtree. An attribute goes to the open element, and a document gives
    /// its children.
    fn copy(&mut self, tree: &Tree, id: NodeId) -> Result<(), DuplicateAttribute>;

    /// Declares the prefix and the namespace of `binding` on the element that was just opened. They
    /// must not contradict its name, or the names of its attributes.
    #[doc(hidden)]
    fn declare(&mut self, _binding: &Name) {}

    /// Copies a node other than an attribute, as XQuery's constructors do.
    #[doc(hidden)]
    fn copy_with(&mut self, tree: &Tree, id: NodeId, _copying: Copying) {
        // Only an attribute can be refused.
        let _ = self.copy(tree, id);
    }

    /// Closes the open element.
    fn end(&mut self);
}

/// What the copy of an element keeps.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Copying {
    /// The namespaces in scope that its names do not use.
    pub preserves_namespaces: bool,
    /// Whether it gains those of its new parent.
    pub inherits_namespaces: bool,
    /// Which attributes are IDs and IDREFs.
    pub preserves_types: bool,
}

impl Copying {
    /// Keeps everything.
    pub const FAITHFUL: Copying =
        Copying { preserves_namespaces: true, inherits_namespaces: true, preserves_types: true };
}

/// An element was given two attributes of one name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DuplicateAttribute {
    /// The name of the second attribute.
    pub name: Name,
}

impl fmt::Display for DuplicateAttribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an element would have the attribute `{}` twice", self.name.qualified())
    }
}

impl std::error::Error for DuplicateAttribute {}
