//! The interface through which results are built or written.

use std::fmt;

use crate::{Name, NodeId, Tree};

/// Receives nodes in document order. Adjacent text merges, and empty text is no node.
pub trait Sink {
    /// Opens an element.
    fn start(&mut self, name: &Name);

    /// Promises that the open element will get no text, so that an indenting writer need not hold it.
    fn element_only(&mut self) {}

    /// Gives the open element an attribute. With no open element, the attribute stands alone.
    fn attribute(&mut self, name: &Name, value: &str) -> Result<(), DuplicateAttribute>;

    /// Adds text.
    fn text(&mut self, text: &str);

    /// Copies a node with its subtree. An attribute goes to the open element, and a document gives
    /// its children.
    fn copy(&mut self, tree: &Tree, id: NodeId) -> Result<(), DuplicateAttribute>;

    /// Closes the open element.
    fn end(&mut self);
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
