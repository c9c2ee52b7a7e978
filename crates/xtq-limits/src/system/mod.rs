//! What the operating system says that the process uses, and may use.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod platform;

pub(crate) use platform::{address_space_limit, ceilings, probe, usage};

use crate::Source;

/// The memory of the process, in bytes. What cannot be measured is zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) resident: usize,
    pub(crate) data: usize,
    pub(crate) address_space: usize,
}

/// A limit that the system sets.
#[derive(Clone, Copy)]
pub(crate) struct Ceiling {
    pub(crate) source: Source,
    pub(crate) limit: usize,
    /// What other processes under the same limit hold.
    pub(crate) used_by_others: usize,
}

impl Ceiling {
    /// How many bytes lie between `usage` and the limit.
    pub(crate) fn left(&self, usage: Usage) -> usize {
        let used = match self.source {
            Source::AddressSpace => usage.address_space,
            Source::DataSegment => usage.data,
            _ => usage.resident,
        };
        self.limit.saturating_sub(self.used_by_others).saturating_sub(used)
    }
}
