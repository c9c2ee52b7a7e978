//! The order that `order by` gives its rows.

use std::borrow::Cow;
use std::cmp::Ordering;

use xtq_limits::reserve;

use super::comparison::incomparable;
use super::float::ordered_bits;
use super::{Atomic, AtomicType};
use crate::xdm::Collation;
use crate::{Error, Number, sorting, try_collect};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OrderSpec {
    pub descending: bool,
    pub empty_greatest: bool,
    pub collation: Collation,
}

/// A value in the form that its whole column shares. The empty sequence and NaN lie at one end.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    EmptyLeast,
    NanLeast,
    /// A double's bits, changed so that they have its order.
    Bits(u64),
    Ticks(i128),
    Exact(&'a Number),
    Bytes(Cow<'a, [u8]>),
    NanGreatest,
    EmptyGreatest,
}

/// The numbers of the rows, in sorted order. `keys` holds row after row, with a key for each of
/// `specs`.
///
/// Rows with equal keys keep their order.
pub fn sort_order(keys: Vec<Option<Atomic>>, specs: &[OrderSpec]) -> Result<Vec<u32>, Error> {
    let Some(first) = specs.first() else { return Ok(Vec::new()) };
    let mut columns = Vec::with_capacity(specs.len());
    for (at, spec) in specs.iter().enumerate() {
        let column = keys.iter().skip(at).step_by(specs.len());
        let floating = common_floating_type(column.clone().flatten())?;
        columns
            .push(try_collect(column.map(|value| Ok(Key::new(value.as_ref(), floating, spec))))?);
    }
    let compare = |left: u32, right: u32| {
        let mut orders = columns.iter().zip(specs).map(|(column, spec)| {
            let order = column[left as usize].cmp(&column[right as usize]);
            if spec.descending { order.reverse() } else { order }
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    // Most comparisons end at the summaries, which lie side by side in memory.
    let summaries =
        columns[0].iter().map(|key| if first.descending { !key.summary() } else { key.summary() });
    reserve(summaries.len() * size_of::<(u64, u32)>())?;
    let mut rows: Vec<(u64, u32)> = summaries.zip(0..).collect();
    let is_stable = rows.len() <= sorting::UNINTERRUPTED;
    sorting::sort_by(&mut rows, &|left, right| {
        let order = left.0.cmp(&right.0).then_with(|| compare(left.1, right.1));
        if is_stable { order } else { order.then(left.1.cmp(&right.1)) }
    })?;
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

/// Checks that a column's values can be ordered, and gives the float or the double that its numbers
/// promote to.
fn common_floating_type<'a>(
    column: impl Iterator<Item = &'a Atomic>,
) -> Result<Option<AtomicType>, Error> {
    let mut first = None::<&Atomic>;
    let mut floating = None;
    for value in column {
        match first {
            Some(first) if first.family().is_none() || first.family() != value.family() => {
                return Err(incomparable("XPTY0004", first, value));
            }
            Some(_) => {}
            None => first = Some(value),
        }
        floating = value.widen(floating);
    }
    Ok(floating)
}

impl Atomic {
    /// The wider of a floating type, if any, and this value's own.
    #[inline]
    pub(super) fn widen(&self, floating: Option<AtomicType>) -> Option<AtomicType> {
        match self {
            Atomic::Double(_) => Some(AtomicType::Double),
            Atomic::Float(_) => floating.or(Some(AtomicType::Float)),
            _ => floating,
        }
    }
}

impl<'a> Key<'a> {
    fn new(value: Option<&'a Atomic>, floating: Option<AtomicType>, spec: &OrderSpec) -> Key<'a> {
        let Some(value) = value else {
            return if spec.empty_greatest { Key::EmptyGreatest } else { Key::EmptyLeast };
        };
        match value {
            _ if value.is_nan() && spec.empty_greatest => Key::NanGreatest,
            _ if value.is_nan() => Key::NanLeast,
            Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => {
                Key::Bytes(match spec.collation.fold(text) {
                    Cow::Borrowed(text) => text.as_bytes().into(),
                    Cow::Owned(text) => text.into_bytes().into(),
                })
            }
            Atomic::Integer(_, number) | Atomic::Decimal(number) => match floating {
                None => Key::Exact(number),
                Some(AtomicType::Float) => Key::Bits(ordered_bits(number.to_f32().into())),
                Some(_) => Key::Bits(ordered_bits(number.to_f64())),
            },
            Atomic::Double(double) => Key::Bits(ordered_bits(*double)),
            Atomic::Float(float) => Key::Bits(ordered_bits((*float).into())),
            Atomic::Boolean(holds) => Key::Ticks((*holds).into()),
            Atomic::Moment(_, moment) => Key::Ticks(moment.instant()),
            Atomic::Duration(_, duration) => Key::Ticks(duration.months() + duration.nanos()),
            Atomic::Binary(_, bytes) => Key::Bytes(Cow::Borrowed(bytes)),
            // A name has no order, so it is the only value of its column.
            Atomic::QName(_) => Key::Ticks(0),
        }
    }

    /// A number that is never greater for a lesser key.
    fn summary(&self) -> u64 {
        match self {
            Key::EmptyLeast | Key::NanLeast => 0,
            Key::Bits(bits) => *bits,
            Key::Ticks(ticks) => ordered_bits(*ticks as f64),
            Key::Exact(number) => ordered_bits(number.to_f64()),
            Key::Bytes(bytes) => {
                u64::from_be_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
            }
            Key::NanGreatest | Key::EmptyGreatest => u64::MAX,
        }
    }
}
