//! Reads the members in order: each from a worker that has it, or else by itself.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use xtq_limits::Exceeded;

use super::format::{FIXED_READ, Format};
use super::lookahead::{Lookahead, Plan};
use super::packed::Packed;
use super::workers::{Job, Output};
use crate::read::options::thread_count;

/// When threads are worth their cost. Sizes are in bytes.
#[derive(Clone, Copy)]
pub(super) struct Threading {
    /// 0 for one on each core.
    pub(super) threads: usize,
    /// Threads start at the first member after this much compressed input.
    pub(super) start_after: u64,
    /// About how much a job of small members should unpack to.
    pub(super) batch_output: u64,
}

impl Threading {
    pub(super) fn new(threads: usize) -> Threading {
        Threading { threads, start_after: 128 << 10, batch_output: 768 << 10 }
    }
}

enum State {
    BetweenMembers,
    /// This thread is unpacking the member at the bit `start`, and has got `size` bytes.
    InMember {
        start: u64,
        size: u64,
    },
    /// A worker is unpacking, and has sent `received` bytes. The input stays at the job's start.
    InJob {
        job: Job,
        received: u64,
    },
    Ended,
    Failed,
}

pub(super) struct Unpacker<F> {
    format: F,
    packed: Packed,
    state: State,
    /// Output, of which the range `unread` has not been handed on.
    chunk: Vec<u8>,
    unread: Range<usize>,
    /// How many bytes a failed job had sent, which are passed over when they are unpacked again.
    repeated: u64,
    /// How many bytes have been handed on.
    total: u64,
    /// Whether the last member that this thread unpacked was too large for a worker. If so, the
    /// next ones probably are too.
    follows_large_member: bool,
    threading: Threading,
    may_start_threads: bool,
    lookahead: Option<Lookahead>,
}

impl<F: Format> Unpacker<F> {
    pub(super) fn new(packed: Packed, threading: Threading) -> Unpacker<F> {
        Unpacker {
            format: F::default(),
            packed,
            state: State::BetweenMembers,
            chunk: Vec::new(),
            unread: 0..0,
            repeated: 0,
            total: 0,
            follows_large_member: false,
            threading,
            may_start_threads: threading.threads != 1,
            lookahead: None,
        }
    }

    fn unpack(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.state {
                State::BetweenMembers => self.start_member()?,
                State::InMember { start, size } => match self.read_member(start, size, output)? {
                    0 => {}
                    length => return Ok(length),
                },
                State::InJob { .. } => self.read_job()?,
                State::Ended => return Ok(0),
                State::Failed => return Err(io::Error::other("an earlier read failed")),
            }
        }
        let length = (&self.chunk[self.unread.clone()]).read(output)?;
        self.unread.start += length;
        Ok(length)
    }

    fn start_member(&mut self) -> io::Result<()> {
        if !self.format.next_member(&mut self.packed)? {
            self.state = State::Ended;
            self.lookahead = None;
            return Ok(());
        }
        let position = self.packed.position();
        let is_worth_threads =
            position / 8 >= self.threading.start_after && !self.follows_large_member;
        if self.may_start_threads && is_worth_threads {
            self.start_threads();
        }
        self.look_ahead(position)?;
        let level = self.format.level();
        let job = self.lookahead.as_mut().and_then(|ahead| ahead.take_job(position, level));
        self.state = match job {
            Some(job) => State::InJob { job, received: 0 },
            None => State::InMember { start: position, size: 0 },
        };
        Ok(())
    }

    fn start_threads(&mut self) {
        self.may_start_threads = false;
        let threads = thread_count(self.threading.threads);
        if threads > 1 {
            self.lookahead = Lookahead::start::<F>(&mut self.packed, threads);
        }
    }

    fn look_ahead(&mut self, first_useful: u64) -> io::Result<()> {
        let Some(lookahead) = &mut self.lookahead else { return Ok(()) };
        // The members to come probably expand as much as those so far.
        let expansion = (self.total / (self.packed.position() / 8).max(1)).max(2);
        let batch = if F::CAN_BATCH { self.threading.batch_output * 8 / expansion } else { 0 };
        let plan = Plan {
            first_useful,
            batch,
            level: self.format.level(),
            is_paused: self.follows_large_member,
        };
        lookahead.refill::<F>(&mut self.packed, plan)
    }

    /// Unpacks straight into `output` if it can, and returns that length. Otherwise fills `chunk`.
    fn read_member(&mut self, start: u64, size: u64, output: &mut [u8]) -> io::Result<usize> {
        // The decoder may have taken all of the member's input, so the next can start right here.
        self.look_ahead(self.packed.position().max(start + 1))?;
        let is_direct = !F::NEEDS_FIXED_READS && self.repeated == 0;
        let buffer = if is_direct {
            output
        } else {
            self.chunk.resize(FIXED_READ, 0);
            &mut self.chunk
        };
        let length = self.format.read_member(&mut self.packed, buffer)?;
        if length == 0 {
            self.state = State::BetweenMembers;
            self.follows_large_member = size > F::MAX_MEMBER_OUTPUT;
        } else {
            self.state = State::InMember { start, size: size + length as u64 };
        }
        if is_direct {
            return Ok(length);
        }
        let repeated = self.repeated.min(length as u64);
        self.repeated -= repeated;
        self.unread = repeated as usize..length;
        Ok(0)
    }

    fn read_job(&mut self) -> io::Result<()> {
        self.look_ahead(self.packed.position() + 1)?;
        let State::InJob { job, received } = &mut self.state else { return Ok(()) };
        self.chunk = match job.next() {
            Some(Output::Chunk(chunk)) => {
                *received += chunk.len() as u64;
                chunk
            }
            Some(Output::Last(chunk)) => {
                self.packed.consume_bits((job.end - job.start) as usize);
                self.state = State::BetweenMembers;
                chunk
            }
            None => {
                self.repeated = *received;
                self.state = State::InMember { start: job.start, size: 0 };
                return Ok(());
            }
        };
        self.unread = 0..self.chunk.len();
        Ok(())
    }

    /// Stops the threads, and names the format in the error.
    fn fail(&mut self, error: io::Error) -> io::Error {
        self.state = State::Failed;
        if let Some(lookahead) = self.lookahead.take() {
            lookahead.limits.share_refusal();
        }
        let is_refusal = error.get_ref().is_some_and(|inner| inner.is::<Exceeded>());
        let name = F::NAME;
        match error.kind() {
            kind if is_refusal || kind == ErrorKind::OutOfMemory => error,
            ErrorKind::UnexpectedEof => io::Error::other(format!("the {name} data is truncated")),
            _ => io::Error::other(format!("the {name} data is damaged or truncated ({error})")),
        }
    }
}

#[cfg(test)]
impl<F> Unpacker<F> {
    /// Whether the last bytes came from a worker. This thread's own leave it in their member.
    pub(super) fn was_served_by_worker(&self) -> bool {
        !matches!(self.state, State::InMember { .. })
    }

    pub(super) fn has_threads(&self) -> bool {
        self.lookahead.is_some()
    }
}

impl<F: Format> Read for Unpacker<F> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if output.is_empty() {
            return Ok(0);
        }
        let length = self.unpack(output).map_err(|error| self.fail(error))?;
        self.total += length as u64;
        Ok(length)
    }
}
