//! Functions on sequences.

use std::ops::{Range, RangeBounds};

use rustc_hash::FxHashSet;
use xtq_limits::{push, reserve, tick};

use super::{Call, Entry};
use crate::xdm::{DistinctNumbers, OrderSpec, compare_atomics, deep_equal, sort_order};
use crate::{Comparison, Error, Value, try_collect};

/// The items at these indexes, as one value.
pub fn part(sequence: &Value, indexes: Range<usize>) -> Value {
    sequence.slice(indexes)
}

fn subsequence(call: &mut Call) -> Result<Value, Error> {
    Ok(call.get(0).slice(call.indexes(1)))
}

fn insert_before(call: &mut Call) -> Result<Value, Error> {
    let at = usize::try_from(call.integer(1).max(1) - 1).unwrap_or(usize::MAX);
    splice(call.get(0), at..at, call.get(2))
}

fn remove(call: &mut Call) -> Result<Value, Error> {
    match usize::try_from(call.integer(1)) {
        Ok(position @ 1..) => splice(call.get(0), position - 1..position, &Value::empty()),
        _ => Ok(call.get(0).clone()),
    }
}

/// The sequence with `inserted` in place of the items at these indexes.
fn splice(sequence: &Value, indexes: Range<usize>, inserted: &Value) -> Result<Value, Error> {
    let before = sequence.slice(0..indexes.start);
    let after = sequence.slice(indexes.end..usize::MAX);
    if before.item_count() == 0 || after.item_count() == 0 {
        return before.concat(inserted.clone())?.concat(after);
    }
    let items = before.members().chain(inserted.members()).chain(after.members());
    Value::try_sequence(items.cloned().map(Ok))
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

/// What a hash table takes for each of its items, once it has doubled.
const TABLE_BYTES_PER_ITEM: usize = 100;

fn distinct_values(call: &mut Call) -> Result<Value, Error> {
    let collation = call.collation(1)?;
    let mut strings = FxHashSet::default();
    let mut numbers = DistinctNumbers::default();
    let mut others = FxHashSet::default();
    let mut key = Vec::new();
    let mut distinct = Vec::new();
    for item in call.get(0).members() {
        tick(1)?;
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
            push(&mut distinct, item.atomize()?.into())?;
            // The hash tables double about as often.
            if distinct.len().is_power_of_two() {
                reserve(distinct.len() * TABLE_BYTES_PER_ITEM)?;
            }
        }
    }
    Ok(Value::sequence(distinct))
}

fn index_of(call: &mut Call) -> Result<Value, Error> {
    let wanted = call.get(1).atomize()?;
    let wanted_integer = call.get(1).as_integer();
    let collation = call.collation(2)?;
    let mut positions = Vec::new();
    for (at, item) in call.get(0).members().enumerate() {
        tick(1)?;
        let is_equal = match (as_string(item), wanted.as_str()) {
            _ if wanted_integer.is_some() && item.as_integer().is_some() => {
                item.as_integer() == wanted_integer
            }
            (Some(string), Some(wanted)) => collation.compare(string, wanted).is_eq(),
            // Values that cannot be compared differ.
            (None, None) => {
                compare_atomics(Comparison::Equal, &item.atomize()?, &wanted, collation)
                    .unwrap_or(false)
            }
            _ => false,
        };
        if is_equal {
            push(&mut positions, Value::Number((at + 1).into()))?;
        }
    }
    Ok(Value::sequence(positions))
}

fn sort(call: &mut Call) -> Result<Value, Error> {
    if call.has(2) {
        return Err(Error::new("not-supported", "function items are not supported yet".to_owned())
            .with_help("sort by a key with `order by`"));
    }
    let items = call.get(0);
    let keys = try_collect(items.members().map(|item| item.atomize().map(Some)))?;
    let spec =
        OrderSpec { descending: false, empty_greatest: false, collation: call.collation(1)? };
    let order = sort_order(keys, &[spec])?;
    Value::try_sequence(order.into_iter().map(|at| Ok(items.slice(at as usize..at as usize + 1))))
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
    Entry::new("fn:head(item()*) as item()?", |call| Ok(call.get(0).slice(0..1))),
    Entry::new("fn:tail(item()*) as item()*", |call| Ok(call.get(0).slice(1..usize::MAX))),
    Entry::new("fn:insert-before(item()*, xs:integer, item()*) as item()*", insert_before),
    Entry::new("fn:remove(item()*, xs:integer) as item()*", remove),
    Entry::new("fn:reverse(item()*) as item()*", |call| {
        Value::try_sequence(call.get(0).members().rev().cloned().map(Ok))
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
