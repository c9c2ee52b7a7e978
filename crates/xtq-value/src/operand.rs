//! Reading a value as one number, without letting the digits of several run together.

use xtq_xml::Kind;

use crate::{Error, List, Node, Number, Value, trim, with_stack};

impl Value {
    /// The value in arithmetic: blank text is null, and other text must be one number.
    pub fn to_operand(&self) -> Result<Option<Number>, Error> {
        match self {
            Value::Number(number) => return Ok(Some(number.clone())),
            // With one node inside it at most, there is nothing to run together.
            Value::Content(node) if node.tree.end(node.id) - node.id <= 2 => {}
            Value::Text(_) | Value::Null => {}
            compound => compound.require_one_value()?,
        }
        let text = self.try_joined_text()?;
        match Number::parse(&text) {
            None if !trim(&text).is_empty() => {
                Err(Error::new("not-a-number", format!("{} is not a number", self.describe()))
                    .with_help(
                        "number(…) gives null for such text, and sums and averages skip null",
                    ))
            }
            number => Ok(number),
        }
    }

    fn require_one_value(&self) -> Result<(), Error> {
        match self {
            Value::Content(node) | Value::Node(node) if holds_several_numbers(node) => {
                let message =
                    format!("{} is the text of several elements, not one number", self.describe());
                Err(Error::new("not-a-number", message).with_help(
                    "bind the child that is meant, or step to it with a path such as $row/price",
                ))
            }
            Value::Labelled(labelled) => with_stack(|| labelled.value.require_one_value()),
            Value::Built(built) => match &built.content {
                Value::Tuple(parts) => {
                    // Attributes, and fields that were not built, add nothing to an element's text.
                    let children =
                        parts.iter().filter(|part| !part.is_null() && !is_attribute(part));
                    require_one_of(children, tuple_is_no_number)
                }
                content => with_stack(|| content.require_one_value()),
            },
            Value::Tuple(parts) => require_one_of(parts.iter(), tuple_is_no_number),
            Value::Union(sides) => require_one_of(built_sides(sides), several_sides),
            Value::Set(members) | Value::Sequence(members) if members.len() > 1 => {
                self.to_text().map(drop)
            }
            Value::Set(members) | Value::Sequence(members) => {
                members.iter().try_for_each(|only| with_stack(|| only.require_one_value()))
            }
            _ => Ok(()),
        }
    }
}

fn built_sides(sides: &List) -> impl Iterator<Item = &Value> {
    sides.iter().filter(|side| !side.is_null())
}

fn is_attribute(value: &Value) -> bool {
    matches!(value, Value::Built(built) if built.is_attribute)
}

/// `several` makes the error, if there are several.
fn require_one_of<'v>(
    mut values: impl Iterator<Item = &'v Value>,
    several: fn() -> Error,
) -> Result<(), Error> {
    match (values.next(), values.next()) {
        (Some(_), Some(_)) => Err(several()),
        (Some(only), None) => with_stack(|| only.require_one_value()),
        (None, _) => Ok(()),
    }
}

fn tuple_is_no_number() -> Error {
    Error::new(
        "type-mismatch",
        "a tuple of several parts stands where one number is needed".to_owned(),
    )
    .with_help("to add up its parts, put sum(…) around the tuple itself")
}

fn several_sides() -> Error {
    Error::new(
        "many-values",
        "several sides of a `||` were built where one number is needed".to_owned(),
    )
    .with_help("to add them up, put sum(…) around the `||` itself")
}

/// Whether an element has no text of its own, and several children that each hold a number. An
/// element that only wraps such an element counts too.
fn holds_several_numbers(node: &Node) -> bool {
    let tree = &node.tree;
    let mut parent = node.id;
    loop {
        let filled = tree.children(parent).filter(|&child| !trim(tree.text(child)).is_empty());
        if filled.clone().any(|child| tree.kind(child) != Kind::Element) {
            return false;
        }
        let mut children = filled.clone();
        match (children.next(), children.next()) {
            (None, _) => return false,
            (Some(only), None) => parent = only,
            _ => return filled.clone().all(|child| Number::parse(tree.text(child)).is_some()),
        }
    }
}
