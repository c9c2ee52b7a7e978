//! Output that has not been written yet, and the line breaks that indenting may add to it.

use std::io::{self, Write};

use xtq_limits::Exceeded;

/// Counts bytes from the start of the whole output, so that it survives a drain.
pub(super) type Position = u64;

/// A line break, to replace the blank text between two positions.
struct Break {
    from: Position,
    to: Position,
    depth: usize,
}

/// Line breaks are kept apart from the bytes, since text that comes later can cancel them.
#[derive(Default)]
pub(super) struct Buffer {
    bytes: Vec<u8>,
    breaks: Vec<Break>,
    drained: Position,
    /// Set once something was left out, for lack of memory or because the run was cancelled.
    pub(super) refusal: Option<Exceeded>,
}

impl Buffer {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(super) fn push(&mut self, bytes: &[u8]) {
        if let Err(exceeded) = xtq_limits::extend_from_slice(&mut self.bytes, bytes) {
            self.refusal = Some(exceeded);
        }
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        self.drained + self.bytes.len() as u64
    }

    pub(super) fn still_holds(&self, position: Position) -> bool {
        position >= self.drained
    }

    /// Plans a line break in place of all that follows `from`.
    pub(super) fn plan_break(&mut self, from: Position, depth: usize) {
        let planned = Break { from: from.max(self.drained), to: self.position(), depth };
        if let Err(exceeded) = xtq_limits::push(&mut self.breaks, planned) {
            self.refusal = Some(exceeded);
        }
    }

    pub(super) fn cancel_breaks_after(&mut self, position: Position) {
        while self.breaks.pop_if(|planned| planned.from > position).is_some() {}
    }

    /// Moves the last `length` bytes back to `position`.
    pub(super) fn move_back(&mut self, length: usize, position: Position) {
        self.bytes[(position - self.drained) as usize..].rotate_right(length);
        for planned in self.breaks.iter_mut().rev().take_while(|planned| planned.from > position) {
            planned.from += length as u64;
            planned.to += length as u64;
        }
    }

    /// An empty buffer that goes on where this one ends.
    pub(super) fn continuation(&self) -> Buffer {
        Buffer { drained: self.position(), ..Buffer::default() }
    }

    /// Adds what a continuation of another buffer holds.
    pub(super) fn append(&mut self, other: Buffer) {
        let start = self.position();
        let moved = |position: Position| position - other.drained + start;
        self.push(&other.bytes);
        for Break { from, to, depth } in other.breaks {
            let planned = Break { from: moved(from), to: moved(to), depth };
            if let Err(exceeded) = xtq_limits::push(&mut self.breaks, planned) {
                self.refusal = Some(exceeded);
            }
        }
    }

    /// Writes out all that comes before `limit`.
    pub(super) fn drain(&mut self, limit: Position, out: &mut dyn Write) -> io::Result<()> {
        const SPILL: usize = 1 << 16;
        let index = |position: Position| position.saturating_sub(self.drained) as usize;
        let due = self.breaks.partition_point(|planned| planned.from <= limit);
        let mut indented = Vec::new();
        let mut done = 0;
        for planned in self.breaks.drain(..due) {
            let line = &self.bytes[done..index(planned.from)];
            if line.len() >= SPILL {
                out.write_all(&indented)?;
                indented.clear();
                out.write_all(line)?;
            } else {
                indented.extend_from_slice(line);
            }
            indented.push(b'\n');
            indented.resize(indented.len() + 2 * planned.depth, b' ');
            done = index(planned.to);
            if indented.len() >= SPILL {
                out.write_all(&indented)?;
                indented.clear();
            }
        }
        let end = index(limit);
        out.write_all(&indented)?;
        out.write_all(&self.bytes[done..end])?;
        self.bytes.drain(..end);
        self.drained += end as u64;
        Ok(())
    }
}
