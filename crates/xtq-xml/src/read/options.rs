//! What a caller can ask of the reader.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// How inputs are read. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How many threads work on the input: 0 for one on each core, 1 for the caller's alone.
    pub threads: usize,
    /// An encoding label that overrides the declaration, though not a byte-order mark.
    pub encoding: Option<String>,
    /// Whether to read on past a bare `&`, a control character or an HTML entity.
    pub recover: bool,
    /// Whether entities may name local files.
    pub external_entities: bool,
    /// Whether comments and processing instructions are kept wherever text is, or would be around
    /// the root element. The rest of XQuery's data model comes with them: namespaces in scope.
    pub keep_comments: bool,
    /// How deeply elements may nest.
    pub max_depth: usize,
    /// How many bytes entities and attribute defaults may add for each byte of input.
    pub max_expansion: usize,
    /// About how many bytes are parsed at a time.
    pub window_size: usize,
    /// A counter to which the reader adds the raw bytes that it consumes.
    pub progress: Option<Arc<AtomicU64>>,
    /// Once this is set, the reader fails at its next window.
    #[doc(hidden)]
    pub cancel: Option<Arc<AtomicBool>>,
    /// Whether roxmltree parses every tag, and none is recognised by its shape. The result is the
    /// same, which tests check.
    #[doc(hidden)]
    pub judge_every_tag: bool,
}

impl Default for ReadOptions {
    fn default() -> ReadOptions {
        ReadOptions {
            threads: 0,
            encoding: None,
            recover: false,
            external_entities: false,
            keep_comments: false,
            max_depth: 10_000,
            max_expansion: 100,
            window_size: 128 << 10,
            progress: None,
            cancel: None,
            judge_every_tag: false,
        }
    }
}

/// How many threads work, for a value of [`ReadOptions::threads`].
pub(super) fn thread_count(wanted: usize) -> usize {
    /// Beyond this, threads only wait for each other, and each holds memory.
    const MAX_THREADS: usize = 16;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    if wanted == 0 { cores() } else { wanted }.min(MAX_THREADS)
}

/// How the input is divided into batches. By default, one batch holds everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Batching {
    /// End a batch about every window, but never inside a record. The next batch starts with copies
    /// of the open elements and their attributes, less any attributes that are records themselves.
    pub by_record: bool,
    /// End a batch with each root element, or with the kept comments that follow it before the next
    /// declaration, document type or root.
    pub by_root: bool,
}
