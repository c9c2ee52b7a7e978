//! Threads that take turns to read and scan a window. Each parses the one that it scanned while
//! that is still in its cache.
//!
//! Taking a turn also queues a channel for the result, which fixes the order; the queue is bounded,
//! which bounds memory. The consumer takes a turn too whenever it would wait, so there are no more
//! busy threads than cores. A turn is shorter than the time that a sleeping core needs to wake,
//! above all in a virtual machine, so a thread tries for a while before it sleeps.

use std::sync::mpsc::{Receiver, RecvError, SyncSender, TryRecvError, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};
use std::{mem, thread};

use xtq_limits::Limits;

use super::ReadError;
use super::fragment::Fragment;
use super::parse::Parser;
use super::scan::Windows;

/// What opening an input costs, as a number of bytes parsed.
pub(super) const COST_OF_OPENING: usize = 4 << 10;
/// How many turns each thread may be ahead of the consumer.
const TURNS_AHEAD: usize = 8;
/// How many windows' worth one turn parses of small files, which may unpack to any size.
const WINDOWS_IN_A_TURN: usize = 8;
const SPIN_TIME: Duration = Duration::from_micros(500);

pub(super) type Parsed = Result<Fragment, ReadError>;

/// The results of one turn.
pub(super) struct TurnResult {
    pub(super) fragments: Vec<Parsed>,
    /// The inputs that the turn claimed but did not read.
    pub(super) rest: Option<Windows>,
}

/// The channel of a turn's results, or `None` at the end of the input.
type Turn = Option<Receiver<TurnResult>>;

#[derive(Clone)]
struct Shared {
    windows: Arc<Mutex<Windows>>,
    queue: SyncSender<Turn>,
    window_size: usize,
}

pub(super) struct Turns {
    shared: Shared,
    queued: Receiver<Turn>,
}

impl Turns {
    /// Starts the threads and hands them the windows, unless no thread can be started.
    pub(super) fn start(
        windows: &mut Windows,
        threads: usize,
        limits: &Limits,
        parser: impl Fn() -> Parser,
    ) -> Option<Turns> {
        // The consumer never reads a pipe: finished results would wait with it.
        let workers = if windows.may_block() { threads } else { threads - 1 };
        let (queue, queued) = sync_channel(TURNS_AHEAD * threads);
        let window_size = windows.window_size();
        let shared = Shared { windows: Arc::new(Mutex::new(windows.take())), queue, window_size };
        let spawn = |_: &usize| {
            let shared = shared.clone();
            let parser = parser();
            let limits = limits.clone();
            let work = move || {
                let _guard = limits.enter();
                shared.work(parser)
            };
            thread::Builder::new().name("xml".into()).spawn(work).is_ok()
        };
        if (0..workers).filter(spawn).count() == 0 {
            mem::swap(windows, &mut *shared.windows.lock().ok()?);
            return None;
        }
        Some(Turns { shared, queued })
    }

    /// The results of the next turn. An error means that a thread died.
    pub(super) fn next(&self, parser: &mut Parser) -> Result<Option<TurnResult>, RecvError> {
        self.receive(&self.queued, parser)?
            .map(|results| self.receive(&results, parser))
            .transpose()
    }

    fn receive<T>(&self, channel: &Receiver<T>, parser: &mut Parser) -> Result<T, RecvError> {
        loop {
            let outcome = spin(|| match channel.try_recv() {
                Err(TryRecvError::Empty) => self.shared.help(parser).map(|()| None),
                received => Some(Some(received.map_err(|_| RecvError))),
            });
            match outcome {
                Some(Some(received)) => return received,
                Some(None) => {}
                None => return channel.recv(),
            }
        }
    }
}

impl Shared {
    /// Takes turns until the input ends or the reader is dropped.
    fn work(&self, mut parser: Parser) -> Option<()> {
        loop {
            let windows =
                spin(|| self.windows.try_lock().ok()).or_else(|| self.windows.lock().ok())?;
            if windows.is_finished() {
                return self.queue.send(None).ok();
            }
            let (results, receiver) = sync_channel(1);
            self.queue.send(Some(receiver)).ok()?;
            results.send(self.take_turn(windows, &mut parser)).ok()?;
        }
    }

    /// Takes one turn, if that needs no waiting.
    fn help(&self, parser: &mut Parser) -> Option<()> {
        let mut windows = self.windows.try_lock().ok()?;
        if windows.is_finished() || windows.may_block() {
            return None;
        }
        let (results, receiver) = sync_channel(1);
        self.queue.try_send(Some(receiver)).ok()?;
        results.send(self.take_turn(windows, parser)).ok()
    }

    fn take_turn(&self, mut windows: MutexGuard<'_, Windows>, parser: &mut Parser) -> TurnResult {
        // Small files are opened and scanned outside the lock too.
        let mut rest = windows.split_off_small_files(COST_OF_OPENING);
        let window = if rest.is_none() { windows.next() } else { None };
        drop(windows);

        let mut fragments = Vec::new();
        let mut size = 0;
        for window in window.into_iter().chain(rest.iter_mut().flatten()) {
            size += window.as_ref().map_or(0, |window| window.text.len());
            fragments.push(window.map(|window| parser.parse(window)));
            if size / WINDOWS_IN_A_TURN > self.window_size {
                break;
            }
        }
        TurnResult { fragments, rest: rest.filter(|rest| !rest.is_finished()) }
    }
}

/// Retries without sleeping, for [`SPIN_TIME`] at most.
fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    attempt().or_else(|| {
        let start = Instant::now();
        let mut attempts =
            std::iter::from_fn(|| (start.elapsed() < SPIN_TIME).then(thread::yield_now));
        attempts.find_map(|()| attempt())
    })
}
