//! From URLs to files, and from files to URIs.

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use xtq_functions::xdm::resolve_uri;
use xtq_xml::{Input, Tree};

use crate::RunOptions;

const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b']')
    .add(b'\\');

pub(super) fn file_uri(path: &Path) -> Option<String> {
    let mut names = Vec::new();
    for part in std::path::absolute(Path::new(".").join(path)).ok()?.components() {
        match part {
            Component::ParentDir => drop(names.pop()),
            Component::RootDir | Component::CurDir => {}
            _ => names.push(format!("/{}", utf8_percent_encode(part.as_os_str().to_str()?, ESCAPED))),
        }
    }
    Some(format!("file://{}", names.concat()))
}

/// The absolute form of a URL, by which two spellings of it are one.
pub(super) fn absolute(url: &str, base: Option<&str>) -> String {
    base.and_then(|base| resolve_uri(url, base).ok()).unwrap_or_else(|| url.to_owned())
}

/// The documents that a URL means, or why there are none.
pub(super) fn inputs(url: &str, base: Option<&str>, options: &RunOptions) -> Result<Vec<Input>, String> {
    match options.in_memory.iter().flatten().find(|(known, _)| known == url) {
        Some((_, bytes)) => Ok(vec![Input::bytes(url, bytes.clone())]),
        None => Ok(files(url, base, options)?.into_iter().map(Input::path).collect()),
    }
}

/// The files that a URL means, or why there are none.
pub(super) fn files(url: &str, base: Option<&str>, options: &RunOptions) -> Result<Vec<PathBuf>, String> {
    if options.in_memory.is_some() {
        return Err(format!("{url}: there is no such document"));
    }
    let is_it = |known: &str| known == url || absolute(known, base) == absolute(url, base);
    if let Some((_, file)) = options.documents.iter().rfind(|(known, _)| is_it(known)) {
        return Ok(vec![file.clone()]);
    }
    let local = url.strip_prefix("file://").or_else(|| url.strip_prefix("file:")).unwrap_or(url);
    if local.contains("://") {
        return Err(format!("{url}: nothing is ever fetched; save it, and pass --doc '{url}=FILE'"));
    }
    let (path, decoded) =
        (options.base.join(local), options.base.join(&*percent_decode_str(local).decode_utf8_lossy()));
    if let Some(found) = [&path, &decoded].into_iter().find(|path| path.exists()) {
        return Ok(vec![found.clone()]);
    }
    if !local.contains(['*', '?', '[']) {
        return Ok(vec![path]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&options.base.to_string_lossy())).join(local);
    let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let found = glob::glob(&pattern.to_string_lossy()).map_err(|error| fault(&error))?;
    let files = found.collect::<Result<Vec<_>, _>>().map_err(|error| fault(&error))?;
    if files.is_empty() { Err(fault(&"no file matches")) } else { Ok(files) }
}

/// The URI of an input that is a file.
pub(super) fn uri_of(input: &Tree) -> Option<String> {
    input
        .source(Tree::DOCUMENT)
        .map(|name| Path::new(&**name))
        .filter(|path| path.is_file())
        .and_then(file_uri)
}
