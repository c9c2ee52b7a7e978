//! What a reader of schemas needs from the reader of DTDs.

use std::path::Path;

use super::cursor::{Cursor, Stop};
use super::{Doctype, external};
use crate::{DtdOutline, Input, ReadOptions};

impl Input {
    /// The path in a reference from one file to another, unless the reference is to something
    /// remote.
    #[doc(hidden)]
    pub fn local_path(uri: &str) -> Option<String> {
        external::local_path(uri)
    }
}

impl DtdOutline {
    /// Reads a DTD and the local files that it names. An error has the file, the place and the
    /// cause.
    pub fn read(path: &Path) -> Result<DtdOutline, String> {
        let file = external::read(path.to_owned()).map_err(|error| error.to_string())?;
        let doctype = Doctype { text: "<!DOCTYPE>".into(), folder: None, standalone: false };
        let options = ReadOptions { external_entities: true, ..ReadOptions::default() };
        let mut cursor = Cursor::new(&doctype, &options);
        let mut attributes = Vec::new();
        cursor.elements = Some(Vec::new());
        if let Err(Stop::Fault(fault)) =
            cursor.enter_file(file).and_then(|()| cursor.subset(&mut attributes))
        {
            let placed = fault.cause.strip_prefix("in ").map(str::to_owned);
            return Err(placed.unwrap_or_else(|| format!("{}: {}", path.display(), fault.cause)));
        }
        Ok(DtdOutline {
            elements: cursor.elements.unwrap_or_default(),
            attributes: attributes
                .into_iter()
                .map(|it| (it.element, it.name, it.is_required))
                .collect(),
            unread: cursor.dtd.unread,
        })
    }
}
