//! An immutable list that shares its storage with the lists that it was made from.

mod concat;
mod iter;
mod summary;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::Range;
use std::sync::atomic::AtomicU16;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

pub use self::iter::Iter;
use crate::{Value, with_stack};

/// A shared list of values. Cloning, indexing and slicing take constant time, and adding a value at
/// either end takes amortized constant time.
#[derive(Clone, Default)]
pub struct List {
    /// None exactly if the list is empty.
    storage: Option<Arc<Storage>>,
    start: u32,
    len: u32,
}

struct Storage {
    values: Values,
    /// See [`summary`].
    summary: AtomicU16,
}

enum Values {
    /// Most lists are the tuples of rows, which are short enough to need no second allocation.
    Fixed(SmallVec<[Value; 3]>),
    /// A run of filled slots, with empty ones around it. A slot is written once, so a list can
    /// extend the run while other lists read their own parts of it.
    Growing(Vec<OnceLock<Value>>),
}

impl Storage {
    fn new(values: Values) -> Storage {
        Storage { values, summary: AtomicU16::new(0) }
    }
}

impl Drop for Values {
    fn drop(&mut self) {
        with_stack(|| match self {
            Values::Fixed(values) => values.clear(),
            Values::Growing(slots) => slots.clear(),
        });
    }
}

impl List {
    /// The most values that a list can hold. They would take 96 GiB.
    pub const MAX_LEN: usize = u32::MAX as usize;

    /// How many values it holds.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether it holds none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value at an index, counted from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        if index >= self.len() {
            return None;
        }
        let at = self.start as usize + index;
        match self.values()? {
            Values::Fixed(values) => values.get(at),
            Values::Growing(slots) => slots.get(at)?.get(),
        }
    }

    /// The values in order.
    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        match self.values() {
            Some(Values::Fixed(values)) => Iter::of_values(&values[self.range()]),
            Some(Values::Growing(slots)) => Iter::of_slots(&slots[self.range()]),
            None => Iter::of_values(&[]),
        }
    }

    /// The values at these indexes, in constant time. Indexes past the end are ignored.
    #[inline]
    pub fn slice(&self, indexes: Range<usize>) -> List {
        let end = indexes.end.min(self.len());
        if indexes.start >= end {
            return List::default();
        }
        List {
            storage: self.storage.clone(),
            start: self.start + indexes.start as u32,
            len: (end - indexes.start) as u32,
        }
    }

    /// All but the first value.
    #[inline]
    pub fn tail(&self) -> List {
        self.slice(1..usize::MAX)
    }

    /// The address of the storage, and the list's part of it.
    #[inline]
    pub(crate) fn identity(&self) -> (usize, u32, u32) {
        let address = self.storage.as_ref().map_or(0, |storage| Arc::as_ptr(storage).addr());
        (address, self.start, self.len)
    }

    #[inline]
    fn values(&self) -> Option<&Values> {
        self.storage.as_deref().map(|storage| &storage.values)
    }

    /// The list's indexes in its storage.
    #[inline]
    fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len()
    }
}

impl From<Vec<Value>> for List {
    #[inline]
    fn from(values: Vec<Value>) -> List {
        SmallVec::from_vec(values).into()
    }
}

impl From<SmallVec<[Value; 3]>> for List {
    #[inline]
    fn from(values: SmallVec<[Value; 3]>) -> List {
        if values.is_empty() {
            return List::default();
        }
        let len = u32::try_from(values.len()).expect("a sequence is refused before it is so long");
        List { storage: Some(Arc::new(Storage::new(Values::Fixed(values)))), start: 0, len }
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        SmallVec::from_iter(values).into()
    }
}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
