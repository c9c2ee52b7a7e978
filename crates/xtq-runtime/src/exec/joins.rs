//! The join operators, and the choice of when an index pays.

use std::rc::Rc;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xtq_algebra::{Expr, Lookup, Op, Relation, Var};
use xtq_functions::xdm::{Statics, compare_generally};
use xtq_functions::{Comparison, Error, Value};

use super::index::{KeyIndex, Postings};
use super::walk::Consumer;
use super::{Cell, Flow, Machine, Stamp};

/// The indexes of one join, by the bindings of the variables that each was made from.
#[derive(Default)]
pub(super) struct Indexes {
    epoch: u64,
    /// Whether the items now being given are exactly those that meet the relation.
    is_exact: bool,
    by_stamps: FxHashMap<SmallVec<[Stamp; 2]>, Use>,
}

#[derive(Clone)]
enum Use {
    /// One scan costs less than an index, so the first is just that.
    Scanned,
    Indexed(Rc<Index>),
}

struct Index {
    items: Vec<Value>,
    columns: Vec<KeyIndex>,
}

impl<'p, 'o> Machine<'p, 'o> {
    pub(super) fn look_up(
        &mut self,
        lookup: &'p Lookup,
        args: &'p [Expr],
        consume: Consumer<'_, 'p, 'o>,
    ) -> Flow {
        if let Cell::Indexes(indexes) = self.cell(lookup.cache) {
            indexes.is_exact = false;
        }
        let Some(index) = self.index(lookup, args)? else { return self.each(&args[0], consume) };
        let size = |lists: &Postings| lists.iter().map(|list| list.len()).sum::<usize>();
        let mut fewest: Option<Postings> = None;
        for (column, sides) in index.columns.iter().zip(args[1..].chunks(2)) {
            let Some(mut lists) = self.meeting(column, &sides[1])? else { continue };
            lists.extend(Some(column.unindexed()).filter(|irregular| !irregular.is_empty()));
            if fewest.as_ref().is_none_or(|fewest| size(&lists) < size(fewest)) {
                fewest = Some(lists);
            }
        }
        if let Cell::Indexes(indexes) = self.cell(lookup.cache) {
            indexes.is_exact = fewest.is_some()
                && index.columns.iter().all(|column| column.unindexed().is_empty());
        }
        let mut give = |item: &u32| consume(self, index.items[*item as usize].clone());
        match fewest.as_deref() {
            None => (0..index.items.len() as u32).try_for_each(|item| give(&item)),
            Some(lists) if lookup.any_order => lists.iter().copied().flatten().try_for_each(give),
            Some([list]) if list.is_sorted_by(|a, b| a < b) => list.iter().try_for_each(give),
            Some(lists) => merged(lists).iter().try_for_each(give),
        }
    }

    pub(super) fn is_vouched_for(&mut self, cache: Var) -> bool {
        matches!(self.cell(cache), Cell::Indexes(indexes) if indexes.is_exact)
    }

    pub(super) fn count_related(&mut self, lookup: &'p Lookup, expr: &'p Expr) -> Flow<Value> {
        let args = expr.args.as_slice();
        if let Some(index) = self.index(lookup, args)?
            && let [column] = index.columns.as_slice()
            && column.unindexed().is_empty()
        {
            let probes = self.attempt(&args[2])?;
            let mut lists = Postings::new();
            let meet = |probe| column.probe(probe, &mut self.context, &mut lists);
            let met = probes.as_ref().filter(|probes| probes.iter().try_for_each(meet).is_some());
            self.report_suspicion(args[2].span);
            if let Some(probes) = met {
                // One probe finds an item with one key in one list at most.
                let are_disjoint = lists.len() <= 1
                    || !column.has_several_keys()
                        && matches!(probes[..], [ref only] if !matches!(only, Value::Set(_)));
                let count = if are_disjoint {
                    lists.iter().map(|list| list.len()).sum()
                } else {
                    merged(&lists).len()
                };
                return Ok(Value::Number(count.into()));
            }
        }
        self.count_by_scanning(lookup, expr)
    }

    fn count_by_scanning(&mut self, lookup: &'p Lookup, expr: &'p Expr) -> Flow<Value> {
        let (&[relation], [source, keys, probes]) =
            (lookup.relations.as_slice(), expr.args.as_slice())
        else {
            return Ok(Value::Null);
        };
        let (mut count, mut known_probes) = (0_usize, None);
        self.each(source, &mut |this, item| {
            let probes: &Vec<Value> = match &known_probes {
                Some(probes) => probes,
                None => known_probes.insert(this.collect(probes)?),
            };
            if probes.is_empty() {
                return Ok(());
            }
            this.bind(lookup.item, item);
            this.each_while(keys, |this, key| {
                for probe in probes {
                    let holds = this.relates(relation, &key, probe);
                    this.report_suspicion(expr.args[2].span);
                    if this.at(holds, expr)? {
                        count += 1;
                        return Ok(false);
                    }
                }
                Ok(true)
            })
        })?;
        Ok(Value::Number(count.into()))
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

    /// The lists of items that meet the probes, or `None` if the index cannot tell.
    fn meeting<'c>(
        &mut self,
        column: &'c KeyIndex,
        probes: &'p Expr,
    ) -> Flow<Option<Postings<'c>>> {
        let (Some(values), mut lists) = (self.attempt(probes)?, Postings::new()) else {
            return Ok(None);
        };
        let met =
            values.iter().try_for_each(|probe| column.probe(probe, &mut self.context, &mut lists));
        self.report_suspicion(probes.span);
        Ok(met.map(|()| lists))
    }

    /// The items of an expression that plain loops might never have reached. Its errors wait until they do.
    fn attempt(&mut self, expr: &'p Expr) -> Flow<Option<Vec<Value>>> {
        match self.collect(expr) {
            Err(stop) if stop.is_of_query() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn index(&mut self, lookup: &'p Lookup, args: &'p [Expr]) -> Flow<Option<Rc<Index>>> {
        let (source, epoch, fewest) = (&args[0], self.epoch, self.options.min_indexed);
        if matches!(source.op, Op::Below(..)) {
            let mut cursor = self.below(source)?;
            if std::iter::from_fn(|| cursor.next(&self.matches)).take(fewest).count() < fewest {
                return Ok(None);
            }
        }
        let stamps: SmallVec<[Stamp; 2]> =
            lookup.reads.iter().map(|&var| self.stamp(var)).collect();
        let mut indexes = match std::mem::take(self.cell(lookup.cache)) {
            Cell::Indexes(indexes) if indexes.epoch == epoch => indexes,
            _ => Box::new(Indexes { epoch, ..Indexes::default() }),
        };
        let index = match indexes.by_stamps.get(&stamps) {
            Some(Use::Indexed(index)) => Some(index.clone()),
            Some(Use::Scanned) => self.build_index(lookup, args)?.inspect(|index| {
                indexes.by_stamps.insert(stamps, Use::Indexed(index.clone()));
            }),
            None => {
                indexes.by_stamps.insert(stamps, Use::Scanned);
                None
            }
        };
        *self.cell(lookup.cache) = Cell::Indexes(indexes);
        Ok(index)
    }

    fn build_index(&mut self, lookup: &'p Lookup, args: &'p [Expr]) -> Flow<Option<Rc<Index>>> {
        let Some(items) = self.attempt(&args[0])? else { return Ok(None) };
        let mut columns: Vec<KeyIndex> =
            lookup.relations.iter().map(|&relation| KeyIndex::new(relation)).collect();
        for (number, item) in (0..).zip(&items) {
            self.bind(lookup.item, item.clone());
            for (column, sides) in columns.iter_mut().zip(args[1..].chunks(2)) {
                match self.attempt(&sides[0])? {
                    Some(keys) => keys.into_iter().for_each(|key| column.insert(number, Some(key))),
                    None => column.insert(number, None),
                }
            }
        }
        Ok(Some(Rc::new(Index { items, columns })))
    }
}

/// The items of all the lists, each once and in order.
fn merged(lists: &[&[u32]]) -> Vec<u32> {
    let mut items = lists.concat();
    items.sort_unstable();
    items.dedup();
    items
}
