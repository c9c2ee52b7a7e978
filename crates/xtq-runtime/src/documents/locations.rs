//! From URLs to files, and from files to URIs.

use std::path::{Component, Path, PathBuf};

use glob::Pattern;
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
            _ => {
                names.push(format!("/{}", utf8_percent_encode(part.as_os_str().to_str()?, ESCAPED)))
            }
        }
    }
    Some(format!("file://{}", names.concat()))
}

/// The absolute form of a URL, by which two spellings of it are one.
pub(super) fn absolute(url: &str, base: Option<&str>) -> String {
    base.and_then(|base| resolve_uri(url, base).ok()).unwrap_or_else(|| url.to_owned())
}

/// What may stand for other characters in a URL that names no file as it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wildcards {
    /// `*` alone, as in XQuery's `doc`, where `report[1].xml` must never read `report1.xml`.
    Star,
    /// `*`, `?` and `[…]`.
    Glob,
}

/// The documents that a URL means, or why there are none.
pub(super) fn inputs(
    url: &str,
    wildcards: Wildcards,
    base: Option<&str>,
    options: &RunOptions,
) -> Result<Vec<Input>, String> {
    match options.in_memory.iter().flatten().find(|(known, _)| known == url) {
        Some((_, bytes)) => Ok(vec![Input::bytes(url, bytes.clone())]),
        None => Ok(files(url, wildcards, base, options)?.into_iter().map(Input::path).collect()),
    }
}

/// The files that a URL means, or why there are none.
pub(super) fn files(
    url: &str,
    wildcards: Wildcards,
    base: Option<&str>,
    options: &RunOptions,
) -> Result<Vec<PathBuf>, String> {
    if options.in_memory.is_some() {
        return Err(format!("{url}: there is no such document"));
    }
    let is_it = |known: &str| known == url || absolute(known, base) == absolute(url, base);
    if let Some((_, file)) = options.documents.iter().rfind(|(known, _)| is_it(known)) {
        return Ok(vec![file.clone()]);
    }
    let local = without_scheme(url);
    if local.contains("://") {
        return Err(format!(
            "{url}: nothing is ever fetched; save it, and pass --doc '{url}=FILE'"
        ));
    }
    let path = options.base.join(local);
    // As in any URI, `..` takes back the name before it, even if no folder has that name.
    let resolved = decoded(without_scheme(&absolute(url, base)));
    let spellings = [path.clone(), options.base.join(decoded(local)), options.base.join(resolved)];
    if let Some(found) = spellings.into_iter().find(|path| path.exists()) {
        return Ok(vec![found]);
    }
    let patterns = patterns(local, wildcards);
    if patterns.is_empty() {
        return Ok(vec![path]);
    }
    let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let folder = PathBuf::from(Pattern::escape(&options.base.to_string_lossy()));
    for pattern in patterns {
        let found =
            glob::glob(&folder.join(pattern).to_string_lossy()).map_err(|error| fault(&error))?;
        let files = found.collect::<Result<Vec<_>, _>>().map_err(|error| fault(&error))?;
        if !files.is_empty() {
            return Ok(files);
        }
    }
    Err(fault(&"no file matches"))
}

/// The ways to read a path as a glob, the most literal first. A path with no wildcard has none.
fn patterns(path: &str, wildcards: Wildcards) -> Vec<String> {
    let mut patterns = Vec::new();
    if path.contains('*') {
        let pieces = path.split('*');
        patterns.push(Vec::from_iter(pieces.clone().map(Pattern::escape)).join("*"));
        patterns
            .push(Vec::from_iter(pieces.map(|piece| Pattern::escape(&decoded(piece)))).join("*"));
    }
    if wildcards == Wildcards::Glob && path.contains(['?', '[']) {
        patterns.push(path.to_owned());
    }
    patterns.dedup();
    patterns
}

fn without_scheme(url: &str) -> &str {
    let on_localhost = url.strip_prefix("file://localhost").filter(|path| path.starts_with('/'));
    on_localhost
        .or_else(|| url.strip_prefix("file://"))
        .or_else(|| url.strip_prefix("file:"))
        .unwrap_or(url)
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// The URI of an input that is a file.
pub(super) fn uri_of(input: &Tree) -> Option<String> {
    input
        .source(Tree::DOCUMENT)
        .map(|name| Path::new(&**name))
        .filter(|path| path.is_file())
        .and_then(file_uri)
}
