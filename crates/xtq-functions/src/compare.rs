//! Comparison and order.

use std::cmp::Ordering;

use xtq_xml::Kind;

use crate::doubts::Suspicion;
use crate::{Comparison, Context, Error, Number, Value, trim};

impl Context {
    /// Compares two single values. A comparison with null is false.
    #[doc(hidden)]
    pub fn compare(
        &mut self,
        operator: Comparison,
        left: &Value,
        right: &Value,
    ) -> Result<bool, Error> {
        let order = match (left, right) {
            (Value::Null, _) | (_, Value::Null) => None,
            (Value::Number(left), Value::Number(right)) => Some(left.cmp(right)),
            (Value::Number(left), right) => {
                self.against_number(operator, right)?.map(|right| left.cmp(&right))
            }
            (left, Value::Number(right)) => {
                self.against_number(operator, left)?.map(|left| left.cmp(right))
            }
            _ if operator.is_equality() => {
                return Ok(self.are_equal(left, right)? == (operator == Comparison::Equal));
            }
            (Value::Location(_), _) => Some(SortKey::of(left)?.cmp(&SortKey::of(right)?)),
            _ => Some(match (left.to_number()?, right.to_number()?) {
                (Some(left), Some(right)) => left.cmp(&right),
                (left_number, right_number) => {
                    let numeric = left_number.map(|_| 0).or(right_number.map(|_| 1));
                    self.suspect(Suspicion::of_texts(operator, [left, right], numeric));
                    left.to_text()?.cmp(&right.to_text()?)
                }
            }),
        };
        Ok(order.is_some_and(|order| operator.accepts(order)))
    }

    /// A set compares as any one of its members.
    #[doc(hidden)]
    #[inline]
    pub fn compare_members(
        &mut self,
        operator: Comparison,
        left: &Value,
        right: &Value,
    ) -> Result<bool, Error> {
        for left in left.members() {
            for right in right.members() {
                xtq_limits::tick(1)?;
                if self.compare(operator, left, right)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Reads a value that is compared with a number. Text that is none raises a suspicion.
    #[doc(hidden)]
    pub fn against_number(
        &mut self,
        operator: Comparison,
        value: &Value,
    ) -> Result<Option<Number>, Error> {
        let number = value.to_number()?;
        if number.is_none() && !trim(&value.joined_text()).is_empty() {
            self.suspect(Some(Suspicion::ComparedWithNumber(operator, value.clone())));
        }
        Ok(number)
    }

    /// Notices what people do not expect of `!=`: that it is false for a missing value, and that it
    /// holds for a set of which only some members differ.
    #[doc(hidden)]
    #[inline]
    pub fn suspect_inequality(&mut self, left: &Value, right: &Value, has_constant: bool) {
        let suspicion = match (left, right) {
            (Value::Null, Value::Null) | (Value::Set(_), Value::Set(_)) => None,
            (Value::Null, other) | (other, Value::Null) => {
                has_constant.then(|| Suspicion::UnequalToNull(other.clone()))
            }
            (Value::Set(members), other) | (other, Value::Set(members)) => {
                let mut first = |operator| {
                    members.iter().find(|it| self.compare(operator, it, other) == Ok(true))
                };
                let equal = first(Comparison::NotEqual).and_then(|_| first(Comparison::Equal));
                equal.cloned().map(Suspicion::SomeNotAll)
            }
            _ => None,
        };
        self.suspect(suspicion);
    }

    /// Of several suspicions in one operation, the first counts.
    #[inline]
    pub(crate) fn suspect(&mut self, suspicion: Option<Suspicion>) {
        if suspicion.is_some() && self.suspicion.is_none() {
            self.suspicion = suspicion;
        }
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
        return match [left, right]
            .into_iter()
            .find(|side| !matches!(side, Value::Location(_) | Value::Null))
        {
            Some(other) => {
                Err(Error::new("not-a-location", format!("{} is no location", other.describe()))
                    .with_help("pass loc($x) to the function, not $x"))
            }
            None => Ok(false),
        };
    };
    let tree = &before.tree;
    let Some(parent) = tree.parent(before.id).filter(|&parent| tree.kind(parent) == Kind::Element)
    else {
        return Ok(false);
    };
    let next = |&id: &u32| Some(tree.end(id)).filter(|&next| next < tree.end(parent));
    let mut following = std::iter::successors(Some(before.id), next).skip(1);
    let sibling =
        following.find(|&id| tree.kind(id) == Kind::Element || !trim(tree.text(id)).is_empty());
    Ok(before.kind() != Kind::Attribute
        && sibling.is_some_and(|id| tree.order(id) == after.order()))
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
            (_, Some(number)) => SortKey::Number(number),
            (_, None) => SortKey::of_text(value)?,
        })
    }

    /// The key of a value that is not null, and does not read as a number.
    pub(crate) fn of_text(value: &Value) -> Result<SortKey, Error> {
        Ok(match value {
            Value::Location(node) => SortKey::Number(Number::from(node.order() as i64)),
            Value::Text(_) | Value::Content(_) => SortKey::Text(value.clone()),
            _ => SortKey::Text(Value::text(value.to_text()?)),
        })
    }

    #[allow(
        clippy::should_implement_trait,
        reason = "keys are ordered, but never tested for equality"
    )]
    pub fn cmp(&self, other: &SortKey) -> Ordering {
        let rank = |key: &SortKey| match key {
            SortKey::Null => 0,
            SortKey::Number(_) => 1,
            SortKey::Text(_) => 2,
        };
        match (self, other) {
            (SortKey::Number(left), SortKey::Number(right)) => left.cmp(right),
            (SortKey::Text(left), SortKey::Text(right)) => {
                left.joined_text().cmp(&right.joined_text())
            }
            _ => rank(self).cmp(&rank(other)),
        }
    }
}
