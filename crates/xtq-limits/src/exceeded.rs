//! Why a run must stop, in words for its user.

use std::fmt;

use crate::size::Size;

/// Why a run must stop. No query may catch it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exceeded {
    /// Going on would take more memory than is allowed.
    Memory {
        /// The limit in bytes; for [`Source::Allocator`], the size that was refused.
        limit: usize,
        /// Where the limit comes from.
        source: Source,
    },
    /// The cancel flag was set.
    Cancelled,
}

/// Where a limit on memory comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The `max_memory` of [`Limits::new`](crate::Limits::new).
    MaxMemory,
    /// `RLIMIT_AS`.
    AddressSpace,
    /// `RLIMIT_DATA`.
    DataSegment,
    /// The process's control group, or one above it.
    Cgroup,
    /// The memory that other processes leave free.
    Machine,
    /// An allocation failed although no known limit was near.
    Allocator,
}

impl Exceeded {
    /// What the user can do about it.
    pub fn help(&self) -> Option<&'static str> {
        let Exceeded::Memory { source, .. } = self else { return None };
        Some(match source {
            Source::MaxMemory => "if it really needs more, raise `--max-memory`",
            Source::AddressSpace => "if it really needs more, raise `ulimit -v`",
            Source::DataSegment => "if it really needs more, raise `ulimit -d`",
            Source::Cgroup => "if it really needs more, give the container or service more memory",
            Source::Machine => "if it really needs more, end other programs, or set `--max-memory`",
            Source::Allocator => "if it really needs more, end other programs",
        })
    }
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Exceeded::Memory { limit, source } = *self else {
            return f.write_str("the run was cancelled");
        };
        let size = Size(limit);
        let origin = match source {
            Source::MaxMemory => "that `--max-memory` allows",
            Source::AddressSpace => "of address space that the process may use",
            Source::DataSegment => "of data that the process may use",
            Source::Cgroup => "that the process's cgroup allows",
            Source::Machine => "that this machine has available",
            Source::Allocator => return write!(f, "out of memory: the system refused {size}"),
        };
        write!(f, "out of memory: this needs more than the {size} {origin}")
    }
}

impl std::error::Error for Exceeded {}

/// For readers and writers. [`std::io::Error::downcast`] gives the cause back.
impl From<Exceeded> for std::io::Error {
    fn from(exceeded: Exceeded) -> Self {
        match exceeded {
            Exceeded::Memory { .. } => {
                std::io::Error::new(std::io::ErrorKind::OutOfMemory, exceeded)
            }
            Exceeded::Cancelled => std::io::Error::other(exceeded),
        }
    }
}
