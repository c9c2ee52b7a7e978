//! Takes fragments in order, and decides where batches end.
//!
//! This is the serial part of building trees, so it does little: it replays only the events after a
//! fragment's boundary, and leaves the many before it to whoever builds the [`Draft`].

use std::mem;
use std::sync::Arc;

use super::assemble::{Assembler, Draft, Replay};
use super::error::Extent;
use super::fragment::{Fragment, Origin};
use super::{Batching, ReadError, ReadOptions, Warning};

/// Ten thousand inputs with one flaw should not give ten thousand warnings.
const MAX_WARNINGS: usize = 10;

/// Reopening this many bytes of ancestors for each batch costs too little to count.
const CHEAP_TO_REOPEN: usize = 4 << 10;

/// Fewer events than this are replayed at once.
const WORTH_DEFERRING: usize = 16;

pub(super) struct Stitcher {
    batching: Batching,
    window_size: usize,
    origin: Origin,
    /// How much of the current input has been accepted.
    extent: Extent,
    replay: Replay,
    batch: Assembler,
    /// Bytes of input accepted since the last batch.
    accepted: usize,
    has_yielded: bool,
    warnings: Vec<Warning>,
    repairs: Option<(usize, ReadError)>,
}

impl Stitcher {
    pub(super) fn new(batching: Batching, options: &ReadOptions) -> Stitcher {
        Stitcher {
            batching,
            window_size: options.window_size,
            origin: Origin {
                name: Arc::from(""),
                is_first_window: true,
                is_live: false,
                resumes_at: None,
            },
            extent: Extent::default(),
            replay: Replay::default(),
            batch: Assembler::new(batching, options.keep_comments),
            accepted: 0,
            has_yielded: false,
            warnings: Vec::new(),
            repairs: None,
        }
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let repairs = self.repairs.iter().map(|(count, first)| match count {
            1 => format!("recovered from 1 fault, at {first}"),
            _ => format!("recovered from {count} faults, the first at {first}"),
        });
        self.warnings
            .iter()
            .cloned()
            .chain(repairs.map(|message| Warning::new("recovered", message)))
            .collect()
    }

    /// Takes the next fragment. [`Stitcher::next_draft`] must have used up the last one.
    pub(super) fn accept(&mut self, fragment: Fragment) -> Result<(), ReadError> {
        let start = if fragment.origin.is_first_window { Extent::default() } else { self.extent };
        let place =
            |before, message| ReadError::at(&fragment.origin.name, start.then(before), message);
        let room = MAX_WARNINGS - self.warnings.len();
        for (before, warning) in fragment.warnings.into_iter().take(room) {
            self.warnings
                .push(Warning { message: place(before, warning.message).to_string(), ..warning });
        }
        if let Some((count, first)) = fragment.repairs {
            self.repairs.get_or_insert_with(|| (0, place(first.before, first.message))).0 += count;
        }
        let content = fragment.content.map_err(|fault| place(fault.before, fault.message))?;
        self.replay = Replay::new(content, u32::try_from(start.lines + 1).unwrap_or(u32::MAX));
        self.extent = start.then(fragment.extent);
        self.accepted += fragment.size;
        self.origin = fragment.origin;
        self.batch.set_source(&self.origin.name);
        if let Some(before) = self.origin.resumes_at {
            // The head of a piece is added as if it were an earlier batch, so that only its open
            // elements stay.
            self.batch.add_events(&mut self.replay, usize::MAX);
            self.end_batch();
            (self.extent, self.repairs) = (before, None);
        }
        Ok(())
    }

    /// Adds the current fragment until a batch is due or the fragment is used up.
    pub(super) fn next_draft(&mut self) -> Result<Option<Draft>, ReadError> {
        let mut is_due = false;
        if let Some(boundary) = self.replay.boundary_ahead().filter(|_| self.batching.by_record) {
            let limit = boundary.at.event;
            let ends_no_root = boundary.closed < self.batch.depth();
            if self.replay.is_at_start()
                && limit >= WORTH_DEFERRING
                && ends_no_root
                && self.has_accepted_enough()
            {
                return Ok(Some(self.end_batch_at_boundary()));
            }
            is_due = self.batch.add_events(&mut self.replay, limit)
                || self.batch.can_end() && self.has_accepted_enough();
        }
        is_due = is_due || self.batch.add_events(&mut self.replay, usize::MAX);
        self.batch.check(&self.origin.name, self.extent)?;
        Ok(is_due.then(|| self.end_batch()))
    }

    pub(super) fn last_draft(&mut self) -> Option<Draft> {
        (!self.has_yielded || !self.batch.is_empty()).then(|| self.end_batch())
    }

    /// Waiting for as much input as was reopened keeps the cost of reopening linear.
    fn has_accepted_enough(&self) -> bool {
        let enough = if self.origin.is_live { 0 } else { self.window_size / 2 };
        self.accepted >= enough.max(self.batch.reopened_bytes().saturating_sub(CHEAP_TO_REOPEN))
    }

    /// Ends the batch with the events that have been added.
    fn end_batch(&mut self) -> Draft {
        let next = self.batch.successor(self.batch.depth(), &self.origin.name);
        self.replace_batch(next, None)
    }

    /// Ends the batch at the fragment's boundary, with none of the fragment's events added yet.
    fn end_batch_at_boundary(&mut self) -> Draft {
        let skipped = self.replay.clone();
        let closed = skipped.boundary_ahead().map_or(0, |boundary| boundary.closed);
        let mut next = self.batch.successor(self.batch.depth() - closed, &self.origin.name);
        next.skip_to_boundary(&mut self.replay);
        self.replace_batch(next, Some(skipped))
    }

    fn replace_batch(&mut self, next: Assembler, skipped: Option<Replay>) -> Draft {
        self.replay.forget_names();
        self.accepted = 0;
        self.has_yielded = true;
        let batch = mem::replace(&mut self.batch, next);
        Draft::new(batch, skipped, self.origin.name.clone(), self.extent)
    }
}
