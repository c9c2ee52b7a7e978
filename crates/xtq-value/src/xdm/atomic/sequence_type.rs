//! Sequence types, and the function conversion rules.

use std::fmt;

use super::lexical::read;
use super::{Atomic, AtomicType, Occurrence};
use crate::xdm::NodeTest;
use crate::{Error, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ItemType {
    Item,
    Atomic(AtomicType),
    Node(NodeTest),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SequenceType {
    Empty,
    Of(ItemType, Occurrence),
}

impl ItemType {
    #[inline]
    pub fn matches(&self, item: &Value) -> bool {
        match (self, item) {
            (ItemType::Item, _) => true,
            (ItemType::Atomic(wanted), _) => {
                item.atomic_type().is_some_and(|own| own.derives_from(*wanted))
            }
            (ItemType::Node(test), Value::Node(node)) => test.accepts(&node.tree, node.id),
            (ItemType::Node(_), _) => false,
        }
    }

    fn matches_all(&self, value: &Value) -> bool {
        match (self, value) {
            (ItemType::Item, _) => true,
            (_, Value::Sequence(items)) if items.len() > 8 && items.surely_matches(self) => true,
            _ => value.members().all(|item| self.matches(item)),
        }
    }
}

impl SequenceType {
    #[inline]
    pub fn matches(&self, value: &Value) -> bool {
        let SequenceType::Of(wanted, occurrence) = self else { return value.item_count() == 0 };
        match value {
            Value::Sequence(_) | Value::Set(_) | Value::Null => {
                occurrence.accepts(value.item_count()) && wanted.matches_all(value)
            }
            item => wanted.matches(item),
        }
    }

    /// The function conversion rules: atomizes, casts untyped text and promotes, as far as the type
    /// asks.
    #[inline]
    pub fn convert(&self, value: Value) -> Result<Value, Error> {
        if self.matches(&value) { Ok(value) } else { self.convert_mismatch(&value) }
    }

    fn convert_mismatch(&self, value: &Value) -> Result<Value, Error> {
        match *self {
            SequenceType::Of(ItemType::Atomic(to), occurrence)
                if occurrence.accepts(value.item_count()) =>
            {
                let convert = |item| {
                    convert_item(item, to)?
                        .map(Value::from)
                        .ok_or_else(|| self.mismatch("XPTY0004", item))
                };
                match value {
                    Value::Sequence(items) => Value::try_sequence(items.iter().map(convert)),
                    item => convert(item),
                }
            }
            _ => Err(self.mismatch("XPTY0004", value)),
        }
    }

    /// The error for a value that does not match. It names the first item at fault.
    #[cold]
    pub fn mismatch(&self, code: &'static str, value: &Value) -> Error {
        let stray = match self {
            SequenceType::Of(wanted, occurrence) if occurrence.accepts(value.item_count()) => {
                value.members().find(|item| !wanted.matches(item))
            }
            _ => None,
        };
        let found = stray.unwrap_or(value);
        let error =
            Error::new(code, format!("expected {self}, but found {}", found.describe_typed()));
        if *self == SequenceType::Empty { error } else { error.offering_first_of(found) }
    }
}

/// None if the item cannot be made one of the type.
fn convert_item(item: &Value, to: AtomicType) -> Result<Option<Atomic>, Error> {
    if let Some(text) = item.untyped_text() {
        if to == AtomicType::String {
            return Ok(Some(Atomic::string(item.string_value()?)));
        }
        return read(text, to, None, item).map(Some);
    }
    let atomic = item.atomize()?;
    Ok(match (&atomic, to) {
        _ if atomic.type_of().derives_from(to) => Some(atomic),
        (
            Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Float(_),
            AtomicType::Float | AtomicType::Double,
        ) => Some(atomic.cast_number(to)?),
        (Atomic::AnyUri(text), AtomicType::String) => Some(Atomic::string(text.clone())),
        _ => None,
    })
}

impl fmt::Display for ItemType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ItemType::Item => f.write_str("item()"),
            ItemType::Atomic(atomic) => atomic.fmt(f),
            ItemType::Node(test) => test.fmt(f),
        }
    }
}

impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SequenceType::Empty => f.write_str("empty-sequence()"),
            SequenceType::Of(item, occurrence) => write!(f, "{item}{}", occurrence.symbol()),
        }
    }
}
