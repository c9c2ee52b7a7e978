//! The values below an element, as a tree that the pattern mirrors. So the parts of one child are
//! matched together.

use xtq_xml::Name;

use super::record::Records;
use super::steps::{Spelling, Step};
use crate::shape::{Path, PathId};

/// How a node's own value is taken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// It has nothing but text.
    Plain,
    /// Its text, without the attributes that would be copied with it.
    Text,
    /// Its text, and that of the markup in it.
    Mixed,
}

/// An attribute or an element that has a value, or holds some that have.
pub(super) struct Field<'s> {
    /// As it is written after its parent, such as `/name` or `@id`.
    pub(super) step: String,
    /// `None` for text nodes, which go by the name of their element.
    pub(super) name: Option<&'s Name>,
    pub(super) repeats: bool,
    pub(super) is_required: bool,
    pub(super) reading: Option<Reading>,
    pub(super) inner: Vec<Field<'s>>,
    /// The variable of its own value, once it has been given one.
    pub(super) variable: Option<String>,
}

impl Field<'_> {
    fn text_nodes(step: &str, repeats: bool) -> Self {
        let reading = Some(Reading::Plain);
        Field {
            step: step.to_owned(),
            name: None,
            repeats,
            is_required: false,
            reading,
            inner: Vec::new(),
            variable: None,
        }
    }

    /// How many values it has, counting its own.
    pub(super) fn values(&self) -> usize {
        usize::from(self.reading.is_some()) + self.inner.iter().map(Field::values).sum::<usize>()
    }

    /// Whether it gives each parent one value that is not null.
    pub(super) fn has_sure_value(&self) -> bool {
        self.is_required
            && !self.repeats
            && (self.reading.is_some() || self.inner.iter().any(Field::has_sure_value))
    }

    /// The pattern that binds its variables, on one line.
    pub(super) fn pattern(&self) -> String {
        let binding = self.variable.as_ref().map(|name| format!("=>${name}")).unwrap_or_default();
        let inner = Vec::from_iter(self.inner.iter().map(Field::pattern));
        match inner.as_slice() {
            [] => format!("{}{binding}", self.step),
            [only] if binding.is_empty() => format!("{}{only}", self.step),
            _ => format!("{}{binding}({})", self.step, inner.join(", ")),
        }
    }
}

/// Which fields of an element are wanted.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'s> {
    /// All, for the record of this name. The records that are nested in it are rows of their own.
    All { nested: Option<&'s Name> },
    /// The same, for an element inside that record.
    Parts { nested: Option<&'s Name> },
    /// Those that it has at most once, for a record above the main one. The way down goes on by
    /// this child.
    Keys { onwards: Option<&'s Name> },
}

pub(super) struct Finder<'a, 's> {
    pub(super) records: &'a Records<'s>,
    pub(super) spelling: Spelling<'s>,
    /// The names that XTQ cannot spell.
    pub(super) left_out: Vec<&'s str>,
}

impl<'s> Finder<'_, 's> {
    /// How the elements of these paths give a value of their own, if they do.
    pub(super) fn reading(&self, paths: &[PathId]) -> Option<Reading> {
        if self.any(paths, |path| path.is_mixed) {
            Some(Reading::Mixed)
        } else if !self.any(paths, |path| !path.edges.is_empty()) {
            Some(Reading::Plain)
        } else if self.any(paths, Path::has_text) && !self.any(paths, Path::has_children) {
            Some(Reading::Text)
        } else {
            None
        }
    }

    /// The fields among the attributes and children of these paths.
    pub(super) fn fields(&mut self, paths: &[PathId], wanted: Wanted<'s>) -> Vec<Field<'s>> {
        let steps = self.records.shape.steps_from(paths);
        self.fields_among(steps, paths, wanted)
    }

    fn fields_among(
        &mut self,
        steps: Vec<Step<'s>>,
        paths: &[PathId],
        wanted: Wanted<'s>,
    ) -> Vec<Field<'s>> {
        let mut fields = Vec::new();
        // Some of the elements have text, where others have children.
        if self.reading(paths).is_none() && self.any(paths, Path::has_text) {
            fields.push(Field::text_nodes("/~", false));
        }
        fields.extend(steps.iter().filter_map(|step| self.field(step, paths, wanted)));
        fields
    }

    fn field(
        &mut self,
        step: &Step<'s>,
        parents: &[PathId],
        wanted: Wanted<'s>,
    ) -> Option<Field<'s>> {
        let shape = self.records.shape;
        let targets = step.targets();
        let nests = self.records.any_nests(&targets);
        let (is_skipped, inside) = match wanted {
            Wanted::All { nested } | Wanted::Parts { nested } => {
                (nested.is_some_and(|record| step.is_element(record)), Wanted::Parts { nested })
            }
            Wanted::Keys { onwards } => {
                let leads_on = onwards.is_some_and(|child| step.is_element(child));
                (leads_on || nests || step.repeats(), Wanted::Keys { onwards: None })
            }
        };
        let holds_record = || match wanted {
            Wanted::All { nested: Some(record) } | Wanted::Parts { nested: Some(record) } => {
                shape.step_to(record, &shape.subtrees(&targets)).is_some()
            }
            _ => false,
        };
        // Following every edge that leads back would never end.
        let recurs = step.leads_back() && matches!(wanted, Wanted::Parts { .. });
        if is_skipped || recurs && holds_record() {
            return None;
        }
        let mut reading = self.reading(&targets);
        let inner = if nests && reading != Some(Reading::Mixed) && !holds_record() {
            // It has no fixed depth, and so no fixed parts.
            reading = None;
            self.all_within(&targets)
        } else {
            let mut steps = shape.steps_from(&targets);
            steps.retain(|step| step.is_attribute() || reading != Some(Reading::Mixed));
            self.fields_among(steps, &targets, inside)
        };
        if reading.is_none() && inner.is_empty() {
            return None;
        }
        let Some(test) = self.spelling.name_test(step, parents) else {
            self.left_out.push(step.name().qualified());
            return None;
        };
        let written = format!("{}{test}", if step.is_attribute() { "@" } else { "/" });
        Some(Field {
            step: written,
            name: Some(step.name()),
            repeats: step.repeats(),
            is_required: step.is_required(shape, parents),
            reading,
            inner,
            variable: None,
        })
    }

    /// The attributes at any depth, by name, and all the text.
    fn all_within(&mut self, paths: &[PathId]) -> Vec<Field<'s>> {
        let shape = self.records.shape;
        let scope = shape.subtrees(paths);
        let mut fields = Vec::new();
        let (attributes, elements): (Vec<_>, Vec<_>) =
            shape.steps_from(&scope).into_iter().partition(Step::is_attribute);
        for step in &attributes {
            let field = self.field(step, &scope, Wanted::All { nested: None });
            fields.extend(field.map(|it| Field {
                step: format!("//{}", it.step),
                repeats: true,
                ..it
            }));
        }
        let holders =
            Vec::from_iter(elements.iter().flat_map(Step::targets).chain(paths.iter().copied()));
        if self.any(&holders, Path::has_text) {
            fields.push(Field::text_nodes("//~", true));
        }
        fields
    }

    fn any(&self, paths: &[PathId], holds: impl Fn(&Path) -> bool) -> bool {
        paths.iter().any(|&path| holds(&self.records.shape.paths[path]))
    }
}
