//! Counts, sums, averages and extremes.

use super::{Call, Collation, Entry};
use crate::xdm::{Total, TotalKind};
use crate::{Error, Value};

fn total(call: &Call, kind: TotalKind, collation: Collation) -> Result<Value, Error> {
    let mut total = Total::new(kind, collation);
    for item in call.get(0).members() {
        xtq_limits::tick(1)?;
        total.add(item)?;
    }
    total.finish()
}

fn sum(call: &mut Call) -> Result<Value, Error> {
    if call.has(1) && call.get(0).item_count() == 0 {
        return Ok(Value::optional(call.atomic(1)));
    }
    total(call, TotalKind::Sum, Collation::Codepoint)
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:count(item()*) as xs:integer", |call| {
        Ok(Value::Number(call.get(0).item_count().into()))
    }),
    Entry::new("fn:sum(xs:anyAtomicType*, xs:anyAtomicType? = -) as xs:anyAtomicType?", sum),
    Entry::new("fn:avg(xs:anyAtomicType*) as xs:anyAtomicType?", |call| {
        total(call, TotalKind::Avg, Collation::Codepoint)
    }),
    Entry::new("fn:min(xs:anyAtomicType*, xs:string = -) as xs:anyAtomicType?", |call| {
        total(call, TotalKind::Min, call.collation(1)?)
    }),
    Entry::new("fn:max(xs:anyAtomicType*, xs:string = -) as xs:anyAtomicType?", |call| {
        total(call, TotalKind::Max, call.collation(1)?)
    }),
];
