//! The namespaces that are in scope at an element.
//!
//! A binding is a [`Name`] of which only the prefix and the namespace count, and an empty namespace
//! undeclares. Declared bindings are stored, and reach down to the descendants. Those that an element
//! needs for its own names hold for it alone, and are not stored.

use super::Mark;
use crate::name::{XML_NAMESPACE, is_name_char};
use crate::{Kind, Name, NodeId, Tree};

impl Tree {
    /// The bindings in scope at an element, but for that of `xml`.
    #[doc(hidden)]
    pub fn namespaces(&self, element: NodeId) -> Vec<&Name> {
        let mut scope = self.declared_scope(element);
        self.needed_bindings(element)
            .filter(|name| is_worth_declaring(name))
            .for_each(|name| add(&mut scope, name));
        scope
    }

    /// The declarations that reach an element, nearest first.
    pub(crate) fn declared_scope(&self, element: NodeId) -> Vec<&Name> {
        let mut scope = Vec::new();
        if !self.has_bindings() {
            return scope;
        }
        for id in self.lineage(element).filter(|&id| self.kind(id) == Kind::Element) {
            self.own_bindings(id).for_each(|binding| add(&mut scope, binding));
            if self.name(id).namespace().is_empty() {
                add(&mut scope, Name::empty());
            }
            if self.mark(id) == Some(Mark::Sealed) {
                break;
            }
        }
        scope.retain(|binding| is_worth_declaring(binding) && self.allows_binding(element, binding));
        scope
    }

    /// The bindings that the names of an element and its attributes stand on. The element may be open.
    pub(crate) fn needed_bindings(&self, element: NodeId) -> impl Iterator<Item = &Name> {
        let attributes = (element + 1..self.len()).take_while(|&id| self.kind(id) == Kind::Attribute);
        let prefixed = attributes.map(|id| self.name(id)).filter(|name| !name.prefix().is_empty());
        std::iter::once(self.name(element)).chain(prefixed)
    }

    /// Whether the element's own names keep their meaning under a binding.
    pub(crate) fn allows_binding(&self, element: NodeId, binding: &Name) -> bool {
        self.needed_bindings(element)
            .all(|name| name.prefix() != binding.prefix() || name.namespace() == binding.namespace())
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
    #[doc(hidden)]
    pub fn bindings_used_by(&self, id: NodeId) -> impl Iterator<Item = &Name> {
        let may_use = self.has_bindings() && matches!(self.kind(id), Kind::Attribute | Kind::Text);
        let text = if may_use { self.text(id) } else { "" };
        memchr::memchr_iter(b':', text.as_bytes()).filter_map(move |colon| {
            let before = text[..colon].trim_end_matches(|c| c != ':' && is_name_char(c));
            let prefix = Some(&text[before.len()..colon]).filter(|prefix| !prefix.is_empty())?;
            self.lineage(id).flat_map(|id| self.own_bindings(id)).find(|bound| bound.prefix() == prefix)
        })
    }
}

pub(super) fn is_worth_declaring(binding: &Name) -> bool {
    !matches!(binding.namespace(), "" | XML_NAMESPACE)
}

/// Adds a binding, unless a nearer one hides it.
pub(super) fn add<'a>(scope: &mut Vec<&'a Name>, binding: &'a Name) {
    if scope.iter().all(|nearer| nearer.prefix() != binding.prefix()) {
        scope.push(binding);
    }
}
