//! `sum`, `avg`, `min` and `max`, taken an item at a time so that no sequence has to be held.

use super::arithmetic::{calculate_atomics, operand};
use super::comparison::incomparable;
use super::{Atomic, AtomicType, Calculation, compare_atomics};
use crate::xdm::Collation;
use crate::{Comparison, Error, Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TotalKind {
    Sum,
    Avg,
    Min,
    Max,
}

/// An aggregate of the items seen so far.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Total {
    kind: TotalKind,
    collation: Collation,
    count: usize,
    value: Option<Atomic>,
    /// The type that the least or the greatest item is promoted to, on account of the others.
    promotion: Option<AtomicType>,
}

impl Total {
    pub fn new(kind: TotalKind, collation: Collation) -> Total {
        Total { kind, collation, count: 0, value: None, promotion: None }
    }

    /// An item that adds the same as this one, and faster: a node's text is read as a number now.
    #[inline]
    pub fn prepare(item: Value) -> Result<Value, Error> {
        if let Value::Node(_) = item { operand(&item).map(Value::from) } else { Ok(item) }
    }

    #[inline]
    pub fn add(&mut self, item: &Value) -> Result<(), Error> {
        self.count += 1;
        if self.add_machine_number(item).is_some() { Ok(()) } else { self.add_any(item) }
    }

    /// The common cases: an `i64` after `i64`s, and a double after doubles. None for any other.
    #[inline]
    fn add_machine_number(&mut self, item: &Value) -> Option<()> {
        match self.value.as_mut()? {
            Atomic::Integer(AtomicType::Integer, total) => {
                let old = total.as_i64()?;
                let next = item.as_integer()?;
                *total = Number::from(match self.kind {
                    TotalKind::Sum | TotalKind::Avg => old.checked_add(next)?,
                    TotalKind::Min => old.min(next),
                    TotalKind::Max => old.max(next),
                });
            }
            Atomic::Double(total) => {
                let next = item.as_double()?;
                match self.kind {
                    TotalKind::Sum | TotalKind::Avg => *total += next,
                    TotalKind::Min if next < *total || next.is_nan() => *total = next,
                    TotalKind::Max if next > *total || next.is_nan() => *total = next,
                    TotalKind::Min | TotalKind::Max => {}
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn add_any(&mut self, item: &Value) -> Result<(), Error> {
        let next = operand(item)?;
        match self.kind {
            TotalKind::Sum | TotalKind::Avg => self.add_to_sum(next),
            TotalKind::Min => self.keep_if(Comparison::Less, next),
            TotalKind::Max => self.keep_if(Comparison::Greater, next),
        }
    }

    fn add_to_sum(&mut self, next: Atomic) -> Result<(), Error> {
        use AtomicType::{DayTimeDuration, Numeric, YearMonthDuration};
        let refuse = |message| Err(Error::new("FORG0006", message));
        match (&mut self.value, &next) {
            (Some(Atomic::Double(sum)), Atomic::Double(double)) => *sum += double,
            (Some(sum), _) if sum.family() == next.family() => {
                *sum = calculate_atomics(Calculation::Add, sum, &next)?
            }
            (None, _)
                if matches!(next.family(), Some(Numeric | DayTimeDuration | YearMonthDuration)) =>
            {
                self.value = Some(next);
            }
            (Some(sum), _) => {
                return refuse(format!(
                    "{} cannot be added to {}",
                    next.describe(),
                    sum.describe()
                ));
            }
            (None, _) => return refuse(format!("{} cannot be summed", next.describe())),
        }
        Ok(())
    }

    fn keep_if(&mut self, better: Comparison, next: Atomic) -> Result<(), Error> {
        let best = self.value.as_ref().unwrap_or(&next);
        if next.family().is_none() || next.family() != best.family() {
            return Err(incomparable("FORG0006", best, &next));
        }
        self.promotion = match next {
            Atomic::String(..) => Some(AtomicType::String),
            _ => next.widen(self.promotion),
        };
        // Nothing is better than NaN, so that it stays.
        if self.value.is_none()
            || next.is_nan()
            || compare_atomics(better, &next, best, self.collation)?
        {
            self.value = Some(next);
        }
        Ok(())
    }

    /// The result. Of no items, the sum is 0, and the others are empty.
    pub fn finish(self) -> Result<Value, Error> {
        Ok(match (self.value, self.kind, self.promotion) {
            (None, TotalKind::Sum, _) => Value::Number(Number::ZERO),
            (Some(sum), TotalKind::Avg, _) => {
                calculate_atomics(Calculation::Divide, &sum, &Atomic::integer(self.count))?.into()
            }
            (Some(Atomic::AnyUri(text)), _, Some(AtomicType::String)) => Value::Text(text),
            (Some(best), _, Some(to @ (AtomicType::Float | AtomicType::Double))) => {
                best.cast_number(to)?.into()
            }
            (value, ..) => Value::optional(value),
        })
    }
}
