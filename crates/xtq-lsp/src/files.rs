//! Files and their URIs. Nothing is ever fetched.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use xtq_xml::Input;

const LONGEST_SOURCE: u64 = 16 << 20;
/// A search of the workspace looks at no more names than this.
const MAX_ENTRIES: usize = 50_000;
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');

/// A file's time of modification and its size, by which a change is detected.
pub(crate) type FileVersion = (Option<SystemTime>, u64);

/// `None` for anything but a plain file: reading a pipe or a device might never end.
pub(crate) fn stamp(path: &Path) -> Option<FileVersion> {
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((found.modified().ok(), found.len()))
}

/// The path in a `file:` URI.
pub(crate) fn path_of(uri: &str) -> Option<PathBuf> {
    let path = Input::local_path(uri).filter(|_| uri.starts_with("file:"))?;
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

pub(crate) fn uri_of(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let path = if cfg!(windows) {
        format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
    } else {
        path.into()
    };
    Uri(format!("file://{}", utf8_percent_encode(&path, ESCAPED)))
}

/// The canonical path of a file, even if it has not been saved yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// The file that a query means by `url`, unless that is remote.
pub(crate) fn locate(url: &str, folder: &Path) -> Option<PathBuf> {
    let decoded = folder.join(Input::local_path(url)?);
    Some(Some(folder.join(url)).filter(|literal| literal.exists()).unwrap_or(decoded))
}

/// A query or a file of types. A byte-order mark is dropped, as an editor drops it.
pub(crate) fn read_source(path: &Path) -> Result<String, String> {
    let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let found = fs::metadata(path).map_err(|error| fault(&error))?;
    if !found.is_file() || found.len() > LONGEST_SOURCE {
        return Err(fault(&"this is no plain file of at most 16 MiB"));
    }
    match encoding_rs::UTF_8.decode(&fs::read(path).map_err(|error| fault(&error))?) {
        (text, _, false) => Ok(text.into_owned()),
        (_, encoding, true) => Err(fault(&format!("this is not {}", encoding.name()))),
    }
}

/// The files in some folders and below, nearest first. Hidden folders and links to folders are left
/// out.
pub(crate) fn below(roots: &[PathBuf]) -> Vec<PathBuf> {
    let mut folders = VecDeque::from(roots.to_vec());
    let mut files = Vec::new();
    let mut left = MAX_ENTRIES;
    while let Some(folder) = folders.pop_front() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(left) {
            left -= 1;
            match entry.file_type() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                Ok(kind) if kind.is_dir() => folders.push_back(entry.path()),
                _ => files.push(entry.path()),
            }
        }
    }
    files
}
