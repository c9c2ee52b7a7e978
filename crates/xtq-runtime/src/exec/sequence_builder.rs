//! Puts a sequence together from items and from other sequences.

use xtq_value::{Error, Value};

/// A sequence of this many items is joined to others as a whole, and not copied item by item.
const MIN_SHARED: usize = 8;

/// Most sequences have one item or none, and so need no list; and a long part is not
/// copied, so that a recursion can add to either end of one in constant time.
#[derive(Default)]
pub(super) struct SequenceBuilder {
    /// All up to the end of the last long part.
    shared: Option<Value>,
    /// The item after that, if there is only one so far.
    first: Option<Value>,
    /// The items after that, if there are several.
    several: Vec<Value>,
}

impl SequenceBuilder {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.first.is_none() && self.several.is_empty() && self.shared.is_none()
    }

    pub(super) fn shares_a_list(&self) -> bool {
        self.shared.is_some()
    }

    #[inline]
    pub(super) fn push(&mut self, item: Value) -> Result<(), Error> {
        if self.several.is_empty() {
            match self.first.take() {
                Some(first) => self.several.push(first),
                None => {
                    self.first = Some(item);
                    return Ok(());
                }
            }
        }
        Ok(xtq_limits::push(&mut self.several, item)?)
    }

    #[inline]
    pub(super) fn append(&mut self, value: Value) -> Result<(), Error> {
        match &value {
            Value::Sequence(items)
                if items.len() >= MIN_SHARED || self.is_empty() && !items.is_empty() =>
            {
                let before = self.take_all()?;
                self.shared = Some(before.concat(value)?);
                Ok(())
            }
            Value::Sequence(items) => items.iter().try_for_each(|item| self.push(item.clone())),
            _ => self.push(value),
        }
    }

    #[inline]
    fn take_pending(&mut self) -> Value {
        self.first
            .take()
            .unwrap_or_else(|| Value::Sequence(std::mem::take(&mut self.several).into()))
    }

    fn take_all(&mut self) -> Result<Value, Error> {
        let pending = match self.take_pending() {
            // Joining would take a bare null for the empty sequence.
            Value::Null => Value::Sequence(vec![Value::Null].into()),
            pending => pending,
        };
        self.shared.take().unwrap_or_else(Value::empty).concat(pending)
    }

    #[inline]
    pub(super) fn finish(mut self) -> Result<Value, Error> {
        if self.shared.is_none() { Ok(self.take_pending()) } else { self.take_all() }
    }
}
