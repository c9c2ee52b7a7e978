//! Appends nodes to a tree's arrays. Both the reader and [`TreeBuilder`](super::TreeBuilder) use
//! it.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use xtq_limits::{Buffer, Exceeded};

use super::tree::{KIND_BITS, Mark, Node};
use crate::{Kind, Name, NodeId, Tree};

/// An index into a table of names. Zero is the empty name.
pub(crate) type NameId = u32;

/// Up to this many names, a search is quicker than making a hash table.
const FEW_NAMES: usize = 12;

/// Most constructed trees have no more nodes or names than this, and so never grow their arrays.
const SMALL_TREE: usize = 8;

/// Why a tree could not be finished.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// It would pass the limits of its 32-bit indices.
    Indices,
    /// Memory ran out, or the run was cancelled.
    Exceeded(Exceeded),
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TooLarge::Indices => f.write_str(
                "too much to hold at once: one tree takes at most 4 GiB of text and 2^32 nodes",
            ),
            TooLarge::Exceeded(exceeded) => exceeded.fmt(f),
        }
    }
}

impl std::error::Error for TooLarge {}

/// A tree under construction. Indices wrap past their limits, and what finds no memory is left out.
/// [`Arrays::check`] reports both.
pub(crate) struct Arrays {
    tree: Tree,
    name_ids: FxHashMap<Name, NameId>,
    open: NodeId,
    /// Whether more text extends the last node.
    in_text: bool,
    /// How many bytes of text and of values the last nodes have, beyond those that are stored. The
    /// reader adds many nodes, and then all their bytes in one copy.
    owed_text: usize,
    owed_values: usize,
    refusal: Refusal,
}

/// The first time that memory was refused.
#[derive(Default)]
struct Refusal(Option<Exceeded>);

impl Refusal {
    /// Whether `buffer` has room for `additional` more elements, or could be given it.
    #[inline]
    fn allows(&mut self, buffer: &mut impl Buffer, additional: usize) -> bool {
        self.passes(xtq_limits::grow(buffer, additional))
    }

    #[inline]
    fn passes(&mut self, outcome: Result<(), Exceeded>) -> bool {
        if let Err(exceeded) = outcome {
            self.0.get_or_insert(exceeded);
        }
        outcome.is_ok()
    }
}

impl Arrays {
    pub(crate) fn new() -> Arrays {
        let document =
            Node { label: Kind::Document as u32, parent: 0, extent: 1, text_start: 0, line: 0 };
        let mut tree = Tree {
            nodes: Vec::with_capacity(SMALL_TREE),
            names: Vec::with_capacity(SMALL_TREE),
            text: String::new(),
            values: String::new(),
            value_bounds: Vec::new(),
            bindings: Vec::new(),
            values_need_bindings: false,
            has_scopes: false,
            marks: Vec::new(),
            identifiers: OnceLock::new(),
            child_lists: OnceLock::new(),
            uri: None,
            base_uri: None,
            sources: Vec::new(),
            first_order: 0,
            root: Tree::DOCUMENT,
        };
        tree.nodes.push(document);
        tree.names.push(Name::empty().clone());
        Arrays {
            tree,
            name_ids: FxHashMap::default(),
            open: Tree::DOCUMENT,
            in_text: false,
            owed_text: 0,
            owed_values: 0,
            refusal: Refusal::default(),
        }
    }

    /// The nodes so far. Open elements do not know their ends yet.
    pub(crate) fn tree(&self) -> &Tree {
        &self.tree
    }

    /// About how many bytes those take.
    pub(crate) fn size(&self) -> usize {
        size_of_val(&self.tree.nodes[..]) + self.tree.text.len() + self.tree.values.len()
    }

    /// The innermost open element, or the document.
    pub(crate) fn open(&self) -> NodeId {
        self.open
    }

    /// The attributes that directly follow the open element `id`.
    pub(crate) fn attributes(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        (id + 1..self.tree.len()).take_while(|&next| self.tree.kind(next) == Kind::Attribute)
    }

    pub(crate) fn line(&self, id: NodeId) -> u32 {
        self.tree.node(id).line
    }

    pub(crate) fn intern(&mut self, name: &Name) -> NameId {
        let known = match self.tree.names.iter().take(FEW_NAMES).position(|known| known == name) {
            Some(index) => Some(index as NameId),
            None => self.name_ids.get(name).copied(),
        };
        known.unwrap_or_else(|| self.add_name(name))
    }

    fn add_name(&mut self, name: &Name) -> NameId {
        let id = self.tree.names.len();
        let is_hashed = id >= FEW_NAMES;
        if is_hashed && self.name_ids.len() == self.name_ids.capacity() {
            // The table doubles, and keeps some of its slots empty.
            let table = 3 * id * size_of::<(Name, NameId)>();
            if !self.refusal.passes(xtq_limits::reserve(table)) {
                return 0;
            }
        }
        if !self.refusal.passes(xtq_limits::push(&mut self.tree.names, name.clone())) {
            return 0;
        }
        if is_hashed {
            self.name_ids.insert(name.clone(), id as NameId);
        }
        id as NameId
    }

    /// Whether this many nodes and bytes of text may be added, in a step that takes as long.
    #[inline]
    pub(crate) fn make_room(&mut self, nodes: usize, text: usize) -> bool {
        self.refusal.0.is_none()
            && self.refusal.passes(xtq_limits::tick(nodes))
            && self.refusal.allows(&mut self.tree.nodes, nodes)
            && self.refusal.allows(&mut self.tree.text, text)
    }

    /// Returns whether there was room for the node.
    #[inline]
    fn push(&mut self, kind: Kind, name: NameId, extent: u32, line: u32) -> bool {
        if !self.refusal.allows(&mut self.tree.nodes, 1) {
            return false;
        }
        let label = name << KIND_BITS | kind as u32;
        let text_start = (self.tree.text.len() + self.owed_text) as u32;
        self.tree.nodes.push(Node { label, parent: self.open, extent, text_start, line });
        self.in_text = kind == Kind::Text;
        true
    }

    #[inline]
    pub(crate) fn start(&mut self, name: NameId, line: u32) {
        let id = self.tree.len();
        if self.push(Kind::Element, name, id.wrapping_add(1), line) {
            self.open = id;
        }
    }

    #[inline]
    pub(crate) fn end(&mut self) {
        let end = self.tree.len();
        let node = &mut self.tree.nodes[self.open as usize];
        node.extent = end;
        self.open = node.parent;
        self.in_text = false;
    }

    /// Closes the open element and takes it back. It must be the last node.
    pub(crate) fn discard(&mut self) {
        if self.refusal.0.is_some() {
            return;
        }
        let id = self.open;
        self.end();
        self.tree.nodes.truncate(id as usize);
        while self.tree.bindings.pop_if(|&mut (owner, _)| owner == id).is_some() {}
    }

    /// Adds an attribute, a comment or a processing instruction.
    #[inline]
    pub(crate) fn valued(&mut self, kind: Kind, name: NameId, value: &str, line: u32) {
        if self.tree.value_bounds.is_empty() {
            self.tree.value_bounds.push(0);
        }
        if self.refusal.allows(&mut self.tree.values, value.len())
            && self.refusal.allows(&mut self.tree.value_bounds, 1)
            && self.push(kind, name, (self.tree.value_bounds.len() - 1) as u32, line)
        {
            self.tree.values.push_str(value);
            self.tree.value_bounds.push(self.tree.values.len() as u32);
        }
    }

    #[inline]
    pub(crate) fn text(&mut self, text: &str, line: u32) {
        if !self.in_text && !text.is_empty() {
            self.start_text(line);
        }
        self.refusal.passes(xtq_limits::push_str(&mut self.tree.text, text));
    }

    /// Like [`Arrays::valued`], with the bytes left to [`Arrays::supply`].
    #[inline]
    pub(crate) fn valued_ahead(&mut self, kind: Kind, name: NameId, length: usize, line: u32) {
        if self.tree.value_bounds.is_empty() {
            self.tree.value_bounds.push(0);
        }
        self.owed_values += length;
        if self.refusal.allows(&mut self.tree.value_bounds, 1)
            && self.push(kind, name, (self.tree.value_bounds.len() - 1) as u32, line)
        {
            self.tree.value_bounds.push((self.tree.values.len() + self.owed_values) as u32);
        }
    }

    /// Like [`Arrays::text`], with the bytes left to [`Arrays::supply`].
    #[inline]
    pub(crate) fn text_ahead(&mut self, length: usize, line: u32) {
        if !self.in_text && length > 0 {
            self.start_text(line);
        }
        self.owed_text += length;
    }

    /// Stores the bytes of the nodes that were added ahead, which the two strings start with.
    /// Returns how many it took of each.
    pub(crate) fn supply(&mut self, text: &str, values: &str) -> (usize, usize) {
        let taken = (std::mem::take(&mut self.owed_text), std::mem::take(&mut self.owed_values));
        self.refusal.passes(xtq_limits::push_str(&mut self.tree.text, &text[..taken.0]));
        self.refusal.passes(xtq_limits::push_str(&mut self.tree.values, &values[..taken.1]));
        taken
    }

    #[inline]
    pub(crate) fn start_text(&mut self, line: u32) {
        self.push(Kind::Text, 0, self.tree.len().wrapping_add(1), line);
    }

    /// Makes the next text a node of its own.
    pub(crate) fn break_text(&mut self) {
        self.in_text = false;
    }

    /// Declares a prefix on the last node.
    pub(crate) fn bind(&mut self, binding: NameId) {
        let entry = (self.tree.len().wrapping_sub(1), binding);
        if self.tree.bindings.last() != Some(&entry) {
            self.refusal.passes(xtq_limits::push(&mut self.tree.bindings, entry));
        }
        self.tree.values_need_bindings |= !self.tree.names[binding as usize].prefix().is_empty();
    }

    /// Like [`Arrays::bind`], for a binding that a value may need even if it is the default
    /// namespace's.
    pub(crate) fn bind_for_values(&mut self, binding: NameId) {
        self.bind(binding);
        self.tree.values_need_bindings = true;
    }

    /// Marks the last node.
    pub(crate) fn mark(&mut self, mark: Mark) {
        let entry = (self.tree.len().wrapping_sub(1), mark);
        self.refusal.passes(xtq_limits::push(&mut self.tree.marks, entry));
    }

    /// Promises that every declaration of a namespace is bound.
    pub(crate) fn keep_scopes(&mut self) {
        self.tree.has_scopes = true;
    }

    /// Names the input that the next nodes come from.
    pub(crate) fn set_source(&mut self, source: &Arc<str>) {
        if !self.tree.sources.last().is_some_and(|(_, last)| Arc::ptr_eq(last, source)) {
            self.tree.sources.push((self.tree.len(), source.clone()));
        }
    }

    pub(crate) fn check(&self) -> Result<(), TooLarge> {
        if let Some(exceeded) = self.refusal.0 {
            return Err(TooLarge::Exceeded(exceeded));
        }
        let Tree { nodes, text, values, names, .. } = &self.tree;
        let sizes =
            [nodes.len(), text.len(), values.len(), names.len().saturating_mul(1 << KIND_BITS)];
        if sizes.iter().all(|&size| size < u32::MAX as usize) {
            Ok(())
        } else {
            Err(TooLarge::Indices)
        }
    }

    /// Closes what is open, and gives the tree its place in document order.
    pub(crate) fn finish(self) -> Tree {
        let first_order = reserve_order(self.tree.len().into());
        self.finish_at(first_order)
    }

    /// Closes what is open. The place in document order comes from [`reserve_order`].
    pub(crate) fn finish_at(mut self, first_order: u64) -> Tree {
        while self.open != Tree::DOCUMENT {
            self.end();
        }
        self.end();
        self.tree.first_order = first_order;
        self.tree
    }
}

/// A place in document order, after all that have been given, for a tree of at most so many nodes.
pub(crate) fn reserve_order(nodes: u64) -> u64 {
    static NEXT_ORDER: AtomicU64 = AtomicU64::new(0);
    NEXT_ORDER.fetch_add(nodes, Ordering::Relaxed)
}
