//! A thread that reads the input.
//!
//! `Read` cannot tell whether a pipe has more, and the unpacker must not wait for input while it
//! has output to hand on. So this thread does the waiting. Nobody waits for it to end: it does so
//! when its next read returns.

use std::io;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread;

use xtq_limits::Limits;

use crate::read::source::{Bytes, read_once};

pub(super) const READ_SIZE: usize = 64 << 10;
/// Enough for the largest bzip2 block.
const READS_AHEAD: usize = 16;

/// The result of each read, in order. An empty one is the end of the input.
pub(super) struct ReadAhead(Receiver<io::Result<Vec<u8>>>);

impl ReadAhead {
    /// Gives `bytes` back if no thread can be started.
    pub(super) fn start(bytes: Bytes, limits: &Limits) -> Result<ReadAhead, Bytes> {
        // A thread that fails to start drops its closure, so the input is sent after it.
        let (hand_over, handed_over) = sync_channel(1);
        let (results, receiver) = sync_channel(READS_AHEAD);
        let limits = limits.clone();
        let work = move || {
            let _guard = limits.enter();
            if let Ok(bytes) = handed_over.recv() {
                read_all(bytes, &results);
            }
        };
        if thread::Builder::new().name("unpack-input".into()).spawn(work).is_err() {
            return Err(bytes);
        }
        hand_over.send(bytes).map_err(|unsent| unsent.0)?;
        Ok(ReadAhead(receiver))
    }

    pub(super) fn next(&self) -> io::Result<Vec<u8>> {
        self.0.recv().unwrap_or_else(|_| Err(thread_died()))
    }

    pub(super) fn try_next(&self) -> Option<io::Result<Vec<u8>>> {
        match self.0.try_recv() {
            Ok(result) => Some(result),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(thread_died())),
        }
    }
}

fn read_all(mut bytes: Bytes, results: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; READ_SIZE];
    loop {
        let result = read_once(&mut bytes, &mut buffer).map(|length| buffer[..length].to_vec());
        let has_more = result.as_ref().is_ok_and(|read| !read.is_empty());
        if results.send(result).is_err() || !has_more {
            return;
        }
    }
}

fn thread_died() -> io::Error {
    io::Error::other("the thread that read it has died")
}
