//! Adding values at either end of a list.
//!
//! The values go into the free slots next to the list. If another list has taken those, or there
//! are too few, the list is copied into new storage with room in proportion to its length.

use std::sync::{Arc, OnceLock};

use xtq_limits::{grow, tick};

use super::{Iter, List, Storage, Values};
use crate::{Error, Value};

/// Up to this length, a copy is cheaper than storage with room to grow.
const SHORT: usize = 8;

/// How deep inside a value [`may_form_cycle`] looks before it assumes the worst.
const SEARCH_DEPTH: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Front,
    Back,
}

impl List {
    /// The list with one more value in front.
    pub fn prepend(self, head: Value) -> Result<List, Error> {
        self.extend_front(Iter::of_values(&[head]))
    }

    pub(crate) fn extend_front(self, added: Iter<'_>) -> Result<List, Error> {
        self.extend(End::Front, added)
    }

    pub(crate) fn extend_back(self, added: Iter<'_>) -> Result<List, Error> {
        self.extend(End::Back, added)
    }

    fn extend(mut self, end: End, added: Iter<'_>) -> Result<List, Error> {
        let count = added.len();
        tick(count)?;
        if !self.fill_adjacent_slots(end, added.clone()) {
            return self.copy_with(end, added);
        }
        if end == End::Front {
            self.start -= count as u32;
        }
        self.len += count as u32;
        Ok(self)
    }

    /// Writes the values into the storage next to the list, and tells whether it could.
    fn fill_adjacent_slots(&mut self, end: End, added: Iter<'_>) -> bool {
        let own = self.range();
        let wanted = match end {
            End::Front if added.len() > own.start => return false,
            End::Front => own.start - added.len()..own.start,
            End::Back => own.end..own.end + added.len(),
        };
        let Some(storage) = &mut self.storage else { return false };
        if Arc::strong_count(storage) == 1
            && let Some(storage) = Arc::get_mut(storage)
        {
            storage.note_added(added.clone());
            return storage.values.overwrite(wanted, added);
        }
        let Values::Growing(slots) = &storage.values else { return false };
        let Some(slots) = slots.get(wanted) else { return false };
        if added.clone().any(|value| may_form_cycle(value, SEARCH_DEPTH)) {
            return false;
        }
        storage.note_added(added.clone());
        // Whoever fills the slot nearest to the list owns those beyond it, so that one goes first.
        let mut pairs = slots.iter().zip(added);
        let fill = |(slot, value): (&OnceLock<Value>, &Value)| slot.set(value.clone()).is_ok();
        match end {
            End::Front => pairs.rev().all(fill),
            End::Back => pairs.all(fill),
        }
    }

    fn copy_with(&self, end: End, added: Iter<'_>) -> Result<List, Error> {
        let len = self.len() + added.len();
        let (front_room, back_room) = self.room_for_copy(end, len);
        let capacity = front_room + len + back_room;
        if capacity > List::MAX_LEN {
            let message = format!("a sequence of {len} items is too long to hold");
            return Err(Error::new("memory-limit", message));
        }
        // Many added values pay for the next copy too. A list that was cut at this end, from one
        // that is still in use, is being edited rather than accumulated, so its room would most
        // likely go unused.
        let is_shared = self.storage.as_ref().is_some_and(|storage| Arc::strong_count(storage) > 1);
        let needs_no_room =
            len <= SHORT || added.len() >= self.len() / 2 || is_shared && self.is_cut_at(end);
        let values = match end {
            End::Front => added.clone().chain(self.iter()),
            End::Back => self.iter().chain(added.clone()),
        };
        if needs_no_room {
            let mut copy = Vec::new();
            grow(&mut copy, len)?;
            copy.extend(values.cloned());
            return Ok(copy.into());
        }
        let mut slots = Vec::new();
        grow(&mut slots, capacity)?;
        slots.resize_with(front_room, OnceLock::new);
        slots.extend(values.cloned().map(OnceLock::from));
        slots.resize_with(capacity, OnceLock::new);
        let storage = Storage::new(Values::Growing(slots));
        storage.note_added(self.iter());
        storage.note_added(added);
        Ok(List { storage: Some(Arc::new(storage)), start: front_room as u32, len: len as u32 })
    }

    /// Whether the storage holds more values beyond this end of the list.
    fn is_cut_at(&self, end: End) -> bool {
        let beyond = match end {
            End::Front => self.range().start.checked_sub(1),
            End::Back => Some(self.range().end),
        };
        match (self.values(), beyond) {
            (Some(Values::Fixed(values)), Some(at)) => at < values.len(),
            (Some(Values::Growing(slots)), Some(at)) => {
                slots.get(at).and_then(OnceLock::get).is_some()
            }
            _ => false,
        }
    }

    /// The free slots before and after a copy. The end that is not growing now keeps the room that
    /// it has, or a list that grows at both ends in turn would be copied every time.
    fn room_for_copy(&self, end: End, len: usize) -> (usize, usize) {
        let room = len / 2;
        let own = self.range();
        let (before, after) = match self.values() {
            Some(Values::Growing(slots)) => (own.start, slots.len() - own.end),
            _ => (0, 0),
        };
        match end {
            End::Front => (room, after.min(room)),
            End::Back => (before.min(room), room),
        }
    }
}

impl Values {
    /// Replaces values that no list can see any more, and tells whether the indexes exist.
    fn overwrite(&mut self, indexes: std::ops::Range<usize>, added: Iter<'_>) -> bool {
        match self {
            Values::Fixed(values) => {
                let Some(values) = values.get_mut(indexes) else { return false };
                values.iter_mut().zip(added).for_each(|(old, new)| *old = new.clone());
            }
            Values::Growing(slots) => {
                let Some(slots) = slots.get_mut(indexes) else { return false };
                slots.iter_mut().zip(added).for_each(|(old, new)| *old = new.clone().into());
            }
        }
        true
    }
}

/// Whether writing the value into shared storage might make that storage hold itself, so that it
/// would never be freed. Any growing storage inside the value counts, since it may be the same one.
fn may_form_cycle(value: &Value, depth: usize) -> bool {
    let check = |inner| depth == 0 || may_form_cycle(inner, depth - 1);
    let check_list = |list: &'_ List| match list.values() {
        // A slice keeps the values outside of it alive too.
        Some(Values::Fixed(values)) => {
            values.len() > list.len()
                || values.iter().any(|inner| depth == 0 || may_form_cycle(inner, depth - 1))
        }
        Some(Values::Growing(_)) => true,
        None => false,
    };
    match value {
        Value::Null
        | Value::Bool(_)
        | Value::Number(_)
        | Value::Text(_)
        | Value::Atomic(_)
        | Value::Content(_)
        | Value::Node(_)
        | Value::Location(_)
        | Value::Match(_) => false,
        Value::Built(built) => check(&built.content),
        Value::Labelled(labelled) => check(&labelled.value),
        Value::Tuple(list) | Value::Set(list) | Value::Union(list) | Value::Sequence(list) => {
            check_list(list)
        }
        Value::Record(record) => check_list(&record.values),
        Value::Opaque(_) => true,
    }
}
