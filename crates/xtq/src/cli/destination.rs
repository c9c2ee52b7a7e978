//! The file that `-o` names. It is as it was until the whole result has been written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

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
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let draft =
            tempfile::Builder::new().prefix(".xtq-").make_in(folder, |draft| File::create_new(draft))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        let abandoned = draft.path().to_owned();
        // Without the handler an interrupt leaves the draft behind, but still spares the file.
        let _ = ctrlc::set_handler(move || {
            let _ = fs::remove_file(&abandoned);
            std::process::exit(130);
        });
        Ok(Destination::Replacing { draft, path })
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
