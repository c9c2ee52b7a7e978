//! What a case expects.

use std::path::Path;

use roxmltree::Node;

use super::catalog::{Text, attribute, flag, text};
use crate::Result;

#[derive(Debug)]
pub(super) enum Assertion {
    AnyOf(Vec<Assertion>),
    AllOf(Vec<Assertion>),
    Not(Box<Assertion>),
    Error(String),
    SerializationError(String),
    SerializationMatches { pattern: Text, flags: String },
    Value(Property),
}

/// What must hold of the value of a query that succeeds.
#[derive(Debug)]
pub(super) enum Property {
    /// A query on `$result`.
    Holds(String),
    Eq(String),
    DeepEq(String),
    Permutation(String),
    Type(String),
    Count(usize),
    Boolean(bool),
    StringValue {
        text: String,
        normalizes: bool,
    },
    Xml {
        xml: Text,
        ignores_prefixes: bool,
    },
}

impl Assertion {
    pub(super) fn read(element: Node, file: &Path) -> Result<Assertion> {
        let parts =
            || element.children().filter(Node::is_element).map(|part| Assertion::read(part, file));
        Ok(match element.tag_name().name() {
            "any-of" => Assertion::AnyOf(parts().collect::<Result<_>>()?),
            "all-of" => Assertion::AllOf(parts().collect::<Result<_>>()?),
            "not" => Assertion::Not(Box::new(parts().next().ok_or("a `not` is empty")??)),
            "error" => Assertion::Error(attribute(element, "code")?.into()),
            "assert-serialization-error" => {
                Assertion::SerializationError(attribute(element, "code")?.into())
            }
            "serialization-matches" => Assertion::SerializationMatches {
                pattern: Text::of(element, file),
                flags: element.attribute("flags").unwrap_or_default().into(),
            },
            _ => Assertion::Value(Property::read(element, file)?),
        })
    }
}

impl Property {
    fn read(element: Node, file: &Path) -> Result<Property> {
        let is_set = |name| flag(element, name) == Some(true);
        Ok(match element.tag_name().name() {
            "assert" => Property::Holds(text(element)),
            "assert-eq" => Property::Eq(text(element)),
            "assert-deep-eq" => Property::DeepEq(text(element)),
            "assert-permutation" => Property::Permutation(text(element)),
            "assert-type" => Property::Type(text(element)),
            "assert-count" => Property::Count(text(element).trim().parse()?),
            "assert-empty" => Property::Count(0),
            "assert-true" => Property::Boolean(true),
            "assert-false" => Property::Boolean(false),
            "assert-string-value" => {
                Property::StringValue { text: text(element), normalizes: is_set("normalize-space") }
            }
            "assert-xml" => Property::Xml {
                xml: Text::of(element, file),
                ignores_prefixes: is_set("ignore-prefixes"),
            },
            other => return Err(format!("`{other}` is no assertion").into()),
        })
    }
}
