//! Searches the input that has arrived for signatures, and makes jobs of what lies between them.
//!
//! It runs on the unpacker's thread, and never waits. All positions are bits of the input.

use std::collections::VecDeque;
use std::io;

use xtq_limits::Limits;

use super::format::{Format, SIGNATURE_SPAN};
use super::packed::Packed;
use super::workers::{Job, Workers};

/// The most input that one job may have, in bytes. The largest bzip2 blocks just fit.
const MAX_JOB_INPUT: usize = 1 << 20;
/// One to work on, and one to start while the first waits to be read.
const JOBS_PER_WORKER: usize = 2;

/// What the next jobs should be like.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// The unpacker has no use for a job that starts before this.
    pub(super) first_useful: u64,
    /// A job takes members until it has this many bits.
    pub(super) batch: u64,
    pub(super) level: u8,
    /// Whether to make no jobs for now.
    pub(super) is_paused: bool,
}

pub(super) struct Lookahead {
    workers: Workers,
    /// What the threads run under.
    pub(super) limits: Limits,
    /// In the order of the input. The one that is being read is not among them.
    jobs: VecDeque<Job>,
    /// Where the next job will start, once its end has been found.
    next_start: Option<u64>,
    /// Every signature before this has been seen.
    searched: u64,
}

impl Lookahead {
    /// Starts up to `threads` workers, and a thread that reads. `None` if they will not start.
    pub(super) fn start<F: Format>(packed: &mut Packed, threads: usize) -> Option<Lookahead> {
        let limits = Limits::current().branch();
        let wanted = xtq_limits::threads_that_fit(threads + 1).checked_sub(1)?;
        let workers = Workers::start::<F>(wanted, &limits)?;
        if !packed.read_on_thread(&limits) {
            return None;
        }
        Some(Lookahead { workers, limits, jobs: VecDeque::new(), next_start: None, searched: 0 })
    }

    /// The job for the member at `position`, if there is one that assumed the right level.
    pub(super) fn take_job(&mut self, position: u64, level: u8) -> Option<Job> {
        self.jobs.pop_front_if(|job| job.start == position).filter(|job| job.level == level)
    }

    /// Drops the jobs that were wrong guesses, and makes as many new ones as there is room for.
    pub(super) fn refill<F: Format>(&mut self, packed: &mut Packed, plan: Plan) -> io::Result<()> {
        while self.jobs.pop_front_if(|job| job.start < plan.first_useful).is_some() {}
        self.next_start = self.next_start.filter(|&start| start >= plan.first_useful);
        self.searched = self.searched.max(plan.first_useful);
        let max_input = (self.workers.count + 1) * MAX_JOB_INPUT;
        while !plan.is_paused && self.jobs.len() + 1 < self.workers.count * JOBS_PER_WORKER {
            if let Some((position, starts_member)) = self.next_signature::<F>(packed) {
                self.end_job_at(position, packed, plan)?;
                if starts_member {
                    self.next_start.get_or_insert(position);
                }
            } else if packed.available().len() >= max_input || !packed.take_arrived()? {
                break;
            }
        }
        Ok(())
    }

    /// Its position, and whether it starts a member.
    fn next_signature<F: Format>(&mut self, packed: &Packed) -> Option<(u64, bool)> {
        let bytes = packed.available();
        let base = packed.position() / 8 * 8;
        // One that starts later may not have arrived whole.
        let limit = (bytes.len() + 1).saturating_sub(SIGNATURE_SPAN) * 8;
        let found = F::find_signature(bytes, (self.searched - base) as usize);
        let Some(signature) = found.filter(|signature| signature.bit < limit) else {
            self.searched = self.searched.max(base + limit as u64);
            return None;
        };
        let position = base + signature.bit as u64;
        self.searched = position + 1;
        Some((position, signature.starts_member))
    }

    /// Submits the next job, unless it is still too small, or is too large and so is left to the
    /// unpacker.
    fn end_job_at(&mut self, end: u64, packed: &Packed, plan: Plan) -> io::Result<()> {
        let Some(start) = self.next_start.take_if(|start| end - *start >= plan.batch) else {
            return Ok(());
        };
        let index = |position: u64| (position / 8 - packed.position() / 8) as usize;
        let bytes = &packed.available()[index(start)..index(end) + SIGNATURE_SPAN];
        if bytes.len() <= MAX_JOB_INPUT {
            let mut input = Vec::new();
            xtq_limits::extend_from_slice(&mut input, bytes)?;
            self.jobs.push_back(self.workers.submit(Packed::part(input, start), end, plan.level));
        }
        Ok(())
    }
}
