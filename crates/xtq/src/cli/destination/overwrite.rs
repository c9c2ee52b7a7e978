//! Copies a temporary file into an existing file, which so keeps its hard links and its owner.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub(super) fn overwrite(target: &Path, temp_file: &Path) -> io::Result<()> {
    let mut temp_file = File::open(temp_file)?;
    let length = temp_file.metadata()?.len();
    copy_into(&mut File::options().write(true).open(target)?, &mut temp_file, length)
}

/// The part beyond the old end is written first. If the disk is too full for it, no old byte has
/// changed yet.
fn copy_into(file: &mut File, temp_file: &mut (impl Read + Seek), length: u64) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    if length > old_length
        && let Err(error) = copy_range(file, temp_file, old_length, length)
    {
        file.set_len(old_length)?;
        return Err(error);
    }
    copy_range(file, temp_file, 0, length.min(old_length))
        .and_then(|()| file.set_len(length))
        .map_err(|error| {
            io::Error::new(error.kind(), format!("{error}; the file may be partly overwritten"))
        })
}

fn copy_range(
    file: &mut File,
    temp_file: &mut (impl Read + Seek),
    start: u64,
    end: u64,
) -> io::Result<()> {
    temp_file.seek(SeekFrom::Start(start))?;
    file.seek(SeekFrom::Start(start))?;
    if io::copy(&mut temp_file.take(end - start), file)? < end - start {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    file.sync_data()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Cursor;

    use super::*;

    #[test]
    fn a_file_that_cannot_be_extended_in_full_stays_as_it_was() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, "old").unwrap();
        // The temporary file ends early, so the copy fails with some of the new end written.
        assert!(copy_into(file.as_file_mut(), &mut Cursor::new("new and longer"), 100).is_err());
        assert_eq!(fs::read_to_string(&file).unwrap(), "old");
    }
}
