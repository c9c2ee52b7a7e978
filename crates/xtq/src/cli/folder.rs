//! The folder that `--out-dir` names. Nothing is written outside it, and no file is ever there in part.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path};

use tempfile::TempPath;

use crate::destination;

/// Writes each document under the last part of its URL. All are drafted before the first takes its place.
pub(crate) fn write(folder: &Path, documents: &[(String, String)]) -> io::Result<()> {
    let mut files = BTreeMap::new();
    for (url, xml) in documents {
        let name = file_name(url)
            .ok_or_else(|| io::Error::other(format!("{url:?} does not end in a file's name")))?;
        if let Some((other, _)) = files.insert(name, (url, xml)) {
            return Err(io::Error::other(format!("{other:?} and {url:?} would both be the file {name}")));
        }
    }
    fs::create_dir_all(folder).map_err(|error| naming(folder, &error))?;
    let mut drafts = Vec::new();
    for (name, (_, xml)) in files {
        let path = folder.join(name);
        let draft = drafted(&path, xml).map_err(|error| naming(&path, &error))?;
        drafts.push((path, draft));
    }
    drafts
        .into_iter()
        .try_for_each(|(path, draft)| draft.persist(&path).map_err(|it| naming(&path, &it.error)))
}

/// A link at `path` may lead anywhere, so it is replaced and never followed.
fn drafted(path: &Path, xml: &str) -> io::Result<TempPath> {
    let existing = fs::symlink_metadata(path).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let mut draft = destination::draft(path, existing.filter(fs::Metadata::is_file))?;
    draft.as_file_mut().write_all(xml.as_bytes())?;
    // Some file systems report a full disk only now.
    draft.as_file().sync_data()?;
    Ok(draft.into_temp_path())
}

fn file_name(url: &str) -> Option<&str> {
    let name = url.rsplit(['/', '\\']).next()?;
    matches!(Vec::from_iter(Path::new(name).components())[..], [Component::Normal(_)]).then_some(name)
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}
