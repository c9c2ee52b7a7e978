use std::collections::VecDeque;
use std::sync::Arc;

use crate::{Value, with_stack};

/// A shared list of values. Taking its tail or putting a value in front is cheap, as recursion needs.
#[derive(Clone, Debug, Default)]
pub struct List {
    values: Arc<Values>,
    skipped: usize,
}

#[derive(Debug, Default)]
struct Values(VecDeque<Value>);

impl Drop for Values {
    fn drop(&mut self) {
        with_stack(|| self.0.clear());
    }
}

impl List {
    /// How many values it holds.
    pub fn len(&self) -> usize {
        self.values.0.len() - self.skipped
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at an index, counted from 0.
    pub fn get(&self, index: usize) -> Option<&Value> {
        self.values.0.get(self.skipped + index)
    }

    /// The values in order.
    pub fn iter(&self) -> std::collections::vec_deque::Iter<'_, Value> {
        self.values.0.range(self.skipped..)
    }

    /// All but the first value.
    pub fn tail(&self) -> List {
        List { values: self.values.clone(), skipped: self.skipped + usize::from(!self.is_empty()) }
    }

    /// The list with one more value in front.
    pub fn prepend(mut self, head: Value) -> List {
        let Some(Values(values)) = Arc::get_mut(&mut self.values) else {
            return std::iter::once(head).chain(self.iter().cloned()).collect();
        };
        values.drain(..std::mem::take(&mut self.skipped));
        values.push_front(head);
        self
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> List {
        List { values: Arc::new(Values(values.into())), skipped: 0 }
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        Vec::from_iter(values).into()
    }
}
