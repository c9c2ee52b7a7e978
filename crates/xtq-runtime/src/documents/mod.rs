//! Finds and reads the documents of a run.

mod drafts;
mod host;
mod identity;
mod loaded;
mod locations;
mod named;
mod overlap;
mod replay;

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use xtq_algebra::pattern::Source;
use xtq_algebra::{Function, Model};
use xtq_xml::{Batching, Input, ReadError, Reader, Tree};

pub(crate) use self::host::Unread;
use self::identity::{Identities, RootCounter};
pub use self::loaded::Loaded;
use self::loaded::{Batches, Part};
use self::locations::{Wildcards, absolute, file_uri, inputs, uri_of};
use self::overlap::Overlap;
use crate::plan::Stream;
use crate::probes::NameProbes;
use crate::{Plan, RunError, RunOptions};

pub(crate) struct Documents<'p> {
    plan: &'p Plan,
    options: &'p RunOptions,
    /// How the source that is read in batches is cut, if there is one.
    pub(crate) stream: Option<&'p Stream>,
    inputs: Vec<Input>,
    has_inputs: bool,
    feeds: IndexMap<Source, Feed>,
    base_uri: Option<Arc<str>>,
    overlap: OnceCell<Overlap>,
    identities: Identities,
    fault: Option<RunError>,
    named: named::Named,
    pub(crate) names: NameProbes<'p>,
}

struct Feed {
    reader: Batches,
    /// The whole source, or its current batch.
    tree: Option<Arc<Tree>>,
    /// Under [`Model::Xdm`], the documents of this run that have been read whole.
    documents: Vec<Arc<Tree>>,
    /// A batch that was read to see whether another run is due.
    ahead: Option<Part>,
    /// Whether this run has had its last batch.
    is_spent: bool,
    /// A reader reports a fault once, but a query that caught it may ask again.
    fault: Option<String>,
    roots: RootCounter,
}

impl From<ReadError> for RunError {
    fn from(error: ReadError) -> RunError {
        RunError::Input(error.to_string())
    }
}

impl<'p> Documents<'p> {
    pub(crate) fn new(
        plan: &'p Plan,
        options: &'p RunOptions,
        inputs: Vec<Input>,
    ) -> Documents<'p> {
        let folder =
            (plan.model() == Model::Xdm && options.has_base_uri).then(|| file_uri(&options.base));
        let base_uri = folder.flatten().map(|folder| format!("{folder}/").into());
        Documents {
            plan,
            options,
            stream: None,
            has_inputs: !inputs.is_empty(),
            inputs,
            feeds: IndexMap::default(),
            base_uri,
            overlap: OnceCell::new(),
            identities: Identities::default(),
            fault: None,
            named: Default::default(),
            names: NameProbes::new(&plan.program),
        }
    }

    pub(crate) fn load_all(&mut self, function: &Function) -> Result<(), RunError> {
        function.patterns.sources().try_for_each(|source| self.load(source).map(drop))
    }

    /// The source's tree: all of it, or if it streams, its current batch.
    pub(crate) fn load(&mut self, source: &Source) -> Result<Arc<Tree>, RunError> {
        if self.feed(source)?.tree.is_none() {
            self.advance(source)?;
        }
        self.feed(source)?
            .tree
            .clone()
            .ok_or_else(|| RunError::Input(format!("{source} holds no document")))
    }

    /// Moves on to the next batch of this run, if there is one.
    pub(crate) fn advance(&mut self, source: &Source) -> Result<bool, RunError> {
        let ends_with_root = self.ends_with_root(source);
        let feed = self.feed(source)?;
        if let Some(fault) = &feed.fault {
            return Err(RunError::Input(fault.clone()));
        }
        if feed.is_spent {
            return Ok(false);
        }
        // The input must not be blamed for a refusal that came before.
        xtq_limits::check()?;
        let batch = feed.ahead.take().map(Ok).or_else(|| feed.reader.next()).transpose();
        let batch = batch.inspect_err(|error| feed.fault = Some(error.to_string()))?;
        feed.is_spent = batch.as_ref().is_none_or(|batch| ends_with_root && batch.ends_root);
        let Some(batch) = batch else { return Ok(false) };
        let tree = self.with_uri(source, batch.tree);
        let tree = self.identify(self.key(source), tree);
        self.admit(source, tree)?;
        Ok(true)
    }

    /// Whether a run has only one root element of the source.
    fn ends_with_root(&self, source: &Source) -> bool {
        self.runs_on_each() && *self.key(source) == Source::Inputs
    }

    /// Gives a document its URI, if it may be asked for it: if it was kept whole, here or by
    /// another source.
    fn with_uri(&self, source: &Source, mut tree: Arc<Tree>) -> Arc<Tree> {
        if self.plan.model() != Model::Xdm
            || !(self.plan.needs.is_whole(self.key(source)) || self.is_reached_twice(source))
            || self.streams(source)
        {
            return tree;
        }
        let uri = match source {
            Source::Url(url) => Some(absolute(url, self.base_uri.as_deref())),
            _ => uri_of(&tree),
        };
        let Some(uri) = uri else { return tree };
        // One that was loaded ahead has it already.
        if let Some(own) = Arc::get_mut(&mut tree) {
            own.set_uri(uri.as_str().into());
        }
        tree
    }

    /// Whether a file of the source is reached in another way too, so that it cannot stream.
    pub(crate) fn is_reached_twice(&self, source: &Source) -> bool {
        self.overlap().includes(self.key(source))
    }

    /// With a run for each input: whether one is left for another run.
    pub(crate) fn next_run(&mut self) -> Result<bool, RunError> {
        let runs_on_each = self.runs_on_each();
        let Some(feed) = self.feeds.get_mut(&Source::Inputs).filter(|_| runs_on_each) else {
            return Ok(false);
        };
        for last in feed.documents.drain(..).chain(feed.tree.take()) {
            self.identities.forget_input(&last);
        }
        feed.is_spent = false;
        feed.ahead = feed.reader.next().transpose()?;
        Ok(feed.ahead.is_some())
    }

    pub(crate) fn warnings(&self) -> Vec<xtq_xml::Warning> {
        self.feeds
            .values()
            .flat_map(|feed| feed.reader.warnings())
            .chain(self.named.warnings.clone())
            .collect()
    }

    fn runs_on_each(&self) -> bool {
        self.options.each || self.plan.runs_on_each
    }

    fn streams(&self, source: &Source) -> bool {
        self.stream.is_some_and(|stream| stream.source == *source)
    }

    /// The files that the caller gives for a collection.
    fn listed(&self, source: &Source) -> Option<&'p [PathBuf]> {
        let Source::Collection(url) = source else { return None };
        let whole = |url: &str| {
            if url.is_empty() { String::new() } else { absolute(url, self.base_uri.as_deref()) }
        };
        let url = whole(url.as_deref().unwrap_or(""));
        self.options
            .collections
            .iter()
            .rfind(|(known, _)| whole(known) == url)
            .map(|(_, files)| files.as_slice())
    }

    /// The source whose feed serves this one.
    fn key<'s>(&self, source: &'s Source) -> &'s Source {
        if *source == Source::Collection(None) && self.listed(source).is_none() {
            &Source::Inputs
        } else {
            source
        }
    }

    /// The inputs of a source other than the run's own.
    fn named_inputs(&self, key: &Source) -> Result<Vec<Input>, String> {
        match (key, self.listed(key)) {
            (_, Some(files)) => Ok(files.iter().map(Input::path).collect()),
            (Source::Url(url) | Source::Collection(Some(url)), _) => {
                let is_xquery_doc =
                    self.plan.model() == Model::Xdm && matches!(key, Source::Url(_));
                let wildcards = if is_xquery_doc { Wildcards::Star } else { Wildcards::Glob };
                inputs(url, wildcards, self.base_uri.as_deref(), self.options)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn feed(&mut self, source: &Source) -> Result<&mut Feed, RunError> {
        let key = self.key(source);
        if let Some(at) = self.feeds.get_index_of(key) {
            return Ok(&mut self.feeds[at]);
        }
        let projection = match self.overlap() {
            overlap if overlap.includes(key) => overlap.projection.clone(),
            _ => self.plan.needs.projection(key),
        };
        let inputs = match key {
            Source::Inputs => std::mem::take(&mut self.inputs),
            _ => self.named_inputs(key).map_err(RunError::Input)?,
        };
        let is_xdm = self.plan.model() == Model::Xdm;
        let batching = Batching {
            by_record: self.streams(source)
                && self.stream.is_some_and(|stream| stream.cuts_documents()),
            by_root: !matches!(key, Source::Url(_)) && (is_xdm || self.options.each),
        };
        let mut read = self.options.read.clone();
        read.keep_comments |= is_xdm;
        read.cancel = self.options.cancel.clone();
        let is_spent = inputs.is_empty() && is_xdm;
        let loaded =
            self.options.loaded.as_ref().filter(|_| *key == Source::Inputs && self.has_inputs);
        let reader = match (loaded, self.known_document(key, &inputs)) {
            (Some(loaded), _) => loaded.batches(&read, batching)?,
            (_, Some(tree)) => Batches::Loaded(vec![Part { tree, ends_root: true }].into_iter()),
            _ => Batches::Read(Box::new(Reader::new(inputs, &read, &projection, batching))),
        };
        let roots = RootCounter::default();
        let feed = Feed {
            reader,
            tree: None,
            documents: Vec::new(),
            ahead: None,
            is_spent,
            fault: None,
            roots,
        };
        Ok(self.feeds.entry(key.clone()).or_insert(feed))
    }

    /// The document of a URL whose one file has been read already, and need not be again.
    fn known_document(&mut self, key: &Source, inputs: &[Input]) -> Option<Arc<Tree>> {
        match inputs {
            [only] if matches!(key, Source::Url(_)) && self.shares_files(key) => {
                match only.files().as_slice() {
                    [path] => self.identities.document_at(path),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
