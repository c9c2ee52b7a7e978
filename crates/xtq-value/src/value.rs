//! The values that queries compute.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use xtq_xml::{Kind, Name};

use crate::xdm::{Atomic, OtherAtomic};
use crate::{Error, Iter, List, Node, Number, Text, with_stack};

/// One item, or with [`Value::Sequence`] any other number of them.
#[doc(hidden)]
#[derive(Debug, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    /// An `xs:integer`, or an `xs:decimal` with a fraction.
    Number(Number),
    /// An `xs:string`.
    Text(Text),
    /// Any other atomic value. Only `Value::from(Atomic)` makes one, so no value has two forms.
    Atomic(OtherAtomic),
    /// What a node holds: an element's attributes and children, or the text of any other node.
    Content(Node),
    /// A node itself.
    Node(Node),
    /// A node's place in its document.
    Location(Node),
    Built(Arc<Built>),
    Labelled(Arc<Labelled>),
    Tuple(List),
    Set(List),
    /// The sides of a `||`, null where one was not built.
    Union(List),
    /// Named fields, for the formats whose shape comes from the query.
    Record(Arc<Record>),
    /// Never of exactly one item, and never inside another sequence.
    Sequence(List),
    /// A match of a tree pattern, by its number in the runtime's table.
    Match(u32),
    /// Working state of the runtime, such as a join's index.
    Opaque(Arc<dyn Any + Send + Sync>),
}

/// An element or an attribute that a query made. It becomes a tree only if a path looks inside it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Built {
    pub name: Name,
    pub is_attribute: bool,
    pub content: Value,
    pub(crate) node: OnceLock<Node>,
}

#[doc(hidden)]
#[derive(Debug)]
pub struct Labelled {
    pub label: Arc<str>,
    pub value: Value,
}

#[doc(hidden)]
#[derive(Debug)]
pub struct Record {
    pub keys: Arc<[String]>,
    pub values: List,
}

// Recursion can nest values far deeper than the stack.
impl Drop for Built {
    fn drop(&mut self) {
        with_stack(|| self.content = Value::Null);
    }
}

impl Drop for Labelled {
    fn drop(&mut self) {
        with_stack(|| self.value = Value::Null);
    }
}

impl Value {
    /// An `xs:integer`.
    #[inline]
    pub fn integer(integer: i64) -> Value {
        Value::Number(integer.into())
    }

    /// The value of an `xs:integer` that fits 64 bits. A type derived from it does not count.
    #[inline]
    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Value::Number(number) => number.as_i64(),
            _ => None,
        }
    }

    /// An `xs:double`.
    #[inline]
    pub fn double(double: f64) -> Value {
        Value::Atomic(OtherAtomic(Atomic::Double(double)))
    }

    /// The value of an `xs:double`. No other number is promoted.
    #[inline]
    pub fn as_double(&self) -> Option<f64> {
        match self {
            Value::Atomic(OtherAtomic(Atomic::Double(double))) => Some(*double),
            _ => None,
        }
    }

    /// Drops the value. Unlike `drop`, this makes no call for an integer, a double or a boolean.
    #[inline]
    pub fn discard(self) {
        let owns_nothing = self.as_integer().is_some()
            || self.as_double().is_some()
            || matches!(self, Value::Bool(_) | Value::Null);
        if owns_nothing {
            std::mem::forget(self);
        }
    }

    /// An `xs:string`.
    #[inline]
    pub fn text(text: impl Into<Text>) -> Value {
        Value::Text(text.into())
    }

    pub fn element(name: Name, content: Value) -> Value {
        Value::Built(Arc::new(Built { name, is_attribute: false, content, node: OnceLock::new() }))
    }

    pub fn attribute(name: Name, content: Value) -> Result<Value, Error> {
        // A number stays one, and so does a nil element, for the formats that tell them from text.
        let is_nil = matches!(&content, Value::Content(node) if node.tree.is_nil(node.id));
        let is_plain =
            is_nil || content.is_string() || matches!(content, Value::Number(_) | Value::Bool(_));
        let content =
            if is_plain { content } else { Value::Text(Text::copy(&content.to_text()?)?) };
        Ok(Value::Built(Arc::new(Built {
            name,
            is_attribute: true,
            content,
            node: OnceLock::new(),
        })))
    }

    pub fn labelled(label: Arc<str>, value: Value) -> Value {
        Value::Labelled(Arc::new(Labelled { label, value }))
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// Whether it is a string, an attribute's value or a text node's, which `=` compares as text.
    #[inline]
    pub fn is_string(&self) -> bool {
        match self {
            Value::Text(_) => true,
            Value::Content(node) => !matches!(node.kind(), Kind::Element | Kind::Document),
            _ => false,
        }
    }

    /// The node of a document that the value came from.
    #[inline]
    pub fn node(&self) -> Option<&Node> {
        match self {
            Value::Content(node) | Value::Node(node) | Value::Location(node) => Some(node),
            _ => None,
        }
    }

    /// The values directly inside one that only gathers others.
    #[inline]
    pub fn parts(&self) -> Option<&List> {
        match self {
            Value::Tuple(parts)
            | Value::Set(parts)
            | Value::Union(parts)
            | Value::Sequence(parts) => Some(parts),
            Value::Record(record) => Some(&record.values),
            _ => None,
        }
    }

    /// The value as a set: null has no members, and any other single value is a set of one.
    #[inline]
    pub fn members(&self) -> Iter<'_> {
        match self {
            Value::Set(members) | Value::Sequence(members) => members.iter(),
            Value::Null => Iter::of_values(&[]),
            single => Iter::of_values(std::slice::from_ref(single)),
        }
    }

    pub fn into_members(self) -> List {
        match self {
            Value::Set(members) | Value::Sequence(members) => members,
            Value::Null => List::default(),
            single => vec![single].into(),
        }
    }

    /// As a test, any value holds but false, null and the empty set.
    #[inline]
    pub fn holds(&self) -> bool {
        match self {
            Value::Bool(holds) => *holds,
            other => other.members().next().is_some(),
        }
    }

    /// The number that the value reads as, if any.
    pub fn to_number(&self) -> Result<Option<Number>, Error> {
        match self {
            Value::Number(number) => Ok(Some(number.clone())),
            other => Ok(Number::parse(&other.to_text()?)),
        }
    }

    /// An equal value that does not keep a large tree alive, unless a limit stops the run.
    pub fn detached(&self) -> Value {
        if xtq_limits::tick(1).is_err() {
            return self.clone();
        }
        let extract = |node: &Node| match node.tree.extract(node.id) {
            Ok((tree, id)) => Node { tree: Arc::new(tree), id },
            Err(_) => node.clone(),
        };
        let each = |parts: &List| parts.iter().map(Value::detached).collect();
        with_stack(|| match self {
            Value::Content(node)
                if self.is_string() && Number::parse(node.tree.text(node.id)).is_some() =>
            {
                // No message will have to say where a number was found.
                Value::text(node.tree.text(node.id))
            }
            Value::Content(node) => Value::Content(extract(node)),
            Value::Built(built) => Value::Built(Arc::new(Built {
                name: built.name.clone(),
                is_attribute: built.is_attribute,
                content: built.content.detached(),
                node: OnceLock::new(),
            })),
            Value::Labelled(labelled) => {
                Value::labelled(labelled.label.clone(), labelled.value.detached())
            }
            Value::Tuple(parts) => Value::Tuple(each(parts)),
            Value::Set(parts) => Value::Set(each(parts)),
            Value::Union(parts) => Value::Union(each(parts)),
            Value::Record(record) => Value::Record(Arc::new(Record {
                keys: record.keys.clone(),
                values: each(&record.values),
            })),
            other => other.clone(),
        })
    }
}

impl Clone for Value {
    /// Integers, doubles, booleans and nodes are copied inline, without a call.
    #[inline]
    fn clone(&self) -> Value {
        if let Some(integer) = self.as_integer() {
            Value::integer(integer)
        } else if let Some(double) = self.as_double() {
            Value::double(double)
        } else if let Value::Bool(holds) = self {
            Value::Bool(*holds)
        } else if let Value::Node(node) = self {
            Value::Node(node.clone())
        } else {
            clone_any(self)
        }
    }
}

fn clone_any(value: &Value) -> Value {
    match value {
        Value::Null => Value::Null,
        Value::Bool(holds) => Value::Bool(*holds),
        Value::Number(number) => Value::Number(number.clone()),
        Value::Text(text) => Value::Text(text.clone()),
        Value::Atomic(atomic) => Value::Atomic(atomic.clone()),
        Value::Content(node) => Value::Content(node.clone()),
        Value::Node(node) => Value::Node(node.clone()),
        Value::Location(node) => Value::Location(node.clone()),
        Value::Built(built) => Value::Built(built.clone()),
        Value::Labelled(labelled) => Value::Labelled(labelled.clone()),
        Value::Tuple(parts) => Value::Tuple(parts.clone()),
        Value::Set(members) => Value::Set(members.clone()),
        Value::Union(sides) => Value::Union(sides.clone()),
        Value::Record(record) => Value::Record(record.clone()),
        Value::Sequence(items) => Value::Sequence(items.clone()),
        Value::Match(number) => Value::Match(*number),
        Value::Opaque(state) => Value::Opaque(state.clone()),
    }
}

impl From<Option<Number>> for Value {
    fn from(number: Option<Number>) -> Value {
        number.map_or(Value::Null, Value::Number)
    }
}

// Values are moved all the time, so no variant may make them larger.
const _: () = assert!(size_of::<Value>() <= 24);
