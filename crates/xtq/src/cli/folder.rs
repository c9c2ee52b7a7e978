//! The folder that `--out-dir` names. No URL and no symbolic link leads a document out of it.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path};

use crate::destination::{Batch, Existing};

/// Writes each document under the last part of its URL. All are written to temporary files before
/// the first is moved into place.
pub(crate) fn write(folder: &Path, documents: &[(String, String)]) -> io::Result<()> {
    let mut files = BTreeMap::new();
    for (url, xml) in documents {
        let name = file_name(url)
            .ok_or_else(|| io::Error::other(format!("{url:?} does not end in a file's name")))?;
        if let Some((other, _)) = files.insert(name, (url, xml)) {
            return Err(io::Error::other(format!(
                "{other:?} and {url:?} would both be the file {name}"
            )));
        }
    }
    let mut batch = Batch::default();
    batch.make_folder(folder)?;
    for (name, (_, xml)) in files {
        batch.add(&folder.join(name), xml)?;
    }
    batch.commit(Existing::Replace)
}

fn file_name(url: &str) -> Option<&str> {
    let name = url.rsplit(['/', '\\']).next()?;
    matches!(Vec::from_iter(Path::new(name).components())[..], [Component::Normal(_)])
        .then_some(name)
}
