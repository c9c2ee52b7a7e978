//! How much more may be allocated, under the tightest limit.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::limits::Budget;
use crate::system::{self, Ceiling, Usage};
use crate::{Exceeded, Source};

/// What is left under the tightest limit.
pub(crate) struct Room {
    pub(crate) bytes: usize,
    /// The error for asking more.
    pub(crate) refusal: Exceeded,
}

impl Room {
    pub(crate) fn measure(budget: Option<Budget>) -> Room {
        Room::under(budget, &ceilings(), system::usage())
    }

    fn under(budget: Option<Budget>, ceilings: &[Ceiling], usage: Usage) -> Room {
        let mut room = match budget {
            Some(Budget { bytes, resident_at_start }) => {
                let added = usage.resident.saturating_sub(resident_at_start);
                Room::new(bytes.saturating_sub(added), bytes, Source::MaxMemory)
            }
            // No allocation may be larger than this.
            None => Room::new(isize::MAX as usize, isize::MAX as usize, Source::Allocator),
        };
        for ceiling in ceilings {
            if budget.is_some() && ceiling.source == Source::Machine {
                continue;
            }
            let left = ceiling.left(usage).saturating_sub(margin(ceiling.limit));
            if left < room.bytes {
                room = Room::new(left, ceiling.limit, ceiling.source);
            }
        }
        room
    }

    fn new(bytes: usize, limit: usize, source: Source) -> Room {
        Room { bytes, refusal: Exceeded::Memory { limit, source } }
    }
}

/// What is kept free under a limit that kills: for the allocations that nobody asks about, for
/// those between two measurements, and for reporting the error.
fn margin(limit: usize) -> usize {
    (limit / 8).clamp(8 << 20, 512 << 20)
}

/// The system's limits. They are looked up again each second, since they follow what other
/// processes use.
fn ceilings() -> Vec<Ceiling> {
    static CACHE: Mutex<Option<(Instant, Vec<Ceiling>)>> = Mutex::new(None);
    // Never wait: after a fork, the thread that holds the lock is gone.
    let Ok(mut cache) = CACHE.try_lock() else { return system::ceilings() };
    cache.take_if(|(read_at, _)| read_at.elapsed() > Duration::from_secs(1));
    cache.get_or_insert_with(|| (Instant::now(), system::ceilings())).1.clone()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;
    const USAGE: Usage = Usage { resident: 100 * MIB, data: 150 * MIB, address_space: 600 * MIB };

    fn check(budget: Option<Budget>, ceilings: &[Ceiling], mebibytes: usize, message: &str) {
        let room = Room::under(budget, ceilings, USAGE);
        assert_eq!(room.bytes, mebibytes * MIB);
        assert_eq!(
            room.refusal.to_string(),
            format!("out of memory: this needs more than the {message}")
        );
    }

    #[test]
    fn the_tightest_limit_decides_less_its_margin() {
        let space = Ceiling { source: Source::AddressSpace, limit: 800 * MIB, used_by_others: 0 };
        let cgroup =
            Ceiling { source: Source::Cgroup, limit: 1536 * MIB, used_by_others: 200 * MIB };
        check(None, &[cgroup], 1044, "1.5 GiB that the process's cgroup allows");
        check(None, &[cgroup, space], 100, "800 MiB of address space that the process may use");
    }

    #[test]
    fn a_budget_counts_what_the_run_adds_and_replaces_the_machine() {
        let budget = Budget { bytes: 64 * MIB, resident_at_start: 90 * MIB };
        let machine = Ceiling { source: Source::Machine, limit: 128 * MIB, used_by_others: 0 };
        check(None, &[machine], 12, "128 MiB that this machine has available");
        check(Some(budget), &[machine], 54, "64 MiB that `--max-memory` allows");
    }
}
