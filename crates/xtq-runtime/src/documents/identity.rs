//! Gives a file's nodes one identity, however many sources reach it. Whichever reads it first
//! decides.
//!
//! In XQuery, a later source gets the tree that was read first. In XTQ, one tree holds all the
//! files of a source, so two sources may have only a part in common. There each keeps its tree, and
//! a location is taken from the first.

use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::Model;
use xtq_algebra::pattern::Source;
use xtq_value::{Node, Value};
use xtq_xml::{Kind, NodeId, Tree};

use super::Documents;
use super::overlap::{File, Resolver};

/// A root element of a file, which may have several.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Root {
    file: File,
    index: usize,
}

/// Numbers the roots of each file that one reader gives.
#[derive(Default)]
pub(super) struct RootCounter {
    last: Option<(Arc<str>, usize)>,
}

impl RootCounter {
    /// The reader makes a name once for each input, so a file that is given twice is counted anew.
    fn next(&mut self, name: &Arc<str>) -> usize {
        let same_input = self.last.take().filter(|(last, _)| Arc::ptr_eq(last, name));
        let index = same_input.map_or(0, |(_, index)| index + 1);
        self.last = Some((name.clone(), index));
        index
    }
}

#[derive(Default)]
pub(super) struct Identities {
    resolver: Resolver,
    /// For XQuery: each document, by the roots that it holds.
    documents: FxHashMap<Vec<Root>, Arc<Tree>>,
    /// For XQuery: the input of this run alone, which is let go afterwards unless another source
    /// has it too.
    passing: Option<(Vec<Root>, Arc<Tree>)>,
    /// For XTQ: where each root was first read.
    first_read: FxHashMap<Root, Node>,
    /// For XTQ: the same, for a root that was read again, by its place in document order.
    originals: FxHashMap<u64, Node>,
    /// For XTQ: the root that is the input of this run alone.
    passing_root: Option<Root>,
}

impl Identities {
    /// The document of a file that has been read, if it has just one.
    pub(super) fn document_at(&mut self, path: &Path) -> Option<Arc<Tree>> {
        let file = self.resolver.file(path)?;
        let root = |index| self.documents.get(&[Root { file: file.clone(), index }][..]);
        root(0).filter(|_| root(1).is_none()).cloned()
    }

    /// Keeps the input of this run beyond its end.
    pub(super) fn keep_input(&mut self) {
        self.documents.extend(self.passing.take());
        self.passing_root = None;
    }

    /// Lets go of the input of a run that has ended.
    pub(super) fn forget_input(&mut self, input: &Tree) {
        self.passing = None;
        if let Some(root) = self.passing_root.take() {
            self.first_read.remove(&root);
        }
        self.originals.remove(&input.order(Tree::DOCUMENT + 1));
    }

    fn document(&mut self, roots: Vec<Root>, tree: Arc<Tree>, is_passing: bool) -> Arc<Tree> {
        if self.passing.as_ref().is_some_and(|(held, _)| *held == roots) {
            self.keep_input();
        }
        match self.documents.entry(roots) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) if is_passing => {
                self.passing.insert((new.into_key(), tree)).1.clone()
            }
            Entry::Vacant(new) => new.insert(tree).clone(),
        }
    }

    fn add_root(&mut self, root: Root, node: Node, is_passing: bool) {
        let size = |node: &Node| node.tree.end(node.id) - node.id;
        match self.first_read.get(&root) {
            // The sizes differ only if the file has changed in between.
            Some(first) if size(first) == size(&node) && !Arc::ptr_eq(&first.tree, &node.tree) => {
                self.originals.insert(node.order(), first.clone());
                self.passing_root.take_if(|passing| *passing == root);
            }
            Some(_) => {}
            None => {
                if is_passing {
                    self.passing_root = Some(root.clone());
                }
                self.first_read.insert(root, node);
            }
        }
    }

    fn original(&self, node: &Node) -> Option<Node> {
        let tree = &node.tree;
        let root = tree.lineage(node.id).take_while(|&id| id != Tree::DOCUMENT).last()?;
        let first = self.originals.get(&tree.order(root))?;
        Some(first.at(first.id + (node.id - root)))
    }
}

impl Documents<'_> {
    /// Whether the source's files may be reached in another way too.
    pub(super) fn shares_files(&self, key: &Source) -> bool {
        self.overlap().includes(key) || *key != Source::Inputs && self.plan.reach.opens_documents
    }

    /// The tree that stands for one which a source has just read.
    pub(super) fn identify(&mut self, key: &Source, tree: Arc<Tree>) -> Arc<Tree> {
        if !self.shares_files(key) {
            return tree;
        }
        let ids = Vec::from_iter(
            tree.children(Tree::DOCUMENT).filter(|&id| tree.kind(id) == Kind::Element),
        );
        let roots = Vec::from_iter(ids.iter().map(|&id| self.root(key, &tree, id)));
        let is_passing = *key == Source::Inputs && self.runs_on_each();
        if self.plan.model() == Model::Xdm {
            return match roots.into_iter().collect() {
                Some(roots) => self.identities.document(roots, tree, is_passing),
                None => tree,
            };
        }
        for (id, root) in ids.into_iter().zip(roots) {
            if let Some(root) = root {
                self.identities.add_root(root, Node { tree: tree.clone(), id }, is_passing);
            }
        }
        tree
    }

    /// Turns XTQ's location of a node into that of the same node in the source which read its file
    /// first.
    #[inline]
    pub(crate) fn first_location(&self, location: Value) -> Value {
        match &location {
            Value::Location(node) if !self.identities.originals.is_empty() => {
                self.identities.original(node).map_or(location, Value::Location)
            }
            _ => location,
        }
    }

    /// `None` for a root that is in no file.
    fn root(&mut self, key: &Source, tree: &Tree, id: NodeId) -> Option<Root> {
        let name = tree.source(id)?;
        let index = self.feeds.get_mut(key)?.roots.next(name);
        let is_file = match key {
            Source::Inputs => self.overlap().input_names.contains(&**name),
            _ => self.options.in_memory.is_none(),
        };
        if !is_file {
            return None;
        }
        Some(Root { file: self.identities.resolver.file(Path::new(&**name))?, index })
    }
}
