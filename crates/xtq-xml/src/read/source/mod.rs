//! From an input's name to its text in UTF-8.

mod decode;
mod decompress;
mod files;
mod folder;
mod held;
mod piece;
mod ranges;

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use xtq_limits::Exceeded;

pub use self::decode::is_known_encoding;
pub(super) use self::decode::{NOT_UTF8, RequiredEncoding, Text};
pub use self::folder::Folders;
use self::folder::list_folder;
pub use self::held::Held;
pub use self::piece::Piece;
use self::piece::Stored;
pub(super) use self::ranges::Ranges;
use self::ranges::Storage;
use super::error::{Extent, refused};
use super::{ReadError, ReadOptions};

type Bytes = Box<dyn Read + Send>;

/// Somewhere to read XML from. It may be compressed with gzip, bzip2, xz or zstd.
pub struct Input(InputKind);

enum InputKind {
    Path(PathBuf),
    Stdin,
    Bytes(String, Arc<[u8]>),
    Reader(String, Bytes),
    Piece(String, Box<Stored>),
    Held(Held),
}

/// An input that is ready to scan.
pub(super) struct Source {
    pub(super) name: Arc<str>,
    pub(super) text: Text,
    /// The same text, if any part of it can be read by itself.
    pub(super) ranges: Option<Ranges>,
    /// Where a DTD may be read from without permission.
    pub(super) folder: Option<PathBuf>,
    pub(super) is_live: bool,
    /// For a piece from inside a file: the markup to read first, and the extent of the file before
    /// it.
    pub(super) head: Option<(Vec<u8>, Extent)>,
}

/// An input's bytes.
struct Opened {
    bytes: Bytes,
    storage: Option<Storage>,
    /// Where a DTD may be.
    folder: Option<PathBuf>,
}

/// What kind of input this is, as far as can be told without opening it.
pub(super) enum InputInfo {
    Folder(Result<Vec<Input>, ReadError>),
    File { size: u64 },
    Stream,
}

impl Input {
    /// A file, or a folder: its `.xml` files and their compressed forms, sorted by name.
    pub fn path(path: impl AsRef<Path>) -> Input {
        Input(InputKind::Path(path.as_ref().to_owned()))
    }

    /// Standard input. Its DTD is looked for in the current folder.
    pub fn stdin() -> Input {
        Input(InputKind::Stdin)
    }

    /// Bytes in memory, under a name for messages.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Input {
        Input(InputKind::Bytes(name.into(), bytes.into()))
    }

    /// Any stream, under a name for messages.
    pub fn reader(name: impl Into<String>, reader: Box<dyn Read + Send>) -> Input {
        Input(InputKind::Reader(name.into(), reader))
    }

    fn name(&self) -> Arc<str> {
        match &self.0 {
            InputKind::Path(path) => path.to_string_lossy().into(),
            InputKind::Stdin => "<stdin>".into(),
            InputKind::Bytes(name, _) | InputKind::Reader(name, _) | InputKind::Piece(name, _) => {
                name.as_str().into()
            }
            InputKind::Held(held) => held.name.clone(),
        }
    }

    pub(super) fn survey(&self) -> InputInfo {
        match &self.0 {
            InputKind::Path(path) => match fs::metadata(path) {
                Ok(found) if found.is_dir() => InputInfo::Folder(
                    list_folder(path).map_err(|cause| ReadError::new(&self.name(), cause)),
                ),
                Ok(found) if found.is_file() => InputInfo::File { size: found.len() },
                _ => InputInfo::Stream,
            },
            InputKind::Bytes(_, bytes) => InputInfo::File { size: bytes.len() as u64 },
            InputKind::Piece(..) => InputInfo::File { size: u64::MAX },
            InputKind::Held(held) => InputInfo::File { size: held.bytes.as_ref().len() as u64 },
            InputKind::Stdin | InputKind::Reader(..) => InputInfo::Stream,
        }
    }

    fn into_bytes(self) -> Result<Opened, ReadError> {
        let name = self.name();
        let (bytes, storage, folder): (Bytes, _, _) = match self.0 {
            InputKind::Path(path) => {
                let file =
                    File::open(&path).map_err(|error| ReadError::new(&name, unreadable(&error)))?;
                let file = Arc::new(file);
                let folder = path.parent().map(Path::to_owned);
                (Box::new(file.clone()), Some(Storage::File(file)), folder)
            }
            InputKind::Stdin => (Box::new(io::stdin()), None, Some(PathBuf::new())),
            InputKind::Bytes(_, bytes) => {
                (Box::new(Cursor::new(bytes.clone())), Some(Storage::Memory(Arc::new(bytes))), None)
            }
            InputKind::Reader(_, reader) => (reader, None, None),
            InputKind::Piece(..) => {
                return Err(ReadError::new(&name, "a piece cannot be read by itself"));
            }
            InputKind::Held(Held { bytes, folder, .. }) => {
                let storage = Storage::Memory(Arc::new(bytes.clone()));
                (Box::new(Cursor::new(bytes)), Some(storage), folder)
            }
        };
        Ok(Opened { bytes, storage, folder })
    }

    /// `size` is that of a regular file, or of bytes in memory. An input with none is live.
    pub(super) fn open(
        self,
        options: &ReadOptions,
        size: Option<u64>,
    ) -> Result<Source, ReadError> {
        let name = self.name();
        if let InputKind::Piece(_, stored) = self.0 {
            return stored.open(name, options);
        }
        let Opened { mut bytes, storage, folder } = self.into_bytes()?;
        if let Some(progress) = &options.progress {
            bytes = Box::new(Counted { bytes, progress: progress.clone() });
        }
        let text = Text::open(bytes, options.encoding.as_deref(), options.threads)
            .map_err(|cause| ReadError::new(&name, cause))?;
        let ranges = match (storage, text.start_if_verbatim(), size) {
            (Some(storage), Some(start), Some(size)) => {
                Some(Ranges { storage, start: start as u64, size })
            }
            _ => None,
        };
        Ok(Source { name, text, ranges, folder, is_live: size.is_none(), head: None })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name()).finish()
    }
}

/// Why a file could not be read, for a message that has named it.
pub fn unreadable(error: &io::Error) -> String {
    if let Some(&exceeded) = error.get_ref().and_then(|inner| inner.downcast_ref::<Exceeded>()) {
        return refused(exceeded);
    }
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".to_owned(),
        _ => format!("cannot be read: {error}"),
    }
}

/// One read, which is tried again if a signal interrupts it.
fn read_once(bytes: &mut Bytes, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Appends the result of one read, of at most `wanted` bytes, and returns its length.
fn read_more(bytes: &mut Bytes, buffer: &mut Vec<u8>, wanted: usize) -> io::Result<usize> {
    let filled = buffer.len();
    xtq_limits::grow(buffer, wanted)?;
    buffer.resize(filled + wanted, 0);
    let result = read_once(bytes, &mut buffer[filled..]);
    buffer.truncate(filled + result.as_ref().map_or(0, |&length| length));
    result
}

struct Counted {
    bytes: Bytes,
    progress: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.progress.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
