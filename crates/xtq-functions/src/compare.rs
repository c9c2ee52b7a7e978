//! Comparison and order.

use std::cmp::Ordering;

use xtq_xml::Kind;

use crate::{Comparison, Context, Error, Number, Value, trim};

impl Context {
    /// Compares two single values. A comparison with null is false.
    #[doc(hidden)]
    pub fn compare(&mut self, operator: Comparison, left: &Value, right: &Value) -> Result<bool, Error> {
        let order = match (left, right) {
            (Value::Null, _) | (_, Value::Null) => None,
            (Value::Number(left), Value::Number(right)) => Some(left.cmp(right)),
            (Value::Number(left), right) => self.against_number(right)?.map(|right| left.cmp(&right)),
            (left, Value::Number(right)) => self.against_number(left)?.map(|left| left.cmp(right)),
            _ if operator.is_equality() => {
                return Ok(self.are_equal(left, right)? == (operator == Comparison::Equal));
            }
            (Value::Location(_), _) => Some(SortKey::of(left)?.cmp(&SortKey::of(right)?)),
            _ => Some(match (left.to_number()?, right.to_number()?) {
                (Some(left), Some(right)) => left.cmp(&right),
                _ => left.to_text()?.cmp(&right.to_text()?),
            }),
        };
        Ok(order.is_some_and(|order| operator.accepts(order)))
    }

    /// Reads a value that is compared with a number, and remembers the first that is none.
    #[doc(hidden)]
    pub fn against_number(&mut self, value: &Value) -> Result<Option<Number>, Error> {
        let number = value.to_number()?;
        if number.is_none() && self.not_a_number.is_none() && !trim(&value.joined_text()).is_empty() {
            self.not_a_number = Some(value.describe());
        }
        Ok(number)
    }

    fn are_equal(&mut self, left: &Value, right: &Value) -> Result<bool, Error> {
        if left.is_string() || right.is_string() {
            return Ok(left.to_text()? == right.to_text()?);
        }
        self.scratch.clear();
        left.encode_structure(&mut self.scratch)?;
        let middle = self.scratch.len();
        right.encode_structure(&mut self.scratch)?;
        Ok(self.scratch[..middle] == self.scratch[middle..])
    }
}

/// `<<`: whether `right` is the next sibling of `left`, blank text aside.
#[doc(hidden)]
pub fn is_just_before(left: &Value, right: &Value) -> Result<bool, Error> {
    let (Value::Location(before), Value::Location(after)) = (left, right) else {
        return match [left, right].into_iter().find(|side| !matches!(side, Value::Location(_) | Value::Null))
        {
            Some(other) => Err(Error::new("not-a-location", format!("{} is no location", other.describe()))
                .with_help("pass loc($x) to the function, not $x")),
            None => Ok(false),
        };
    };
    let tree = &before.tree;
    let Some(parent) = tree.parent(before.id).filter(|&parent| tree.kind(parent) == Kind::Element) else {
        return Ok(false);
    };
    let next = |&id: &u32| Some(tree.end(id)).filter(|&next| next < tree.end(parent));
    let mut following = std::iter::successors(Some(before.id), next).skip(1);
    let sibling = following.find(|&id| tree.kind(id) == Kind::Element || !trim(tree.text(id)).is_empty());
    Ok(before.kind() != Kind::Attribute && sibling.is_some_and(|id| tree.order(id) == after.order()))
}

/// A value's rank under `orderby`: null, then numbers by value, then text by code point.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum SortKey {
    Null,
    Number(Number),
    /// A string or content, so that its text is at hand.
    Text(Value),
}

impl SortKey {
    pub fn of(value: &Value) -> Result<SortKey, Error> {
        Ok(match (value, value.to_number()?) {
            (Value::Null, _) => SortKey::Null,
            (Value::Location(node), _) => SortKey::Number(Number::from(node.order() as i64)),
            (_, Some(number)) => SortKey::Number(number),
            (Value::Text(_) | Value::Content(_), None) => SortKey::Text(value.clone()),
            (_, None) => SortKey::Text(Value::text(value.to_text()?)),
        })
    }

    #[allow(clippy::should_implement_trait, reason = "keys are ordered, but never tested for equality")]
    pub fn cmp(&self, other: &SortKey) -> Ordering {
        let rank = |key: &SortKey| match key {
            SortKey::Null => 0,
            SortKey::Number(_) => 1,
            SortKey::Text(_) => 2,
        };
        match (self, other) {
            (SortKey::Number(left), SortKey::Number(right)) => left.cmp(right),
            (SortKey::Text(left), SortKey::Text(right)) => left.joined_text().cmp(&right.joined_text()),
            _ => rank(self).cmp(&rank(other)),
        }
    }
}
