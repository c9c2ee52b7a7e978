//! The `window` clause of XQuery.

use xtq_diagnostics::Span;
use xtq_value::Value;

use super::{Consumer, Flow, Worker};
use crate::compile::{Code, Windows};

fn bounds(first: i64, last: i64) -> Value {
    Value::Tuple(vec![Value::integer(first), Value::integer(last)].into())
}

impl<'p> Worker<'p> {
    /// Gives a tuple of the first and the last position of each window.
    pub(super) fn each_window(
        &mut self,
        windows: &'p Windows,
        span: Span,
        consume: Consumer<'_, 'p>,
    ) -> Flow {
        let count = self.eval(&windows.count)?.as_integer().unwrap_or(0);
        // The first position from `from` on that passes a test, in a window that starts at `first`.
        let find =
            |this: &mut Self, test: &'p Code, from: i64, first: Option<i64>| -> Flow<Option<i64>> {
                for position in from..=count {
                    this.step(span)?;
                    this.bind(windows.bounds, bounds(first.unwrap_or(position), position));
                    if this.test(test)? {
                        return Ok(Some(position));
                    }
                }
                Ok(None)
            };
        let mut next = find(self, &windows.starts, 1, None)?;
        while let Some(first) = next {
            let Some(ends) = &windows.ends else {
                next = find(self, &windows.starts, first + 1, None)?;
                consume(self, bounds(first, next.map_or(count, |next| next - 1)))?;
                continue;
            };
            let end = find(self, ends, first, Some(first))?;
            let last = end.unwrap_or(count);
            if end.is_some() || !windows.only_end {
                consume(self, bounds(first, last))?;
            }
            next = find(
                self,
                &windows.starts,
                1 + if windows.is_sliding { first } else { last },
                None,
            )?;
        }
        Ok(())
    }
}
