//! Follows symbolic links one at a time, to the name of a file or to an open descriptor.
//!
//! `fs::canonicalize` would not do. It fails on a link whose target does not exist yet, and it
//! passes through `/dev/stdout` to whatever file the shell has opened there.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    #[cfg_attr(not(unix), expect(dead_code))]
    Descriptor(File),
    /// It is no link, and need not exist.
    Path(PathBuf),
}

pub(super) fn follow(path: &Path) -> io::Result<Target> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        #[cfg(unix)]
        if let Some(descriptor) = open_descriptor(&path) {
            return descriptor.map(Target::Descriptor);
        }
        if !path.is_symlink() {
            return Ok(Target::Path(path));
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// `None` unless `path` is an entry in a folder of descriptors, such as `/dev/fd`.
#[cfg(unix)]
fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    let resolved = |folder: &Path| fs::canonicalize(folder).unwrap_or_else(|_| folder.to_owned());
    let number: std::os::fd::RawFd = path.file_name()?.to_str()?.parse().ok()?;
    let folder = resolved(folder_of(path));
    let own_folders = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    if own_folders.iter().any(|own| resolved(Path::new(own)) == folder) {
        // A duplicate shares its position with the shell's descriptor. On Linux, opening the path
        // would not.
        let duplicate = filedescriptor::FileDescriptor::dup(&number).and_then(|it| it.as_file());
        return Some(
            duplicate.map_err(|_| io::Error::other(format!("descriptor {number} is not open"))),
        );
    }
    // Another process's position cannot be shared, but appending spares what it has written.
    let is_of_another_process = folder.starts_with("/proc") && folder.ends_with("fd");
    is_of_another_process.then(|| File::options().append(true).open(path))
}
