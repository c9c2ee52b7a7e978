//! The document type, as a non-validating processor must read it: entities and attribute defaults.

mod attributes;
mod budget;
mod cursor;
mod declarations;
mod entities;
mod external;
mod outline;
mod subsets;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use xtq_limits::Hold;

pub(super) use self::attributes::AttributeList;
pub(super) use self::budget::Budget;
use self::entities::Entities;
pub(super) use self::entities::{Failure, PlainEntity};
use super::ReadOptions;
use super::error::{Fault, refused};

#[derive(Default)]
pub(super) struct Dtd {
    pub(super) entities: Entities,
    /// By element name, for the elements whose attributes the DTD changes.
    pub(super) attribute_lists: FxHashMap<Box<[u8]>, AttributeList>,
    /// Why declarations may be missing, for the message about an undeclared entity.
    pub(super) unread: Option<String>,
    pub(super) warning: Option<String>,
    /// The bytes that it was read from, external files included.
    size: usize,
    /// Whether a reference or a tag can grow by more than the allowed ratio.
    pub(super) can_amplify: bool,
}

/// A document type declaration, and all else that its meaning depends on.
#[derive(PartialEq)]
pub(super) struct Doctype {
    pub(super) text: Arc<str>,
    pub(super) folder: Option<PathBuf>,
    pub(super) standalone: bool,
}

impl Doctype {
    fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }
}

/// Holds the memory that reading `length` bytes of declarations may take: an entity is kept in
/// several forms, and in tables.
pub(super) fn hold_for_declarations(length: usize) -> Result<Hold, String> {
    xtq_limits::hold(length.saturating_mul(16)).map_err(refused)
}

/// Remembers the last DTD, since many inputs in a row tend to share a large one.
#[derive(Default)]
pub(super) struct DtdCache(Mutex<Option<(Doctype, Arc<Dtd>)>>);

impl DtdCache {
    /// Reads a DTD. The offset of a fault counts from `<!DOCTYPE`.
    pub(super) fn read(&self, doctype: Doctype, options: &ReadOptions) -> Result<Arc<Dtd>, Fault> {
        if let Some((last, dtd)) = self.0.lock().ok().as_deref().and_then(Option::as_ref)
            && *last == doctype
        {
            return Ok(dtd.clone());
        }
        let dtd = Arc::new(subsets::read(&doctype, options)?);
        if let Ok(mut last) = self.0.lock() {
            *last = Some((doctype, dtd.clone()));
        }
        Ok(dtd)
    }
}
