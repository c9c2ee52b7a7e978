//! Functions on durations.

use super::{Call, Entry};
use crate::xdm::duration::{DAY, HOUR, MINUTE, seconds_of};
use crate::xdm::{Atomic, Duration};
use crate::{Error, Number, Value};

fn duration(call: &Call) -> Option<Duration> {
    if let Some(Atomic::Duration(_, duration)) = call.atomic(0) { Some(duration) } else { None }
}

/// A component of the canonical form, with the duration's sign.
fn part(call: &Call, count: fn(Duration) -> i128) -> Result<Value, Error> {
    Ok(Value::optional(
        duration(call).map(|duration| Atomic::integer(Number::from_wide(count(duration), 0))),
    ))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:years-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.months() / 12)
    }),
    Entry::new("fn:months-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.months() % 12)
    }),
    Entry::new("fn:days-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.nanos() / DAY)
    }),
    Entry::new("fn:hours-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.nanos() % DAY / HOUR)
    }),
    Entry::new("fn:minutes-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.nanos() % HOUR / MINUTE)
    }),
    Entry::new("fn:seconds-from-duration(xs:duration?) as xs:decimal?", |call| {
        Ok(Value::optional(
            duration(call).map(|duration| Atomic::Decimal(seconds_of(duration.nanos()))),
        ))
    }),
];
