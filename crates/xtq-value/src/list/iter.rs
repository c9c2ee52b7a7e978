//! Iteration over either kind of storage.

use std::slice;
use std::sync::OnceLock;

use crate::Value;

/// The values of a list or a sequence, in order.
#[derive(Clone, Debug)]
pub struct Iter<'a> {
    // At most one of the two has any items.
    values: slice::Iter<'a, Value>,
    slots: slice::Iter<'a, OnceLock<Value>>,
}

impl<'a> Iter<'a> {
    #[inline]
    pub(crate) fn of_values(values: &'a [Value]) -> Iter<'a> {
        Iter { values: values.iter(), slots: [].iter() }
    }

    /// All of the slots must be filled.
    #[inline]
    pub(super) fn of_slots(slots: &'a [OnceLock<Value>]) -> Iter<'a> {
        Iter { values: [].iter(), slots: slots.iter() }
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = &'a Value;

    #[inline]
    fn next(&mut self) -> Option<&'a Value> {
        self.values.next().or_else(|| self.slots.next()?.get())
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<&'a Value> {
        self.values.nth(skipped).or_else(|| self.slots.nth(skipped)?.get())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.values.len() + self.slots.len();
        (len, Some(len))
    }

    #[inline]
    fn count(self) -> usize {
        self.len()
    }
}

impl<'a> DoubleEndedIterator for Iter<'a> {
    #[inline]
    fn next_back(&mut self) -> Option<&'a Value> {
        self.values.next_back().or_else(|| self.slots.next_back()?.get())
    }
}

impl ExactSizeIterator for Iter<'_> {}
