//! Where the command writes, other than standard output. A file is as it was until all of its new
//! content has been written to a temporary file.

mod batch;
mod links;
mod overwrite;
mod signals;
mod temp_file;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub(crate) use self::batch::{Batch, Existing};
use self::links::Target;
pub(crate) use self::signals::die_if_signalled;
use self::temp_file::TempFile;

/// What a path that the user gave leads to.
pub(crate) enum Destination {
    /// An open descriptor, a device or a pipe, which cannot be replaced.
    Direct(File),
    Drafted(TempFile),
}

impl Destination {
    pub(crate) fn create(path: &Path) -> io::Result<Destination> {
        let file = match links::follow(path)? {
            Target::Descriptor(file) => return Ok(Destination::Direct(file)),
            Target::Path(file) => file,
        };
        // The system follows the links here, so that one which it forbids to follow is an error.
        match if_found(fs::metadata(path))? {
            Some(old) if !old.is_file() => {
                File::options().write(true).open(path).map(Destination::Direct)
            }
            old => TempFile::create(&file, old.as_ref()).map(Destination::Drafted),
        }
    }

    pub(crate) fn writer(&mut self) -> &mut dyn Write {
        match self {
            Destination::Direct(file) => file,
            Destination::Drafted(temp_file) => temp_file.writer(),
        }
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        let Destination::Drafted(temp_file) = self else { return Ok(()) };
        let finished = temp_file.finish()?;
        let _deferred = signals::defer();
        finished.install(Existing::Replace)
    }
}

/// Whether `path` leads to a plain file by its name, and not through an open descriptor.
pub(crate) fn is_replaceable(path: &Path) -> bool {
    path.is_file() && matches!(links::follow(path), Ok(Target::Path(_)))
}

/// The same error, with the path in front.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
