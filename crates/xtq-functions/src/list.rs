use std::sync::{Arc, OnceLock};

use crate::{Value, with_stack};

/// How far inside a value [`List::prepend`] looks for the list itself.
const SEARCH_DEPTH: usize = 4;

/// A shared list of values. Taking its tail or putting a value in front is cheap, as recursion needs.
#[derive(Clone, Debug, Default)]
pub struct List {
    /// None for an empty list, which so takes no allocation.
    values: Option<Arc<Values>>,
    skipped: usize,
}

#[derive(Debug)]
enum Values {
    Fixed(Vec<Value>),
    /// Filled from the back. The first list to claim the slot before its own shares the rest.
    Growing(Vec<OnceLock<Value>>),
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
    /// How many values it holds.
    #[inline]
    pub fn len(&self) -> usize {
        match self.values.as_deref() {
            Some(Values::Fixed(values)) => values.len() - self.skipped,
            Some(Values::Growing(slots)) => slots.len() - self.skipped,
            None => 0,
        }
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at an index, counted from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        match self.values.as_deref()? {
            Values::Fixed(values) => values.get(self.skipped + index),
            Values::Growing(slots) => slots.get(self.skipped + index)?.get(),
        }
    }

    /// The values in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// All but the first value.
    pub fn tail(&self) -> List {
        List { values: self.values.clone(), skipped: self.skipped + usize::from(!self.is_empty()) }
    }

    /// The list with one more value in front.
    pub fn prepend(self, mut head: Value) -> List {
        // A list that held itself would never be freed.
        if let Some(values) = &self.values
            && let (Values::Growing(slots), Some(before)) = (&**values, self.skipped.checked_sub(1))
            && (Arc::strong_count(values) == 1 || !self.may_be_in(&head, SEARCH_DEPTH))
        {
            match slots[before].set(head) {
                Ok(()) => return List { skipped: before, ..self },
                Err(unplaced) => head = unplaced,
            }
        }
        let room = self.len() / 2 + 1;
        let values = std::iter::once(head).chain(self.iter().cloned()).map(OnceLock::from);
        let slots = std::iter::repeat_with(OnceLock::new).take(room).chain(values);
        List { values: Some(Arc::new(Values::Growing(slots.collect()))), skipped: room }
    }

    fn may_be_in(&self, value: &Value, depth: usize) -> bool {
        let is_inside = |inner| depth == 0 || self.may_be_in(inner, depth - 1);
        match (value, value.parts()) {
            (Value::Built(built), _) => is_inside(&built.content),
            (Value::Labelled(labelled), _) => is_inside(&labelled.value),
            // Any other growing list may come to hold this one.
            (_, Some(parts)) => {
                matches!(parts.values.as_deref(), Some(Values::Growing(_)))
                    || parts.skipped > 0
                    || parts.iter().any(is_inside)
            }
            _ => false,
        }
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> List {
        List { values: (!values.is_empty()).then(|| Arc::new(Values::Fixed(values))), skipped: 0 }
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        Vec::from_iter(values).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(list: &List) -> String {
        list.iter().map(Value::joined_text).collect()
    }

    #[test]
    fn lists_with_one_tail_stay_apart() {
        let tail = List::default().prepend(Value::text("z"));
        let (first, second) =
            (tail.clone().prepend(Value::text("a")), tail.clone().prepend(Value::text("b")));
        assert!(Arc::ptr_eq(first.values.as_ref().unwrap(), tail.values.as_ref().unwrap()));
        assert_eq!(
            [&first, &second, &tail, &first.tail().prepend(Value::text("c"))].map(text),
            ["az", "bz", "z", "cz"]
        );
    }

    #[test]
    fn a_list_in_front_of_itself_is_freed() {
        let list = List::default().prepend(Value::text("z"));
        let values = Arc::downgrade(list.values.as_ref().unwrap());
        assert_eq!(text(&list.clone().prepend(Value::Set(list))), "zz");
        assert!(values.upgrade().is_none());
    }
}
