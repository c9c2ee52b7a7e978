//! Finds and reads the documents of a run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use indexmap::map::Entry;
use xtq_algebra::Function;
use xtq_algebra::pattern::Source;
use xtq_xml::{Batch, Batching, Input, ReadError, Reader, Tree};

use crate::{Plan, RunError, RunOptions};

pub(crate) struct Documents<'p> {
    plan: &'p Plan,
    options: &'p RunOptions,
    inputs: Vec<Input>,
    feeds: IndexMap<Source, Feed>,
}

struct Feed {
    reader: Reader,
    /// The whole source, or its current batch.
    tree: Option<Arc<Tree>>,
    /// A batch that was read to see whether another run is due.
    ahead: Option<Batch>,
    /// Whether this run has had its last batch.
    is_spent: bool,
}

impl From<ReadError> for RunError {
    fn from(error: ReadError) -> RunError {
        RunError::Input(error.to_string())
    }
}

impl<'p> Documents<'p> {
    pub(crate) fn new(plan: &'p Plan, options: &'p RunOptions, inputs: Vec<Input>) -> Documents<'p> {
        Documents { plan, options, inputs, feeds: IndexMap::default() }
    }

    pub(crate) fn load_all(&mut self, function: &Function) -> Result<(), RunError> {
        function.patterns.sources().try_for_each(|source| self.load(source).map(drop))
    }

    /// The source's tree: all of it, or if it streams, its current batch.
    pub(crate) fn load(&mut self, source: &Source) -> Result<Arc<Tree>, RunError> {
        if self.feeds.get(source).is_none_or(|feed| feed.tree.is_none()) {
            self.advance(source)?;
        }
        let tree = self.feeds.get(source).and_then(|feed| feed.tree.clone());
        tree.ok_or_else(|| RunError::Input(format!("{source} holds no document")))
    }

    /// Moves on to the next batch of this run, if there is one.
    pub(crate) fn advance(&mut self, source: &Source) -> Result<bool, RunError> {
        let by_root = self.is_by_root(source);
        let feed = self.feed(source)?;
        if feed.is_spent {
            return Ok(false);
        }
        let batch = feed.ahead.take().map(Ok).or_else(|| feed.reader.next()).transpose()?;
        feed.is_spent = batch.as_ref().is_none_or(|batch| by_root && batch.ends_root);
        let Some(batch) = batch else { return Ok(false) };
        feed.tree = Some(Arc::new(batch.tree));
        Ok(true)
    }

    /// With `each`: whether an input is left for another run.
    pub(crate) fn next_run(&mut self) -> Result<bool, RunError> {
        let Some(feed) = self.feeds.get_mut(&Source::Inputs).filter(|_| self.options.each) else {
            return Ok(false);
        };
        (feed.tree, feed.is_spent) = (None, false);
        feed.ahead = feed.reader.next().transpose()?;
        Ok(feed.ahead.is_some())
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.feeds.values().flat_map(|feed| feed.reader.warnings()).collect()
    }

    fn is_by_root(&self, source: &Source) -> bool {
        self.options.each && *source == Source::Inputs
    }

    fn feed(&mut self, source: &Source) -> Result<&mut Feed, RunError> {
        let by_root = self.is_by_root(source);
        let vacant = match self.feeds.entry(source.clone()) {
            Entry::Occupied(feed) => return Ok(feed.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let inputs = match source {
            Source::Inputs => std::mem::take(&mut self.inputs),
            Source::Url(url) => files(url, self.options)?.into_iter().map(Input::path).collect(),
        };
        let by_record = self.plan.stream.as_ref().is_ok_and(|stream| stream.source == *source);
        let batching = Batching { by_record, by_root };
        let reader = Reader::new(inputs, &self.options.read, &self.plan.needs.projection(source), batching);
        Ok(vacant.insert(Feed { reader, tree: None, ahead: None, is_spent: false }))
    }
}

/// The files that `doc(url)` means.
fn files(url: &str, options: &RunOptions) -> Result<Vec<PathBuf>, RunError> {
    if let Some((_, file)) = options.documents.iter().rfind(|(known, _)| known == url) {
        return Ok(vec![file.clone()]);
    }
    let local = url.strip_prefix("file://").unwrap_or(url);
    if local.contains("://") {
        return Err(RunError::Input(format!(
            "{url}: nothing is ever fetched; save it, and pass --doc '{url}=FILE'"
        )));
    }
    let path = options.base.join(local);
    if path.exists() || !local.contains(['*', '?', '[']) {
        return Ok(vec![path]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&options.base.to_string_lossy())).join(local);
    let fault = |cause: &dyn std::fmt::Display| RunError::Input(format!("{}: {cause}", path.display()));
    let found = glob::glob(&pattern.to_string_lossy()).map_err(|error| fault(&error))?;
    let files = found.collect::<Result<Vec<_>, _>>().map_err(|error| fault(&error))?;
    if files.is_empty() { Err(fault(&"no file matches")) } else { Ok(files) }
}
