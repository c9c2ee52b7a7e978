//! Values, as counter-examples and checked documents need them.

use std::fmt::{self, Write};
use std::sync::Arc;

use crate::fold::with_stack;
use crate::types::SET;
use crate::{Scalar, Tag, Type};

/// A sequence of items. It displays in the algebra's syntax.
#[derive(Default)]
pub struct Value(Vec<Item>);

/// One item of a [`Value`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    String(String),
    Integer(i64),
    /// The digits, as in `-0.5`, of a number that is no `Integer`.
    Decimal(String),
    Boolean(bool),
    /// The attributes come first in the content.
    Element(Arc<str>, Value),
    Attribute(Arc<str>, Box<Item>),
    /// The parts, or the members of a set.
    Wrapped(Arc<str>, Vec<Value>),
}

impl Value {
    /// The items in order.
    #[doc(hidden)]
    pub fn items(&self) -> &[Item] {
        &self.0
    }

    /// The narrowest type that holds this value.
    #[doc(hidden)]
    pub fn narrowest_type(&self) -> Type {
        with_stack(|| Type::sequence(self.0.iter().map(Item::narrowest_type)))
    }
}

impl Item {
    fn narrowest_type(&self) -> Type {
        match self {
            Item::String(_) => Scalar::String.into(),
            Item::Integer(_) => Scalar::Integer.into(),
            Item::Decimal(_) => Scalar::Decimal.into(),
            Item::Boolean(_) => Scalar::Boolean.into(),
            Item::Element(name, content) => {
                Type::element(Tag::Named(name.clone()), content.narrowest_type())
            }
            Item::Attribute(name, value) => {
                Type::attribute(Tag::Named(name.clone()), value.narrowest_type())
            }
            Item::Wrapped(label, members) if &**label == SET => {
                Type::set(Type::choice(members.iter().map(Value::narrowest_type)))
            }
            Item::Wrapped(label, parts) => {
                Type::wrapped(label, parts.iter().map(Value::narrowest_type).collect())
            }
        }
    }
}

impl FromIterator<Item> for Value {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Value {
        Value(items.into_iter().collect())
    }
}

// These are written out because the derived ones would overflow the stack on a deep document.

impl Clone for Value {
    fn clone(&self) -> Value {
        with_stack(|| Value(self.0.clone()))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        with_stack(|| self.0 == other.0)
    }
}

impl Eq for Value {}

impl Drop for Value {
    fn drop(&mut self) {
        with_stack(|| self.0.clear());
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0.is_empty() { f.write_str("()") } else { write_list(f, ["", ", ", ""], &self.0) }
    }
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Item::String(text) => write_quoted(f, text),
            Item::Integer(number) => write!(f, "{number}"),
            Item::Decimal(digits) => f.write_str(digits),
            Item::Boolean(truth) => write!(f, "{truth}"),
            Item::Element(name, content) => {
                write_list(f, [&format!("{name}["), ", ", "]"], &content.0)
            }
            Item::Attribute(name, value) => write!(f, "@{name}[{value}]"),
            Item::Wrapped(label, members) if &**label == SET => {
                write_list(f, ["{", "; ", "}"], members)
            }
            Item::Wrapped(label, parts) if parts.is_empty() => f.write_str(label),
            Item::Wrapped(label, parts) => write_list(f, [&format!("{label}("), "; ", ")"], parts),
        }
    }
}

fn write_list(
    f: &mut fmt::Formatter,
    marks: [&str; 3],
    parts: &[impl fmt::Display],
) -> fmt::Result {
    let [opener, separator, closer] = marks;
    f.write_str(opener)?;
    for (index, part) in parts.iter().enumerate() {
        with_stack(|| write!(f, "{}{part}", if index > 0 { separator } else { "" }))?;
    }
    f.write_str(closer)
}

fn write_quoted(f: &mut fmt::Formatter, text: &str) -> fmt::Result {
    f.write_char('"')?;
    text.chars().try_for_each(|character| match character {
        '"' | '\\' | '\n' | '\t' | '\r' => write!(f, "{}", character.escape_default()),
        _ => f.write_char(character),
    })?;
    f.write_char('"')
}

/// The classes of scalars that types can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Atom {
    Integer,
    Fraction,
    Boolean,
    String,
}

impl Atom {
    pub(crate) fn example(self) -> Item {
        match self {
            Atom::Integer => Item::Integer(0),
            Atom::Fraction => Item::Decimal("0.5".to_owned()),
            Atom::Boolean => Item::Boolean(false),
            Atom::String => Item::String(String::new()),
        }
    }
}

/// A set of [`Atom`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Atoms(u8);

impl Atoms {
    pub(crate) fn has(self, atom: Atom) -> bool {
        self.meets(atom.into())
    }

    pub(crate) fn meets(self, other: Atoms) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn with(self, other: impl Into<Atoms>) -> Atoms {
        Atoms(self.0 | other.into().0)
    }

    /// A string comes last, since any text can be read as one.
    pub(crate) fn iter(self) -> impl Iterator<Item = Atom> {
        [Atom::Integer, Atom::Fraction, Atom::Boolean, Atom::String]
            .into_iter()
            .filter(move |&atom| self.has(atom))
    }

    /// A choice of scalar types that holds these atoms.
    pub(crate) fn to_type(self) -> Type {
        Type::choice(self.iter().map(|atom| atom.example().narrowest_type()))
    }
}

impl From<Atom> for Atoms {
    fn from(atom: Atom) -> Atoms {
        Atoms(1 << atom as u8)
    }
}

impl From<Scalar> for Atoms {
    fn from(scalar: Scalar) -> Atoms {
        match scalar {
            Scalar::String => Atom::String.into(),
            Scalar::Integer => Atom::Integer.into(),
            Scalar::Boolean => Atom::Boolean.into(),
            Scalar::Decimal => Atoms::from(Atom::Integer).with(Atom::Fraction),
            Scalar::Ur => Atoms::from(Atom::Integer).with(Atom::String).with(Atom::Boolean),
        }
    }
}
