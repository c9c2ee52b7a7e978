//! The values that queries compute.

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use xtq_xml::{Kind, Name};

use crate::xdm::Atomic;
use crate::{Error, Iter, List, Node, Number, with_stack};

/// One item, or with [`Value::Sequence`] any other number of them.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Number(Number),
    Text(Arc<str>),
    /// An atomic value of XPath that the three variants before cannot stand for.
    Atomic(Atomic),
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
        Value::Atomic(Atomic::Double(double))
    }

    /// The value of an `xs:double`. No other number is promoted.
    #[inline]
    pub fn as_double(&self) -> Option<f64> {
        match self {
            Value::Atomic(Atomic::Double(double)) => Some(*double),
            _ => None,
        }
    }

    pub fn text(text: impl Into<Arc<str>>) -> Value {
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
        let content = if is_plain { content } else { Value::text(content.to_text()?) };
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

    /// The text of one value. A set of several has none.
    pub fn to_text(&self) -> Result<Cow<'_, str>, Error> {
        match self {
            Value::Set(members) | Value::Sequence(members) if members.len() > 1 => {
                let shown: Vec<String> = members.iter().take(2).map(Value::describe).collect();
                let message = format!(
                    "there are {} values where one is needed; the first two are {}",
                    members.len(),
                    shown.join(" and ")
                );
                Err(Error::new("many-values", message)
                    .with_help("pick one with head(…), or use string-join(…)"))
            }
            _ => Ok(self.joined_text()),
        }
    }

    /// All the text inside, attributes aside.
    pub fn joined_text(&self) -> Cow<'_, str> {
        match self {
            Value::Text(text) => Cow::Borrowed(text),
            Value::Content(node) | Value::Node(node) => Cow::Borrowed(node.tree.text(node.id)),
            Value::Number(number) => Cow::Owned(number.to_string()),
            Value::Bool(holds) => Cow::Borrowed(if *holds { "true" } else { "false" }),
            Value::Atomic(atomic) => atomic.to_text(),
            Value::Built(built) if built.is_attribute => built.content.joined_text(),
            _ => {
                let mut text = String::new();
                self.push_text(&mut text);
                Cow::Owned(text)
            }
        }
    }

    fn push_text(&self, out: &mut String) {
        with_stack(|| match self {
            Value::Text(_)
            | Value::Content(_)
            | Value::Node(_)
            | Value::Number(_)
            | Value::Bool(_)
            | Value::Atomic(_) => {
                out.push_str(&self.joined_text());
            }
            Value::Built(built) if !built.is_attribute => built.content.push_text(out),
            Value::Labelled(labelled) => labelled.value.push_text(out),
            _ => self.parts().into_iter().flat_map(List::iter).for_each(|part| part.push_text(out)),
        });
    }

    /// The number that the value reads as, if any.
    pub fn to_number(&self) -> Result<Option<Number>, Error> {
        match self {
            Value::Number(number) => Ok(Some(number.clone())),
            other => Ok(Number::parse(&other.to_text()?)),
        }
    }

    /// An equal value that does not keep a large tree alive.
    pub fn detached(&self) -> Value {
        let extract = |node: &Node| {
            let (tree, id) = node.tree.extract(node.id);
            Node { tree: Arc::new(tree), id }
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

impl From<Option<Number>> for Value {
    fn from(number: Option<Number>) -> Value {
        number.map_or(Value::Null, Value::Number)
    }
}

// Values are moved all the time, so no variant may make them larger.
const _: () = assert!(size_of::<Value>() <= 24);
