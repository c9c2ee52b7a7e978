//! What a worker remembers in order not to compute it again: memoized values, and indexes.
//!
//! An entry is keyed by the *identity* of the values that it was made from: these very nodes, this
//! very list. So it does not matter which loop, call or path came to them.

use std::hash::Hasher;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;
use xtq_value::{Error, Value};

use super::frames::{Cell, Frames};
use super::index::KeyIndex;
use super::node_sets::NodeSet;
use super::{Flow, Worker};
use crate::compile::{Cache, Code, Instruction, Memo, Slot};

/// A cache drops what it has not used lately, each time that it has taken in this many items, or
/// four times as many as its largest entry has.
const ITEMS_PER_SWEEP: usize = 1 << 18;
/// What an entry costs by itself, in items.
const ENTRY_WEIGHT: usize = 8;
/// An accumulator is a new list at each call, and may be searched a few times there. An index of
/// each would cost more than it saved.
const SCANS_OF_A_LIST: usize = 3;

#[derive(Default)]
pub(super) struct Caches<'p> {
    /// Counts the batches. Each numbers its matches from the start again, so a key that holds a
    /// match is good for one epoch only.
    pub(super) epoch: u64,
    /// The caches of the kind [`Cache::Worker`].
    cells: Vec<Cell<'p>>,
    member_indexes: IndexCache<KeyIndex>,
    node_sets: IndexCache<NodeSet>,
}

impl Caches<'_> {
    pub(super) fn member_index(
        &mut self,
        list: &Value,
        build: impl FnOnce(&Value) -> Result<Rc<KeyIndex>, Error>,
    ) -> Result<Option<Rc<KeyIndex>>, Error> {
        self.member_indexes.of_list(list, self.epoch, build)
    }

    pub(super) fn node_set(
        &mut self,
        list: &Value,
        build: impl FnOnce(&Value) -> Result<Rc<NodeSet>, Error>,
    ) -> Result<Option<Rc<NodeSet>>, Error> {
        self.node_sets.of_list(list, self.epoch, build)
    }
}

/// The values of some variables, held so that their identities stay their own.
#[derive(Default)]
pub(super) struct Key(SmallVec<[KeyPart; 2]>);

enum KeyPart {
    Value(Value),
    /// A lazy `let` that has no value yet, by the step at which it was bound.
    Thunk(u64),
}

impl Key {
    pub(super) fn of(frames: &Frames, slots: &[Slot]) -> Key {
        let part = |&slot| match frames.cell(slot) {
            Cell::Thunk(_, bound_at) => KeyPart::Thunk(*bound_at),
            cell => KeyPart::Value(cell.value().unwrap_or_default()),
        };
        Key(slots.iter().map(part).collect())
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        self.0
            .iter()
            .filter_map(|part| if let KeyPart::Value(value) = part { Some(value) } else { None })
    }

    #[inline]
    fn is_current(&self, frames: &Frames, slots: &[Slot]) -> bool {
        self.0.iter().zip(slots).all(|(part, &slot)| match (part, frames.cell(slot)) {
            (KeyPart::Value(known), Cell::Value(value)) => known.is_identical(value),
            (KeyPart::Thunk(known), Cell::Thunk(_, bound_at)) => known == bound_at,
            (KeyPart::Value(known), cell) => {
                cell.value().is_some_and(|value| known.is_identical(&value))
            }
            (KeyPart::Thunk(_), _) => false,
        })
    }

    fn is_identical(&self, other: &Key) -> bool {
        self.0.iter().zip(&other.0).all(|pair| match pair {
            (KeyPart::Value(own), KeyPart::Value(other)) => own.is_identical(other),
            (KeyPart::Thunk(own), KeyPart::Thunk(other)) => own == other,
            _ => false,
        })
    }

    fn hash(&self) -> u64 {
        let mut hasher = FxHasher::default();
        self.values().for_each(|value| value.hash_identity(&mut hasher));
        hasher.finish()
    }

    fn has_match(&self) -> bool {
        self.values().any(|value| matches!(value, Value::Match(_)))
    }

    /// About how many items it alone may keep alive. Nodes of the inputs are alive anyway.
    fn weight(&self) -> usize {
        let of_value = |value: &Value| {
            let node = value.members().next().and_then(Value::node);
            let built = node.filter(|node| node.tree.source(node.id).is_none());
            value.parts().map_or(0, |items| items.len())
                + built.map_or(0, |node| node.tree.len() as usize)
        };
        self.values().map(of_value).sum()
    }

    /// Whether it names parts of the inputs, of which there are only so many.
    fn is_of_inputs(&self) -> bool {
        self.weight() == 0
            && self.values().all(|it| matches!(it, Value::Match(_)) || it.node().is_some())
    }
}

/// The last value of a [`Memo`].
pub(super) struct Memoized {
    key: Key,
    /// The epoch that it is good for, if it depends on matches.
    epoch: Option<u64>,
    /// `None` if it was written straight to the output.
    value: Option<Value>,
}

/// Indexes by their keys, and the keys that have only been scanned so far.
pub(super) struct IndexCache<T> {
    entries: FxHashMap<u64, Entry<T>>,
    epoch: u64,
    /// The weight taken in since the last sweep, and that of the heaviest entry.
    added: usize,
    heaviest: usize,
}

struct Entry<T> {
    key: Key,
    scans: Scans,
    index: Option<Rc<T>>,
    /// Whether it has been found since the last sweep.
    is_used: bool,
}

/// What the scans of a source have cost so far.
#[derive(Default)]
struct Scans {
    whole: usize,
    /// The items passed by the scans that stopped early, and how many there must be for another try
    /// at an index.
    items: usize,
    next_try: usize,
}

/// How far a scan came.
#[derive(Clone, Copy)]
pub(super) enum Scan {
    Whole,
    StoppedAfter(usize),
}

/// What a cache knows of a key.
pub(super) enum Found<T> {
    Index(Rc<T>),
    /// It has been scanned enough for an index to pay, if the source has at most this many items.
    Due(usize),
    NotDue,
}

impl<T> Default for IndexCache<T> {
    fn default() -> Self {
        IndexCache { entries: FxHashMap::default(), epoch: 0, added: 0, heaviest: 0 }
    }
}

impl<T> IndexCache<T> {
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn find(&mut self, key: &Key, epoch: u64) -> Found<T> {
        let Some(entry) = self.entry(key, epoch) else { return Found::NotDue };
        if let Some(index) = &entry.index {
            return Found::Index(index.clone());
        }
        let is_of_list = key.values().any(|value| matches!(value, Value::Sequence(_)));
        let needed = if is_of_list { SCANS_OF_A_LIST } else { 1 };
        let scans = &mut entry.scans;
        if scans.whole >= needed {
            Found::Due(usize::MAX)
        } else if scans.items > scans.next_try {
            // Doubling keeps the cost of the tries that fail below that of the scans.
            scans.next_try = 2 * scans.items;
            Found::Due(scans.items / needed)
        } else {
            Found::NotDue
        }
    }

    pub(super) fn note_scan(&mut self, key: Key, epoch: u64, scan: Scan) {
        let count = |scans: &mut Scans| match scan {
            Scan::Whole => scans.whole += 1,
            Scan::StoppedAfter(items) => scans.items += items,
        };
        match self.entry(&key, epoch) {
            Some(entry) => count(&mut entry.scans),
            None => {
                let mut entry = Entry { key, scans: Scans::default(), index: None, is_used: false };
                count(&mut entry.scans);
                self.add(entry, 0);
            }
        }
    }

    /// Keeps an index of `size` items.
    pub(super) fn insert(&mut self, key: Key, epoch: u64, index: Rc<T>, size: usize) {
        self.enter(epoch);
        self.add(Entry { key, scans: Scans::default(), index: Some(index), is_used: true }, size);
    }

    fn entry(&mut self, key: &Key, epoch: u64) -> Option<&mut Entry<T>> {
        self.enter(epoch);
        let entry =
            self.entries.get_mut(&key.hash()).filter(|entry| entry.key.is_identical(key))?;
        entry.is_used = true;
        Some(entry)
    }

    fn add(&mut self, entry: Entry<T>, size: usize) {
        if !entry.key.is_of_inputs() {
            let weight = ENTRY_WEIGHT + entry.key.weight().max(size);
            self.heaviest = self.heaviest.max(weight);
            self.added += weight;
            if self.added > ITEMS_PER_SWEEP.max(4 * self.heaviest) {
                self.sweep(|entry| entry.is_used || entry.key.is_of_inputs());
            }
        }
        self.entries.insert(entry.key.hash(), entry);
    }

    /// The nodes of the last batch must not outlive it by long.
    fn enter(&mut self, epoch: u64) {
        if std::mem::replace(&mut self.epoch, epoch) != epoch {
            self.sweep(|entry| entry.is_used && !entry.key.has_match());
        }
    }

    fn sweep(&mut self, is_kept: impl Fn(&Entry<T>) -> bool) {
        self.entries.retain(|_, entry| is_kept(entry));
        self.entries.values_mut().for_each(|entry| entry.is_used = false);
        self.added = 0;
    }

    /// The index of a list, once one pays.
    fn of_list(
        &mut self,
        list: &Value,
        epoch: u64,
        build: impl FnOnce(&Value) -> Result<Rc<T>, Error>,
    ) -> Result<Option<Rc<T>>, Error> {
        let key = Key(std::iter::once(KeyPart::Value(list.clone())).collect());
        Ok(match self.find(&key, epoch) {
            Found::Index(index) => Some(index),
            Found::Due(_) => {
                let index = build(list)?;
                self.insert(key, epoch, index.clone(), list.item_count());
                Some(index)
            }
            Found::NotDue => {
                self.note_scan(key, epoch, Scan::Whole);
                None
            }
        })
    }
}

impl<'p> Worker<'p> {
    #[inline]
    pub(super) fn cache(&mut self, cache: Cache) -> &mut Cell<'p> {
        match cache {
            Cache::Frame(slot) => self.frames.cell_mut(slot),
            Cache::Worker(number) => {
                let cells = &mut self.caches.cells;
                if cells.len() <= number as usize {
                    cells.resize_with(number as usize + 1, || Cell::Unset);
                }
                &mut cells[number as usize]
            }
        }
    }

    pub(crate) fn clear_cache(&mut self, cache: Cache) {
        *self.cache(cache) = Cell::Unset;
    }

    /// Whether a list is long, and comes from somewhere that may give the same one again.
    pub(super) fn is_worth_indexing(&self, code: &Code, list: &Value) -> bool {
        use Instruction::*;
        list.item_count() >= self.shared.options.min_indexed.max(2)
            && matches!(
                code.instruction,
                Variable(_) | Global(_) | Memo(_) | Constant(_) | Field { .. }
            )
    }

    #[inline(never)]
    pub(super) fn memoized(&mut self, memo: &'p Memo) -> Flow<Value> {
        if let Some(value) = self.current_memo(memo).and_then(|known| known.value.as_ref()) {
            return Ok(value.clone());
        }
        let value = self.eval(&memo.value)?;
        // The evaluation may have given lazy variables their values, so the key is taken now.
        self.remember(memo, Some(value.clone()));
        Ok(value)
    }

    /// Whether the memo is asked for with other variables than last time. Most that are written are
    /// never asked for again, so their values are only built and kept the second time.
    pub(super) fn is_first_use(&mut self, memo: &'p Memo) -> bool {
        let is_first = self.current_memo(memo).is_none();
        if is_first {
            self.remember(memo, None);
        }
        is_first
    }

    #[inline]
    fn current_memo(&self, memo: &Memo) -> Option<&Memoized> {
        let cell = match memo.cache {
            Cache::Frame(slot) => self.frames.cell(slot),
            Cache::Worker(number) => self.caches.cells.get(number as usize)?,
        };
        let Cell::Memo(known) = cell else { return None };
        let is_current = known.epoch.is_none_or(|epoch| epoch == self.caches.epoch)
            && known.key.is_current(&self.frames, &memo.reads);
        is_current.then_some(known)
    }

    #[inline]
    fn remember(&mut self, memo: &Memo, value: Option<Value>) {
        let key = Key::of(&self.frames, &memo.reads);
        let has_match = key.has_match() || matches!(value, Some(Value::Match(_)));
        let memoized = Memoized { key, epoch: has_match.then_some(self.caches.epoch), value };
        match self.cache(memo.cache) {
            Cell::Memo(known) => **known = memoized,
            cell => *cell = Cell::Memo(Box::new(memoized)),
        }
    }
}
