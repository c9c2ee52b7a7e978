//! Encodes keys as XTQ compares them.
//!
//! Against a number, any value is read as a number. Otherwise `=` compares text if either side is a
//! string, and structure if neither is; and `<` compares numbers if both sides read as numbers, and
//! text if they do not.

use std::sync::OnceLock;

use xtq_algebra::Relation;
use xtq_functions::Context;
use xtq_value::{Comparison, Number, Value};

use super::table::{Bytes, Table};
use super::{Entry, Postings, push_unless_empty};

/// How a value compares.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    Number,
    String,
    /// Content, and anything else that has a structure.
    Structured,
}

/// Which keys a table of numbers holds.
#[derive(Clone, Copy, PartialEq)]
enum NumberView {
    /// All that read as numbers.
    Numeric,
    Numbers,
}

/// Which keys a table of text holds.
#[derive(Clone, Copy)]
enum TextView {
    AllButNumbers,
    Strings,
    /// All that do not read as numbers.
    NonNumeric,
}

pub(super) struct LooseEncoder {
    relation: Relation,
    has_numbers: bool,
    number_tables: [OnceLock<Table<Number>>; 2],
    text_tables: [OnceLock<Table<Bytes>>; 3],
    /// `None` if encoding a key failed. The scan reports that error, if it gets as far.
    structure_table: OnceLock<Option<Table<Bytes>>>,
    greatest_non_numeric: OnceLock<Option<Value>>,
}

fn class(value: &Value) -> Option<Class> {
    match value {
        Value::Number(_) => Some(Class::Number),
        _ if value.is_string() => Some(Class::String),
        Value::Content(_) | Value::Bool(_) | Value::Built(_) | Value::Tuple(_) => {
            Some(Class::Structured)
        }
        _ => None,
    }
}

/// Only a set of several values fails to be read, and that has no class.
fn read_number(value: &Value) -> Option<Number> {
    value.to_number().ok().flatten()
}

impl LooseEncoder {
    pub(super) fn new(relation: Relation) -> LooseEncoder {
        LooseEncoder {
            relation,
            has_numbers: false,
            number_tables: Default::default(),
            text_tables: Default::default(),
            structure_table: OnceLock::new(),
            greatest_non_numeric: OnceLock::new(),
        }
    }

    /// Whether the relation is `not(key != probe)`, which also holds if the two do not compare.
    pub(super) fn is_negated(&self) -> bool {
        self.relation == Relation::NotUnequal
    }

    fn operator(&self) -> Comparison {
        if let Relation::Holds(operator) = self.relation { operator } else { Comparison::NotEqual }
    }

    /// Takes note of a key, and returns whether a table can hold it.
    pub(super) fn admit(&mut self, key: &Value) -> bool {
        let class = class(key);
        self.has_numbers |= class == Some(Class::Number);
        class.is_some()
    }

    pub(super) fn probe<'a>(
        &'a self,
        entries: &[Entry],
        probe: &Value,
        context: &mut Context,
        postings: &mut Postings<'a>,
    ) -> Option<()> {
        let class = class(probe)?;
        let number = self.probe_as_number(entries, probe, class, context)?;
        let by_number = |view, number| self.number_table(entries, view).find(number);
        let by_text = |view| self.text_table(entries, view).find(probe.joined_text().as_bytes());
        let mut add = |items| push_unless_empty(postings, items);
        match (&number, class) {
            (Some(number), Class::Number) => add(by_number(NumberView::Numeric, number)),
            (Some(number), _) if !self.operator().is_equality() => {
                add(by_number(NumberView::Numeric, number));
                add(by_text(TextView::NonNumeric));
            }
            _ => {
                if let Some(number) = &number {
                    add(by_number(NumberView::Numbers, number));
                }
                if class == Class::Structured && self.operator().is_equality() {
                    add(by_text(TextView::Strings));
                    let table = self.structure_table(entries)?;
                    context.scratch.clear();
                    probe.encode_structure(&mut context.scratch).ok()?;
                    add(table.find(context.scratch.as_slice()));
                } else {
                    add(by_text(TextView::AllButNumbers));
                }
            }
        }
        Some(())
    }

    /// The probe's number, if it has one and some key may be compared with that. A scan would raise
    /// a suspicion on comparing a number with other text, so this raises it too. The outer `None`
    /// means that the index cannot tell.
    fn probe_as_number(
        &self,
        entries: &[Entry],
        probe: &Value,
        class: Class,
        context: &mut Context,
    ) -> Option<Option<Number>> {
        let number = if self.has_numbers {
            context.against_number(self.operator(), probe).ok()?
        } else if class == Class::Number || !self.operator().is_equality() {
            read_number(probe)
        } else {
            None
        };
        let mut has_incomparable_key = self.has_numbers && number.is_none();
        if class == Class::Number
            && let Some(key) = self.greatest_non_numeric(entries)
        {
            context.against_number(self.operator(), key).ok()?;
            has_incomparable_key = true;
        }
        if self.is_negated() && has_incomparable_key { None } else { Some(number) }
    }

    /// An example of a key that is no number. Blank text raises no suspicion, and sorts early.
    fn greatest_non_numeric(&self, entries: &[Entry]) -> Option<&Value> {
        let find = || {
            let keys = entries.iter().map(|(_, key)| key).filter(|key| read_number(key).is_none());
            keys.max_by_key(|key| key.joined_text()).cloned()
        };
        self.greatest_non_numeric.get_or_init(find).as_ref()
    }

    fn number_table(&self, entries: &[Entry], view: NumberView) -> &Table<Number> {
        self.number_tables[view as usize].get_or_init(|| {
            let encoded = entries
                .iter()
                .filter(|(_, key)| view == NumberView::Numeric || class(key) == Some(Class::Number))
                .filter_map(|(item, key)| Some((read_number(key)?, *item)));
            Table::new(self.operator(), encoded.collect())
        })
    }

    fn text_table(&self, entries: &[Entry], view: TextView) -> &Table<Bytes> {
        self.text_tables[view as usize].get_or_init(|| {
            let encoded = entries
                .iter()
                .filter(|(_, key)| match view {
                    TextView::AllButNumbers => class(key) != Some(Class::Number),
                    TextView::Strings => class(key) == Some(Class::String),
                    TextView::NonNumeric => read_number(key).is_none(),
                })
                .map(|(item, key)| (Bytes::from_slice(key.joined_text().as_bytes()), *item));
            Table::new(self.operator(), encoded.collect())
        })
    }

    fn structure_table(&self, entries: &[Entry]) -> Option<&Table<Bytes>> {
        let build = || {
            let mut encoded = Vec::new();
            let mut bytes = Vec::new();
            for (item, key) in entries {
                if class(key) == Some(Class::Structured) {
                    bytes.clear();
                    key.encode_structure(&mut bytes).ok()?;
                    encoded.push((Bytes::from_slice(&bytes), *item));
                }
            }
            Some(Table::new(self.operator(), encoded))
        };
        self.structure_table.get_or_init(build).as_ref()
    }
}
