//! Threads that unpack jobs, in the order in which they were given.
//!
//! A job's output goes through a bounded channel of its own, so a member of any size takes little
//! memory. The oldest job always has a worker, so the reader never waits for a job that waits for
//! it.

use std::mem;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, Weak};
use std::thread;

use xtq_limits::Limits;

use super::format::{FIXED_READ, Format};
use super::packed::Packed;

/// The most that a worker sends at a time.
const CHUNK_SIZE: usize = 8 * FIXED_READ;

pub(super) enum Output {
    Chunk(Vec<u8>),
    /// The last bytes. The job's members are verified, and end where the job does.
    Last(Vec<u8>),
}

/// A part of the input that a worker has been asked to unpack. Dropping it stops that work.
pub(super) struct Job {
    /// The bit of the input at which it starts.
    pub(super) start: u64,
    pub(super) end: u64,
    /// The [`Format::level`] that was assumed.
    pub(super) level: u8,
    output: Receiver<Output>,
    _is_wanted: Arc<()>,
}

impl Job {
    /// Waits for more output. `None` if the job has failed.
    pub(super) fn next(&self) -> Option<Output> {
        self.output.recv().ok()
    }
}

/// The worker's side of a [`Job`].
struct Task {
    packed: Packed,
    end: u64,
    level: u8,
    output: SyncSender<Output>,
    is_wanted: Weak<()>,
}

/// The threads end when this is dropped.
pub(super) struct Workers {
    tasks: Sender<Task>,
    chunks_ahead: usize,
    pub(super) count: usize,
}

impl Workers {
    /// Starts as many of `wanted` threads as will start, if any will.
    pub(super) fn start<F: Format>(wanted: usize, limits: &Limits) -> Option<Workers> {
        let (tasks, queue) = channel();
        let queue = Arc::new(Mutex::new(queue));
        let spawn = |_: &usize| {
            let queue = queue.clone();
            let limits = limits.clone();
            let work = move || {
                let _guard = limits.enter();
                while let Some(task) = next_task(&queue) {
                    task.run::<F>();
                }
            };
            thread::Builder::new().name("unpack".into()).spawn(work).is_ok()
        };
        let count = (0..wanted).filter(spawn).count();
        (count > 0).then_some(Workers { tasks, chunks_ahead: F::OUTPUT_AHEAD / CHUNK_SIZE, count })
    }

    /// Queues the members from the position of `packed` to the bit `end`.
    pub(super) fn submit(&self, packed: Packed, end: u64, level: u8) -> Job {
        let start = packed.position();
        let (output, receiver) = sync_channel(self.chunks_ahead);
        let is_wanted = Arc::new(());
        let task = Task { packed, end, level, output, is_wanted: Arc::downgrade(&is_wanted) };
        // If the workers are gone, the task is dropped, and so the job fails.
        self.tasks.send(task).ok();
        Job { start, end, level, output: receiver, _is_wanted: is_wanted }
    }
}

fn next_task(queue: &Mutex<Receiver<Task>>) -> Option<Task> {
    queue.lock().ok()?.recv().ok()
}

impl Task {
    /// Gives up without a reason: if there is a fault, the unpacker will find it again.
    fn run<F: Format>(mut self) -> Option<()> {
        let mut format = F::for_job(self.level);
        let mut buffer = vec![0; FIXED_READ];
        let mut chunk = Vec::new();
        while self.packed.position() < self.end {
            self.unpack_member(&mut format, &mut buffer, &mut chunk)?;
            if self.packed.position() < self.end && !format.next_member(&mut self.packed).ok()? {
                return None;
            }
        }
        if self.packed.position() != self.end {
            return None;
        }
        self.output.send(Output::Last(chunk)).ok()
    }

    fn unpack_member<F: Format>(
        &mut self,
        format: &mut F,
        buffer: &mut [u8],
        chunk: &mut Vec<u8>,
    ) -> Option<()> {
        let mut size = 0;
        while size <= F::MAX_MEMBER_OUTPUT {
            self.is_wanted.upgrade()?;
            let length = format.read_member(&mut self.packed, buffer).ok()?;
            if length == 0 {
                return Some(());
            }
            if chunk.len() + length > CHUNK_SIZE {
                self.output.send(Output::Chunk(mem::take(chunk))).ok()?;
            }
            xtq_limits::grow(chunk, CHUNK_SIZE - chunk.len()).ok()?;
            chunk.extend_from_slice(&buffer[..length]);
            size += length as u64;
        }
        None
    }
}
