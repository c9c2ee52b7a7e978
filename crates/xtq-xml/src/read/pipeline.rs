//! Turns inputs into fragments, in order, on the caller's thread or on several others.
//!
//! Threads take turns to read and scan a window, and each parses the one that it scanned while that is
//! still in its cache. Taking a turn also queues a channel for the result, which fixes the order; the
//! queue is bounded, which bounds memory.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::{mem, thread, vec};

use super::fragment::Fragment;
use super::parse::Parser;
use super::scan::{Window, Windows};
use super::{Input, ReadError, ReadOptions};
use crate::Projection;

/// Beyond this, threads only wait for the scanner, and each holds memory.
const MAX_THREADS: usize = 16;

/// What opening an input costs, as a number of bytes parsed.
const COST_OF_OPENING: usize = 4 << 10;

type Parsed = Result<Fragment, ReadError>;

/// Some results of one turn.
struct Parcel {
    fragments: Vec<Parsed>,
    is_last: bool,
}

/// The channel of the next turn's results, or `None` at the end of the input.
type Turn = Option<Receiver<Parcel>>;

pub(super) struct Pipeline {
    options: Arc<ReadOptions>,
    projection: Projection,
    stage: Stage,
}

enum Stage {
    Inline { windows: Box<Windows>, parser: Box<Parser>, work_done: usize },
    Threaded { turns: Receiver<Turn>, current: Turn, ready: vec::IntoIter<Parsed> },
    Ended,
}

impl Pipeline {
    pub(super) fn new(inputs: Vec<Input>, options: &ReadOptions, projection: &Projection) -> Pipeline {
        let options = Arc::new(options.clone());
        let windows = Box::new(Windows::new(inputs, options.clone()));
        let parser = Box::new(Parser::new(projection.clone(), options.clone()));
        Pipeline {
            options,
            projection: projection.clone(),
            stage: Stage::Inline { windows, parser, work_done: 0 },
        }
    }

    /// Hands the rest of the input to threads, if more than one is allowed and any will start.
    fn spread(&mut self) {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.options.threads == 0 { cores() } else { self.options.threads }.min(MAX_THREADS);
        let Stage::Inline { windows, work_done, .. } = &mut self.stage else { return };
        if threads == 1 {
            *work_done = 0;
            self.options = Arc::new(ReadOptions { threads, ..ReadOptions::clone(&self.options) });
            return;
        }
        let (queue, turns) = sync_channel(4 + 2 * threads);
        let rest = mem::replace(&mut **windows, Windows::new(Vec::new(), self.options.clone()));
        let shared = Arc::new(Mutex::new(rest));
        let spawn = |_: &usize| {
            let parser = Parser::new(self.projection.clone(), self.options.clone());
            let (shared, queue, size) = (shared.clone(), queue.clone(), self.options.window_size);
            thread::Builder::new()
                .name("xml".into())
                .spawn(move || work(&shared, &queue, parser, size))
                .is_ok()
        };
        if (0..threads).filter(spawn).count() > 0 {
            self.stage = Stage::Threaded { turns, current: None, ready: Vec::new().into_iter() };
        } else if let Ok(mut rest) = shared.lock() {
            mem::swap(&mut **windows, &mut rest);
            *work_done = 0;
        }
    }
}

impl Iterator for Pipeline {
    type Item = Parsed;

    fn next(&mut self) -> Option<Parsed> {
        if let Stage::Inline { windows, work_done, .. } = &self.stage
            && *work_done / 2 >= self.options.window_size
            && !windows.is_finished()
        {
            self.spread();
        }
        match &mut self.stage {
            Stage::Inline { windows, parser, work_done } => Some(windows.next()?.map(|window| {
                *work_done += cost(&window);
                parser.parse(window)
            })),
            Stage::Threaded { turns, current, ready } => {
                receive(turns, current, ready).unwrap_or_else(|_| {
                    self.stage = Stage::Ended;
                    Some(Err(ReadError::new("input", "a thread that was reading it failed")))
                })
            }
            Stage::Ended => None,
        }
    }
}

fn cost(window: &Window) -> usize {
    window.text.len() + if window.origin.is_first_window { COST_OF_OPENING } else { 0 }
}

/// The next fragment from the threads. An error means that one of them died.
fn receive(
    turns: &Receiver<Turn>,
    current: &mut Turn,
    ready: &mut vec::IntoIter<Parsed>,
) -> Result<Option<Parsed>, std::sync::mpsc::RecvError> {
    while ready.len() == 0 {
        if current.is_none() {
            *current = turns.recv()?;
        }
        let Some(results) = current else { return Ok(None) };
        let parcel = results.recv()?;
        *ready = parcel.fragments.into_iter();
        if parcel.is_last {
            *current = None;
        }
    }
    Ok(ready.next())
}

/// Takes turns until the input ends or the reader is dropped.
fn work(
    shared: &Mutex<Windows>,
    queue: &SyncSender<Turn>,
    mut parser: Parser,
    parcel_size: usize,
) -> Option<()> {
    loop {
        let mut windows = shared.lock().ok()?;
        if windows.is_finished() {
            return queue.send(None).ok();
        }
        let (results, receiver) = sync_channel(2);
        queue.send(Some(receiver)).ok()?;
        // Small files are opened and scanned outside the lock too.
        let small_files = windows.split_off_small_files(COST_OF_OPENING);
        let window = if small_files.is_none() { windows.next() } else { None };
        drop(windows);

        let (mut fragments, mut size) = (Vec::new(), 0);
        for window in window.into_iter().chain(small_files.into_iter().flatten()) {
            if size > parcel_size {
                results.send(Parcel { fragments: mem::take(&mut fragments), is_last: false }).ok()?;
                size = 0;
            }
            size += window.as_ref().map_or(0, |window| window.text.len());
            fragments.push(window.map(|window| parser.parse(window)));
        }
        results.send(Parcel { fragments, is_last: true }).ok()?;
    }
}
