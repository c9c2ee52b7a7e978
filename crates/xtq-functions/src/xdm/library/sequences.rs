//! Functions on sequences.

use std::ops::{Range, RangeBounds};

use rustc_hash::FxHashSet;

use super::{Call, Entry};
use crate::xdm::{DistinctNumbers, OrderSpec, compare_atomics, deep_equal, sort_order};
use crate::{Comparison, Error, Value};

/// The items at these indexes, counted from 0, reached without a walk from the start.
fn slice(sequence: &Value, indexes: Range<usize>) -> impl DoubleEndedIterator<Item = Value> {
    (indexes.start..indexes.end.min(sequence.item_count())).filter_map(
        move |index| match sequence {
            Value::Sequence(items) => items.get(index).cloned(),
            item => Some(item.clone()),
        },
    )
}

/// The items at these indexes, as one value.
pub fn part(sequence: &Value, indexes: Range<usize>) -> Value {
    let end = indexes.end.min(sequence.item_count());
    match (sequence, end.saturating_sub(indexes.start)) {
        (_, 0 | 1) => slice(sequence, indexes).next().unwrap_or_else(Value::empty),
        // Recursion over a sequence takes its tail again and again, so that is shared.
        (Value::Sequence(items), count) if end == items.len() && indexes.start <= count => {
            Value::Sequence((0..indexes.start).fold(items.clone(), |rest, _| rest.tail()))
        }
        _ => Value::sequence(slice(sequence, indexes).collect()),
    }
}

/// The index of the first item that is not before a position.
fn index(position: i64) -> usize {
    usize::try_from(position.max(1) - 1).unwrap_or(usize::MAX)
}

fn subsequence(call: &mut Call) -> Result<Value, Error> {
    let positions = call.positions(1);
    Ok(part(call.get(0), index(positions.start)..index(positions.end)))
}

fn insert_before(call: &mut Call) -> Result<Value, Error> {
    let (target, at) = (call.get(0), index(call.integer(1)));
    let items = slice(target, 0..at).chain(call.get(2).members().cloned());
    Ok(Value::sequence(items.chain(slice(target, at..usize::MAX)).collect()))
}

fn remove(call: &mut Call) -> Result<Value, Error> {
    let target = call.get(0);
    Ok(match usize::try_from(call.integer(1)) {
        Ok(1) => part(target, 1..usize::MAX),
        Ok(position) if (1..=target.item_count()).contains(&position) => Value::sequence(
            slice(target, 0..position - 1).chain(slice(target, position..usize::MAX)).collect(),
        ),
        _ => target.clone(),
    })
}

/// The text of an item that compares as a string, read in place.
fn as_string(item: &Value) -> Option<&str> {
    match item {
        Value::Text(text) => Some(text),
        Value::Node(node) => Some(node.tree.text(node.id)),
        Value::Atomic(atomic) => atomic.as_str(),
        _ => None,
    }
}

fn distinct_values(call: &mut Call) -> Result<Value, Error> {
    let collation = call.collation(1)?;
    let (mut strings, mut others) = (FxHashSet::default(), FxHashSet::default());
    let (mut numbers, mut key, mut distinct) = (DistinctNumbers::default(), Vec::new(), Vec::new());
    for item in call.get(0).members() {
        let is_new = match as_string(item) {
            Some(string) => strings.insert(collation.fold(string)),
            None => {
                let atomic = item.atomize()?;
                numbers.insert(&atomic).unwrap_or_else(|| {
                    key.clear();
                    atomic.key(collation, &mut key);
                    !others.contains(&key) && others.insert(key.clone())
                })
            }
        };
        if is_new {
            distinct.push(item.atomize()?.into());
        }
    }
    Ok(Value::sequence(distinct))
}

fn index_of(call: &mut Call) -> Result<Value, Error> {
    let (wanted, collation) = (call.get(1).atomize()?, call.collation(2)?);
    let mut positions = Vec::new();
    for (at, item) in call.get(0).members().enumerate() {
        let is_equal = match (as_string(item), wanted.as_str()) {
            (Some(string), Some(wanted)) => collation.compare(string, wanted).is_eq(),
            // Values that cannot be compared differ.
            (None, None) => {
                compare_atomics(Comparison::Equal, &item.atomize()?, &wanted, collation)
                    .unwrap_or(false)
            }
            _ => false,
        };
        if is_equal {
            positions.push(Value::Number((at + 1).into()));
        }
    }
    Ok(Value::sequence(positions))
}

fn sort(call: &mut Call) -> Result<Value, Error> {
    if call.has(2) {
        return Err(Error::new("not-supported", "function items are not supported yet".to_owned())
            .with_help("sort by a key with `order by`"));
    }
    let items: Vec<&Value> = call.get(0).members().collect();
    let keys = items.iter().map(|item| item.atomize().map(Some)).collect::<Result<_, _>>()?;
    let spec =
        OrderSpec { descending: false, empty_greatest: false, collation: call.collation(1)? };
    Ok(Value::sequence(
        sort_order(keys, &[spec])?.into_iter().map(|at| items[at as usize].clone()).collect(),
    ))
}

/// The argument, if it has an allowed number of items.
fn counted(
    call: &Call,
    allowed: impl RangeBounds<usize>,
    code: &'static str,
    name: &str,
) -> Result<Value, Error> {
    match call.get(0).item_count() {
        count if allowed.contains(&count) => Ok(call.get(0).clone()),
        0 => Err(Error::new(code, format!("fn:{name} is given the empty sequence"))),
        count => Err(Error::new(code, format!("fn:{name} is given {count} items"))
            .offering_first_of(call.get(0))),
    }
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:empty(item()*) as xs:boolean", |call| {
        Ok(Value::Bool(call.get(0).item_count() == 0))
    }),
    Entry::new("fn:exists(item()*) as xs:boolean", |call| {
        Ok(Value::Bool(call.get(0).item_count() > 0))
    }),
    Entry::new("fn:head(item()*) as item()?", |call| Ok(part(call.get(0), 0..1))),
    Entry::new("fn:tail(item()*) as item()*", |call| Ok(part(call.get(0), 1..usize::MAX))),
    Entry::new("fn:insert-before(item()*, xs:integer, item()*) as item()*", insert_before),
    Entry::new("fn:remove(item()*, xs:integer) as item()*", remove),
    Entry::new("fn:reverse(item()*) as item()*", |call| {
        Ok(Value::sequence(slice(call.get(0), 0..usize::MAX).rev().collect()))
    }),
    Entry::new("fn:subsequence(item()*, xs:double, xs:double = -) as item()*", subsequence),
    Entry::new("fn:unordered(item()*) as item()*", |call| Ok(call.get(0).clone())),
    Entry::new(
        "fn:distinct-values(xs:anyAtomicType*, xs:string = -) as xs:anyAtomicType*",
        distinct_values,
    ),
    Entry::new(
        "fn:index-of(xs:anyAtomicType*, xs:anyAtomicType, xs:string = -) as xs:integer*",
        index_of,
    ),
    Entry::new("fn:deep-equal(item()*, item()*, xs:string = -) as xs:boolean", |call| {
        deep_equal(call.get(0), call.get(1), call.collation(2)?).map(Value::Bool)
    }),
    Entry::new("fn:sort(item()*, xs:string? = -, item() = -) as item()*", sort),
    Entry::new("fn:zero-or-one(item()*) as item()?", |call| {
        counted(call, ..=1, "FORG0003", "zero-or-one")
    }),
    Entry::new("fn:one-or-more(item()*) as item()+", |call| {
        counted(call, 1.., "FORG0004", "one-or-more")
    }),
    Entry::new("fn:exactly-one(item()*) as item()", |call| {
        counted(call, 1..=1, "FORG0005", "exactly-one")
    }),
];
