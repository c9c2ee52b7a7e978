//! A constant-time test that two values are the same, for the keys of caches.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use crate::xdm::{Atomic, AtomicType, Duration, Moment};
use crate::{Name, Number, Value};

/// Strings and binaries up to this many bytes are compared by content, and longer ones by address.
const SHORT: usize = 64;

#[derive(PartialEq, Hash)]
enum Identity<'a> {
    Bits(u64),
    Address(usize),
    /// An address, and a part of what is stored there.
    Part(usize, usize, usize),
    Bytes(&'a [u8]),
    Number(&'a Number),
    Name(&'a Name),
    Moment(Moment),
    Duration(Duration),
}

impl Value {
    /// True only if no query could tell the two apart. It takes constant time, so it may be false
    /// for equal values that are stored apart.
    #[inline]
    pub fn is_identical(&self, other: &Value) -> bool {
        discriminant(self) == discriminant(other) && self.identity() == other.identity()
    }

    /// A hash that agrees with [`Value::is_identical`], for as long as the value is alive.
    #[inline]
    pub fn hash_identity(&self, state: &mut impl Hasher) {
        self.identity().1.hash(state);
    }

    #[inline]
    fn identity(&self) -> (Option<AtomicType>, Identity<'_>) {
        let identity = match self {
            Value::Atomic(atomic) => return (Some(atomic.type_of()), of_atomic(atomic)),
            Value::Null => Identity::Bits(0),
            Value::Bool(holds) => Identity::Bits(u64::from(*holds)),
            Value::Match(number) => Identity::Bits(u64::from(*number)),
            Value::Number(number) => of_number(number),
            Value::Text(text) => of_bytes(text.as_bytes()),
            Value::Content(node) | Value::Node(node) | Value::Location(node) => {
                Identity::Part(Arc::as_ptr(&node.tree).addr(), node.id as usize, 1)
            }
            Value::Tuple(list) | Value::Set(list) | Value::Union(list) | Value::Sequence(list) => {
                let (address, start, len) = list.identity();
                Identity::Part(address, start as usize, len as usize)
            }
            Value::Built(built) => Identity::Address(Arc::as_ptr(built).addr()),
            Value::Labelled(labelled) => Identity::Address(Arc::as_ptr(labelled).addr()),
            Value::Record(record) => Identity::Address(Arc::as_ptr(record).addr()),
            Value::Opaque(state) => Identity::Address(Arc::as_ptr(state).addr()),
        };
        (None, identity)
    }
}

fn of_atomic(atomic: &Atomic) -> Identity<'_> {
    match atomic {
        Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => {
            of_bytes(text.as_bytes())
        }
        Atomic::Boolean(holds) => Identity::Bits(u64::from(*holds)),
        Atomic::Integer(_, number) | Atomic::Decimal(number) => of_number(number),
        Atomic::Double(double) => Identity::Bits(double.to_bits()),
        Atomic::Float(float) => Identity::Bits(float.to_bits().into()),
        Atomic::QName(name) => Identity::Name(name),
        Atomic::Binary(_, bytes) => of_bytes(bytes),
        Atomic::Moment(_, moment) => Identity::Moment(*moment),
        Atomic::Duration(_, duration) => Identity::Duration(*duration),
    }
}

#[inline]
fn of_number(number: &Number) -> Identity<'_> {
    number.heap_address().map_or(Identity::Number(number), Identity::Address)
}

#[inline]
fn of_bytes(bytes: &[u8]) -> Identity<'_> {
    if bytes.len() <= SHORT {
        Identity::Bytes(bytes)
    } else {
        Identity::Part(bytes.as_ptr().addr(), 0, bytes.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_identical_to_its_clone_and_to_no_other() {
        let list = Value::sequence((0..4).map(Value::integer).collect());
        let values = [
            Value::empty(),
            Value::integer(0),
            Value::double(0.0),
            Value::double(-0.0),
            Value::double(f64::NAN),
            Atomic::Decimal(Number::ZERO).into(),
            Value::Bool(false),
            Value::text("0"),
            Atomic::Untyped("0".into()).into(),
            Value::text("long".repeat(100)),
            list.slice(0..2),
            list.slice(1..3),
            list,
        ];
        for (i, left) in values.iter().enumerate() {
            for (j, right) in values.iter().enumerate() {
                assert_eq!(left.is_identical(&right.clone()), i == j, "{left:?} {right:?}");
            }
        }
    }
}
