//! The storage of a long string, with an index of its characters.

use std::sync::{Arc, Mutex, OnceLock};

use xtq_limits::{Exceeded, grow};

/// The number of characters from one breadcrumb to the next.
const STRIDE: usize = 16;

pub(super) struct Buffer {
    text: String,
    char_count: OnceLock<usize>,
    /// The byte offset of every [`STRIDE`]th character. ASCII text never needs them.
    breadcrumbs: OnceLock<Vec<usize>>,
    /// Whether [`Buffer::append`] made it.
    is_appended: bool,
    /// The buffer that this one was made from, which is a prefix of it.
    previous: Mutex<Option<Arc<Buffer>>>,
}

impl Buffer {
    pub(super) fn new(text: String) -> Buffer {
        Buffer {
            text,
            char_count: OnceLock::new(),
            breadcrumbs: OnceLock::new(),
            is_appended: false,
            previous: Mutex::new(None),
        }
    }

    #[inline]
    pub(super) fn as_str(&self) -> &str {
        &self.text
    }

    /// How many characters come before a byte offset.
    pub(super) fn chars_before(&self, offset: usize) -> usize {
        if offset == self.text.len() {
            return self.char_count();
        }
        if offset == 0 || self.is_ascii() {
            return offset;
        }
        let breadcrumbs = self.breadcrumbs();
        let nearest = breadcrumbs.partition_point(|&crumb| crumb <= offset) - 1;
        nearest * STRIDE + self.text[breadcrumbs[nearest]..offset].chars().count()
    }

    /// The byte at which the character with this index starts, or else the length.
    pub(super) fn byte_offset(&self, index: usize) -> usize {
        if self.is_ascii() {
            return index.min(self.text.len());
        }
        match self.breadcrumbs().get(index / STRIDE) {
            Some(&crumb) => crumb + skip_chars(&self.text[crumb..], index % STRIDE),
            None => self.text.len(),
        }
    }

    /// The text with a suffix.
    ///
    /// In `f(concat($s, "x"))` the variable still holds this buffer, so it cannot change. But the
    /// buffer from the step before is usually free by now, and lacks only the last suffix. So an
    /// accumulator alternates between two buffers, and neither is copied.
    pub(super) fn append(self: &Arc<Self>, suffix: &str) -> Result<Arc<Buffer>, Exceeded> {
        let known_count = self.char_count.get().map(|count| count + suffix.chars().count());
        let mut text = self.take_previous_text().unwrap_or_default();
        let missing = &self.text[text.len()..];
        grow(&mut text, missing.len() + suffix.len())?;
        text.extend([missing, suffix]);
        Ok(Arc::new(Buffer {
            text,
            char_count: known_count.map_or_else(OnceLock::new, OnceLock::from),
            breadcrumbs: OnceLock::new(),
            is_appended: true,
            // A single append makes no accumulator, and should not keep its input alive.
            previous: Mutex::new(self.is_appended.then(|| self.clone())),
        }))
    }

    /// Lets go of the previous buffer, so that no chain forms. Gives its text if nothing else held
    /// it.
    fn take_previous_text(&self) -> Option<String> {
        let previous = self.previous.lock().ok()?.take()?;
        Some(Arc::into_inner(previous)?.text)
    }

    fn char_count(&self) -> usize {
        *self.char_count.get_or_init(|| self.text.chars().count())
    }

    fn is_ascii(&self) -> bool {
        self.char_count() == self.text.len()
    }

    fn breadcrumbs(&self) -> &[usize] {
        self.breadcrumbs.get_or_init(|| {
            let mut breadcrumbs = Vec::with_capacity(self.char_count().div_ceil(STRIDE));
            breadcrumbs.extend(self.text.char_indices().step_by(STRIDE).map(|(offset, _)| offset));
            breadcrumbs
        })
    }
}

/// The byte offset after so many characters, or else the length.
#[inline]
pub(super) fn skip_chars(text: &str, count: usize) -> usize {
    match text.as_bytes().get(..count) {
        Some(bytes) if bytes.is_ascii() => count,
        Some(_) if count < text.len() => {
            text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset)
        }
        _ => text.len(),
    }
}
