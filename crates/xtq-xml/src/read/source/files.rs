//! The files that an input stands for.

use std::path::PathBuf;

use super::{Input, Place, Survey};

impl Input {
    /// The paths that it is read from, which are also its names in messages. A stream has none.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<PathBuf> {
        match (&self.0, self.survey()) {
            (_, Survey::Folder(inputs)) => {
                inputs.iter().flatten().filter_map(Input::own_path).collect()
            }
            (Place::Path(path), Survey::File { .. }) => vec![path.clone()],
            (Place::Held(held), _) => held.path.iter().cloned().collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn own_path(&self) -> Option<PathBuf> {
        match &self.0 {
            Place::Path(path) => Some(path.clone()),
            Place::Held(held) => held.path.clone(),
            _ => None,
        }
    }
}
