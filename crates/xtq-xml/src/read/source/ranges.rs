//! Reads any range of an input, from any thread.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Storage {
    File(Arc<File>),
    Memory(Arc<dyn AsRef<[u8]> + Send + Sync>),
}

/// A text that lies in a regular file or in memory as it is: in UTF-8, and not compressed.
#[derive(Clone)]
pub(in crate::read) struct Ranges {
    pub(super) storage: Storage,
    /// The length of the byte-order mark.
    pub(super) start: u64,
    /// The size of the file when it was opened.
    pub(super) size: u64,
}

impl Ranges {
    /// Whether the text was at least this long when it was opened. A log may have grown since.
    pub(in crate::read) fn reaches(&self, length: u64) -> bool {
        self.start.saturating_add(length) <= self.size
    }

    /// Fills the buffer with the text from `offset` on, and returns how much there was.
    pub(in crate::read) fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.storage.read_at(&mut buffer[filled..], self.start + offset + filled as u64) {
                Ok(0) => break,
                Ok(length) => filled += length,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }
}

impl Storage {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        match self {
            #[cfg(unix)]
            Storage::File(file) => std::os::unix::fs::FileExt::read_at(&**file, buffer, offset),
            #[cfg(windows)]
            Storage::File(file) => {
                std::os::windows::fs::FileExt::seek_read(&**file, buffer, offset)
            }
            Storage::Memory(bytes) => {
                let mut rest = (**bytes).as_ref().get(offset as usize..).unwrap_or_default();
                io::Read::read(&mut rest, buffer)
            }
        }
    }
}
