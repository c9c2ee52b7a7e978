//! Shares the batches of a stream among threads, and commits their results in order.
//!
//! Each thread builds and evaluates the next batch if the reader has one, and otherwise parses a
//! chunk for the reader. So a batch is mostly read, parsed and evaluated in one core's cache. The
//! main worker does the same whenever it has no result to commit.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use xtq_algebra::pattern::Source;
use xtq_limits::Limits;
use xtq_xml::{Draft, Helpers, Tree};

use super::Shared;
use super::batches::Task;
use super::speculation::{Baseline, Speculated, Speculator};
use crate::RunError;
use crate::exec::{Flow, Worker};

/// For each thread, at most so many batches, or about so many bytes of them, wait to be committed.
const BATCHES_AHEAD: usize = 4;
const BYTES_AHEAD: usize = 4 << 20;

/// How often the main worker looks at the cancel flag while it waits for another.
const PATIENCE: Duration = Duration::from_millis(20);

/// A batch's tree and maybe its result, or the fault of the input that came in its place.
type Outcome<'p> = Result<(Arc<Tree>, Option<Speculated<'p>>), RunError>;

/// The batches that have been claimed and not committed.
struct Queue<'p> {
    /// In order, each with its size, and with its outcome once it has one.
    batches: VecDeque<(usize, Option<Outcome<'p>>)>,
    committed: usize,
    /// Whether the last batch has been claimed.
    is_complete: bool,
    baseline: Option<Arc<Baseline<'p>>>,
}

/// A batch that a thread must give an outcome.
struct Claim<'p> {
    number: usize,
    draft: Result<Draft, RunError>,
    baseline: Option<Arc<Baseline<'p>>>,
}

struct Team<'t, 'p> {
    shared: Shared<'p>,
    source: &'p Source,
    helpers: &'t Helpers,
    queue: Mutex<Queue<'p>>,
    /// The cancel flag of the other threads.
    is_over: Arc<AtomicBool>,
}

/// Stops the team if its thread panics, so that no other waits for that one.
struct PanicGuard<'a, 't, 'p>(&'a Team<'t, 'p>);

impl Drop for PanicGuard<'_, '_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}

impl<'p> Worker<'p> {
    /// Does the task for each batch that is left.
    pub(super) fn run_in_parallel(&mut self, task: &mut Task<'p>, helpers: &Helpers) -> Flow {
        let baseline = self.baseline(task).map(Arc::new);
        let queue = Queue { batches: VecDeque::new(), committed: 0, is_complete: false, baseline };
        let team = Team {
            shared: self.shared.clone(),
            source: &task.stream.source,
            helpers,
            queue: Mutex::new(queue),
            is_over: Arc::default(),
        };
        thread::scope(|scope| {
            let _guard = PanicGuard(&team);
            for _ in 1..helpers.threads() {
                let limits = Limits::new(None, Some(team.is_over.clone())).branch();
                let team = &team;
                // The main worker does the share of a thread that cannot be started.
                let builder = thread::Builder::new().name("worker".into());
                drop(builder.spawn_scoped(scope, move || team.work(&limits)));
            }
            // After the last batch a thread ends by itself, and may finish a chunk of the next run.
            self.lead(task, &team).inspect_err(|_| team.stop())
        })
    }

    fn lead(&mut self, task: &mut Task<'p>, team: &Team<'_, 'p>) -> Flow {
        let mut speculator = Speculator::new(self.shared.clone());
        let mut helper = team.helpers.helper();
        loop {
            let seen = team.helpers.signal().count();
            // The input must not be blamed for a refusal that came before.
            xtq_limits::check().map_err(RunError::from)?;
            if team.is_over.load(Ordering::SeqCst) {
                return Err(RunError::Cancelled.into());
            }
            if let Some(outcome) = team.next_outcome() {
                self.commit_outcome(task, outcome, team)?;
            } else if let Some(claim) = team.claim(false) {
                team.fulfil(claim, &mut speculator, true);
            } else if helper.help() {
                continue;
            } else if !team.queue().batches.is_empty() {
                team.helpers.signal().wait(seen, Some(PATIENCE));
            } else if let Some(claim) = team.claim(true) {
                team.fulfil(claim, &mut speculator, true);
            } else if team.is_done() {
                return Ok(());
            }
        }
    }

    fn commit_outcome(
        &mut self,
        task: &mut Task<'p>,
        outcome: Outcome<'p>,
        team: &Team<'_, 'p>,
    ) -> Flow {
        let (tree, result) = outcome.map_err(|error| self.fault_of(task.stream, error))?;
        self.shared.documents().admit(team.source, tree.clone())?;
        self.flush_earlier_batches()?;
        self.commit(task, tree, result)?;
        let known = team.queue().baseline.clone();
        if !known.is_some_and(|baseline| self.is_at(&baseline, task)) {
            let baseline = self.baseline(task).map(Arc::new);
            team.queue().baseline = baseline;
        }
        Ok(())
    }
}

impl<'p> Team<'_, 'p> {
    fn queue(&self) -> MutexGuard<'_, Queue<'p>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stop(&self) {
        self.is_over.store(true, Ordering::SeqCst);
        self.helpers.signal().notify();
    }

    fn is_done(&self) -> bool {
        let queue = self.queue();
        queue.is_complete && queue.batches.is_empty()
    }

    /// The life of a thread other than the main one. It retires once it is refused memory.
    fn work(&self, limits: &Limits) {
        let _limits = limits.enter();
        let _guard = PanicGuard(self);
        let mut speculator = Speculator::new(self.shared.clone());
        speculator.worker.meter.cancel = self.is_over.clone();
        let mut helper = self.helpers.helper();
        loop {
            let seen = self.helpers.signal().count();
            if xtq_limits::check().is_err() || self.queue().is_complete {
                return;
            }
            match self.claim(false) {
                Some(claim) => self.fulfil(claim, &mut speculator, false),
                None if helper.help() => {}
                None => self.helpers.signal().wait(seen, None),
            }
        }
    }

    /// Takes the next batch, if the queue has room for it. Only the main worker may wait for one.
    fn claim(&self, may_wait: bool) -> Option<Claim<'p>> {
        let mut documents =
            if may_wait { self.shared.documents() } else { self.shared.try_documents()? };
        let queue = self.queue();
        let threads = self.helpers.threads();
        let bytes: usize = queue.batches.iter().map(|(size, _)| size).sum();
        let is_full =
            queue.batches.len() >= BATCHES_AHEAD * threads || bytes > BYTES_AHEAD * threads;
        // Results that wait to be committed must not wait for a pipe.
        if queue.is_complete || is_full || may_wait && !queue.batches.is_empty() {
            return None;
        }
        drop(queue);
        let Poll::Ready(draft) = documents.next_draft(self.source, may_wait) else { return None };
        let mut queue = self.queue();
        queue.is_complete = !matches!(draft, Some(Ok(_)));
        let claim = draft.map(|draft| {
            let number = queue.committed + queue.batches.len();
            queue.batches.push_back((draft.as_ref().map_or(0, Draft::size), None));
            Claim { number, draft, baseline: queue.baseline.clone() }
        });
        drop((queue, documents));
        // Another thread may have found the documents locked, with a further batch in them.
        self.helpers.signal().notify();
        claim
    }

    /// The main worker has no need to speculate on a batch whose turn has come.
    fn fulfil(&self, claim: Claim<'p>, speculator: &mut Speculator<'p>, is_main: bool) {
        let is_due = is_main && self.queue().committed == claim.number;
        let outcome = claim.draft.and_then(|draft| {
            let tree = Arc::new(draft.build()?.tree);
            let baseline = claim.baseline.filter(|_| !is_due);
            let result = baseline.and_then(|baseline| speculator.evaluate(baseline, tree.clone()));
            Ok((tree, result))
        });
        let mut queue = self.queue();
        let index = claim.number - queue.committed;
        queue.batches[index].1 = Some(outcome);
        drop(queue);
        self.helpers.signal().notify();
    }

    /// The outcome of the first batch in the queue, if it has one.
    fn next_outcome(&self) -> Option<Outcome<'p>> {
        let mut queue = self.queue();
        let (_, outcome) = queue.batches.pop_front_if(|(_, outcome)| outcome.is_some())?;
        queue.committed += 1;
        drop(queue);
        self.helpers.signal().notify();
        outcome
    }
}
