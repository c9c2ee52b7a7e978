//! Sorting that stays within the run's limits.

use std::cmp::Ordering;

use xtq_limits::{Exceeded, reserve, tick};

/// The most items that are sorted without a look at the cancel flag.
pub(crate) const UNINTERRUPTED: usize = 1 << 20;

/// Sorts the items. Equal ones keep their order only up to about a million items, since a longer
/// slice is first split at its median.
pub fn sort_by<T>(items: &mut [T], compare: &impl Fn(&T, &T) -> Ordering) -> Result<(), Exceeded> {
    tick(items.len())?;
    if items.len() <= UNINTERRUPTED {
        reserve(size_of_val(items))?;
        items.sort_by(compare);
    } else if !items.is_sorted_by(|left, right| compare(left, right).is_le()) {
        let (lesser, _, greater) = items.select_nth_unstable_by(items.len() / 2, compare);
        sort_by(lesser, compare)?;
        sort_by(greater, compare)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_that_is_split_ends_up_sorted() {
        let mut numbers: Vec<usize> = (0..=UNINTERRUPTED).rev().collect();
        sort_by(&mut numbers, &usize::cmp).unwrap();
        assert!(numbers.into_iter().eq(0..=UNINTERRUPTED));
    }
}
