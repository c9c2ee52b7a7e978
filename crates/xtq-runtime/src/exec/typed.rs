//! The operators that only the algebra's own programs use, in which no value is read as another
//! kind.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_types::{Item, Type};
use xtq_value::{Name, Number, Value, with_stack};

use super::{Flow, Worker};
use crate::RunError;

impl Worker<'_> {
    /// The root of a document, read by a type.
    pub(super) fn validated_document(&mut self, url: &Arc<str>, stated: &Type) -> Flow<Value> {
        let key = (url.clone(), stated.clone());
        if let Some(value) = self.validated.get(&key) {
            return Ok(value.clone());
        }
        let tree = self.forest_of(&Source::Url(url.clone()))?;
        let typed = self.shared.plan.definitions().validate(&tree, stated);
        let typed = typed.map_err(|misfit| RunError::Input(misfit.to_string()))?;
        Ok(self.validated.entry(key).or_insert(sequence(typed.items())).clone())
    }
}

/// The items without those that equal an earlier one.
#[expect(clippy::mutable_key_type, reason = "what a value caches does not change its order")]
pub(super) fn distinct(mut items: Vec<Value>) -> Value {
    let mut seen = BTreeSet::new();
    items.retain(|item| seen.insert(Exact(item.clone())));
    Value::sequence(items)
}

fn sequence(items: &[Item]) -> Value {
    let convert = |item: &Item| match item {
        Item::String(text) => Value::text(text.as_str()),
        Item::Integer(integer) => Value::Number((*integer).into()),
        Item::Decimal(digits) => Number::parse(digits).into(),
        Item::Boolean(holds) => Value::Bool(*holds),
        Item::Element(name, content) => {
            Value::element(Name::new("", name, ""), with_stack(|| sequence(content.items())))
        }
        Item::Attribute(name, value) => {
            Value::attribute(Name::new("", name, ""), sequence(std::slice::from_ref(value)))
                .unwrap_or_default()
        }
        Item::Wrapped(..) => Value::Null,
    };
    Value::sequence(items.iter().map(convert).collect())
}

/// Sequences go item by item. Truth values come first, then numbers, strings, attributes and
/// elements.
pub(super) fn order(left: &Value, right: &Value) -> Ordering {
    let rank = |item: &Value| match item {
        Value::Bool(_) => 0,
        Value::Number(_) => 1,
        Value::Built(built) => 4 - u8::from(built.is_attribute),
        _ => 2,
    };
    let mut orders = left.members().zip(right.members()).map(|pair| match pair {
        (left, right) if rank(left) != rank(right) => rank(left).cmp(&rank(right)),
        (Value::Number(left), Value::Number(right)) => left.cmp(right),
        (Value::Built(left), Value::Built(right)) => left
            .name
            .local()
            .cmp(right.name.local())
            .then_with(|| with_stack(|| order(&left.content, &right.content))),
        (left, right) => left.joined_text().cmp(&right.joined_text()),
    });
    orders
        .find(|order| order.is_ne())
        .unwrap_or_else(|| left.members().count().cmp(&right.members().count()))
}

struct Exact(Value);

impl Ord for Exact {
    fn cmp(&self, other: &Exact) -> Ordering {
        order(&self.0, &other.0)
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Exact) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Exact) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}
