//! The windows of one input with all their tags, for a caller that follows those itself.

use std::path::PathBuf;
use std::sync::Arc;
use std::vec;

use super::{Chunks, Job, Window};
use crate::read::ReadOptions;
use crate::read::source::Source;

/// It ends with the input, or with the first window in which scanning finds a fault. The windows'
/// own texts, end to end, are the input's.
pub(super) struct SerialScan {
    pub(super) options: Arc<ReadOptions>,
    /// Where a DTD may be read from without permission.
    pub(super) folder: Option<PathBuf>,
    chunks: Chunks,
    buffer: Vec<u8>,
    ready: vec::IntoIter<Job>,
    has_fault: bool,
}

impl SerialScan {
    pub(super) fn new(source: Source, options: &ReadOptions) -> SerialScan {
        let options = Arc::new(options.clone());
        let folder = source.folder.clone();
        let mut chunks = Chunks::new(Vec::new(), options.clone(), None);
        chunks.start(source);
        let ready = Vec::new().into_iter();
        SerialScan { options, folder, chunks, buffer: Vec::new(), ready, has_fault: false }
    }
}

impl Iterator for SerialScan {
    type Item = Window;

    fn next(&mut self) -> Option<Window> {
        while !self.has_fault {
            if let Some(Job::Tokenized(window)) = self.ready.next() {
                self.has_fault = window.fault.is_some();
                return Some(*window);
            }
            let mut claim = self.chunks.claim(&mut self.buffer)?.ok()?;
            let chunk = claim.read(&mut self.buffer);
            let ticket = claim.scanner.ticket(claim.number);
            self.ready = ticket.pass(|scanner| scanner.accept(chunk, None, None)).into_iter();
        }
        None
    }
}
