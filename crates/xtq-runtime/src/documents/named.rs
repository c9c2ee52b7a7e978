//! Documents whose names are only known at run time. Each is read whole, and once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_xml::{Batching, Input, Projection, Reader, Tree};

use super::Documents;
use super::locations::{Wildcards, files};

#[derive(Default)]
pub(super) struct Named {
    trees: FxHashMap<Box<str>, Arc<Tree>>,
    /// These are relative to the current folder, and other URLs to the query's.
    inputs: FxHashSet<Arc<str>>,
    pub(super) warnings: Vec<xtq_xml::Warning>,
}

impl Documents<'_> {
    /// Makes the name of an input a URL for it.
    pub(crate) fn know_input(&mut self, name: &Arc<str>) {
        self.named.inputs.insert(name.clone());
    }

    pub(crate) fn open(&mut self, url: &str) -> Result<Arc<Tree>, String> {
        if let Some(tree) = self.named.trees.get(url) {
            return Ok(tree.clone());
        }
        let inputs = if self.named.inputs.contains(url) {
            let loaded = self.options.loaded.as_ref().and_then(|loaded| loaded.input_named(url));
            vec![loaded.unwrap_or_else(|| Input::path(url))]
        } else {
            files(url, Wildcards::Glob, None, self.options)?.into_iter().map(Input::path).collect()
        };
        let mut read = self.options.read.clone();
        read.cancel = self.options.cancel.clone();
        let mut reader = Reader::new(inputs, &read, &Projection::everything(), Batching::default());
        let batch = reader.next().ok_or_else(|| format!("{url} holds no document"))?;
        let tree = Arc::new(batch.map_err(|error| error.to_string())?.tree);
        self.named.warnings.extend(reader.coded_warnings());
        self.named.trees.insert(url.into(), tree.clone());
        Ok(tree)
    }
}
