//! The work that the threads of a reader share, in *turns*.
//!
//! In a turn, a thread claims a chunk, reads it, indexes it, shows it to the scanner, and parses the
//! windows that it gets back, all while the bytes are in its cache. Only the claim and the scanner
//! are serial. A claim also takes a place in the queue of results, which fixes the order; the queue
//! is bounded, which bounds memory.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, TryLockError};
use std::task::Poll;
use std::time::Duration;

use super::fragment::Fragment;
use super::gate::{Signal, lock};
use super::parse::Parser;
use super::scan::{Chunks, Claim};
use super::{ReadError, ReadOptions};
use crate::Projection;

/// How many windows' worth one turn parses of small files, which may unpack to any size.
const WINDOWS_IN_A_TURN: usize = 8;

pub(super) type Parsed = Result<Fragment, ReadError>;

/// The results of one turn.
#[derive(Default)]
pub(super) struct TurnResult {
    pub(super) fragments: Vec<Parsed>,
    /// The small files that the turn claimed but did not read.
    pub(super) rest: Option<Chunks>,
}

/// What came of an attempt to take a turn.
#[derive(PartialEq)]
pub(super) enum Attempt {
    Taken,
    /// Another thread is claiming, the queue is full, or the claim could block.
    NotNow,
    Finished,
}

/// The results in the order of their claims. Those still being made are `None`.
struct Queue {
    results: VecDeque<Option<TurnResult>>,
    /// How many have been taken off the front.
    taken: usize,
    capacity: usize,
    is_finished: bool,
}

pub(super) struct Turns {
    pub(super) options: Arc<ReadOptions>,
    projection: Arc<Projection>,
    chunks: Mutex<Chunks>,
    queue: Mutex<Queue>,
    /// Notified whenever an attempt or [`Turns::next_result`] may have a new outcome.
    pub(super) signal: Arc<Signal>,
}

/// What a thread keeps from turn to turn.
pub(super) struct Tools {
    parser: Parser,
    buffer: Vec<u8>,
}

impl Turns {
    pub(super) fn new(
        inputs: Vec<super::Input>,
        options: &ReadOptions,
        projection: &Projection,
    ) -> Turns {
        let options = Arc::new(options.clone());
        let projection = Arc::new(projection.clone());
        let chunks = Chunks::new(inputs, options.clone(), Some(projection.clone()));
        let is_finished = chunks.is_finished();
        let queue = Queue { results: VecDeque::new(), taken: 0, capacity: 1, is_finished };
        Turns {
            options,
            projection,
            chunks: Mutex::new(chunks),
            queue: Mutex::new(queue),
            signal: Arc::default(),
        }
    }

    pub(super) fn tools(&self) -> Tools {
        let parser = Parser::new(Projection::clone(&self.projection), self.options.clone());
        Tools { parser, buffer: Vec::new() }
    }

    /// Lets so many turns be ahead of the consumer.
    pub(super) fn set_capacity(&self, turns: usize) {
        lock(&self.queue).capacity = turns;
    }

    pub(super) fn is_all_claimed(&self) -> bool {
        lock(&self.queue).is_finished
    }

    /// Whether no turn is under way, and no result waits.
    pub(super) fn is_idle(&self) -> bool {
        lock(&self.queue).results.is_empty()
    }

    /// Whether the next claim could wait for a pipe. While a thread is claiming, it may be waiting.
    pub(super) fn may_block(&self) -> bool {
        self.chunks.try_lock().map_or(true, |mut chunks| chunks.may_block())
    }

    pub(super) fn next_result(&self) -> Poll<Option<TurnResult>> {
        let mut queue = lock(&self.queue);
        let was_full = queue.results.len() >= queue.capacity;
        match queue.results.pop_front_if(|result| result.is_some()).flatten() {
            Some(result) => {
                queue.taken += 1;
                drop(queue);
                if was_full {
                    self.signal.notify();
                }
                Poll::Ready(Some(result))
            }
            None if queue.results.is_empty() && queue.is_finished => Poll::Ready(None),
            None => Poll::Pending,
        }
    }

    /// Takes a turn. Only with permission does it wait for a pipe, or for another thread's claim.
    pub(super) fn attempt(&self, tools: &mut Tools, may_block: bool) -> Attempt {
        let seen = self.signal.count();
        let claiming = match self.chunks.try_lock() {
            Err(TryLockError::WouldBlock) if !may_block => return Attempt::NotNow,
            Err(TryLockError::WouldBlock) => {
                self.signal.wait(seen, Some(Duration::ZERO));
                self.chunks.lock().ok()
            }
            outcome => outcome.ok(),
        };
        // A thread that failed while it claimed has left an error in its place.
        let Some(mut chunks) = claiming else { return Attempt::Finished };
        if chunks.is_finished() {
            return Attempt::Finished;
        }
        let place = if may_block || !chunks.may_block() { self.take_place() } else { None };
        let Some(mut place) = place else { return Attempt::NotNow };
        // Small files are opened outside the lock too. A lone thread has no need to.
        let mut rest = if place.is_shared { chunks.split_off_small_files() } else { None };
        let claim = if rest.is_none() { chunks.claim(&mut tools.buffer) } else { None };
        lock(&self.queue).is_finished = chunks.is_finished();
        drop(chunks);
        self.signal.notify();

        let mut fragments = Vec::new();
        let mut size = claim.map_or(0, |claim| tools.parse(claim, &mut fragments));
        while size / WINDOWS_IN_A_TURN <= self.options.window_size
            && let Some(length) = rest.as_mut().and_then(|it| tools.parse_next(it, &mut fragments))
        {
            size += length;
        }
        place.result = Some(TurnResult { fragments, rest: rest.filter(|it| !it.is_finished()) });
        Attempt::Taken
    }

    fn take_place(&self) -> Option<Place<'_>> {
        let mut queue = lock(&self.queue);
        if queue.results.len() >= queue.capacity {
            return None;
        }
        queue.results.push_back(None);
        let number = queue.taken + queue.results.len() - 1;
        Some(Place { turns: self, number, is_shared: queue.capacity > 1, result: None })
    }
}

/// A place in the queue, which is filled when this drops.
struct Place<'a> {
    turns: &'a Turns,
    number: usize,
    is_shared: bool,
    result: Option<TurnResult>,
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let result = self.result.take().unwrap_or_else(|| {
            let error = ReadError::new("input", "a thread that was reading it failed");
            TurnResult { fragments: vec![Err(error)], rest: None }
        });
        let mut queue = lock(&self.turns.queue);
        let index = self.number - queue.taken;
        queue.results[index] = Some(result);
        drop(queue);
        self.turns.signal.notify();
    }
}

impl Tools {
    /// Parses the next of some chunks that no other thread has, and returns its length.
    pub(super) fn parse_next(
        &mut self,
        chunks: &mut Chunks,
        fragments: &mut Vec<Parsed>,
    ) -> Option<usize> {
        let claim = chunks.claim(&mut self.buffer)?;
        Some(self.parse(claim, fragments))
    }

    fn parse(&mut self, claim: Result<Claim, ReadError>, fragments: &mut Vec<Parsed>) -> usize {
        match claim.map(|claim| self.parser.parse_chunk(claim, &mut self.buffer)) {
            Ok((parsed, length)) => {
                fragments.extend(parsed.into_iter().map(Ok));
                length
            }
            Err(error) => {
                fragments.push(Err(error));
                0
            }
        }
    }
}
