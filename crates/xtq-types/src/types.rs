//! The forms of a type. The constructors that simplify are in `simplify`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::fold::with_stack;

pub(crate) const UR_TREE: &str = "UrTree";
pub(crate) const UR_ELEMENT: &str = "UrElement";
pub(crate) const SET: &str = "set";

/// A set of sequences of items.
///
/// `==` compares shapes, in constant time. [`Definitions`](crate::Definitions) compares meanings.
#[derive(Clone)]
pub struct Type(Arc<Node>);

struct Node {
    form: Form,
    /// A 128-bit hash of the shape. Parts are shared, so walking two shapes could take exponential
    /// time.
    fingerprint: [u64; 2],
}

/// The outermost shape of a [`Type`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// `()`
    Empty,
    /// `none`
    None,
    Scalar(Scalar),
    Name(Arc<str>),
    Element(Tag, Type),
    Attribute(Tag, Type),
    Wrapped(Arc<str>, Vec<Type>),
    Sequence(Vec<Type>),
    Choice(Vec<Type>),
    Repeat(Type, Occurrence),
}

/// A type of single atomic values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scalar {
    /// `String`
    String,
    /// `Integer`
    Integer,
    /// `Boolean`
    Boolean,
    /// `Decimal`: the integers, and the fractions between them.
    Decimal,
    /// `UrScalar`, which is `Integer | String | Boolean`.
    Ur,
}

/// The name of an element or an attribute. The string `"~"` converts to the wildcard.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tag {
    #[doc(hidden)]
    Named(Arc<str>),
    /// `~`
    Any,
}

/// `?`, `*` or `+`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    Optional,
    Star,
    Plus,
}

impl From<&str> for Tag {
    fn from(name: &str) -> Tag {
        if name == "~" { Tag::Any } else { Tag::Named(name.into()) }
    }
}

impl Tag {
    /// The name, unless this is the wildcard.
    pub fn name(&self) -> Option<&str> {
        match self {
            Tag::Named(name) => Some(name),
            Tag::Any => None,
        }
    }
}

impl Type {
    pub(crate) fn new(form: Form) -> Type {
        let mut hasher = DefaultHasher::new();
        form.hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(1);
        Type(Arc::new(Node { form, fingerprint: [first, hasher.finish()] }))
    }

    /// The outermost shape.
    #[doc(hidden)]
    pub fn form(&self) -> &Form {
        &self.0.form
    }

    /// `()`, which holds the empty sequence.
    pub fn empty() -> Type {
        Type::new(Form::Empty)
    }

    /// `none`, which holds nothing.
    pub fn none() -> Type {
        Type::new(Form::None)
    }

    /// One scalar.
    pub fn scalar(scalar: Scalar) -> Type {
        Type::new(Form::Scalar(scalar))
    }

    /// `UrTree`.
    #[doc(hidden)]
    pub fn ur_tree() -> Type {
        Type::name(UR_TREE)
    }

    /// `UrElement`: any element, with any attributes and any content.
    #[doc(hidden)]
    pub fn ur_element() -> Type {
        Type::name(UR_ELEMENT)
    }

    /// The type that a name stands for: a built-in one such as `Integer` or `none`, or else a
    /// declared one.
    pub fn name(name: &str) -> Type {
        match name {
            "none" => Type::none(),
            "String" => Type::scalar(Scalar::String),
            "Integer" => Type::scalar(Scalar::Integer),
            "Boolean" => Type::scalar(Scalar::Boolean),
            "Decimal" => Type::scalar(Scalar::Decimal),
            "UrScalar" => Type::scalar(Scalar::Ur),
            _ => Type::new(Form::Name(name.into())),
        }
    }

    /// `tag[content]`.
    pub fn element(tag: impl Into<Tag>, content: Type) -> Type {
        if content.is_none() { content } else { Type::new(Form::Element(tag.into(), content)) }
    }

    /// `@tag[content]`.
    pub fn attribute(tag: impl Into<Tag>, content: Type) -> Type {
        if content.is_none() { content } else { Type::new(Form::Attribute(tag.into(), content)) }
    }

    /// One opaque item, covariant in its parts and disjoint from all with another label or number
    /// of parts. It prints as `label(t1; t2)`, or with no parts as `label`.
    #[doc(hidden)]
    pub fn wrapped(label: &str, parts: Vec<Type>) -> Type {
        if label != SET && parts.iter().any(Type::is_none) {
            return Type::none();
        }
        Type::new(Form::Wrapped(label.into(), parts))
    }

    /// `{member}`: one opaque item, labelled `set`, with any number of members. `{none}` holds the
    /// empty set.
    #[doc(hidden)]
    pub fn set(member: Type) -> Type {
        Type::wrapped(SET, vec![member])
    }

    pub(crate) fn is_none(&self) -> bool {
        *self.form() == Form::None
    }

    /// The types directly inside this one.
    pub(crate) fn parts(&self) -> &[Type] {
        match self.form() {
            Form::Empty | Form::None | Form::Scalar(_) | Form::Name(_) => &[],
            Form::Element(_, part) | Form::Attribute(_, part) | Form::Repeat(part, _) => {
                std::slice::from_ref(part)
            }
            Form::Wrapped(_, parts) | Form::Sequence(parts) | Form::Choice(parts) => parts,
        }
    }

    pub(crate) fn has_unit_form(&self) -> bool {
        matches!(
            self.form(),
            Form::Scalar(_) | Form::Element(..) | Form::Attribute(..) | Form::Wrapped(..)
        )
    }

    /// A sequence, choice or repetition with `map` applied to its parts. Any other type stays as it
    /// is.
    pub(crate) fn map_parts(&self, mut map: impl FnMut(&Type) -> Type) -> Type {
        match self.form() {
            Form::Sequence(parts) => Type::sequence(parts.iter().map(map)),
            Form::Choice(parts) => Type::choice(parts.iter().map(map)),
            Form::Repeat(part, occurrence) => map(part).repeat(*occurrence),
            _ => self.clone(),
        }
    }
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Type {
        Type::scalar(scalar)
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        self.0.fingerprint == other.0.fingerprint
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.fingerprint.iter().for_each(|&half| state.write_u64(half));
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let form = std::mem::replace(&mut self.form, Form::Empty);
        with_stack(|| drop(form));
    }
}
