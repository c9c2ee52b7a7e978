//! Turns inputs into fragments, in order: on the caller's thread at first, and on several once
//! there is enough to do.
//!
//! The caller takes a turn too whenever it would wait, so there are no more busy threads than cores.
//! For the same reason, a caller with threads of its own can have them take the place of the
//! pipeline's: see [`Helpers`].

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Poll, ready};
use std::thread;

use xtq_limits::Limits;

use super::gate::Signal;
use super::options::thread_count;
use super::scan::{COST_OF_OPENING, Chunks};
use super::turns::{Attempt, Parsed, Tools, Turns};
use super::{Input, ReadError, ReadOptions};
use crate::Projection;

/// How many turns each thread may be ahead of the consumer.
const TURNS_AHEAD: usize = 4;

pub(super) struct Pipeline {
    turns: Arc<Turns>,
    tools: Tools,
    /// Results that are ready to be handed out, in order.
    ready: VecDeque<Parsed>,
    /// Small files that come after those, and that a turn did not get to.
    rest: Option<Chunks>,
    crew: Option<Crew>,
    /// Alive while the caller's threads take the place of a crew.
    helpers: Weak<()>,
    /// What the threads run under.
    pub(super) limits: Limits,
    /// How much more to parse on this thread before it is worth starting others.
    work_left_alone: usize,
    /// How many may work, once that has been asked.
    threads: Option<usize>,
}

impl Pipeline {
    pub(super) fn new(
        inputs: Vec<Input>,
        options: &ReadOptions,
        projection: &Projection,
    ) -> Pipeline {
        let turns = Arc::new(Turns::new(inputs, options, projection));
        Pipeline {
            tools: turns.tools(),
            turns,
            ready: VecDeque::new(),
            rest: None,
            crew: None,
            helpers: Weak::new(),
            limits: Limits::default(),
            work_left_alone: options.window_size.saturating_mul(2),
            threads: None,
        }
    }

    /// The next fragment, unless a turn must be taken or finished first.
    pub(super) fn poll(&mut self) -> Poll<Option<Parsed>> {
        if self.turns.options.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Poll::Ready(Some(Err(ReadError::new("input", "reading it was cancelled"))));
        }
        loop {
            if let Some(parsed) = self.ready.pop_front() {
                self.work_left_alone = self.work_left_alone.saturating_sub(cost(&parsed));
                return Poll::Ready(Some(parsed));
            }
            let mut fragments = Vec::new();
            let rest = self.rest.as_mut();
            if rest.and_then(|rest| self.tools.parse_next(rest, &mut fragments)).is_none() {
                let Some(result) = ready!(self.turns.next_result()) else {
                    return Poll::Ready(None);
                };
                (fragments, self.rest) = (result.fragments, result.rest);
            }
            self.ready = fragments.into();
        }
    }

    /// How many threads may work on the input.
    fn threads(&mut self) -> usize {
        let Pipeline { threads, turns, limits, .. } = self;
        *threads.get_or_insert_with(|| {
            let threads = xtq_limits::threads_that_fit(thread_count(turns.options.threads));
            if threads > 1 {
                *limits = Limits::current().branch();
                turns.set_capacity(TURNS_AHEAD * threads);
            }
            threads
        })
    }

    /// Starts the pipeline's own threads, if they are wanted and have not been started.
    fn start_crew(&mut self) {
        let is_wanted = self.crew.is_none() && self.work_left_alone == 0;
        if is_wanted && self.helpers.strong_count() == 0 && !self.turns.is_all_claimed() {
            let size = match self.threads() {
                0 | 1 => 0,
                // The consumer never reads a pipe: finished results would wait with it.
                threads if self.turns.may_block() => threads,
                threads => threads - 1,
            };
            self.crew = Some(Crew::start(size, &self.turns, &self.limits));
        }
    }

    /// `None` if the input is not worth, or not allowed, more than one thread.
    pub(super) fn helpers(&mut self) -> Option<Helpers> {
        if self.work_left_alone > 0 || self.threads() < 2 {
            return None;
        }
        self.start_crew();
        // Only a thread that nobody has to join may wait for a pipe.
        self.crew.take_if(|crew| !crew.reads_a_pipe);
        let alive = Arc::new(());
        self.helpers = Arc::downgrade(&alive);
        let (threads, are_needed) = (self.threads(), self.crew.is_none());
        Some(Helpers { turns: self.turns.clone(), threads, are_needed, _alive: alive })
    }
}

impl Iterator for Pipeline {
    type Item = Parsed;

    fn next(&mut self) -> Option<Parsed> {
        loop {
            let seen = self.turns.signal.count();
            if let Poll::Ready(parsed) = self.poll() {
                return parsed;
            }
            self.start_crew();
            let is_alone = self.crew.as_ref().is_none_or(|crew| crew.size == 0);
            let may_block = is_alone && self.turns.is_idle();
            if self.turns.attempt(&mut self.tools, may_block) != Attempt::Taken {
                self.turns.signal.wait(seen, None);
            }
        }
    }
}

fn cost(parsed: &Parsed) -> usize {
    let Ok(fragment) = parsed else { return 0 };
    fragment.size + if fragment.origin.is_first_window { COST_OF_OPENING } else { 0 }
}

/// The pipeline's own threads. They end soon after this drops, and are not waited for.
struct Crew {
    size: usize,
    reads_a_pipe: bool,
    is_dismissed: Arc<AtomicBool>,
    signal: Arc<Signal>,
}

impl Crew {
    fn start(size: usize, turns: &Arc<Turns>, limits: &Limits) -> Crew {
        let is_dismissed = Arc::new(AtomicBool::new(false));
        let reads_a_pipe = turns.may_block();
        let spawn = |_: &usize| {
            let (turns, limits, is_dismissed) =
                (turns.clone(), limits.clone(), is_dismissed.clone());
            let work = move || {
                let _guard = limits.enter();
                take_turns(&turns, &is_dismissed);
            };
            thread::Builder::new().name("xml".into()).spawn(work).is_ok()
        };
        let size = (0..size).filter(spawn).count();
        let reads_a_pipe = reads_a_pipe && size > 0;
        Crew { size, reads_a_pipe, is_dismissed, signal: turns.signal.clone() }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.is_dismissed.store(true, Ordering::SeqCst);
        self.signal.notify();
    }
}

fn take_turns(turns: &Turns, is_dismissed: &AtomicBool) {
    let mut tools = turns.tools();
    loop {
        let seen = turns.signal.count();
        if is_dismissed.load(Ordering::SeqCst) {
            return;
        }
        match turns.attempt(&mut tools, true) {
            Attempt::Taken => {}
            Attempt::NotNow => turns.signal.wait(seen, None),
            Attempt::Finished => return,
        }
    }
}

/// Lets the caller's threads parse for a reader, in the place of its own, while this lives.
#[doc(hidden)]
pub struct Helpers {
    turns: Arc<Turns>,
    threads: usize,
    /// Not while the pipeline keeps its own threads, for a pipe.
    are_needed: bool,
    _alive: Arc<()>,
}

impl Helpers {
    /// How many threads may work on the input, the caller's included.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// It changes whenever a reader that had no batch ready, or a helper that had no turn to take,
    /// may have one. The caller's threads may wait on it for each other too.
    pub fn signal(&self) -> &Signal {
        &self.turns.signal
    }

    /// What one thread needs to help.
    pub fn helper(&self) -> Helper<'_> {
        Helper { helpers: self, tools: self.turns.tools() }
    }
}

#[doc(hidden)]
pub struct Helper<'a> {
    helpers: &'a Helpers,
    tools: Tools,
}

impl Helper<'_> {
    /// Parses a chunk, if that can be done without waiting for input. Returns whether it did.
    pub fn help(&mut self) -> bool {
        self.helpers.are_needed
            && self.helpers.turns.attempt(&mut self.tools, false) == Attempt::Taken
    }
}
