//! What kinds of items a list holds.
//!
//! The storage remembers this, so a recursive function can check the type of a long sequence at
//! every call without reading its items again.

use std::sync::atomic::Ordering::Relaxed;

use xtq_xml::Kind;

use super::{Iter, List, Storage, Values};
use crate::Value;
use crate::xdm::{AtomicType, ItemType, NodeTest};

/// A set of the flags below. The empty set means that it has not been computed.
pub(super) type Summary = u16;

/// The types that have a flag of their own, which is the bit at their index.
const ATOMIC_TYPES: [AtomicType; 6] = [
    AtomicType::Integer,
    AtomicType::String,
    AtomicType::Double,
    AtomicType::Decimal,
    AtomicType::Untyped,
    AtomicType::Boolean,
];
const OTHER_ATOMIC: Summary = 1 << 6;
const ELEMENT: Summary = 1 << 7;
const OTHER_NODE: Summary = 1 << 8;
const OTHER_VALUE: Summary = 1 << 9;
/// The items are not known to be distinct nodes in document order.
const UNORDERED: Summary = 1 << 10;

impl List {
    /// True only if every item has the type. False means that the items must be checked one by one.
    pub(crate) fn surely_matches(&self, wanted: &ItemType) -> bool {
        let allowed = flags_that_match(wanted);
        allowed != 0 && self.summary() & !(allowed | UNORDERED) == 0
    }

    /// True only if the items are distinct nodes in document order.
    pub fn is_in_document_order(&self) -> bool {
        self.summary() & UNORDERED == 0
    }

    /// The summary of the whole storage, of which the list may be only a part.
    fn summary(&self) -> Summary {
        let Some(storage) = &self.storage else { return 0 };
        match (storage.summary.load(Relaxed), &storage.values) {
            (0, Values::Fixed(values)) => {
                let summary = summarize(values);
                storage.summary.store(summary, Relaxed);
                summary
            }
            (summary, _) => summary,
        }
    }
}

impl Storage {
    /// Accounts for values that are about to be written. Growing storage always has a summary.
    pub(super) fn note_added(&self, added: Iter<'_>) {
        let old = self.summary.load(Relaxed);
        if old == 0 && matches!(self.values, Values::Fixed(_)) {
            return;
        }
        let new = added.fold(old | UNORDERED, |summary, value| summary | flag(value));
        if new != old {
            self.summary.fetch_or(new, Relaxed);
        }
    }
}

fn summarize(values: &[Value]) -> Summary {
    let kinds = values.iter().fold(0, |summary, value| summary | flag(value));
    let rank = |value: &Value| value.node().map(|node| node.order());
    let is_ordered = kinds & !(ELEMENT | OTHER_NODE) == 0
        && values.is_sorted_by(|earlier, later| rank(earlier) < rank(later));
    if is_ordered { kinds } else { kinds | UNORDERED }
}

#[inline]
fn flag(value: &Value) -> Summary {
    match (value, value.atomic_type()) {
        (_, Some(own)) => {
            ATOMIC_TYPES.iter().position(|&it| it == own).map_or(OTHER_ATOMIC, |bit| 1 << bit)
        }
        (Value::Node(node), _) if node.kind() == Kind::Element => ELEMENT,
        (Value::Node(_), _) => OTHER_NODE,
        _ => OTHER_VALUE,
    }
}

fn flags_that_match(wanted: &ItemType) -> Summary {
    match wanted {
        ItemType::Atomic(AtomicType::AnyAtomic) => OTHER_ATOMIC | (OTHER_ATOMIC - 1),
        ItemType::Atomic(wanted) => (0..ATOMIC_TYPES.len())
            .filter(|&bit| ATOMIC_TYPES[bit].derives_from(*wanted))
            .fold(0, |flags, bit| flags | 1 << bit),
        ItemType::Node(NodeTest::Any) => ELEMENT | OTHER_NODE,
        ItemType::Node(NodeTest::Element(name)) if *name == Default::default() => ELEMENT,
        ItemType::Node(_) | ItemType::Item => 0,
    }
}
