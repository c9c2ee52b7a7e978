//! The limits on a recursion: on its facts, and if it invents values and so might never end, on its
//! work.

use xtq_diagnostics::Span;
use xtq_value::Error;

use super::store::Added;
use crate::exec::{Flow, Worker};

/// A larger fact counts as several.
const BYTES_PER_FACT: usize = 256;
/// What a round costs besides its loops, in steps.
const STEPS_PER_ROUND: u64 = 300;
/// Looking a fact up takes a step for this many of its bytes.
const BYTES_PER_STEP: usize = 4;
/// One invented fact may take this share of the steps. A value may grow many times over in one
/// round.
const LARGEST_SHARE: usize = 1000;
/// No limit refuses a fact of this many bytes for its size alone.
const SMALL: usize = 4096;

/// What a fact or a row takes in its tables, besides its own bytes.
const BYTES_PER_ENTRY: usize = 64;

/// The many tables of a fixpoint double without asking. So it keeps as much memory free as they
/// hold.
#[derive(Default)]
pub(super) struct Headroom {
    held: usize,
    next_check: usize,
}

pub(super) struct Spent {
    facts: usize,
    rounds: u64,
    /// The worker's count of steps when the recursion began.
    start: u64,
    other_steps: u64,
    invents: bool,
}

impl Spent {
    pub(super) fn new(start: u64, invents: bool) -> Spent {
        Spent { facts: 0, rounds: 0, start, other_steps: 0, invents }
    }

    pub(super) fn read_bytes(&mut self, bytes: usize) {
        self.other_steps += bytes as u64;
    }

    pub(super) fn start_round(&mut self) {
        self.rounds += 1;
        self.other_steps += STEPS_PER_ROUND;
    }
}

const ENDLESS: &str =
    "check that a condition ends the recursion; if one does, raise the limit with --max-steps";

impl Worker<'_> {
    pub(super) fn charge(&mut self, added: Added, span: Span) -> Flow {
        let Some(spent) = &mut self.facts.spent else { return Ok(()) };
        spent.facts += added.new_size.div_ceil(BYTES_PER_FACT);
        spent.other_steps += (added.new_size + added.size / BYTES_PER_STEP) as u64;
        let most = self.shared.options.max_facts;
        let largest = (self.shared.options.max_steps / LARGEST_SHARE).max(SMALL);
        let (message, help) = if spent.facts > most {
            let help = "derive fewer, such as only those from one start; or raise the limit with --max-facts";
            (
                format!(
                    "this recursion has derived more than {most} facts, by round {}",
                    spent.rounds
                ),
                help,
            )
        } else if spent.invents && added.new_size > largest {
            (
                format!(
                    "this recursion has invented a fact of more than {largest} bytes, in round {}",
                    spent.rounds
                ),
                ENDLESS,
            )
        } else {
            return self.check_steps(span);
        };
        Err(self.fail(Error::new("recursion-limit", message).with_help(help), span))
    }

    /// Counts a new fact or row of this many bytes.
    pub(super) fn keep_headroom(&mut self, bytes: usize, span: Span) -> Flow {
        let Headroom { held, next_check } = &mut self.facts.headroom;
        *held += BYTES_PER_ENTRY + bytes;
        if *held < *next_check {
            return Ok(());
        }
        *next_check = *held + *held / 8;
        let reserved = xtq_limits::reserve(*held);
        self.at(reserved, span)
    }

    pub(super) fn check_steps(&self, span: Span) -> Flow {
        let (Some(spent), most) = (&self.facts.spent, self.shared.options.max_steps) else {
            return Ok(());
        };
        if !spent.invents || self.meter.steps - spent.start + spent.other_steps <= most as u64 {
            return Ok(());
        }
        let message = format!(
            "this recursion invents values, and has not ended after {most} steps, in round {}",
            spent.rounds
        );
        Err(self.fail(Error::new("recursion-limit", message).with_help(ENDLESS), span))
    }
}
