//! A value as XPath sees it: atomization and the effective boolean value.

use xtq_xml::Kind;

use super::{Atomic, AtomicType, OtherAtomic};
use crate::{Error, Node, Number, Value};

/// Whether a node's typed value is a string, and not untyped.
#[inline]
fn holds_string(node: &Node) -> bool {
    !matches!(node.kind(), Kind::Element | Kind::Attribute | Kind::Text | Kind::Document)
}

impl Value {
    /// The typed value of one item.
    #[inline]
    pub fn atomize(&self) -> Result<Atomic, Error> {
        Ok(match self {
            Value::Atomic(atomic) => atomic.0.clone(),
            Value::Bool(holds) => Atomic::Boolean(*holds),
            Value::Text(text) => Atomic::string(text.clone()),
            Value::Number(number) if number.is_integer() => Atomic::integer(number.clone()),
            Value::Number(number) => Atomic::Decimal(number.clone()),
            Value::Node(node) if holds_string(node) => Atomic::string(self.string_value()?),
            Value::Sequence(_) | Value::Null => return Err(self.is_not_one()),
            other => Atomic::Untyped(other.string_value()?),
        })
    }

    /// The typed value of at most one item.
    #[inline]
    pub fn atomize_optional(&self) -> Result<Option<Atomic>, Error> {
        if self.item_count() == 0 { Ok(None) } else { self.atomize().map(Some) }
    }

    /// The type of an item that is an atomic value.
    #[inline]
    pub fn atomic_type(&self) -> Option<AtomicType> {
        Some(match self {
            Value::Atomic(atomic) => atomic.type_of(),
            Value::Bool(_) => AtomicType::Boolean,
            Value::Text(_) => AtomicType::String,
            Value::Number(number) if number.is_integer() => AtomicType::Integer,
            Value::Number(_) => AtomicType::Decimal,
            _ => return None,
        })
    }

    /// The text of an item whose typed value is `xs:untypedAtomic`, with no copy.
    #[inline]
    pub fn untyped_text(&self) -> Option<&str> {
        match self {
            Value::Node(node) if !holds_string(node) => Some(node.tree.text(node.id)),
            Value::Atomic(OtherAtomic(Atomic::Untyped(text))) => Some(text),
            _ => None,
        }
    }

    /// The value as a condition.
    #[inline]
    pub fn effective_boolean(&self) -> Result<bool, Error> {
        match self {
            Value::Bool(holds) => Ok(*holds),
            Value::Node(_) => Ok(true),
            other => other.effective_boolean_of_any(),
        }
    }

    fn effective_boolean_of_any(&self) -> Result<bool, Error> {
        let holds = match self {
            Value::Bool(holds) => Some(*holds),
            Value::Text(text) => Some(!text.is_empty()),
            Value::Number(number) => Some(*number != Number::ZERO),
            Value::Atomic(atomic) => {
                atomic.truth().or_else(|| atomic.as_str().map(|text| !text.is_empty()))
            }
            Value::Sequence(items) => match items.get(0) {
                Some(first) => first.atomic_type().is_none().then_some(true),
                None => Some(false),
            },
            other => Some(!other.is_null()),
        };
        holds.ok_or_else(|| {
            Error::new("FORG0006", format!("{} is neither true nor false", self.describe_typed()))
                .offering_first_of(self)
        })
    }

    /// The value for a message about its type.
    pub fn describe_typed(&self) -> String {
        match (self, self.atomic_type()) {
            (_, Some(own)) => format!("the {own} {}", self.describe()),
            _ if self.item_count() == 0 => "the empty sequence".to_owned(),
            (Value::Sequence(items), _) => format!("a sequence of {} items", items.len()),
            (Value::Node(node), _) => match (node.kind(), node.tree.name(node.id).qualified()) {
                (Kind::Element, name) => format!("the element <{name}>"),
                (Kind::Attribute, name) => format!("the attribute @{name}"),
                (Kind::Document, _) => "a document node".to_owned(),
                _ => format!("the node {}", self.describe()),
            },
            _ => self.describe(),
        }
    }

    #[cold]
    fn is_not_one(&self) -> Error {
        Error::new(
            "XPTY0004",
            format!("one item is needed here, but this is {}", self.describe_typed()),
        )
        .offering_first_of(self)
    }
}

impl Error {
    /// Adds how to get one item, if `value` has several. The parentheses matter: `//b[1]` is the
    /// first `b` of every parent.
    #[doc(hidden)]
    pub fn offering_first_of(self, value: &Value) -> Error {
        if value.item_count() < 2 {
            return self;
        }
        self.with_help(
            "to take the first item, write `(…)[1]`, as in `(//b)[1]`; to take each in turn, use `for`",
        )
    }
}

impl Atomic {
    /// What a number or a boolean is as a boolean.
    pub(super) fn truth(&self) -> Option<bool> {
        match self {
            Atomic::Boolean(holds) => Some(*holds),
            Atomic::Integer(_, number) | Atomic::Decimal(number) => Some(*number != Number::ZERO),
            other => other.to_double().map(|double| double != 0.0 && !double.is_nan()),
        }
    }

    /// The value for a message about its type.
    pub fn describe(&self) -> String {
        Value::from(self.clone()).describe_typed()
    }
}
