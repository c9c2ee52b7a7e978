//! Inputs whose bytes are kept, so that they can be parsed again without being read again.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use xtq_limits::Appender;

use super::{Input, InputInfo, InputKind, Opened, unreadable};
use crate::ReadError;

/// The bytes of an input as they were once, still compressed if they were.
#[derive(Clone)]
#[doc(hidden)]
pub struct Held {
    pub(super) name: Arc<str>,
    pub(super) bytes: Shared,
    pub(super) folder: Option<PathBuf>,
    /// The file that they were read from, if any.
    pub(super) path: Option<PathBuf>,
}

/// An `Arc<[u8]>` would have to copy what was read.
#[derive(Clone)]
pub(super) struct Shared(Arc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Held {
    /// Reads each input to its end. A folder gives its files.
    pub fn read(inputs: Vec<Input>) -> Result<Vec<Held>, ReadError> {
        let mut held = Vec::new();
        for input in inputs {
            if let InputInfo::Folder(files) = input.survey() {
                held.extend(Held::read(files?)?);
                continue;
            }
            let name = input.name();
            let mut bytes = Vec::new();
            let path = input.own_path();
            let Opened { bytes: mut stream, folder, .. } = input.into_bytes()?;
            io::copy(&mut stream, &mut Appender(&mut bytes))
                .map_err(|error| ReadError::new(&name, unreadable(&error)))?;
            bytes.shrink_to_fit();
            held.push(Held { name, bytes: Shared(Arc::new(bytes)), folder, path });
        }
        Ok(held)
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An input with the name, the bytes and the DTD's folder of the original.
    pub fn input(&self) -> Input {
        Input(InputKind::Held(self.clone()))
    }
}
