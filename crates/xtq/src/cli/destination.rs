//! The file that `-o` names. It is as it was until the whole result has been written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once};

use tempfile::NamedTempFile;

pub(crate) enum Destination {
    /// A device or a pipe, which cannot be replaced.
    Direct(File),
    Replacing {
        draft: NamedTempFile,
        path: PathBuf,
    },
}

impl Destination {
    pub(crate) fn create(path: &Path) -> io::Result<Destination> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return File::options().write(true).open(path).map(Destination::Direct);
        }
        // A link stays a link, and the file behind it is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        Ok(Destination::Replacing { draft: draft(&path, existing)?, path })
    }

    pub(crate) fn writer(&mut self) -> &mut dyn Write {
        match self {
            Destination::Direct(file) => file,
            Destination::Replacing { draft, .. } => draft.as_file_mut(),
        }
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        let Destination::Replacing { draft, path } = self else { return Ok(()) };
        // Some file systems report a full disk only now.
        draft.as_file().sync_data()?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    }
}

/// A new file beside `path`, with the permissions of the one that it is to replace.
pub(crate) fn draft(path: &Path, existing: Option<fs::Metadata>) -> io::Result<NamedTempFile> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static HANDLER: Once = Once::new();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().prefix(".xtq-").make_in(folder, |draft| File::create_new(draft))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    DRAFTS.lock().iter_mut().for_each(|drafts| drafts.push(draft.path().to_owned()));
    // Without the handler an interrupt leaves the drafts behind, but still spares the files.
    HANDLER.call_once(|| {
        let _ = ctrlc::set_handler(|| {
            let drafts = DRAFTS.lock();
            drafts.iter().flat_map(|drafts| drafts.iter()).for_each(|draft| drop(fs::remove_file(draft)));
            std::process::exit(130);
        });
    });
    Ok(draft)
}
