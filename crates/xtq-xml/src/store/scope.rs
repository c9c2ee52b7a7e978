//! The namespaces that are in scope at an element.
//!
//! A binding is a [`Name`] of which only the prefix and the namespace count, and an empty namespace
//! undeclares. Declared bindings are stored, and reach down to the descendants. Those that an
//! element needs for its own names hold for it alone, and are not stored.

use super::Mark;
use super::vocabularies::Words;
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
        scope
            .retain(|binding| is_worth_declaring(binding) && self.allows_binding(element, binding));
        scope
    }

    /// The bindings that the names of an element and its attributes depend on. The element may be
    /// open.
    pub(crate) fn needed_bindings(&self, element: NodeId) -> impl Iterator<Item = &Name> {
        let attributes =
            (element + 1..self.len()).take_while(|&id| self.kind(id) == Kind::Attribute);
        let prefixed = attributes.map(|id| self.name(id)).filter(|name| !name.prefix().is_empty());
        std::iter::once(self.name(element)).chain(prefixed)
    }

    /// Whether the element's own names keep their meaning under a binding.
    pub(crate) fn allows_binding(&self, element: NodeId, binding: &Name) -> bool {
        self.needed_bindings(element).all(|name| {
            name.prefix() != binding.prefix() || name.namespace() == binding.namespace()
        })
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

    /// Whether [`Tree::for_bindings_used_by`] can find any.
    pub(crate) fn values_need_bindings(&self) -> bool {
        self.values_need_bindings
    }

    /// Visits the bindings that an attribute or a text node seems to use: `xs` for
    /// `xsi:type="xs:int"`, the default namespace for `xsi:type="int"`, and `w14` for
    /// `mc:Ignorable="w14"`.
    #[doc(hidden)]
    #[inline]
    pub fn for_bindings_used_by<'a>(&'a self, id: NodeId, mut visit: impl FnMut(&'a Name)) {
        if !self.values_need_bindings || !matches!(self.kind(id), Kind::Attribute | Kind::Text) {
            return;
        }
        let text = self.text(id);
        for colon in memchr::memchr_iter(b':', text.as_bytes()) {
            let before = text[..colon].trim_end_matches(|c| c != ':' && is_name_char(c));
            let prefix = &text[before.len()..colon];
            if !prefix.is_empty() {
                self.binding_of(prefix, id).into_iter().for_each(&mut visit);
            }
        }
        let Some(words) = self.words_of(id) else { return };
        for prefix in text.split_ascii_whitespace().filter_map(|word| words.prefix(word)) {
            match self.binding_of(prefix, id) {
                Some(binding) => visit(binding),
                // The value needs there to be no default namespace, and the element's own name does
                // not ensure that.
                None if prefix.is_empty()
                    && !self.name(self.node(id).parent).prefix().is_empty() =>
                {
                    visit(Name::empty());
                }
                None => {}
            }
        }
    }

    /// Whether a value of the element would change its meaning if a copy inherited a default
    /// namespace.
    #[inline]
    pub(crate) fn needs_no_default_namespace(&self, element: NodeId) -> bool {
        let uses_default = |id| {
            let mut all = self.text(id).split_ascii_whitespace();
            self.words_of(id).is_some_and(|words| all.any(|word| words.prefix(word) == Some("")))
        };
        // The values of an element that the query builds take their meaning from where it ends up,
        // whether it is copied there or not.
        let is_from_document = || {
            self.node(element).line != 0
                || self.own_bindings(element).any(|binding| binding == Name::empty())
        };
        !self.name(element).prefix().is_empty()
            && self.attributes(element).any(uses_default)
            && is_from_document()
            && self.declared_scope(element).iter().all(|binding| !binding.prefix().is_empty())
    }

    #[inline]
    fn words_of(&self, id: NodeId) -> Option<Words> {
        if self.kind(id) != Kind::Attribute {
            return None;
        }
        Words::of(self.name(id), || self.name(self.node(id).parent))
    }

    fn binding_of(&self, prefix: &str, id: NodeId) -> Option<&Name> {
        self.lineage(id).flat_map(|id| self.own_bindings(id)).find(|bound| bound.prefix() == prefix)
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
