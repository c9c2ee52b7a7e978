//! The files that an input stands for.

use std::path::PathBuf;

use super::{Input, InputInfo, InputKind};

impl Input {
    /// The paths that it is read from, which are also its names in messages. A stream has none.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<PathBuf> {
        match (&self.0, self.survey()) {
            (_, InputInfo::Folder(inputs)) => {
                inputs.iter().flatten().filter_map(Input::own_path).collect()
            }
            (InputKind::Path(path), InputInfo::File { .. }) => vec![path.clone()],
            (InputKind::Held(held), _) => held.path.iter().cloned().collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn own_path(&self) -> Option<PathBuf> {
        match &self.0 {
            InputKind::Path(path) => Some(path.clone()),
            InputKind::Held(held) => held.path.clone(),
            _ => None,
        }
    }
}
