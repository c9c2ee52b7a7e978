//! A temporary file that holds the new content of a file, and then takes its place.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::overwrite::overwrite;
use super::{Existing, folder_of, signals};

/// How a temporary file replaces its target. A batch goes in this order: first what can be undone,
/// then what needs disk space.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    /// There is no file yet, and the temporary file is renamed.
    Create,
    /// The temporary file's bytes are copied into the file, because a rename would lose something
    /// or is not allowed.
    Overwrite,
    /// The temporary file is renamed over the file, which is atomic.
    Rename,
}

/// Dropping it removes the temporary file.
pub(crate) struct TempFile {
    file: NamedTempFile,
    target: PathBuf,
    method: Method,
}

/// A temporary file that is complete. It is closed, so that any number of them can wait.
pub(super) struct Finished {
    temp_file: TempPath,
    pub(super) target: PathBuf,
    pub(super) method: Method,
}

impl TempFile {
    /// `old` describes the plain file at `target`, if there is one.
    pub(super) fn create(target: &Path, old: Option<&Metadata>) -> io::Result<TempFile> {
        let temp_file = |file, method| TempFile { file, target: target.to_owned(), method };
        let Some(old) = old else {
            return Ok(temp_file(
                temporary_file(folder_of(target), Access::Default)?,
                Method::Create,
            ));
        };
        check_writable(target, old)?;
        match temporary_file(folder_of(target), Access::Private) {
            Ok(file) if !has_other_names(old) && copy_ownership(old, file.as_file()).is_ok() => {
                Ok(temp_file(file, Method::Rename))
            }
            Ok(file) => Ok(temp_file(file, Method::Overwrite)),
            Err(error) if is_forbidden(&error) => {
                Ok(temp_file(file_in_temp_dir()?, Method::Overwrite))
            }
            Err(error) => Err(error),
        }
    }

    pub(super) fn writer(&mut self) -> &mut dyn Write {
        self.file.as_file_mut()
    }

    pub(super) fn finish(self) -> io::Result<Finished> {
        // Some file systems report a full disk only now.
        self.file.as_file().sync_data()?;
        Ok(Finished {
            temp_file: self.file.into_temp_path(),
            target: self.target,
            method: self.method,
        })
    }
}

impl Finished {
    /// The caller defers signals meanwhile.
    pub(super) fn install(self, existing: Existing) -> io::Result<()> {
        let renamed = match (existing, self.method) {
            (Existing::Refuse, _) => return Ok(self.temp_file.persist_noclobber(&self.target)?),
            (Existing::Replace, Method::Overwrite) => {
                return overwrite(&self.target, &self.temp_file);
            }
            (Existing::Replace, Method::Create | Method::Rename) => {
                self.temp_file.persist(&self.target)
            }
        };
        match renamed {
            // A file that is mounted by itself, as into a container, can be written but not renamed
            // over.
            Err(failure) if self.method == Method::Rename && is_forbidden(&failure.error) => {
                overwrite(&self.target, &failure.path)
            }
            other => Ok(other?),
        }
    }
}

/// A rename asks only the folder's permission, so the file's own is checked here.
fn check_writable(path: &Path, file: &Metadata) -> io::Result<()> {
    // The system would let root write to it all the same.
    if file.permissions().readonly() {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }
    match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            Err(io::Error::new(error.kind(), "the file is read-only for this user"))
        }
        opened => opened.map(drop),
    }
}

/// Whether a change to a folder's entries was refused, though a file in it may be writable.
fn is_forbidden(error: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices)
}

#[derive(PartialEq)]
enum Access {
    /// The permissions of any new file.
    Default,
    /// For the user alone, since the file that it replaces may be secret.
    Private,
}

fn temporary_file(folder: &Path, access: Access) -> io::Result<NamedTempFile> {
    let mut options = File::options();
    options.write(true).create_new(true);
    if access == Access::Private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let mut deferred = signals::defer();
    let file =
        tempfile::Builder::new().prefix(".xtq-").make_in(folder, |path| options.open(path))?;
    deferred.remove_on_signal(file.path());
    Ok(file)
}

fn file_in_temp_dir() -> io::Result<NamedTempFile> {
    let folder = std::env::temp_dir();
    temporary_file(&folder, Access::Private).map_err(|error| {
        let message =
            format!("a draft can be made neither beside it nor in {}: {error}", folder.display());
        io::Error::new(error.kind(), message)
    })
}

#[cfg(unix)]
fn has_other_names(file: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(file) > 1
}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}

/// Gives the temporary file the owner, the group and the permissions of the old file.
fn copy_ownership(old: &Metadata, temp_file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let new = temp_file.metadata()?;
        // Some file systems refuse even a change to the same owner.
        if new.uid() != old.uid() || new.gid() != old.gid() {
            fchown(temp_file, Some(old.uid()), Some(old.gid()))?;
        }
    }
    // This comes last, since a change of owner clears the set-ID bits.
    temp_file.set_permissions(old.permissions())
}
