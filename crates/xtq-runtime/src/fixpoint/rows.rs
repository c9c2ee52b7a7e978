//! The rows of the views. They only grow, so each index takes in just the new ones.

use std::collections::hash_map::Entry;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use xtq_algebra::facts::Age;
use xtq_value::{Error, Value};

use super::objects;
use super::pending::Texts;

/// Values by their numbers among the store's texts.
pub(super) type Row = SmallVec<[u32; 4]>;

#[derive(Default)]
pub(super) struct Views {
    views: Vec<View>,
    /// Each value that is more than text, and the number of its key. Its own number is that of its
    /// XML.
    structures: FxHashMap<u32, (Value, u32)>,
}

#[derive(Default)]
struct View {
    rows: IndexSet<Row, FxBuildHasher>,
    /// How many rows there were before the last round's.
    old: usize,
    indexes: Vec<Index>,
}

struct Index {
    columns: Vec<usize>,
    rows: FxHashMap<Row, SmallVec<[u32; 4]>>,
    /// How many rows it has taken in.
    seen: usize,
}

/// The number of a row, or a position.
pub(super) fn number(value: &Value) -> u32 {
    if let Value::Number(number) = value { number.as_i64().unwrap_or(0) as u32 } else { 0 }
}

impl Views {
    pub(super) fn new(count: usize) -> Views {
        Views {
            views: std::iter::repeat_with(View::default).take(count).collect(),
            ..Views::default()
        }
    }

    pub(super) fn start_round(&mut self) {
        self.views.iter_mut().for_each(|view| view.old = view.rows.len());
    }

    pub(super) fn have_news(&self) -> bool {
        self.views.iter().any(|view| view.old < view.rows.len())
    }

    /// Returns how many bytes the row's values have.
    pub(super) fn add(
        &mut self,
        texts: &mut Texts,
        view: usize,
        tuple: &Value,
    ) -> Result<usize, Error> {
        let values = tuple.parts().into_iter().flat_map(|values| values.iter());
        let row: Row =
            values.map(|value| self.number_of(texts, value)).collect::<Result<_, _>>()?;
        let bytes = row.iter().map(|&value| texts.0[value as usize].len()).sum();
        self.views[view].rows.insert(row);
        Ok(bytes)
    }

    fn number_of(&mut self, texts: &mut Texts, value: &Value) -> Result<u32, Error> {
        let Some(node) = value.node().filter(|_| !objects::is_only_text(value)) else {
            return Ok(texts.number(&objects::text(value)));
        };
        // No text of a document starts with a control character.
        let sign = if matches!(value, Value::Node(_)) { '\u{2}' } else { '\u{3}' };
        let number = texts.number(&format!("{sign}{}", objects::xml(&node.tree, node.id, false)));
        if let Entry::Vacant(new) = self.structures.entry(number) {
            let key = texts.number(&objects::key(value.clone())?.joined_text());
            new.insert((value.clone(), key));
        }
        Ok(number)
    }

    pub(super) fn value(&self, texts: &Texts, view: usize, row: &Value, column: usize) -> Value {
        let number = self.views[view].rows[number(row) as usize][column];
        match self.structures.get(&number) {
            Some((value, _)) => value.clone(),
            None => Value::Text(texts.0[number as usize].clone()),
        }
    }

    /// The numbers of the rows of that age which have these keys in these columns.
    pub(super) fn find(&mut self, view: usize, age: Age, columns: &[usize], keys: &Row) -> Value {
        let view = &mut self.views[view];
        let range = match age {
            Age::All => 0..view.rows.len(),
            Age::New => view.old..view.rows.len(),
            Age::Old => 0..view.old,
        };
        if columns.is_empty() {
            return numbers(range);
        }
        let at =
            view.indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
                view.indexes.push(Index {
                    columns: columns.to_vec(),
                    rows: FxHashMap::default(),
                    seen: 0,
                });
                view.indexes.len() - 1
            });
        let index = &mut view.indexes[at];
        for number in std::mem::replace(&mut index.seen, view.rows.len())..view.rows.len() {
            let values = columns.iter().map(|&column| view.rows[number][column]);
            let keys =
                values.map(|value| self.structures.get(&value).map_or(value, |(_, key)| *key));
            index.rows.entry(keys.collect()).or_default().push(number as u32);
        }
        let found = index.rows.get(keys).map_or(&[][..], |found| found);
        let [start, end] = [range.start, range.end]
            .map(|limit| found.partition_point(|&row| (row as usize) < limit));
        numbers(found[start..end].iter().map(|&row| row as usize))
    }
}

fn numbers(rows: impl ExactSizeIterator<Item = usize>) -> Value {
    let mut rows = rows.map(|row| Value::Number(row.into()));
    match rows.len() {
        0 | 1 => rows.next().unwrap_or_else(Value::empty),
        _ => Value::Sequence(rows.collect()),
    }
}
