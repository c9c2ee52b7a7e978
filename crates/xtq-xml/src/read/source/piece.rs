//! A range of a file's bytes, with all that it takes to read it apart from the rest.

use std::io::{Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};

use super::{Bytes, Input, InputKind, Source, Text};
use crate::read::error::Extent;
use crate::read::{ReadError, ReadOptions};

/// The default is the whole file.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub start: u64,
    /// `None` for the end of the file.
    pub end: Option<u64>,
    /// The declaration and the document type that hold at `start`, and the start tags that are open
    /// there.
    pub head: String,
    /// The end tags of the elements that are open at `end`.
    pub tail: String,
    /// The name of the file's encoding.
    pub encoding: String,
    /// The line ends before `start`.
    pub lines: u64,
    /// The characters between the last of those and `start`.
    pub columns: u64,
}

pub(super) struct Stored {
    piece: Piece,
    folder: Option<PathBuf>,
    bytes: Bytes,
}

impl Input {
    /// A piece of the file `name`, whose `bytes` begin at the piece's start, and whose DTD is
    /// looked for in `folder`. Unless it starts the file, it must be a reader's only input.
    #[doc(hidden)]
    pub fn piece(
        name: &str,
        piece: Piece,
        folder: Option<PathBuf>,
        bytes: Box<dyn Read + Send>,
    ) -> Input {
        Input(InputKind::Piece(name.to_owned(), Box::new(Stored { piece, folder, bytes })))
    }
}

impl Stored {
    pub(super) fn open(self, name: Arc<str>, options: &ReadOptions) -> Result<Source, ReadError> {
        let Piece { start, end, head, tail, encoding, lines, columns } = self.piece;
        let encoding = Encoding::for_label(encoding.as_bytes()).unwrap_or(UTF_8);
        let own = self.bytes.take(end.map_or(u64::MAX, |end| end.saturating_sub(start)));
        let bytes = Box::new(own.chain(Cursor::new(encoding.encode(&tail).0.into_owned())));
        let forced = options.encoding.as_deref();
        let (text, head) = match start {
            0 => (
                Text::open(bytes, forced, options.threads)
                    .map_err(|cause| ReadError::new(&name, cause))?,
                None,
            ),
            _ => (
                Text::new(bytes, encoding, forced.is_some()),
                Some((head.into(), Extent { lines, columns })),
            ),
        };
        Ok(Source { name, text, ranges: None, folder: self.folder, is_live: false, head })
    }
}
