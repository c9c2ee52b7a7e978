//! Writes stored subtrees.

use super::{OpenElement, XmlWriter};
use crate::chars::is_space;
use crate::name::XML_NAMESPACE;
use crate::store::Mark;
use crate::{Copying, Kind, Name, NodeId, Sink, Tree};

/// Whether an attribute is `xml:space="preserve"`.
pub(super) fn preserves_space(name: &Name, value: &str) -> bool {
    value == "preserve" && name.local() == "space" && name.namespace() == XML_NAMESPACE
}

fn inherits_preserved_space(tree: &Tree, id: NodeId) -> bool {
    let mut attributes = tree.lineage(id).flat_map(|ancestor| tree.attributes(ancestor));
    let nearest = attributes.find(|&attribute| tree.name(attribute).qualified() == "xml:space");
    nearest.is_some_and(|attribute| preserves_space(tree.name(attribute), tree.text(attribute)))
}

impl XmlWriter {
    pub(super) fn copy_subtree(&mut self, tree: &Tree, top: NodeId, copying: Option<Copying>) {
        if top == Tree::DOCUMENT {
            return self.copy_document(tree, copying);
        }
        if let Err(exceeded) = xtq_limits::tick((tree.end(top) - top) as usize) {
            self.buffer.refusal = Some(exceeded);
            return;
        }
        let mut open_ends = std::mem::take(&mut self.open_ends);
        for id in top..tree.end(top) {
            match tree.kind(id) {
                Kind::Document => {}
                Kind::Element => {
                    self.start(tree.name(id));
                    match copying {
                        Some(copying) => self.declare_scope(tree, id, id == top, copying),
                        None => self.bind_value_prefixes(tree, id),
                    }
                    if id == top && self.indent && inherits_preserved_space(tree, id) {
                        self.stop_indenting();
                    }
                    open_ends.push(tree.end(id));
                }
                Kind::Attribute => self.write_attribute(tree.name(id), tree.text(id)),
                Kind::Text if self.indent && id != top && tree.text(id).bytes().all(is_space) => {
                    self.write_text(tree.text(id));
                }
                Kind::Text => self.text(tree.text(id)),
                Kind::Comment => self.write_markup(&["<!--", tree.text(id), "-->"]),
                Kind::ProcessingInstruction => {
                    let space = if tree.text(id).is_empty() { "" } else { " " };
                    self.write_markup(&["<?", tree.name(id).local(), space, tree.text(id), "?>"]);
                }
            }
            while open_ends.pop_if(|end| *end == id + 1).is_some() {
                self.end();
            }
        }
        self.open_ends = open_ends;
    }

    fn copy_document(&mut self, tree: &Tree, copying: Option<Copying>) {
        let children = tree.children(Tree::DOCUMENT);
        let has_lines = self.indent
            && self.open.is_empty()
            && children.clone().all(|child| tree.kind(child) != Kind::Text);
        let mut previous = None;
        for child in children {
            // A comment or a processing instruction beside the root element gets a line of its own.
            let is_beside =
                |previous| [previous, child].iter().any(|&id| tree.kind(id) != Kind::Element);
            if has_lines && previous.replace(child).is_some_and(is_beside) {
                self.newline();
            }
            self.copy_subtree(tree, child, copying);
        }
    }

    #[inline]
    fn declare_scope(&mut self, tree: &Tree, element: NodeId, is_top: bool, copying: Copying) {
        if copying.preserves_namespaces && tree.has_bindings() {
            if is_top {
                tree.declared_scope(element).into_iter().for_each(|binding| self.declare(binding));
            } else {
                tree.own_bindings(element).for_each(|binding| self.declare(binding));
            }
        }
        let was_sealed =
            || copying.preserves_namespaces && tree.mark(element) == Some(Mark::Sealed);
        let is_sealed = if is_top { !copying.inherits_namespaces } else { was_sealed() };
        if is_sealed || tree.needs_no_default_namespace(element) {
            self.declare(Name::empty());
        }
    }

    /// Declares the prefixes that the element's own attribute values and text use.
    fn bind_value_prefixes(&mut self, tree: &Tree, element: NodeId) {
        if tree.values_need_bindings() {
            for id in tree.attributes(element).chain(tree.children(element)) {
                self.bind_prefixes_used_by(tree, id);
            }
        }
    }

    pub(super) fn bind_prefixes_used_by(&mut self, tree: &Tree, id: NodeId) {
        tree.for_bindings_used_by(id, |binding| {
            if !binding.prefix().is_empty() || self.can_change_default() {
                self.try_bind(binding);
            }
        });
    }

    /// Whether no name that the open element has so far depends on the default namespace.
    fn can_change_default(&self) -> bool {
        let is_free = |open: &OpenElement| {
            !open.has_content && self.open_names[open.name_start..].contains(&b':')
        };
        self.open.last().is_some_and(is_free)
    }
}
