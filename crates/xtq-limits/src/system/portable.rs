//! Memory on macOS, Windows and the BSDs: resident memory, and whether an allocation would fail.

use super::{Ceiling, Usage};
use crate::{Exceeded, Source};

pub(crate) fn usage() -> Usage {
    let resident = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
    Usage { resident, ..Usage::default() }
}

/// macOS grants any allocation, so the machine's size has to be the limit.
#[cfg(target_os = "macos")]
pub(crate) fn ceilings() -> Vec<Ceiling> {
    let Ok(mut system) = sysinfo::System::new() else { return Vec::new() };
    system.refresh_memory();
    match usize::try_from(system.total_memory()) {
        Ok(limit) if limit > 0 => {
            vec![Ceiling { source: Source::Machine, limit, used_by_others: 0 }]
        }
        _ => Vec::new(),
    }
}

/// These systems refuse an allocation that is beyond their limits, which [`probe`] finds.
#[cfg(not(target_os = "macos"))]
pub(crate) fn ceilings() -> Vec<Ceiling> {
    Vec::new()
}

pub(crate) fn address_space_limit() -> Option<usize> {
    None
}

/// Allocates `bytes` and a margin, without touching them, and frees them again.
pub(crate) fn probe(bytes: usize) -> Result<(), Exceeded> {
    let size = bytes.saturating_add(64 << 20);
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(size);
    std::hint::black_box(trial);
    outcome.map_err(|_| Exceeded::Memory { limit: size, source: Source::Allocator })
}
