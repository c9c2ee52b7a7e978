//! The attributes that an element type allows and requires. They have no order.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::fold::{Memo, fold};
use crate::value::{Atom, Atoms};
use crate::{Definitions, Form, Tag, Type};

#[derive(Default)]
pub(crate) struct AttributeRules {
    pub(crate) named: BTreeMap<Arc<str>, Atoms>,
    /// What `@~` allows, under any name.
    pub(crate) wildcard: Atoms,
    pub(crate) required: BTreeSet<Arc<str>>,
}

impl AttributeRules {
    /// What an attribute of this name may hold: nothing, if it is not mentioned.
    pub(crate) fn allowed(&self, name: &str) -> Atoms {
        self.named.get(name).map_or(self.wildcard, |&atoms| self.wildcard.with(atoms))
    }

    pub(crate) fn to_type(&self) -> Type {
        let named =
            self.named.keys().map(|name| Type::attribute(&**name, self.allowed(name).to_type()));
        let any = Type::choice(named.chain([Type::attribute("~", self.wildcard.to_type())]));
        let may_be_several = self.named.len() > 1 || self.wildcard != Atoms::default();
        match (self.required.is_empty(), may_be_several) {
            (true, true) => any.star(),
            (true, false) => any.optional(),
            (false, true) => any.plus(),
            (false, false) => any,
        }
    }
}

impl Definitions {
    /// `inhabited` is shared between calls, or each level of a deep type would walk all those below
    /// it.
    pub(crate) fn attribute_rules(
        &self,
        content: &Type,
        inhabited: &mut Memo<bool>,
    ) -> AttributeRules {
        let mut rules = AttributeRules::default();
        for unit in self.units_with(content, inhabited) {
            if let Form::Attribute(tag, value) = self.resolve(&unit).form() {
                let atoms = match tag {
                    Tag::Named(name) => rules.named.entry(name.clone()).or_default(),
                    Tag::Any => &mut rules.wildcard,
                };
                *atoms = atoms.with(self.attribute_atoms(value));
            }
        }
        if !rules.named.is_empty() {
            rules.required = self.required_attributes(content, inhabited);
        }
        rules
    }

    /// The scalars that an attribute with this content may hold.
    pub(crate) fn attribute_atoms(&self, content: &Type) -> Atoms {
        let joined = if self.is_single(content) { Atoms::default() } else { Atom::String.into() };
        self.units(content).iter().fold(joined, |atoms, unit| match self.resolve(unit).form() {
            Form::Scalar(scalar) => atoms.with(*scalar),
            _ => atoms.with(Atom::String),
        })
    }

    fn required_attributes(
        &self,
        content: &Type,
        inhabited: &mut Memo<bool>,
    ) -> BTreeSet<Arc<str>> {
        let inhabited = RefCell::new(inhabited);
        fold(content, |part, required| match part.form() {
            Form::Attribute(Tag::Named(name), _) => BTreeSet::from([name.clone()]),
            Form::Name(name) => required(self.body(name)),
            Form::Sequence(parts) => parts.iter().flat_map(required).collect(),
            Form::Choice(parts) => {
                let possible = parts
                    .iter()
                    .filter(|part| self.is_inhabited(part, &mut inhabited.borrow_mut()));
                possible.map(required).reduce(|some, others| &some & &others).unwrap_or_default()
            }
            Form::Repeat(body, occurrence) if !occurrence.may_skip() => required(body),
            _ => BTreeSet::new(),
        })
    }
}
