//! The index of a join: from the value of a key to the numbers of the items that have it.
//!
//! In both languages, what a comparison means depends on the types of both operands, and the type
//! of a probe (the value that is looked up) is not known until it comes. So an index keeps its keys
//! as they are, and builds a [`table::Table`] on demand for each way in which a probe reads them:
//! as numbers, as text, and so on. [`loose`] does that for XTQ, and [`typed`] for XPath.

mod loose;
mod table;
mod typed;

use smallvec::SmallVec;
use xtq_algebra::Relation;
use xtq_functions::Context;
use xtq_limits::Exceeded;
use xtq_value::Value;

use self::loose::LooseEncoder;
use self::typed::TypedEncoder;

/// Lists of item numbers. A list from a range of keys is in the order of those keys.
pub(crate) type Postings<'a> = SmallVec<[&'a [u32]; 2]>;

/// About the most that building a table takes for each key, on its way.
const TABLE_BYTES_PER_KEY: usize = 160;

/// An item's number and one of its keys.
type Entry = (u32, Value);

/// The keys of one relation of a join.
pub(crate) struct KeyIndex {
    encoder: Encoder,
    /// In the order of their items.
    entries: Vec<Entry>,
    unindexed: Vec<u32>,
    has_several_keys: bool,
}

enum Encoder {
    Loose(Box<LooseEncoder>),
    Typed(Box<TypedEncoder>),
}

impl KeyIndex {
    pub(crate) fn new(relation: Relation) -> KeyIndex {
        let encoder = match relation {
            Relation::Typed(operator, collation) => {
                Encoder::Typed(Box::new(TypedEncoder::new(operator, collation)))
            }
            _ => Encoder::Loose(Box::new(LooseEncoder::new(relation))),
        };
        KeyIndex { encoder, entries: Vec::new(), unindexed: Vec::new(), has_several_keys: false }
    }

    /// Gives an item a key. Items must come in order, and all before the first probe. `None` stands
    /// for a key whose evaluation failed.
    pub(crate) fn insert(&mut self, item: u32, key: Option<Value>) -> Result<(), Exceeded> {
        match key {
            Some(key) if self.compares_by_members(&key) => {
                key.members().try_for_each(|member| self.insert_single(item, member.clone()))
            }
            Some(key) => self.insert_single(item, key),
            None => xtq_limits::push(&mut self.unindexed, item),
        }
    }

    fn insert_single(&mut self, item: u32, key: Value) -> Result<(), Exceeded> {
        let is_indexable = match &mut self.encoder {
            Encoder::Loose(encoder) => encoder.admit(&key),
            Encoder::Typed(encoder) => encoder.admit(&key),
        };
        if is_indexable {
            self.has_several_keys |= self.entries.last().is_some_and(|(last, _)| *last == item);
            xtq_limits::push(&mut self.entries, (item, key))
        } else {
            xtq_limits::push(&mut self.unindexed, item)
        }
    }

    /// Asks for the memory of the tables that the first probe will build.
    pub(crate) fn reserve_tables(&self) -> Result<(), Exceeded> {
        xtq_limits::reserve(self.entries.len() * TABLE_BYTES_PER_KEY)
    }

    /// Adds non-empty lists that together hold the indexed items that match the probe. `None` means
    /// that the index cannot tell, so that the caller must scan.
    pub(crate) fn probe<'a>(
        &'a self,
        probe: &Value,
        context: &mut Context,
        postings: &mut Postings<'a>,
    ) -> Option<()> {
        let mut probe_single = |probe: &Value| match &self.encoder {
            Encoder::Loose(encoder) => encoder.probe(&self.entries, probe, context, postings),
            Encoder::Typed(encoder) => encoder.probe(&self.entries, probe, context, postings),
        };
        if self.compares_by_members(probe) {
            probe.members().try_for_each(probe_single)
        } else {
            probe_single(probe)
        }
    }

    /// The items with a key that no table can hold. Any probe may match them.
    pub(crate) fn unindexed(&self) -> &[u32] {
        &self.unindexed
    }

    /// Whether some item has several keys, so that one probe may find it in several lists.
    pub(crate) fn has_several_keys(&self) -> bool {
        self.has_several_keys
    }

    /// In XTQ a set compares as any one of its members, and null has none.
    fn compares_by_members(&self, value: &Value) -> bool {
        matches!(value, Value::Null | Value::Set(_))
            && matches!(&self.encoder, Encoder::Loose(encoder) if !encoder.is_negated())
    }
}

fn push_unless_empty<'a>(postings: &mut Postings<'a>, items: &'a [u32]) {
    if !items.is_empty() {
        postings.push(items);
    }
}
