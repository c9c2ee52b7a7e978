//! A value as a sequence of items.

use std::ops::Range;

use xtq_limits::{grow, push, tick};

use crate::{Error, Iter, List, Value};

impl Value {
    /// The empty sequence.
    #[inline]
    pub fn empty() -> Value {
        Value::Sequence(List::default())
    }

    /// The items as one value. None of them may be a sequence.
    #[inline]
    pub fn sequence(mut items: Vec<Value>) -> Value {
        if items.len() == 1 { items.swap_remove(0) } else { Value::Sequence(items.into()) }
    }

    /// Collects items, within the run's limits. None of them may be a sequence.
    #[inline]
    pub fn try_sequence(items: impl Iterator<Item = Result<Value, Error>>) -> Result<Value, Error> {
        try_collect(items).map(Value::sequence)
    }

    /// How many items it has as a sequence.
    #[inline]
    pub fn item_count(&self) -> usize {
        match self {
            Value::Sequence(items) => items.len(),
            Value::Null => 0,
            _ => 1,
        }
    }

    /// The items at these indexes, counted from 0, in constant time. Indexes past the end are
    /// ignored.
    #[inline]
    pub fn slice(&self, indexes: Range<usize>) -> Value {
        let end = indexes.end.min(self.item_count());
        match (self, end.saturating_sub(indexes.start)) {
            (_, 0) => Value::empty(),
            (Value::Sequence(items), 1) => {
                items.get(indexes.start).map_or_else(Value::empty, Value::clone)
            }
            (Value::Sequence(items), _) => Value::Sequence(items.slice(indexes)),
            (item, _) => item.clone(),
        }
    }

    /// The items of both, in amortized time proportional to the shorter one.
    ///
    /// The longer one is copied if it has been extended at the same end before, or was cut at that
    /// end, and its storage is still shared.
    pub fn concat(self, other: Value) -> Result<Value, Error> {
        let joined = match (self, other) {
            (left, right) if right.item_count() == 0 => {
                return Ok(if left.is_null() { Value::empty() } else { left });
            }
            (left, right) if left.item_count() == 0 => return Ok(right),
            (Value::Sequence(left), right) if left.len() >= right.item_count() => {
                left.extend_back(right.items())?
            }
            (left, Value::Sequence(right)) => right.extend_front(left.items())?,
            (left, right) => vec![left, right].into(),
        };
        Ok(Value::Sequence(joined))
    }

    /// Its items as a sequence. Unlike in [`Value::members`], a set is one item.
    #[inline]
    fn items(&self) -> Iter<'_> {
        match self {
            Value::Set(_) => Iter::of_values(std::slice::from_ref(self)),
            other => other.members(),
        }
    }
}

/// Collects into a vector, within the run's limits.
#[inline]
pub fn try_collect<T>(items: impl Iterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    let mut collected = Vec::new();
    grow(&mut collected, items.size_hint().0)?;
    for item in items {
        tick(1)?;
        push(&mut collected, item?)?;
    }
    Ok(collected)
}
