//! A type as a regular expression over unit types: scalars, elements, attributes and wrapped items.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use crate::fold::{Memo, fold};
use crate::value::{Atom, Atoms};
use crate::{Definitions, Form, Scalar, Tag, Type};

/// A number of items.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Count {
    Zero,
    One,
    Many,
}

impl Count {
    fn and(self, other: Count) -> Count {
        if self == Count::Zero || other == Count::Zero { self.max(other) } else { Count::Many }
    }
}

/// What a branch of `case` looks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// An element with this name.
    Tag(std::sync::Arc<str>),
    /// Any element.
    AnyElement,
    /// A scalar of this type.
    Scalar(Scalar),
}

#[doc(hidden)]
impl Definitions {
    /// The distinct unit types whose values can occur in a value of `whole`, in the order written.
    /// A name that stands for a unit type is kept; [`resolve`](Self::resolve) opens it.
    pub fn units(&self, whole: &Type) -> Vec<Type> {
        self.units_with(whole, &mut Memo::default())
    }

    pub(crate) fn units_with(&self, whole: &Type, inhabited: &mut Memo<bool>) -> Vec<Type> {
        let mut units = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![whole];
        while let Some(part) = pending.pop() {
            if !seen.insert(part) || !self.is_inhabited(part, inhabited) {
                continue;
            }
            match part.form() {
                _ if self.resolve(part).has_unit_form() => units.push(part.clone()),
                Form::Name(name) => pending.push(self.body(name)),
                _ => pending.extend(part.parts().iter().rev()),
            }
        }
        units
    }

    /// Replaces each of the [`units`](Self::units), calling `map` once for each, and keeps the
    /// sequences, choices and repetitions around them. A name is kept if nothing in it changes.
    pub fn map_units(&self, whole: &Type, map: impl FnMut(&Type) -> Type) -> Type {
        let map = RefCell::new(map);
        let inhabited = RefCell::new(Memo::default());
        fold(whole, |part, mapped| {
            if !self.is_inhabited(part, &mut inhabited.borrow_mut()) {
                return Type::none();
            }
            match part.form() {
                _ if self.resolve(part).has_unit_form() => map.borrow_mut()(part),
                Form::Name(name) => {
                    let body = self.body(name);
                    Some(mapped(body)).filter(|new| new != body).unwrap_or_else(|| part.clone())
                }
                _ => part.map_parts(mapped),
            }
        })
    }

    /// The least and the most items in a value, or `None` if the type holds no value.
    pub fn count(&self, whole: &Type) -> Option<(Count, Count)> {
        let inhabited = RefCell::new(Memo::default());
        let no_items = (Count::Zero, Count::Zero);
        fold(whole, |part, count| match part.form() {
            Form::None => None,
            Form::Empty => Some(no_items),
            Form::Name(name) => count(self.body(name)),
            Form::Sequence(parts) => parts.iter().try_fold(no_items, |(least, most), part| {
                count(part).map(|next| (least.and(next.0), most.and(next.1)))
            }),
            Form::Choice(parts) => {
                parts.iter().filter_map(count).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            }
            Form::Repeat(body, occurrence) => {
                let (least, most) = count(body).or(occurrence.may_skip().then_some(no_items))?;
                let least = if occurrence.may_skip() { Count::Zero } else { least };
                Some((least, if occurrence.may_repeat() { most.and(most) } else { most }))
            }
            _ => self
                .is_inhabited(part, &mut inhabited.borrow_mut())
                .then_some((Count::One, Count::One)),
        })
    }

    /// Whether every value is exactly one item. That is so of `none`, which has no values.
    pub fn is_single(&self, whole: &Type) -> bool {
        self.count(whole).is_none_or(|count| count == (Count::One, Count::One))
    }

    /// Of the items of `whole`, the type of those that fit `pattern`, and a type that holds all the
    /// others. Each is a choice of unit types.
    pub fn split(&self, whole: &Type, pattern: &Pattern) -> (Type, Type) {
        let halves = self.units(whole).into_iter().map(|unit| self.split_unit(unit, pattern));
        let (fits, rest): (Vec<_>, Vec<_>) = halves.unzip();
        (Type::choice(fits), Type::choice(rest))
    }

    fn split_unit(&self, unit: Type, pattern: &Pattern) -> (Type, Type) {
        match (self.resolve(&unit).form(), pattern) {
            (Form::Element(..), Pattern::AnyElement) => (unit, Type::none()),
            (Form::Element(Tag::Named(name), _), Pattern::Tag(wanted)) if name == wanted => {
                (unit, Type::none())
            }
            // No type says "any name but this one".
            (Form::Element(Tag::Any, content), Pattern::Tag(wanted)) => {
                (Type::element(Tag::Named(wanted.clone()), content.clone()), unit)
            }
            (Form::Scalar(scalar), Pattern::Scalar(wanted)) => {
                let (fits, rest): (Vec<Atom>, Vec<Atom>) =
                    Atoms::from(*scalar).iter().partition(|&atom| Atoms::from(*wanted).has(atom));
                let joined = |atoms: Vec<Atom>| {
                    atoms.into_iter().fold(Atoms::default(), Atoms::with).to_type()
                };
                if rest.is_empty() { (unit, Type::none()) } else { (joined(fits), joined(rest)) }
            }
            _ => (Type::none(), unit),
        }
    }

    /// The children of each item of `whole`, without attributes. Only an element has any.
    pub fn children(&self, whole: &Type) -> Type {
        self.map_contents(whole, |content| {
            self.map_units(content, |unit| match self.resolve(unit).form() {
                Form::Attribute(..) => Type::empty(),
                _ => unit.clone(),
            })
        })
    }

    /// The attributes of each item of `whole`, in whatever order they were written.
    pub fn attributes(&self, whole: &Type) -> Type {
        self.map_contents(whole, |content| {
            self.attribute_rules(content, &mut Memo::default()).to_type()
        })
    }

    fn map_contents(&self, whole: &Type, map: impl Fn(&Type) -> Type) -> Type {
        self.map_units(whole, |unit| match self.resolve(unit).form() {
            Form::Element(_, content) => map(content),
            _ => Type::empty(),
        })
    }
}
