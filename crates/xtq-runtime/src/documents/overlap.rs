//! Finds the sources of a run that reach one file, before any of them is read.
//!
//! Such sources must keep the same nodes of it and must not stream, or its nodes would have two
//! identities. All other sources keep their own projection.

use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_algebra::Model;
use xtq_algebra::pattern::Source;
use xtq_xml::{Input, Projection};

use super::Documents;

/// A file's path, with no links, `.` or `..` in it.
pub(super) type File = Arc<Path>;

/// Finds the file that a path leads to. Each folder is resolved only once, however many files it
/// has.
#[derive(Default)]
pub(super) struct Resolver {
    folders: FxHashMap<PathBuf, Option<PathBuf>>,
}

impl Resolver {
    pub(super) fn file(&mut self, path: &Path) -> Option<File> {
        if !fs::symlink_metadata(path).ok()?.is_file() {
            return fs::canonicalize(path).ok().filter(|target| target.is_file()).map(File::from);
        }
        let written = Path::new(".").join(path.parent()?);
        let folder =
            self.folders.entry(written).or_insert_with_key(|folder| fs::canonicalize(folder).ok());
        Some(folder.as_ref()?.join(path.file_name()?).into())
    }
}

#[derive(Default)]
pub(super) struct Overlap {
    /// The sources that reach a file which is reached in another way too.
    sharing: FxHashSet<Source>,
    /// All that any of them needs.
    pub(super) projection: Projection,
    /// The sources that the query names and that give several documents, the largest first.
    pub(super) collections: Vec<Source>,
    /// The names of the inputs that are files. Bytes in memory may have the name of a file, and are
    /// not it.
    pub(super) input_names: FxHashSet<String>,
}

impl Overlap {
    pub(super) fn includes(&self, source: &Source) -> bool {
        self.sharing.contains(source)
    }
}

impl Documents<'_> {
    /// It must first be asked for while the inputs are still at hand.
    pub(super) fn overlap(&self) -> &Overlap {
        self.overlap.get_or_init(|| self.find_overlap())
    }

    /// Whether the source gives a list of documents, in which each file must stand once.
    pub(super) fn is_collection(&self, key: &Source) -> bool {
        match key {
            Source::Inputs => self.plan.model() == Model::Xdm && !self.runs_on_each(),
            Source::Collection(_) => true,
            Source::Url(_) => false,
        }
    }

    fn find_overlap(&self) -> Overlap {
        let reach = &self.plan.reach;
        let mut sources = Vec::new();
        for key in reach.named.iter().map(|source| self.key(source)) {
            if !sources.contains(&key) {
                sources.push(key);
            }
        }
        let may_overlap = sources.len() > 1
            || reach.computes_urls
            || sources.iter().any(|key| self.is_collection(key));
        let mut overlap = Overlap::default();
        if !may_overlap || !reach.sees_identity {
            return overlap;
        }

        let mut resolver = Resolver::default();
        let mut first_readers = FxHashMap::default();
        let mut collections = Vec::new();
        for key in sources {
            let paths = self.paths_of(key);
            if *key == Source::Inputs {
                overlap.input_names =
                    paths.iter().map(|path| path.to_string_lossy().into_owned()).collect();
            }
            if self.is_collection(key) {
                collections.push((key, paths.len()));
            }
            for file in paths.iter().filter_map(|path| resolver.file(path)) {
                let Some(&first) = first_readers.get(&file) else {
                    first_readers.insert(file, key);
                    continue;
                };
                if first != key || self.is_collection(key) {
                    overlap.sharing.extend([first.clone(), key.clone()]);
                }
            }
        }
        let is_input_whole = self.plan.needs.is_whole(&Source::Inputs);
        let may_open_input = reach.relates_computed || reach.computes_urls && is_input_whole;
        if may_open_input && !overlap.input_names.is_empty() {
            overlap.sharing.insert(Source::Inputs);
        }
        // A computed URL is read whole, and so are inputs that were loaded ahead.
        if may_open_input || self.options.loaded.is_some() {
            overlap.projection = Projection::everything();
        }
        for key in &overlap.sharing {
            overlap.projection.include(&self.plan.needs.projection(key));
        }
        collections.sort_by_key(|&(_, files)| Reverse(files));
        overlap.collections = collections.into_iter().map(|(key, _)| key.clone()).collect();
        overlap
    }

    /// A source that cannot be found has none. The fault is reported if the query comes to read it.
    fn paths_of(&self, key: &Source) -> Vec<PathBuf> {
        match key {
            Source::Inputs => self.inputs.iter().flat_map(Input::files).collect(),
            _ => self.named_inputs(key).iter().flatten().flat_map(Input::files).collect(),
        }
    }
}
