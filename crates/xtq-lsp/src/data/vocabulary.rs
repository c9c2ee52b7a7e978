//! Which names occur inside which. Both a document's shape and a schema are converted to this.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use xtq_insight::Shape;
use xtq_sema::outline::{Axis, Step};
use xtq_types::{Definitions, Form, NodeTest, Schema, Tag, Type};
use xtq_xml::Name;

/// The entry for the document itself.
pub(super) const DOCUMENT: usize = 0;

pub(super) type Entries = BTreeSet<usize>;

/// The elements or the attributes that have one name and one place.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: Name,
    /// A schema knows local names only.
    pub(crate) knows_namespace: bool,
    pub(crate) is_attribute: bool,
    pub(crate) unit: Type,
    /// The index of its content in `contents`.
    inside: usize,
}

pub(super) struct Vocabulary {
    pub(super) entries: Vec<Entry>,
    /// The entries in each content. Where a structure recurs, several entries share one.
    contents: Vec<Vec<usize>>,
    /// The entries at the top of each declared type.
    pub(super) typed: FxHashMap<String, Vec<usize>>,
}

impl Vocabulary {
    fn new() -> Vocabulary {
        let name = Name::new("", "", "");
        let document = Entry {
            name,
            knows_namespace: false,
            is_attribute: false,
            unit: Type::empty(),
            inside: 0,
        };
        Vocabulary {
            entries: vec![document],
            contents: vec![Vec::new()],
            typed: FxHashMap::default(),
        }
    }

    pub(super) fn of_shape(shape: &Shape) -> Vocabulary {
        let mut all = Vocabulary::new();
        for (path, name, unit, inside) in shape.steps() {
            all.contents.resize(all.contents.len().max(path.max(inside) + 1), Vec::new());
            all.contents[path].push(all.entries.len());
            let is_attribute = matches!(unit.form(), Form::Attribute(..));
            all.entries.push(Entry { name, knows_namespace: true, is_attribute, unit, inside });
        }
        all
    }

    pub(super) fn of_schema(schema: &Schema) -> Vocabulary {
        let mut all = Vocabulary::new();
        let mut known = FxHashMap::default();
        let types = &schema.definitions;
        all.contents[DOCUMENT] = all.add_units(&schema.roots, types, &mut known);
        for (name, body) in types.iter() {
            let tops = all.add_units(body, types, &mut known);
            all.typed.insert(name.to_owned(), tops);
        }
        while let Some(entry) = all.entries.get(all.contents.len()) {
            let inside = match entry.unit.clone().form() {
                Form::Element(_, content) => all.add_units(content, types, &mut known),
                _ => Vec::new(),
            };
            all.contents.push(inside);
        }
        all
    }

    /// Each unit type gets one entry, and a content with the same number.
    fn add_units(
        &mut self,
        whole: &Type,
        types: &Definitions,
        known: &mut FxHashMap<Type, usize>,
    ) -> Vec<usize> {
        let add = |unit: &Type| {
            let unit = types.resolve(unit).clone();
            let (Form::Element(Tag::Named(tag), _) | Form::Attribute(Tag::Named(tag), _)) =
                unit.form()
            else {
                return None;
            };
            let name = Name::new("", tag, "");
            let is_attribute = matches!(unit.form(), Form::Attribute(..));
            let inside = *known.entry(unit.clone()).or_insert(self.entries.len());
            if inside == self.entries.len() {
                self.entries.push(Entry {
                    name,
                    knows_namespace: false,
                    is_attribute,
                    unit,
                    inside,
                });
            }
            Some(inside)
        };
        types.units(whole).iter().filter_map(add).collect()
    }

    fn inside(&self, entry: usize) -> &[usize] {
        &self.contents[self.entries[entry].inside]
    }

    fn children(&self, from: &Entries) -> Entries {
        from.iter().flat_map(|&entry| self.inside(entry)).copied().collect()
    }

    fn parents(&self, from: &Entries) -> Entries {
        self.all()
            .filter(|&entry| self.inside(entry).iter().any(|child| from.contains(child)))
            .collect()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = usize> + use<> {
        0..self.entries.len()
    }

    pub(super) fn step(&self, from: &Entries, step: &Step) -> Entries {
        let mut pending =
            if step.is_deep { Vec::from_iter(from.iter().copied()) } else { Vec::new() };
        let mut from = from.clone();
        while let Some(entry) = pending.pop() {
            pending.extend(self.inside(entry).iter().filter(|&&child| from.insert(child)));
        }
        let mut reached = match step.axis {
            Axis::Child => self.children(&from),
            Axis::Itself => from,
            Axis::Parent => self.parents(&from),
            Axis::Sibling => self.children(&self.parents(&from)),
            Axis::Other if from.is_empty() => from,
            Axis::Other => self.all().collect(),
        };
        reached.retain(|&entry| self.entries[entry].passes(&step.test));
        reached
    }
}

impl Entry {
    fn passes(&self, test: &NodeTest) -> bool {
        match (test, self.is_attribute) {
            (NodeTest::Element(name), false) | (NodeTest::Attribute(name), true) => {
                name.as_ref().is_none_or(|name| name == self.name.local())
            }
            _ => false,
        }
    }
}
