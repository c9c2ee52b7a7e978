//! Writes several files together. Each is written to a temporary file before the first is moved
//! into place.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::temp_file::{Finished, Method, TempFile};
use super::{at, folder_of, if_found, signals};

/// What to do about a file that is there already.
#[derive(Clone, Copy)]
pub(crate) enum Existing {
    Replace,
    Refuse,
}

/// Unless it is committed, dropping it removes the temporary files, and the files and folders that
/// it has made.
#[derive(Default)]
pub(crate) struct Batch {
    temp_files: Vec<Finished>,
    made: Vec<PathBuf>,
}

impl Batch {
    pub(crate) fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        let is_missing =
            |path: &&Path| !path.as_os_str().is_empty() && fs::symlink_metadata(path).is_err();
        let missing = Vec::from_iter(folder.ancestors().take_while(is_missing));
        let mut deferred = signals::defer();
        for path in missing.into_iter().rev() {
            match fs::create_dir(path) {
                Ok(()) => {
                    deferred.remove_on_signal(path);
                    self.made.push(path.to_owned());
                }
                // It is `new/..`, or another process has just made it.
                Err(_) if path.is_dir() => {}
                Err(error) => return Err(at(path)(error)),
            }
        }
        // This makes nothing, but fails if the folder is something else.
        fs::create_dir_all(folder).map_err(at(folder))
    }

    /// A symbolic link at `path` may lead anywhere, so it is replaced and never followed.
    pub(crate) fn add(&mut self, path: &Path, text: &str) -> io::Result<()> {
        self.make_folder(folder_of(path))?;
        self.temp_files.push(drafted(path, text).map_err(at(path))?);
        Ok(())
    }

    pub(crate) fn commit(mut self, existing: Existing) -> io::Result<()> {
        self.temp_files.sort_by_key(|temp_file| temp_file.method);
        let _deferred = signals::defer();
        let installed = self.install(existing);
        // This cannot wait for the drop, which comes after a deferred signal has ended the process.
        if installed.is_err() {
            self.undo();
        }
        self.made.clear();
        installed
    }

    fn install(&mut self, existing: Existing) -> io::Result<()> {
        for temp_file in self.temp_files.drain(..) {
            let path = temp_file.target.clone();
            let is_new = temp_file.method == Method::Create;
            temp_file.install(existing).map_err(at(&path))?;
            if is_new {
                self.made.push(path);
            }
        }
        Ok(())
    }

    fn undo(&mut self) {
        self.temp_files.clear();
        signals::remove_all(&self.made);
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.undo();
    }
}

fn drafted(path: &Path, text: &str) -> io::Result<Finished> {
    let old = if_found(fs::symlink_metadata(path))?;
    if old.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let mut temp_file = TempFile::create(path, old.filter(fs::Metadata::is_file).as_ref())?;
    temp_file.writer().write_all(text.as_bytes())?;
    temp_file.finish()
}
