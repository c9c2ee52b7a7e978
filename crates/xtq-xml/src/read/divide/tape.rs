//! The tape: the start tags of the open elements, and between them the headers that have been read.
//!
//! Its bytes mean nothing here. The reader records events on it, and the cutter of pieces text.

use std::ops::Range;
use std::sync::Arc;

/// What must be read again after a cut, for the headers to be there.
#[derive(Clone)]
pub(in crate::read) struct Recap {
    /// How many of the open elements start before the first header.
    pub(in crate::read) depth: usize,
    /// The headers, with the start tags of the other open elements in their places.
    pub(in crate::read) bytes: Arc<[u8]>,
}

#[derive(Default)]
pub(super) struct Tape {
    bytes: Vec<u8>,
    /// What was kept as a header, and then turned out to be the first of many records. In order.
    erased: Vec<Range<usize>>,
    /// The depth of the outermost open element with a kept child, and where that child starts.
    first_kept: Option<(usize, usize)>,
    /// The last recap, with the tape's length then. Most cuts in a section have the same.
    last_recap: Option<(usize, Recap)>,
}

impl Tape {
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<(), xtq_limits::Exceeded> {
        xtq_limits::extend_from_slice(&mut self.bytes, bytes)
    }

    /// Keeps the element that has just ended. It starts at `start`, in a parent at `depth`.
    pub(super) fn keep(&mut self, depth: usize, start: usize) {
        if self.first_kept.is_none_or(|(_, first)| start <= first) {
            self.first_kept = Some((depth, start));
        }
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        while self.erased.pop_if(|range| range.start >= length).is_some() {}
        self.first_kept.take_if(|(_, start)| *start >= length);
        self.last_recap.take_if(|(end, _)| *end > length);
    }

    /// Leaves a kept element out of the recaps.
    pub(super) fn erase(&mut self, element: Range<usize>) {
        let at = self.erased.partition_point(|range| range.start < element.start);
        self.erased.insert(at, element);
        self.last_recap = None;
    }

    /// `None` if there is no header.
    pub(super) fn recap(&mut self) -> Option<Recap> {
        let (depth, mut from) = self.first_kept?;
        if self.last_recap.as_ref().is_none_or(|(end, _)| *end != self.len()) {
            let mut bytes = Vec::new();
            for range in &self.erased {
                bytes.extend_from_slice(self.bytes.get(from..range.start).unwrap_or_default());
                from = from.max(range.end);
            }
            bytes.extend_from_slice(self.bytes.get(from..).unwrap_or_default());
            self.last_recap = Some((self.len(), Recap { depth, bytes: bytes.into() }));
        }
        self.last_recap.as_ref().map(|(_, recap)| recap.clone()).filter(|it| !it.bytes.is_empty())
    }
}
