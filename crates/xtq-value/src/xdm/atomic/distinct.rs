//! Tells numbers that are new from those that are `eq` to an earlier one.

use rustc_hash::FxHashSet;

use super::Atomic;
use super::float::ordered_bits;
use crate::Number;

/// The numbers kept so far.
///
/// No key can do this: a decimal may equal both a float and a double, though those two differ.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DistinctNumbers {
    exact: FxHashSet<Number>,
    /// Floats and doubles, which compare with each other as doubles.
    floating: FxHashSet<u64>,
    floats: Promotion,
    doubles: Promotion,
}

/// The numbers of one floating type, and the exact ones as promoted to it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Promotion {
    own: FxHashSet<u64>,
    /// Made when the type first occurs, which in most sequences is never.
    exact: Option<FxHashSet<u64>>,
}

fn as_float(number: &Number) -> u64 {
    ordered_bits(number.to_f32().into())
}

fn as_double(number: &Number) -> u64 {
    ordered_bits(number.to_f64())
}

impl DistinctNumbers {
    /// Keeps a number unless it equals a kept one, and tells whether it did. None for any other
    /// value.
    pub fn insert(&mut self, value: &Atomic) -> Option<bool> {
        let (promotion, promote): (_, fn(&Number) -> u64) = match value {
            Atomic::Float(_) => (&mut self.floats, as_float),
            Atomic::Double(_) => (&mut self.doubles, as_double),
            _ => return value.as_number().map(|number| self.insert_exact(number)),
        };
        let bits = ordered_bits(value.to_double()?);
        let promoted =
            promotion.exact.get_or_insert_with(|| self.exact.iter().map(promote).collect());
        Some(!promoted.contains(&bits) && self.floating.insert(bits) && promotion.own.insert(bits))
    }

    fn insert_exact(&mut self, number: &Number) -> bool {
        let is_float = !self.floats.own.is_empty() && self.floats.own.contains(&as_float(number));
        if is_float
            || self.doubles.own.contains(&as_double(number))
            || !self.exact.insert(number.clone())
        {
            return false;
        }
        if let Some(promoted) = &mut self.floats.exact {
            promoted.insert(as_float(number));
        }
        if let Some(promoted) = &mut self.doubles.exact {
            promoted.insert(as_double(number));
        }
        true
    }
}
