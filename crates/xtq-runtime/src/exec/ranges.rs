//! `first to last`. Its integers are held only if they are wanted as one value.

use std::ops::RangeInclusive;

use xtq_diagnostics::Span;
use xtq_functions::xdm::Range;
use xtq_value::Value;

use super::{Consumer, Flow, Worker};
use crate::compile::Code;

pub(super) enum Bounds {
    Machine(RangeInclusive<i64>),
    /// Bounds that are larger than 64 bits, or that had to be converted.
    Exact(Range),
}

impl<'p> Worker<'p> {
    #[inline]
    pub(super) fn bounds(&mut self, first: &'p Code, last: &'p Code, span: Span) -> Flow<Bounds> {
        let first = self.eval(first)?;
        let last = self.eval(last)?;
        match (first.as_integer(), last.as_integer()) {
            (Some(first), Some(last)) => Ok(Bounds::Machine(first..=last)),
            _ => self.at(Range::new(&first, &last), span).map(Bounds::Exact),
        }
    }

    /// The integers at these indexes of the range.
    pub(super) fn each_in_range(
        &mut self,
        first: &'p Code,
        last: &'p Code,
        indexes: std::ops::Range<usize>,
        span: Span,
        consume: Consumer<'_, 'p>,
    ) -> Flow {
        let bounds = self.bounds(first, last, span)?;
        let give = |item| self.step(span).and_then(|()| consume(self, item));
        match bounds {
            Bounds::Machine(integers) => integers
                .skip(indexes.start)
                .take(indexes.len())
                .map(Value::integer)
                .try_for_each(give),
            Bounds::Exact(range) => {
                range.items(indexes.start).take(indexes.len()).try_for_each(give)
            }
        }
    }

    pub(super) fn range(&mut self, first: &'p Code, last: &'p Code, span: Span) -> Flow<Range> {
        let first = self.eval(first)?;
        let last = self.eval(last)?;
        self.at(Range::new(&first, &last), span)
    }

    #[inline(never)]
    pub(super) fn range_value(
        &mut self,
        first: &'p Code,
        last: &'p Code,
        span: Span,
    ) -> Flow<Value> {
        let range = self.range(first, last, span)?;
        self.at(range.to_value(), span)
    }
}
