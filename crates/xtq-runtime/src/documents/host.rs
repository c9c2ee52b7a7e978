//! The documents of a run, as XQuery sees them: a document node for each, and errors that `try` can
//! catch.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use xtq_algebra::pattern::Source;
use xtq_functions::xdm::Host;
use xtq_limits::Appender;
use xtq_value::{Error, Node};
use xtq_xml::{Tree, unreadable};

use super::Documents;
use super::locations::{Wildcards, files};
use crate::RunError;

/// Why a source gave no documents.
pub(crate) enum Unread {
    /// The query asked for what is not there.
    Query(Error),
    /// An input of the run is faulty.
    Input(RunError),
}

impl Documents<'_> {
    pub(crate) fn has_inputs(&self) -> bool {
        self.has_inputs
    }

    pub(crate) fn nodes(&mut self, source: &Source) -> Result<Vec<Node>, Unread> {
        let absent = |code, message: &str| Err(Unread::Query(Error::new(code, message.to_owned())));
        if *self.key(source) == Source::Inputs && !self.has_inputs {
            let code = if *source == Source::Inputs { "XPDY0002" } else { "FODC0002" };
            return absent(code, "the query reads its input, but was given none");
        }
        let trees = self.trees(source).map_err(|error| self.blame(source, error))?;
        if *source == Source::Inputs && trees.len() > 1 {
            return absent(
                "XPDY0002",
                "a query that reads collection() has no context item if there are several inputs",
            );
        }
        Ok(trees.into_iter().map(|tree| Node { tree, id: Tree::DOCUMENT }).collect())
    }

    pub(crate) fn blame(&self, source: &Source, error: RunError) -> Unread {
        match self.key(source) {
            Source::Inputs => Unread::Input(error),
            _ => Unread::Query(Error::new("FODC0002", error.to_string())),
        }
    }

    /// The fault of an input that a function of the library met.
    pub(crate) fn take_fault(&mut self) -> Option<RunError> {
        self.fault.take()
    }

    fn trees(&mut self, source: &Source) -> Result<Vec<Arc<Tree>>, RunError> {
        if self.streams(source) {
            return self.load(source).map(|batch| vec![batch]);
        }
        if !self.feeds.contains_key(self.key(source)) {
            self.read_collections_before(self.key(source));
        }
        self.read_to_end(source)?;
        Ok(self.feed(source)?.documents.clone())
    }

    /// Documents are ordered as they are read. A collection goes first, so that it keeps its own
    /// order even if the query asks for one of its files before.
    fn read_collections_before(&mut self, key: &Source) {
        let overlap = self.overlap();
        let is_computed = *key != Source::Inputs && !self.plan.reach.named.contains(key);
        if !is_computed && !overlap.includes(key) {
            return;
        }
        let may_hold_it =
            |it: &&Source| overlap.includes(it) || is_computed && **it != Source::Inputs;
        let concerned = Vec::from_iter(overlap.collections.iter().filter(may_hold_it).cloned());
        for collection in concerned {
            // A fault is reported again if the query comes to read the collection.
            let _ = self.read_to_end(&collection);
        }
    }

    fn read_to_end(&mut self, source: &Source) -> Result<(), RunError> {
        let mut has_grown = false;
        while self.advance(source)? {
            let feed = self.feed(source)?;
            feed.documents.extend(feed.tree.take());
            has_grown = true;
        }
        // Paths rely on a collection's documents being distinct and in order.
        let key = self.key(source);
        if has_grown && self.is_collection(key) && self.shares_files(key) {
            let is_named = *key == Source::Inputs || self.plan.reach.named.contains(key);
            let documents = &mut self.feed(source)?.documents;
            let mut seen = FxHashSet::default();
            documents.retain(|tree| seen.insert(tree.order(Tree::DOCUMENT)));
            if is_named {
                documents.sort_by_key(|tree| tree.order(Tree::DOCUMENT));
            }
        }
        Ok(())
    }

    fn nodes_for_library(&mut self, source: &Source) -> Result<Vec<Node>, Error> {
        self.nodes(source).map_err(|unread| match unread {
            Unread::Query(error) => error,
            Unread::Input(fault) => Error::new("FODC0002", self.fault.insert(fault).to_string()),
        })
    }
}

impl Host for Documents<'_> {
    fn base_uri(&self) -> Option<Arc<str>> {
        self.base_uri.clone()
    }

    fn document(&mut self, uri: &str) -> Result<Node, Error> {
        let mut nodes = self.nodes_for_library(&Source::Url(uri.into()))?;
        nodes.pop().ok_or_else(|| Error::new("FODC0002", format!("{uri} holds no document")))
    }

    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error> {
        self.nodes_for_library(&Source::Collection(uri.map(Into::into)))
    }

    fn bytes(&mut self, uri: &str) -> Result<Vec<u8>, Error> {
        let files = files(uri, Wildcards::Star, self.base_uri.as_deref(), self.options);
        let read = files.and_then(|files| match files.as_slice() {
            [file] => read_file(file)
                .map_err(|error| format!("{}: {}", file.display(), unreadable(&error))),
            _ => Err(format!("{uri} names several files")),
        });
        xtq_limits::check()?;
        read.map_err(|message| Error::new("FOUT1170", message))
    }

    fn trace(&mut self, line: &str) {
        (self.options.trace)(line);
    }
}

/// As [`std::fs::read`], within the limits. A device may never end.
fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    let length = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    xtq_limits::grow(&mut bytes, length)?;
    io::copy(&mut file, &mut Appender(&mut bytes))?;
    Ok(bytes)
}
