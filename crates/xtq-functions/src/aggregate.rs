//! Aggregates, taken a value at a time so that no set has to be held.

use std::cmp::Ordering;

use crate::doubts::Suspicion;
use crate::xdm::{Collation, Total, TotalKind};
use crate::{Arithmetic, Error, Number, SortKey, Value, trim};

/// A way to reduce a sequence to one value.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    /// The first item, or null.
    Head,
    Empty,
    /// By XPath's rules, which go by the types of the items.
    Typed(TotalKind),
}

impl Aggregate {
    pub fn name(self) -> &'static str {
        match self {
            Aggregate::Count => "count",
            Aggregate::Sum => "sum",
            Aggregate::Avg => "avg",
            Aggregate::Min => "min",
            Aggregate::Max => "max",
            Aggregate::Head => "head",
            Aggregate::Empty => "empty",
            Aggregate::Typed(TotalKind::Sum) => "fn:sum",
            Aggregate::Typed(TotalKind::Avg) => "fn:avg",
            Aggregate::Typed(TotalKind::Min) => "fn:min",
            Aggregate::Typed(TotalKind::Max) => "fn:max",
        }
    }

    /// Whether it depends on how many items there are, and on nothing else.
    pub fn ignores_values(self) -> bool {
        matches!(self, Aggregate::Count | Aggregate::Empty)
    }
}

/// An aggregate of the values seen so far.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Accumulator {
    aggregate: Aggregate,
    count: usize,
    value: Value,
    is_detached: bool,
    typed: Option<Box<Total>>,
    /// The first that `min` or `max` has raised.
    suspicion: Option<Box<Suspicion>>,
    operands: Option<Box<Operands>>,
}

/// What a partial accumulator has been given, in the form in which it is quickest to add.
#[derive(Clone, Debug, Default)]
struct Operands(Vec<Value>);

impl Operands {
    /// More than a batch has, unless the query makes them up. Those are better not stored.
    const MAX: usize = 1 << 17;

    fn push(&mut self, aggregate: Aggregate, value: Value) -> Result<(), Error> {
        let operand = match aggregate {
            _ if self.0.len() == Operands::MAX => {
                return Err(Error::new(
                    "memory-limit",
                    "too many values to keep for later".to_owned(),
                ));
            }
            Aggregate::Sum | Aggregate::Avg => value.to_operand()?.map(Value::Number),
            Aggregate::Typed(_) => Some(Total::prepare(value)?),
            _ => Some(value.to_number()?.map_or(value, Value::Number)),
        };
        Ok(operand.map_or(Ok(()), |operand| xtq_limits::push(&mut self.0, operand))?)
    }
}

impl Accumulator {
    pub fn new(aggregate: Aggregate) -> Accumulator {
        Accumulator {
            aggregate,
            count: 0,
            value: Value::Null,
            is_detached: true,
            typed: None,
            suspicion: None,
            operands: None,
        }
    }

    /// An accumulator for a part of the values, which [`Accumulator::merge`] can add to those before
    /// it. It counts, and reads text as numbers, but only lists what it would add or compare: the
    /// rounding of doubles, and which error comes first, depend on the order.
    pub fn partial(aggregate: Aggregate) -> Accumulator {
        let is_listed = !aggregate.ignores_values() && aggregate != Aggregate::Head;
        Accumulator { operands: is_listed.then(Box::default), ..Accumulator::new(aggregate) }
    }

    /// Adds the values of a partial accumulator, as if they had been added here.
    pub fn merge(&mut self, partial: Accumulator) -> Result<(), Error> {
        match partial.operands {
            Some(operands) => return operands.0.into_iter().try_for_each(|value| self.add(value)),
            None if self.count == 0 && !partial.is_detached => self.keep(partial.value),
            None => {}
        }
        self.count += partial.count;
        Ok(())
    }

    /// Whether no further value can change the result.
    pub fn is_settled(&self) -> bool {
        self.count > 0 && matches!(self.aggregate, Aggregate::Head | Aggregate::Empty)
    }

    pub fn add(&mut self, value: Value) -> Result<(), Error> {
        if let Some(operands) = &mut self.operands {
            return operands.push(self.aggregate, value);
        }
        match self.aggregate {
            Aggregate::Count | Aggregate::Empty => {}
            Aggregate::Head if self.count == 0 => self.keep(value),
            Aggregate::Head => {}
            Aggregate::Sum | Aggregate::Avg => {
                let Some(number) = value.to_operand()? else { return Ok(()) };
                self.value = Value::Number(self.sum().apply(Arithmetic::Add, &number)?);
            }
            Aggregate::Min => self.keep_if(Ordering::Less, value)?,
            Aggregate::Max => self.keep_if(Ordering::Greater, value)?,
            Aggregate::Typed(kind) => self.typed.get_or_insert_with(|| total(kind)).add(&value)?,
        }
        self.count += 1;
        Ok(())
    }

    fn sum(&self) -> Number {
        match &self.value {
            Value::Number(sum) => sum.clone(),
            _ => Number::ZERO,
        }
    }

    fn keep(&mut self, value: Value) {
        self.value = value;
        self.is_detached = false;
    }

    fn keep_if(&mut self, better: Ordering, value: Value) -> Result<(), Error> {
        let key = match value.to_number()? {
            Some(number) => SortKey::Number(number),
            None if trim(&value.to_text()?).is_empty() => return Ok(()),
            None => SortKey::of_text(&value)?,
        };
        let is_better = self.value.is_null() || {
            let best = match &self.value {
                Value::Number(number) => SortKey::Number(number.clone()),
                text => SortKey::of_text(text)?,
            };
            if self.suspicion.is_none() {
                self.suspicion =
                    Suspicion::of_extremes(&best, &key).map(|it| Box::new(it.detached()));
            }
            key.cmp(&best) == better
        };
        if is_better {
            self.keep(if let SortKey::Number(number) = key {
                Value::Number(number)
            } else {
                value
            });
        }
        Ok(())
    }

    pub fn take_suspicion(&mut self) -> Option<Suspicion> {
        self.suspicion.take().map(|suspicion| *suspicion)
    }

    /// Lets go of the tree that the kept value came from.
    pub fn detach(&mut self) {
        if !std::mem::replace(&mut self.is_detached, true) {
            self.value = self.value.detached();
        }
    }

    pub fn finish(self) -> Result<Value, Error> {
        Ok(match self.aggregate {
            Aggregate::Count => Value::Number(self.count.into()),
            Aggregate::Empty => Value::Bool(self.count == 0),
            Aggregate::Sum => Value::Number(self.sum()),
            Aggregate::Avg if self.count == 0 => Value::Null,
            Aggregate::Avg => {
                Value::Number(self.sum().apply(Arithmetic::Divide, &self.count.into())?)
            }
            Aggregate::Min | Aggregate::Max | Aggregate::Head => self.value,
            Aggregate::Typed(kind) => self.typed.unwrap_or_else(|| total(kind)).finish()?,
        })
    }
}

fn total(kind: TotalKind) -> Box<Total> {
    Box::new(Total::new(kind, Collation::Codepoint))
}
