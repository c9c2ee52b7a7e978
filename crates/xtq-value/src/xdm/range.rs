//! `first to last`, without holding its integers.

use super::{AtomicType, ItemType, Occurrence, SequenceType, parse_double};
use crate::{Arithmetic, Error, Number, Value};

/// The most integers that a range may hold at once. A loop over a range holds none.
const MAX_HELD: i64 = 50_000_000;

/// The first and the last integer, unless there are none.
pub struct Range(Option<(Number, Number)>);

#[inline]
fn after(number: &Number, count: usize) -> Option<Number> {
    match number.as_i64().and_then(|number| number.checked_add_unsigned(count as u64)) {
        Some(sum) => Some(sum.into()),
        None => number.apply(Arithmetic::Add, &count.into()).ok(),
    }
}

impl Range {
    pub fn new(first: &Value, last: &Value) -> Result<Range, Error> {
        let bound = |value: &Value| -> Result<Option<Number>, Error> {
            if let Some(integer) = value.as_integer() {
                return Ok(Some(integer.into()));
            }
            let integer =
                SequenceType::Of(ItemType::Atomic(AtomicType::Integer), Occurrence::Optional);
            Ok(integer
                .convert(value.clone())?
                .atomize_optional()?
                .and_then(|it| it.as_number().cloned()))
        };
        Ok(Range(bound(first)?.zip(bound(last)?).filter(|(first, last)| first <= last)))
    }

    /// The integers after the first `skip`.
    pub fn items(self, skip: usize) -> impl Iterator<Item = Value> {
        let (first, last) =
            self.0.map_or((None, Number::ZERO), |(first, last)| (after(&first, skip), last));
        let numbers = std::iter::successors(first, move |number| after(number, 1));
        numbers.take_while(move |number| *number <= last).map(Value::Number)
    }

    pub fn to_value(&self) -> Result<Value, Error> {
        if let Some((first, last)) = &self.0
            && last.apply(Arithmetic::Subtract, first)? >= Number::from(MAX_HELD)
        {
            let message =
                format!("the range from {first} to {last} has more than {MAX_HELD} items to hold");
            return Err(
                Error::new("XPDY0130", message).with_help("loop over the range itself, with `for`")
            );
        }
        match self.0.as_ref().and_then(|(first, last)| first.as_i64().zip(last.as_i64())) {
            Some((first, last)) => Value::try_sequence((first..=last).map(Value::integer).map(Ok)),
            None => Value::try_sequence(Range(self.0.clone()).items(0).map(Ok)),
        }
    }

    /// The indexes, counted from 0, of the items at these positions.
    pub fn to_indexes(&self) -> std::ops::Range<usize> {
        // The casts saturate.
        self.0.as_ref().map_or(0..0, |(first, last)| {
            (first.to_f64() as usize).saturating_sub(1)..last.to_f64() as usize
        })
    }

    /// A few of the integers, which any general comparison with `other` finds as it finds them all:
    /// the ends, and those that `other` holds.
    pub fn sample_for(&self, other: &Value) -> Value {
        let Some((first, last)) = &self.0 else { return Value::empty() };
        let exact = |item: &Value| {
            let atomic = item.atomize().ok()?;
            let double = || atomic.to_double().or_else(|| parse_double(atomic.as_str()?));
            atomic.as_number().cloned().or_else(|| Number::parse(&format!("{:.0}", double()?)))
        };
        let inside = other
            .members()
            .filter_map(exact)
            .filter(|it| it.is_integer() && first < it && it < last);
        Value::sequence(
            [first.clone(), last.clone()].into_iter().chain(inside).map(Value::Number).collect(),
        )
    }
}
