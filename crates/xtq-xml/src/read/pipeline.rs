//! Turns inputs into fragments, in order: on the caller's thread at first, and on several once
//! there is enough to do.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::{thread, vec};

use xtq_limits::Limits;

use super::parse::Parser;
use super::scan::{Window, Windows};
use super::turns::{COST_OF_OPENING, Parsed, Turns};
use super::{Input, ReadError, ReadOptions};
use crate::Projection;

/// Beyond this, threads only wait for the scanner, and each holds memory.
const MAX_THREADS: usize = 16;

pub(super) struct Pipeline {
    options: Arc<ReadOptions>,
    projection: Projection,
    parser: Parser,
    /// Results that are ready to be handed out, in order.
    ready: vec::IntoIter<Parsed>,
    own: Windows,
    turns: Option<Turns>,
    /// What the threads run under.
    pub(super) limits: Limits,
    /// How much more to parse on this thread before it is worth starting others. `None` once that
    /// is decided.
    work_left_alone: Option<usize>,
}

impl Pipeline {
    pub(super) fn new(
        inputs: Vec<Input>,
        options: &ReadOptions,
        projection: &Projection,
    ) -> Pipeline {
        let options = Arc::new(options.clone());
        Pipeline {
            parser: Parser::new(projection.clone(), options.clone()),
            projection: projection.clone(),
            ready: Vec::new().into_iter(),
            own: Windows::new(inputs, options.clone()),
            turns: None,
            limits: Limits::default(),
            work_left_alone: Some(options.window_size.saturating_mul(2)),
            options,
        }
    }

    /// Shares the rest of the input with threads, if more than one is allowed and any will start.
    fn spread(&mut self) {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads =
            if self.options.threads == 0 { cores() } else { self.options.threads }.min(MAX_THREADS);
        self.work_left_alone = None;
        let threads = xtq_limits::threads_that_fit(threads);
        if threads > 1 {
            let parser = || Parser::new(self.projection.clone(), self.options.clone());
            self.limits = Limits::current().branch();
            self.turns = Turns::start(&mut self.own, threads, &self.limits, parser);
        }
    }
}

impl Iterator for Pipeline {
    type Item = Parsed;

    fn next(&mut self) -> Option<Parsed> {
        if self.options.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Err(ReadError::new("input", "reading it was cancelled")));
        }
        if self.work_left_alone == Some(0) && !self.own.is_finished() {
            self.spread();
        }
        loop {
            if let Some(parsed) = self.ready.next() {
                return Some(parsed);
            }
            if let Some(window) = self.own.next() {
                let cost = window.as_ref().map_or(0, cost);
                self.work_left_alone = self.work_left_alone.map(|left| left.saturating_sub(cost));
                return Some(window.map(|window| self.parser.parse(window)));
            }
            let turns = self.turns.take()?;
            let Ok(parcel) = turns.next(&mut self.parser) else {
                return Some(Err(ReadError::new("input", "a thread that was reading it failed")));
            };
            let parcel = parcel?;
            (self.ready, self.turns) = (parcel.fragments.into_iter(), Some(turns));
            if let Some(rest) = parcel.rest {
                self.own = rest;
            }
        }
    }
}

fn cost(window: &Window) -> usize {
    window.text.len() + if window.origin.is_first_window { COST_OF_OPENING } else { 0 }
}
