//! Value comparisons and general comparisons.

use std::cmp::Ordering;

use xtq_limits::tick;

use super::arithmetic::{Promoted, untyped_double};
use super::lexical::read;
use super::{Atomic, AtomicType};
use crate::xdm::{Collation, Statics};
use crate::{Comparison, Error, Value};

/// `eq`, `lt` and the like, where untyped text is a string. An empty side gives the empty sequence.
#[inline]
pub fn compare_values(
    operator: Comparison,
    left: &Value,
    right: &Value,
    collation: Collation,
) -> Result<Value, Error> {
    if left.item_count() == 0 || right.item_count() == 0 {
        return Ok(Value::empty());
    }
    compare_items(operator, left, right, collation).map(Value::Bool)
}

/// `=`, `<` and the like: whether the comparison holds of any pair of items.
#[inline]
pub fn compare_generally(
    operator: Comparison,
    left: &Value,
    right: &Value,
    statics: &Statics,
) -> Result<bool, Error> {
    if left.item_count() == 1 && right.item_count() == 1 {
        return compare_pair(operator, left, right, statics);
    }
    compare_sequences(operator, left, right, statics)
}

fn compare_sequences(
    operator: Comparison,
    left: &Value,
    right: &Value,
    statics: &Statics,
) -> Result<bool, Error> {
    for left in left.members() {
        tick(right.item_count())?;
        for right in right.members() {
            if compare_pair(operator, left, right, statics)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

#[inline]
fn compare_pair(
    operator: Comparison,
    left: &Value,
    right: &Value,
    statics: &Statics,
) -> Result<bool, Error> {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => Ok(operator.accepts(left.cmp(right))),
        (Value::Text(left), Value::Text(right)) => {
            Ok(compare_texts(operator, left, right, statics.collation))
        }
        _ => compare_any_pair(operator, left, right, statics),
    }
}

fn compare_any_pair(
    operator: Comparison,
    left: &Value,
    right: &Value,
    statics: &Statics,
) -> Result<bool, Error> {
    match (left.untyped_text(), right.untyped_text()) {
        (Some(left), Some(right)) => Ok(compare_texts(operator, left, right, statics.collation)),
        (Some(text), None) => compare_untyped(operator, (text, left), right, statics),
        (None, Some(text)) => compare_untyped(operator.swapped(), (text, right), left, statics),
        (None, None) => compare_items(operator, left, right, statics.collation),
    }
}

/// Untyped text takes the type of what it is compared with.
#[inline]
fn compare_untyped(
    operator: Comparison,
    (text, item): (&str, &Value),
    other: &Value,
    statics: &Statics,
) -> Result<bool, Error> {
    let against =
        |double: f64| Ok(holds(operator, untyped_double(text, item)?.partial_cmp(&double)));
    match other {
        Value::Text(other) => Ok(compare_texts(operator, text, other, statics.collation)),
        Value::Number(number) => against(number.to_f64()),
        _ => match other.atomize()? {
            Atomic::String(_, other) => {
                Ok(compare_texts(operator, text, &other, statics.collation))
            }
            other => match other.to_double() {
                Some(double) => against(double),
                None => {
                    let typed = read(text, other.type_of(), Some(statics), item)?;
                    compare_atomics(operator, &typed, &other, statics.collation)
                }
            },
        },
    }
}

#[inline]
fn compare_items(
    operator: Comparison,
    left: &Value,
    right: &Value,
    collation: Collation,
) -> Result<bool, Error> {
    fn text(item: &Value) -> Option<&str> {
        if let Value::Text(text) = item { Some(text) } else { item.untyped_text() }
    }
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => Ok(operator.accepts(left.cmp(right))),
        _ => match text(left).zip(text(right)) {
            Some((left, right)) => Ok(compare_texts(operator, left, right, collation)),
            None => compare_atomics(operator, &left.atomize()?, &right.atomize()?, collation),
        },
    }
}

#[inline]
fn compare_texts(operator: Comparison, left: &str, right: &str, collation: Collation) -> bool {
    match (operator, collation) {
        (Comparison::Equal, Collation::Codepoint) => left == right,
        _ => operator.accepts(collation.compare(left, right)),
    }
}

/// Of values with no order between them, such as NaN and any number, only `!=` holds.
#[inline]
fn holds(operator: Comparison, order: Option<Ordering>) -> bool {
    order.map_or(operator == Comparison::NotEqual, |order| operator.accepts(order))
}

/// A value comparison. XPTY0004 if it does not apply to the two types.
pub fn compare_atomics(
    operator: Comparison,
    left: &Atomic,
    right: &Atomic,
    collation: Collation,
) -> Result<bool, Error> {
    let applies = operator.is_equality()
        || left.family().is_some_and(|family| Some(family) == right.family());
    let order = match (left, right) {
        _ if !applies => None,
        (Atomic::Boolean(a), Atomic::Boolean(b)) => Some(a.partial_cmp(b)),
        (Atomic::QName(a), Atomic::QName(b)) => {
            Some((a.local(), a.namespace()).partial_cmp(&(b.local(), b.namespace())))
        }
        (Atomic::Binary(own, a), Atomic::Binary(other, b)) if own == other => {
            Some(a.partial_cmp(b))
        }
        (Atomic::Moment(own, a), Atomic::Moment(other, b)) if own == other => {
            Some(a.instant().partial_cmp(&b.instant()))
        }
        (Atomic::Duration(_, a), Atomic::Duration(_, b)) => Some(a.partial_cmp(b)),
        _ => match Promoted::of(left, right) {
            Some(Promoted::Exact(a, b)) => Some(a.partial_cmp(b)),
            Some(Promoted::Float(a, b)) => Some(a.partial_cmp(&b)),
            Some(Promoted::Double(a, b)) => Some(a.partial_cmp(&b)),
            None => left.as_str().zip(right.as_str()).map(|(a, b)| Some(collation.compare(a, b))),
        },
    };
    order.map(|order| holds(operator, order)).ok_or_else(|| incomparable("XPTY0004", left, right))
}

#[cold]
pub(super) fn incomparable(code: &'static str, left: &Atomic, right: &Atomic) -> Error {
    let message = match left.family() {
        None if left.type_of() == right.type_of() => {
            format!("values of {} have no order", left.type_of())
        }
        _ => format!("{} cannot be compared with {}", left.describe(), right.describe()),
    };
    Error::new(code, message)
}

impl Atomic {
    /// The type among whose values this one has a place in an order, if any.
    #[inline]
    pub(super) fn family(&self) -> Option<AtomicType> {
        match self {
            Atomic::Untyped(_) | Atomic::String(..) | Atomic::AnyUri(_) => Some(AtomicType::String),
            Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Double(_) | Atomic::Float(_) => {
                Some(AtomicType::Numeric)
            }
            Atomic::Boolean(_) => Some(AtomicType::Boolean),
            Atomic::Binary(own, _)
            | Atomic::Moment(
                own @ (AtomicType::DateTime | AtomicType::Date | AtomicType::Time),
                _,
            )
            | Atomic::Duration(
                own @ (AtomicType::YearMonthDuration | AtomicType::DayTimeDuration),
                _,
            ) => Some(*own),
            Atomic::QName(_) | Atomic::Moment(..) | Atomic::Duration(..) => None,
        }
    }
}
