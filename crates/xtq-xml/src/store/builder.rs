//! Builds a tree from constructed and copied nodes.

use super::scope::{add, is_worth_declaring};
use super::{Arrays, Mark, TooLarge};
use crate::{Copying, DuplicateAttribute, Kind, Name, NodeId, Sink, Tree};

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
    /// Past 4 GiB of text, or if memory ran out. Use [`TreeBuilder::try_finish`] where the input
    /// decides the size.
    pub fn finish(self) -> Tree {
        self.try_finish().unwrap_or_else(|error| panic!("{error}"))
    }

    /// Like [`TreeBuilder::try_finish`], but the first node given is the root, and has no parent.
    #[doc(hidden)]
    pub fn try_finish_parentless(self) -> Result<Tree, TooLarge> {
        let mut tree = self.try_finish()?;
        tree.root = (Tree::DOCUMENT + 1).min(tree.len() - 1);
        Ok(tree)
    }

    /// A tree of one attribute, text node, comment or processing instruction, which is its root.
    #[doc(hidden)]
    pub fn leaf(kind: Kind, name: Option<&Name>, value: &str) -> Result<Tree, TooLarge> {
        let mut arrays = Arrays::new();
        if kind == Kind::Text {
            arrays.start_text(0);
            arrays.text(value, 0);
        } else {
            let name = name.map_or(0, |name| arrays.intern(name));
            arrays.valued(kind, name, value, 0);
        }
        TreeBuilder { arrays }.try_finish_parentless()
    }

    /// Whether the open element's names need a binding that it does not declare, which only a copy
    /// inherits.
    #[doc(hidden)]
    pub fn adds_bindings_to_copies(&self) -> bool {
        let open = self.arrays.open();
        let tree = self.arrays.tree();
        let is_declared =
            |name: &Name| tree.own_bindings(open).any(|own| own.prefix() == name.prefix());
        open != Tree::DOCUMENT
            && tree.needed_bindings(open).any(|name| is_worth_declaring(name) && !is_declared(name))
    }

    pub(super) fn extract(tree: &Tree, id: NodeId) -> Result<Tree, TooLarge> {
        let mut builder = TreeBuilder::new();
        builder.copy_nodes(tree, id, true, tree.has_scopes.then_some(Copying::FAITHFUL));
        builder.try_finish()
    }

    fn check_attribute(&self, name: &Name) -> Result<(), DuplicateAttribute> {
        let open = self.arrays.open();
        let tree = self.arrays.tree();
        if open != Tree::DOCUMENT
            && self.arrays.attributes(open).any(|id| tree.name(id).means_same(name))
        {
            return Err(DuplicateAttribute { name: name.clone() });
        }
        Ok(())
    }

    /// Without `copying`, it keeps only the bindings that values seem to use.
    fn copy_nodes(
        &mut self,
        tree: &Tree,
        top: NodeId,
        keep_places: bool,
        copying: Option<Copying>,
    ) {
        if copying.is_some() {
            self.arrays.keep_scopes();
        }
        let first = top.max(Tree::DOCUMENT + 1);
        let text = if tree.node(top).has_value() { 0 } else { tree.text(top).len() };
        if !self.arrays.make_room((tree.end(top) - first) as usize, text) {
            return;
        }
        let mut open = None;
        for id in first..tree.end(top) {
            let mut line = 0;
            if keep_places && let Some(source) = tree.source(id) {
                self.arrays.set_source(source);
                line = tree.node(id).line;
            }
            let name = self.arrays.intern(tree.name(id));
            match tree.kind(id) {
                Kind::Element => {
                    self.arrays.start(name, line);
                    open = Some(id);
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
            match copying {
                Some(copying) => {
                    // It comes first, and so hides the default namespace that the copy inherits.
                    if tree.kind(id) == Kind::Element && tree.needs_no_default_namespace(id) {
                        self.bind(Name::empty());
                    }
                    self.copy_properties(tree, id, top, copying);
                }
                None => tree.for_bindings_used_by(id, |binding| self.bind(binding)),
            }
            while let Some(ended) = open.filter(|&open| tree.end(open) == id + 1) {
                self.arrays.end();
                open = tree.parent(ended).filter(|&parent| parent >= first);
            }
        }
    }

    /// Gives the last node the namespaces or the type of the node `id`, of which it is a copy.
    #[inline]
    fn copy_properties(&mut self, tree: &Tree, id: NodeId, top: NodeId, copying: Copying) {
        match tree.kind(id) {
            Kind::Element if id == top || tree.parent(id) == Some(top) && top == Tree::DOCUMENT => {
                self.enter_scope(tree, id, copying);
            }
            Kind::Element if copying.preserves_namespaces => {
                tree.own_bindings(id).for_each(|binding| self.bind(binding));
                tree.mark(id).into_iter().for_each(|mark| self.arrays.mark(mark));
            }
            Kind::Attribute if copying.preserves_types => {
                tree.mark(id).into_iter().for_each(|mark| self.arrays.mark(mark));
            }
            _ => {}
        }
    }

    /// Binds on the copy of an outermost element what it brings, and what its new parent's names
    /// add.
    fn enter_scope(&mut self, tree: &Tree, id: NodeId, copying: Copying) {
        let mut scope =
            if copying.preserves_namespaces { tree.declared_scope(id) } else { Vec::new() };
        let built = self.arrays.tree();
        if copying.inherits_namespaces {
            let parent =
                built.parent(self.arrays.open()).filter(|&parent| parent != Tree::DOCUMENT);
            let needed = parent.into_iter().flat_map(|parent| built.needed_bindings(parent));
            let inherited =
                needed.filter(|name| is_worth_declaring(name) && tree.allows_binding(id, name));
            inherited.for_each(|binding| add(&mut scope, binding));
        }
        let scope: Vec<Name> = scope.into_iter().cloned().collect();
        scope.iter().for_each(|binding| self.bind(binding));
        if !copying.inherits_namespaces {
            self.arrays.mark(Mark::Sealed);
        }
    }

    fn bind(&mut self, binding: &Name) {
        let binding = self.arrays.intern(binding);
        self.arrays.bind_for_values(binding);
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
        self.copy_nodes(tree, id, false, None);
        Ok(())
    }

    fn declare(&mut self, binding: &Name) {
        self.arrays.keep_scopes();
        self.bind(binding);
    }

    fn copy_with(&mut self, tree: &Tree, id: NodeId, copying: Copying) {
        self.copy_nodes(tree, id, false, Some(copying));
    }

    fn end(&mut self) {
        self.arrays.end();
    }
}
