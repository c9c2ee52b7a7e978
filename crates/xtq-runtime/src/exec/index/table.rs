//! A table from encoded keys to item numbers: hashed for an equality, and sorted for a range.

use std::borrow::Borrow;
use std::hash::Hash;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use xtq_value::Comparison;

/// A key of bytes. A short one lies in the table itself, which spares each probe a cache miss.
pub(super) type Bytes = SmallVec<[u8; 24]>;

pub(super) struct Table<K> {
    lookup: Lookup<K>,
    /// The items of all keys, end to end.
    items: Vec<u32>,
}

enum Lookup<K> {
    Hashed(FxHashMap<K, Run>),
    /// The key of each of the items, ascending.
    Sorted(Comparison, Vec<K>),
}

/// Where the items of one key are in [`Table::items`].
#[derive(Clone, Copy)]
struct Run {
    /// If the key has one item, as most have, this is that item and not its position.
    start: u32,
    len: u32,
}

impl<K: Ord + Hash> Table<K> {
    /// A table that finds the items for which `key operator probe` holds. The entries must be in
    /// the order of their items.
    pub(super) fn new(operator: Comparison, entries: Vec<(K, u32)>) -> Table<K> {
        if operator.is_equality() {
            Table::hashed(entries)
        } else {
            Table::sorted(operator, entries)
        }
    }

    /// Numbers the distinct keys, and then places their items by a counting sort.
    fn hashed(entries: Vec<(K, u32)>) -> Table<K> {
        let mut by_key = FxHashMap::with_capacity_and_hasher(entries.len(), FxBuildHasher);
        // By the number of the key. Until the items are placed, `start` is the latest item.
        let mut runs: Vec<Run> = Vec::new();
        let mut numbered = Vec::with_capacity(entries.len());
        for (key, item) in entries {
            let fresh = Run { start: runs.len() as u32, len: 0 };
            let number = by_key.entry(key).or_insert(fresh).start;
            match runs.get_mut(number as usize) {
                Some(run) if run.start == item => continue,
                Some(run) => *run = Run { start: item, len: run.len + 1 },
                None => runs.push(Run { start: item, len: 1 }),
            }
            numbered.push((number, item));
        }
        // Each run is filled from its end, which leaves `start` at its start.
        let mut total = 0;
        for run in runs.iter_mut().filter(|run| run.len > 1) {
            total += run.len;
            run.start = total;
        }
        let mut items = vec![0; total as usize];
        for (number, item) in numbered.into_iter().rev() {
            let run = &mut runs[number as usize];
            if run.len > 1 {
                run.start -= 1;
                items[run.start as usize] = item;
            }
        }
        by_key.values_mut().for_each(|run| *run = runs[run.start as usize]);
        if by_key.len() < by_key.capacity() / 8 {
            by_key.shrink_to_fit();
        }
        Table { lookup: Lookup::Hashed(by_key), items }
    }

    /// An item is listed once, under its least key for `<` and under its greatest for `>`.
    fn sorted(operator: Comparison, mut entries: Vec<(K, u32)>) -> Table<K> {
        entries.dedup_by(|later, kept| {
            let is_same_item = later.1 == kept.1;
            if is_same_item && operator.accepts(later.0.cmp(&kept.0)) {
                std::mem::swap(later, kept);
            }
            is_same_item
        });
        entries.sort_unstable();
        let (keys, items) = entries.into_iter().unzip();
        Table { lookup: Lookup::Sorted(operator, keys), items }
    }

    /// The items that match the probe, each once.
    #[inline]
    pub(super) fn find<Q: Ord + Hash + ?Sized>(&self, probe: &Q) -> &[u32]
    where
        K: Borrow<Q>,
    {
        match &self.lookup {
            Lookup::Hashed(by_key) => match by_key.get(probe) {
                Some(Run { start: item, len: 1 }) => std::slice::from_ref(item),
                Some(run) => &self.items[run.start as usize..][..run.len as usize],
                None => &[],
            },
            Lookup::Sorted(operator, keys) => {
                let matches = |key: &K| operator.accepts(key.borrow().cmp(probe));
                match operator {
                    Comparison::Less | Comparison::LessOrEqual => {
                        &self.items[..keys.partition_point(matches)]
                    }
                    _ => &self.items[keys.partition_point(|key| !matches(key))..],
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENTRIES: [(char, u32); 7] =
        [('b', 0), ('a', 1), ('d', 1), ('b', 2), ('b', 2), ('c', 3), ('b', 4)];

    #[test]
    fn an_equality_finds_each_item_once_and_in_order() {
        let table = Table::new(Comparison::Equal, ENTRIES.to_vec());
        assert_eq!(table.find(&'b'), [0, 2, 4]);
        assert_eq!(table.find(&'c'), [3]);
        assert_eq!(table.find(&'d'), [1]);
        assert!(table.find(&'e').is_empty());
    }

    #[test]
    fn a_range_finds_an_item_by_any_of_its_keys() {
        assert_eq!(Table::new(Comparison::Less, ENTRIES.to_vec()).find(&'b'), [1]);
        assert_eq!(Table::new(Comparison::GreaterOrEqual, ENTRIES.to_vec()).find(&'c'), [3, 1]);
    }
}
