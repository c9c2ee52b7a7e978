//! The join instructions, and the choice of when an index pays.

use std::rc::Rc;
use std::sync::LazyLock;

use smallvec::SmallVec;
use xtq_algebra::Relation;
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Statics, compare_generally};
use xtq_value::{Comparison, Error, Value};

use super::caches::{Found, IndexCache, Key, Scan};
use super::frames::Cell;
use super::index::{KeyIndex, Postings};
use super::{Consumer, Flow, Stop, Worker};
use crate::compile::{Code, Instruction, JoinCondition, Lookup};

/// The items of a source, with an index for each condition of the join.
pub(super) struct Index {
    items: Vec<Value>,
    keys: Vec<KeyIndex>,
}

type Values = SmallVec<[Value; 1]>;

impl<'p> Worker<'p> {
    /// Gives the items of the source that may meet all the conditions.
    pub(super) fn look_up(&mut self, lookup: &'p Lookup, consume: Consumer<'_, 'p>) -> Flow {
        self.bind(lookup.is_exact, Value::Bool(false));
        if self.is_short_list(&lookup.source)? {
            return self.each(&lookup.source, consume);
        }
        let Some(index) = self.index(lookup)? else { return self.scan(lookup, consume) };

        // The most selective condition decides, and the loop's own tests apply the others.
        let size = |postings: &Postings| postings.iter().map(|list| list.len()).sum::<usize>();
        let mut fewest: Option<Postings> = None;
        for (keys, condition) in index.keys.iter().zip(&lookup.conditions) {
            let Some(probes) = self.speculate(&condition.probes)? else { continue };
            let Some(mut postings) = self.probe(keys, &probes, condition) else { continue };
            if !keys.unindexed().is_empty() {
                postings.push(keys.unindexed());
            }
            if fewest.as_ref().is_none_or(|fewest| size(&postings) < size(fewest)) {
                fewest = Some(postings);
            }
        }
        let is_exact =
            fewest.is_some() && index.keys.iter().all(|keys| keys.unindexed().is_empty());
        self.bind(lookup.is_exact, Value::Bool(is_exact));

        let mut give = |item: &u32| consume(self, index.items[*item as usize].clone());
        match fewest.as_deref() {
            None => (0..index.items.len() as u32).try_for_each(|item| give(&item)),
            Some(lists) if lookup.any_order => lists.iter().copied().flatten().try_for_each(give),
            Some([list]) if list.is_sorted_by(|a, b| a < b) => list.iter().try_for_each(give),
            Some(lists) => merged(lists).iter().try_for_each(give),
        }
    }

    /// How many items of the source meet the one condition.
    #[inline(never)]
    pub(super) fn count_related(&mut self, lookup: &'p Lookup, span: Span) -> Flow<Value> {
        let [condition] = lookup.conditions.as_slice() else { return Ok(Value::Null) };
        if !self.is_short_list(&lookup.source)?
            && let Some(index) = self.index(lookup)?
            && let [keys] = index.keys.as_slice()
            && keys.unindexed().is_empty()
            && let Some(probes) = self.speculate(&condition.probes)?
            && let Some(postings) = self.probe(keys, &probes, condition)
        {
            // One probe finds an item with one key in one list at most.
            let is_one_probe = matches!(&probes[..], [only] if !matches!(only, Value::Set(_)));
            let count = match postings.len() <= 1 || is_one_probe && !keys.has_several_keys() {
                true => postings.iter().map(|list| list.len()).sum(),
                false => merged(&postings).len(),
            };
            return Ok(Value::Number(count.into()));
        }
        self.count_by_scanning(lookup, condition, span).map(|count| Value::Number(count.into()))
    }

    fn count_by_scanning(
        &mut self,
        lookup: &'p Lookup,
        condition: &'p JoinCondition,
        span: Span,
    ) -> Flow<usize> {
        let mut count = 0;
        let mut known_probes = None;
        self.scan(lookup, &mut |this, item| {
            let probes: &Vec<Value> = match &known_probes {
                Some(probes) => probes,
                None => known_probes.insert(this.collect(&condition.probes)?),
            };
            if probes.is_empty() {
                return Ok(());
            }
            this.step(span)?;
            this.bind(lookup.item, item);
            this.each_while(&condition.keys, |this, key| {
                for probe in probes {
                    let holds = this.relates(condition.relation, &key, probe);
                    this.report_suspicion(condition.probes.span);
                    if this.at(holds, span)? {
                        count += 1;
                        return Ok(false);
                    }
                }
                Ok(true)
            })
        })?;
        Ok(count)
    }

    fn relates(&mut self, relation: Relation, key: &Value, probe: &Value) -> Result<bool, Error> {
        static PLAIN: LazyLock<Statics> = LazyLock::new(Statics::default);
        match relation {
            Relation::Holds(operator) => self.context.compare_members(operator, key, probe),
            Relation::Typed(operator, collation) if collation == PLAIN.collation => {
                compare_generally(operator, key, probe, &PLAIN)
            }
            Relation::Typed(operator, collation) => {
                compare_generally(operator, key, probe, &Statics { collation, ..PLAIN.clone() })
            }
            Relation::NotUnequal => self
                .context
                .compare_members(Comparison::NotEqual, key, probe)
                .map(|unequal| !unequal),
        }
    }

    /// The lists of the items that match any of the probes, or `None` if the index cannot tell.
    fn probe<'i>(
        &mut self,
        keys: &'i KeyIndex,
        probes: &[Value],
        condition: &JoinCondition,
    ) -> Option<Postings<'i>> {
        let mut postings = Postings::new();
        let known =
            probes.iter().try_for_each(|it| keys.probe(it, &mut self.context, &mut postings));
        self.report_suspicion(condition.probes.span);
        known.map(|()| postings)
    }

    /// The items of code that plain loops might never have come to, or `None` if it fails. The
    /// loops raise the error if they do come to it.
    fn speculate(&mut self, code: &'p Code) -> Flow<Option<Values>> {
        self.speculate_up_to(code, usize::MAX)
    }

    /// Also `None` if there are more items than this.
    fn speculate_up_to(&mut self, code: &'p Code, most_items: usize) -> Flow<Option<Values>> {
        let mut values = Values::new();
        let outcome = self.each(code, &mut |this, item| {
            if values.len() == most_items {
                return Err(Stop::Break);
            }
            if values.len() == values.capacity() {
                this.at(xtq_limits::reserve(2 * values.len() * size_of::<Value>()), code.span)?;
            }
            values.push(item);
            Ok(())
        });
        match outcome {
            Err(Stop::Break) => Ok(None),
            Err(stop) if stop.query_error().is_some() => Ok(None),
            outcome => outcome.map(|()| Some(values)),
        }
    }

    /// Gives all items of the source, and notes that an index of them would have been of use.
    fn scan(&mut self, lookup: &'p Lookup, consume: Consumer<'_, 'p>) -> Flow {
        let mut count = 0;
        let outcome = self.each(&lookup.source, &mut |this, item| {
            count += 1;
            consume(this, item)
        });
        let is_long = count >= self.shared.options.min_indexed || lookup.searches_subtree;
        // These find all their nodes before they give the first.
        let is_eager =
            matches!(lookup.source.instruction, Instruction::Path(_) | Instruction::InOrder(_));
        let scan = match &outcome {
            Ok(()) if is_long => Scan::Whole,
            Err(Stop::Break) if is_eager => Scan::Whole,
            Err(Stop::Break) => Scan::StoppedAfter(count),
            Ok(()) | Err(Stop::Failed(_)) => return outcome,
        };
        let key = Key::of(&self.frames, &lookup.reads);
        let epoch = self.caches.epoch;
        self.indexes(lookup).note_scan(key, epoch, scan);
        outcome
    }

    /// Whether the source is a list that is at hand, and too short for an index.
    fn is_short_list(&mut self, source: &'p Code) -> Flow<bool> {
        let fewest = self.shared.options.min_indexed;
        match &source.instruction {
            Instruction::Below(below) if self.peek(&below.parent).is_some() => {
                let mut cursor = self.below(below, source.span)?;
                Ok(std::iter::from_fn(|| cursor.next(&self.matches)).take(fewest).count() < fewest)
            }
            _ => Ok(self.peek(source).is_some_and(|list| list.item_count() < fewest)),
        }
    }

    fn indexes(&mut self, lookup: &Lookup) -> &mut IndexCache<Index> {
        let cell = self.cache(lookup.cache);
        loop {
            match cell {
                Cell::Indexes(indexes) => return indexes,
                _ => *cell = Cell::Indexes(Box::default()),
            }
        }
    }

    /// The index of the source, unless a scan is cheaper: it is, the first time.
    fn index(&mut self, lookup: &'p Lookup) -> Flow<Option<Rc<Index>>> {
        let has_entries = matches!(self.cache(lookup.cache), Cell::Indexes(it) if !it.is_empty());
        if !has_entries || !self.force_all(lookup)? {
            return Ok(None);
        }
        let key = Key::of(&self.frames, &lookup.reads);
        let epoch = self.caches.epoch;
        Ok(match self.indexes(lookup).find(&key, epoch) {
            Found::Index(index) => Some(index),
            Found::Due(most_items) => self.build_index(lookup, most_items)?.inspect(|index| {
                self.indexes(lookup).insert(key, epoch, index.clone(), index.items.len());
            }),
            Found::NotDue => None,
        })
    }

    /// Gives values to the lazy variables that the index is keyed by. False if one has an error.
    fn force_all(&mut self, lookup: &Lookup) -> Flow<bool> {
        for &slot in &lookup.reads {
            if matches!(self.frames.cell(slot), Cell::Thunk(..))
                && let Err(stop) = self.force(slot)
            {
                return if stop.query_error().is_some() { Ok(false) } else { Err(stop) };
            }
        }
        Ok(true)
    }

    /// `None` if the source fails, or has too many items.
    fn build_index(&mut self, lookup: &'p Lookup, most_items: usize) -> Flow<Option<Rc<Index>>> {
        let Some(items) = self.speculate_up_to(&lookup.source, most_items)? else {
            return Ok(None);
        };
        let mut keys =
            Vec::from_iter(lookup.conditions.iter().map(|it| KeyIndex::new(it.relation)));
        for (number, item) in (0..).zip(&items) {
            self.step(lookup.source.span)?;
            self.bind(lookup.item, item.clone());
            for (index, condition) in keys.iter_mut().zip(&lookup.conditions) {
                let inserted = match self.speculate(&condition.keys)? {
                    Some(keys) => {
                        keys.into_iter().try_for_each(|key| index.insert(number, Some(key)))
                    }
                    None => index.insert(number, None),
                };
                self.at(inserted, lookup.source.span)?;
            }
        }
        self.at(keys.iter().try_for_each(KeyIndex::reserve_tables), lookup.source.span)?;
        Ok(Some(Rc::new(Index { items: items.into_vec(), keys })))
    }
}

/// The items of all the lists, each once and in order.
fn merged(lists: &[&[u32]]) -> Vec<u32> {
    let mut items = lists.concat();
    items.sort_unstable();
    items.dedup();
    items
}
