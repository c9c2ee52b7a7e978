//! A folder as an input: its XML files, and not those of its subfolders.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use super::{Input, InputKind, unreadable};
use crate::read::Warning;

/// How many entries of subfolders are looked at before the search for an XML file gives up.
const MAX_SEARCHED: usize = 20_000;

fn is_xml_name(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    let unpacked =
        [".gz", ".bz2", ".xz", ".zst"].iter().find_map(|suffix| name.strip_suffix(suffix));
    unpacked.unwrap_or(&name).ends_with(".xml")
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_ok_and(|kind| kind.is_dir())
}

pub(super) fn list_folder(folder: &Path) -> Result<Vec<Input>, String> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| unreadable(&error))? {
        let entry = entry.map_err(|error| unreadable(&error))?;
        if is_xml_name(&entry.file_name()) && !is_folder(&entry) {
            paths.push(entry.path());
        }
    }
    if paths.is_empty() {
        return Err(match file_in_subfolders(folder, &[]) {
            Some(file) => format!(
                "the folder has no .xml files but in subfolders, as {}; {}",
                file.display(),
                how_to_read(folder)
            ),
            None => "the folder has no .xml files".to_owned(),
        });
    }
    paths.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(paths.into_iter().map(|path| Input(InputKind::Path(path))).collect())
}

/// The paths among some inputs that may be folders.
#[doc(hidden)]
pub struct Folders(Vec<PathBuf>);

impl Folders {
    /// It opens nothing, and goes by the names alone.
    pub fn among(inputs: &[Input]) -> Folders {
        let paths = inputs.iter().filter_map(|input| {
            if let InputKind::Path(path) = &input.0 { Some(path) } else { None }
        });
        Folders(paths.filter(|path| !is_xml_name(path.as_os_str())).cloned().collect())
    }

    /// Warns of the first folder that has XML files in a subfolder which is not an input itself.
    pub fn warning(&self) -> Option<Warning> {
        let (folder, file) =
            self.0.iter().find_map(|it| Some((it, file_in_subfolders(it, &self.0)?)))?;
        let message = format!(
            "the subfolders of {} were not read, and hold {}",
            folder.display(),
            file.display()
        );
        Some(Warning {
            help: Some(how_to_read(folder)),
            ..Warning::new("skipped-folders", message)
        })
    }
}

fn how_to_read(folder: &Path) -> String {
    let quoted = format!("'{}'", folder.display().to_string().replace('\'', r"'\''"));
    format!(
        "to read them all, name each folder or file, as with `find {quoted} -name '*.xml' -exec xtq QUERY {{}} +`"
    )
}

/// One of the least deep, and the same one each time. Hidden folders, such as `.git`, and links are
/// not entered.
fn file_in_subfolders(folder: &Path, except: &[PathBuf]) -> Option<PathBuf> {
    let mut waiting = VecDeque::from([folder.to_owned()]);
    let mut searched = 0;
    while let Some(next) = waiting.pop_front().filter(|_| searched < MAX_SEARCHED) {
        let is_top = next == folder;
        let entries = fs::read_dir(&next).into_iter().flatten().flatten();
        let (folders, files): (Vec<_>, Vec<_>) =
            entries.filter(|it| !is_top || is_folder(it)).partition(is_folder);
        searched += folders.len() + files.len();
        if let Some(file) =
            files.iter().filter(|file| is_xml_name(&file.file_name())).map(DirEntry::path).min()
        {
            return Some(file);
        }
        let visible =
            folders.iter().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b"."));
        let mut paths =
            Vec::from_iter(visible.map(DirEntry::path).filter(|path| !except.contains(path)));
        paths.sort();
        waiting.extend(paths);
    }
    None
}
