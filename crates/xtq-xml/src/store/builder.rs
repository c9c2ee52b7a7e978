//! Builds a tree from constructed and copied nodes.

use super::{Arrays, TooLarge};
use crate::{DuplicateAttribute, Kind, Name, NodeId, Sink, Tree};

/// A [`Sink`] that makes a [`Tree`]. An element's attributes must come before its children.
///
/// Top-level nodes become children of the document node, so the first node given has the id 1.
pub struct TreeBuilder {
    arrays: Arrays,
}

impl TreeBuilder {
    /// Starts a tree that holds only its document node.
    pub fn new() -> TreeBuilder {
        TreeBuilder { arrays: Arrays::new() }
    }

    /// Closes any open elements and returns the tree, unless it has grown too large.
    pub fn try_finish(self) -> Result<Tree, TooLarge> {
        self.arrays.check()?;
        Ok(self.arrays.finish())
    }

    /// Closes any open elements and returns the tree.
    ///
    /// # Panics
    ///
    /// Past 4 GiB of text. Use [`TreeBuilder::try_finish`] where the input decides the size.
    pub fn finish(self) -> Tree {
        self.try_finish().unwrap_or_else(|error| panic!("{error}"))
    }

    pub(super) fn extract(tree: &Tree, id: NodeId) -> Tree {
        let mut builder = TreeBuilder::new();
        builder.copy_nodes(tree, id, true);
        builder.arrays.finish()
    }

    fn check_attribute(&self, name: &Name) -> Result<(), DuplicateAttribute> {
        let (open, tree) = (self.arrays.open(), self.arrays.tree());
        if open != Tree::DOCUMENT && self.arrays.attributes(open).any(|id| tree.name(id).means_same(name)) {
            return Err(DuplicateAttribute { name: name.clone() });
        }
        Ok(())
    }

    fn copy_nodes(&mut self, tree: &Tree, top: NodeId, keep_places: bool) {
        let mut open_ends = Vec::new();
        for id in top.max(Tree::DOCUMENT + 1)..tree.end(top) {
            let mut line = 0;
            if keep_places && let Some(source) = tree.source(id) {
                self.arrays.set_source(source);
                line = tree.node(id).line;
            }
            let name = self.arrays.intern(tree.name(id));
            match tree.kind(id) {
                Kind::Element => {
                    self.arrays.start(name, line);
                    open_ends.push(tree.end(id));
                }
                Kind::Text => {
                    // Text that a projection left adjacent stays apart in a faithful extract.
                    if keep_places {
                        self.arrays.break_text();
                    }
                    self.arrays.text(tree.text(id), line);
                }
                kind => self.arrays.valued(kind, name, tree.text(id), line),
            }
            for binding in tree.bindings_used_by(id) {
                let binding = self.arrays.intern(binding);
                self.arrays.bind(binding);
            }
            while open_ends.pop_if(|end| *end == id + 1).is_some() {
                self.arrays.end();
            }
        }
    }
}

impl Default for TreeBuilder {
    fn default() -> TreeBuilder {
        TreeBuilder::new()
    }
}

impl Sink for TreeBuilder {
    fn start(&mut self, name: &Name) {
        let name = self.arrays.intern(name);
        self.arrays.start(name, 0);
    }

    fn attribute(&mut self, name: &Name, value: &str) -> Result<(), DuplicateAttribute> {
        self.check_attribute(name)?;
        let name = self.arrays.intern(name);
        self.arrays.valued(Kind::Attribute, name, value, 0);
        Ok(())
    }

    fn text(&mut self, text: &str) {
        self.arrays.text(text, 0);
    }

    fn copy(&mut self, tree: &Tree, id: NodeId) -> Result<(), DuplicateAttribute> {
        if tree.kind(id) == Kind::Attribute {
            self.check_attribute(tree.name(id))?;
        }
        self.copy_nodes(tree, id, false);
        Ok(())
    }

    fn end(&mut self) {
        self.arrays.end();
    }
}
