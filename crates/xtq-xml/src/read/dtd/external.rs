//! Decides which files a document may name, and reads them. Nothing is ever fetched.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::hold_for_declarations;
use crate::chars::{forbidden_chars, push_with_line_feeds};
use crate::read::content::forbidden_char;
use crate::read::declaration::{self, Heads, starts_declaration};
use crate::read::error::{Extent, Fault, ReadError};
use crate::read::source::{NOT_UTF8, Text, unreadable};

/// Why a file was not read.
pub(super) enum LoadError {
    /// It is remote or missing, and no flag would help.
    Unavailable(String),
    NeedsPermission(String),
    Faulty(String),
}

impl LoadError {
    pub(super) fn cause(&self) -> &str {
        let (LoadError::Unavailable(cause)
        | LoadError::NeedsPermission(cause)
        | LoadError::Faulty(cause)) = self;
        cause
    }
}

/// An external DTD or entity.
pub(super) struct Loaded {
    pub(super) path: PathBuf,
    /// Its text, with line feeds for line ends.
    pub(super) text: String,
    /// Where its text declaration ends.
    pub(super) start: usize,
}

/// Which files a document is allowed to name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Permission {
    Nothing,
    OwnFolder,
    AnyFile,
}

/// Reads the file that `system_id` names, as seen from `folder`.
pub(super) fn load(
    system_id: &str,
    folder: Option<&Path>,
    permission: Permission,
) -> Result<Loaded, LoadError> {
    let remote = || {
        LoadError::Unavailable(format!("`{system_id}` is not a local file, and nothing is fetched"))
    };
    let path = folder.unwrap_or(Path::new("")).join(local_path(system_id).ok_or_else(remote)?);
    let is_plain_name = !system_id.contains(['/', '\\']);
    let is_allowed = match (permission, folder) {
        (Permission::AnyFile, _) => true,
        (Permission::OwnFolder, Some(folder)) => {
            is_in(&path, folder) || (is_plain_name && !path.exists())
        }
        _ => false,
    };
    if !is_allowed {
        return Err(LoadError::NeedsPermission(format!(
            "`{system_id}` is read only with --external-entities"
        )));
    }
    // A device or a pipe might never end.
    if !path.is_file() {
        return Err(LoadError::Unavailable(format!("there is no file `{}`", path.display())));
    }
    read(path).map_err(|error| LoadError::Faulty(error.to_string()))
}

/// Links are followed first, so that one cannot lead out of the folder.
fn is_in(path: &Path, folder: &Path) -> bool {
    let path = path.canonicalize();
    let folder = Path::new(".").join(folder).canonicalize();
    path.is_ok_and(|path| folder.is_ok_and(|folder| path.parent() == Some(&folder)))
}

/// The path in a relative URI or a `file:` URI. A path that starts with two slashes names a host.
pub(super) fn local_path(uri: &str) -> Option<String> {
    let is_scheme = |scheme: &str| scheme.len() > 1 && !scheme.contains(['/', '\\']);
    let encoded = match uri.split_once(':') {
        Some(("file", path)) => {
            path.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(path)
        }
        Some((scheme, _)) if is_scheme(scheme) => return None,
        _ => uri,
    };
    let mut pieces = encoded.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    let names_host = matches!(bytes[..], [b'/' | b'\\', b'/' | b'\\', ..]);
    String::from_utf8(bytes).ok().filter(|_| !names_host)
}

pub(super) fn read(path: PathBuf) -> Result<Loaded, ReadError> {
    let name = path.to_string_lossy();
    let file = File::open(&path).map_err(|error| ReadError::new(&name, unreadable(&error)))?;
    let mut source =
        Text::open(Box::new(file), None, 1).map_err(|cause| ReadError::new(&name, cause))?;
    let placed = |bytes: &[u8], fault: Fault| {
        ReadError::at(&name, Extent::of(&bytes[..fault.offset]), fault.cause)
    };
    let mut bytes = Vec::new();
    while source
        .read_into(&mut bytes, 64 << 10)
        .map_err(|cause| placed(&bytes, Fault::new(bytes.len(), cause)))?
    {}
    let _hold = hold_for_declarations(bytes.len()).map_err(|cause| ReadError::new(&name, cause))?;
    let raw = str::from_utf8(&bytes)
        .map_err(|error| placed(&bytes, Fault::new(error.valid_up_to(), NOT_UTF8)))?;
    let mut text = String::new();
    push_with_line_feeds(&mut text, raw);
    let start = content_start(&text).map_err(|fault| placed(text.as_bytes(), fault))?;
    Ok(Loaded { path, text, start })
}

fn content_start(text: &str) -> Result<usize, Fault> {
    if let Some((offset, c)) = forbidden_chars(text).next() {
        return Err(Fault::new(offset, forbidden_char(c)));
    }
    if !starts_declaration(text.as_bytes()) {
        return Ok(0);
    }
    Ok(declaration::parse(text.as_bytes(), Heads::Entity)?.length)
}
