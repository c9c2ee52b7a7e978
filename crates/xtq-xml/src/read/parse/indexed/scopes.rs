//! Scopes of namespaces, and the names that roxmltree gives a shape in each.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use crate::Name;
use crate::read::index::{Item, Shape, ShapeId, Shapes};
use crate::read::parse::skeleton::{Skeleton, attribute_name, bindings, element_name};
use crate::read::scan::tokens::{raw_attributes, tokenize};

pub(super) type ScopeId = u32;

/// The tables are emptied when they hold about this many bytes.
const MAX_BYTES: usize = 2 << 20;
/// About what an entry or a name takes, beside its text.
const BYTES_PER_ENTRY: usize = 128;

/// roxmltree may be shown this many bytes for a window, beyond the window's length. A window that
/// needs more has so many scopes that it is quicker to parse it whole.
const FREE_BYTES: usize = 64 << 10;
/// Starting a parse takes about as long as this many bytes do.
const COST_OF_PARSE: usize = 512;

struct Scope {
    parent: ScopeId,
    /// What one tag declares, as it is written there.
    declarations: Box<[u8]>,
}

/// A name, and its number in the last window that used it.
struct KnownName {
    name: Name,
    window: u64,
    number: u32,
}

/// The names of a shape in a scope, as indices of [`Scopes::names`].
#[derive(Clone, Copy, Default)]
pub(super) struct TagNames {
    pub(super) element: u32,
    /// There is one for each slot, and then one for each binding.
    first_binding: u32,
    end: u32,
}

impl TagNames {
    #[inline]
    pub(super) fn attribute(self, slot: u32) -> u32 {
        self.element + 1 + slot
    }

    #[inline]
    pub(super) fn bindings(self) -> Range<u32> {
        self.first_binding..self.end
    }
}

#[derive(Default)]
pub(super) struct Scopes {
    /// The scope with the id `i + 1` is at the index `i`.
    list: Vec<Scope>,
    /// By the parent's id, followed by the declarations.
    ids: FxHashMap<Box<[u8]>, ScopeId>,
    key: Vec<u8>,
    names: Vec<KnownName>,
    resolved: FxHashMap<(ShapeId, ScopeId), TagNames>,
    /// By shape, the scope that it was last resolved in.
    latest: Vec<(Option<ScopeId>, TagNames)>,
    bytes: usize,
    skeleton: Skeleton,
    window: u64,
    budget: usize,
}

impl Scopes {
    /// The scope in which nothing is declared.
    pub(super) const NONE: ScopeId = 0;

    pub(super) fn start_window(&mut self, length: usize, shapes: &Shapes) {
        if self.bytes > MAX_BYTES {
            *self = Scopes::default();
        }
        self.latest.resize(shapes.len(), Default::default());
        self.window += 1;
        self.budget = FREE_BYTES + length;
    }

    /// The scope inside a start tag.
    pub(super) fn enter(&mut self, parent: ScopeId, tag: &[u8]) -> ScopeId {
        self.key.clear();
        self.key.extend(parent.to_le_bytes());
        for attribute in raw_attributes(tag).filter(|attribute| attribute.is_declaration()) {
            self.key.push(b' ');
            self.key.extend_from_slice(&tag[attribute.offset..attribute.quoted.end]);
        }
        let declarations = &self.key[size_of::<ScopeId>()..];
        if declarations.is_empty() {
            return parent;
        }
        if let Some(&known) = self.ids.get(&self.key[..]) {
            return known;
        }
        self.list.push(Scope { parent, declarations: declarations.into() });
        self.ids.insert(self.key[..].into(), self.list.len() as ScopeId);
        self.bytes += BYTES_PER_ENTRY + 2 * self.key.len();
        self.list.len() as ScopeId
    }

    #[inline]
    pub(super) fn is_resolved(&self, shape: ShapeId, scope: ScopeId) -> bool {
        self.latest[shape as usize].0 == Some(scope)
    }

    /// The names of an element, if it is well-formed in the scope inside its start tag.
    #[inline(always)]
    pub(super) fn resolve(
        &mut self,
        part: &Part<'_>,
        item: &Item,
        scope: ScopeId,
    ) -> Option<TagNames> {
        if !self.is_resolved(item.shape, scope) {
            self.look_up(*part, item, scope)?;
        }
        Some(self.latest[item.shape as usize].1)
    }

    /// A name's number in the window, whose names it is added to if it is new there.
    #[inline]
    pub(super) fn number(&mut self, name: u32, used: &mut Vec<Name>) -> u32 {
        let known = &mut self.names[name as usize];
        if known.window != self.window {
            (known.window, known.number) = (self.window, used.len() as u32);
            used.push(known.name.clone());
        }
        known.number
    }

    #[inline(never)]
    fn look_up(&mut self, part: Part<'_>, item: &Item, scope: ScopeId) -> Option<()> {
        let names = match self.resolved.get(&(item.shape, scope)) {
            Some(&names) => names,
            None => {
                let text = self.document_of(part, item, scope)?;
                let names = self.judge(&text, part.shapes.get(item.shape))?;
                self.resolved.insert((item.shape, scope), names);
                names
            }
        };
        self.latest[item.shape as usize] = (Some(scope), names);
        Some(())
    }

    /// The element with no content and no values but its declarations', in one that declares all
    /// of the scope.
    fn document_of(&mut self, part: Part<'_>, item: &Item, mut scope: ScopeId) -> Option<String> {
        let mut text = b"<_".to_vec();
        let mut declared = FxHashSet::default();
        while scope != Scopes::NONE {
            let Scope { parent, declarations } = &self.list[scope as usize - 1];
            self.budget = self.budget.checked_sub(declarations.len())?;
            for attribute in raw_attributes(declarations).filter(|it| declared.insert(it.name)) {
                text.push(b' ');
                text.extend_from_slice(&declarations[attribute.offset..attribute.quoted.end]);
            }
            scope = *parent;
        }
        let mut text = String::from_utf8(text).ok()? + ">";
        let shape = part.shapes.get(item.shape);
        let mut copied = 0;
        for (index, slot) in shape.slots.iter().enumerate().filter(|(_, it)| it.is_declaration) {
            text += &shape.markup[std::mem::replace(&mut copied, slot.value)..slot.value];
            text += &part.text[part.tape.value(item, shape, index)];
        }
        text += &shape.markup[copied..];
        if !shape.is_empty() {
            text.extend(["</", shape.name(), ">"]);
        }
        self.budget = self.budget.checked_sub(COST_OF_PARSE + shape.markup.len())?;
        Some(text + "</_>")
    }

    fn judge(&mut self, text: &str, shape: &Shape) -> Option<TagNames> {
        let (tags, None) = tokenize(text.as_bytes()) else { return None };
        let document = self.skeleton.parse(text, &tags, &[])?;
        let element = document.root_element().first_child()?.first_child()?;
        let make = |(qualified, namespace): (&str, &str)| Name::parse(qualified, namespace);
        let mut names = vec![make(element_name(element, shape.name()))];
        let mut attributes = element.attributes();
        for slot in &shape.slots {
            names.push(match slot.is_declaration {
                true => Name::empty().clone(),
                false => make(attribute_name(&document, &attributes.next()?)),
            });
        }
        names.extend(bindings(element).map(|(prefix, uri)| Name::new(prefix, "", uri)));

        let first = self.names.len() as u32;
        for name in names {
            self.bytes += BYTES_PER_ENTRY + name.qualified().len() + name.namespace().len();
            self.names.push(KnownName { name, window: 0, number: 0 });
        }
        let first_binding = first + 1 + shape.slots.len() as u32;
        Some(TagNames { element: first, first_binding, end: self.names.len() as u32 })
    }
}
