//! Grouping and sorting.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xtq_algebra::pattern::LevelId;
use xtq_diagnostics::Span;
use xtq_functions::SortKey;
use xtq_functions::doubts::Suspicion;
use xtq_functions::xdm::{Operator, OrderSpec, sort_order};
use xtq_value::{Error, Value, sort_by};

use super::{Flow, Worker};
use crate::compile::{Code, Group, GroupKey, Instruction, SortOrder};

/// Numbers the keys of a grouping in the order of their first appearance.
#[derive(Default)]
pub(crate) struct Keys {
    /// Short keys lie in the table itself, which spares a large one a cache miss for each row.
    numbers: FxHashMap<SmallVec<[u8; 16]>, usize>,
    /// The key of the current row.
    encoded: Vec<u8>,
}

impl Keys {
    /// The number here of each of another's keys, in the order of their numbers there.
    pub(crate) fn merge(&mut self, other: Keys) -> Result<Vec<usize>, Error> {
        let mut keys = vec![&[][..]; other.numbers.len()];
        other.numbers.iter().for_each(|(key, &number)| keys[number] = key);
        let number_of = |key: &[u8]| {
            self.encoded.clear();
            self.encoded.extend_from_slice(key);
            self.number_of_encoded()
        };
        keys.into_iter().map(number_of).collect()
    }

    fn number_of_encoded(&mut self) -> Result<usize, Error> {
        if let Some(&number) = self.numbers.get(self.encoded.as_slice()) {
            return Ok(number);
        }
        let number = self.numbers.len();
        let is_full = number == self.numbers.capacity();
        let new_table =
            if is_full { 3 * number * size_of::<(SmallVec<[u8; 16]>, usize)>() } else { 0 };
        xtq_limits::reserve(new_table + self.encoded.len())?;
        self.numbers.insert(self.encoded.as_slice().into(), number);
        Ok(number)
    }
}

impl<'p> Worker<'p> {
    /// The number of a row's key.
    pub(crate) fn key_number(
        &mut self,
        keys: &mut Keys,
        key: &'p GroupKey,
        row: &Value,
        span: Span,
    ) -> Flow<usize> {
        self.step(span)?;
        self.bind(key.row, row.clone());
        keys.encoded.clear();
        for part in &key.parts {
            let encoded = match &part.instruction {
                // XQuery's key is bytes already, and need not become a string on the way.
                Instruction::Apply { operator: Operator::GroupKey(collation), operands }
                    if let [comparand] = operands.as_slice() =>
                {
                    self.eval(comparand)?.atomize_optional().map(|atomic| {
                        let start = keys.encoded.len();
                        atomic.inspect(|atomic| atomic.key(*collation, &mut keys.encoded));
                        let length = (keys.encoded.len() - start) as u32;
                        keys.encoded.extend(length.to_le_bytes());
                    })
                }
                _ => self.eval(part)?.encode_structure(&mut keys.encoded),
            };
            self.at(encoded, part.span)?;
        }
        self.at(keys.number_of_encoded(), span)
    }

    /// The sequence of the rows of each group, in the order of first appearance.
    pub(super) fn group(&mut self, group: &'p Group) -> Flow<SmallVec<[Value; 1]>> {
        let span = group.rows.span;
        let rows = match &group.rows.instruction {
            Instruction::Sort { rows, order: SortOrder::Matches(fields) } => {
                let rows = self.collect_few(rows)?;
                if rows.len() < 2 {
                    rows
                } else {
                    self.sort_by_matches(rows.into_vec(), fields, span)?.into()
                }
            }
            Instruction::Sort { rows, order } => self.sort(rows, order, span)?.into(),
            _ => self.collect_few(&group.rows)?,
        };
        let cannot_fail = |part: &Code| matches!(part.instruction, Instruction::Read { .. });
        if rows.is_empty() || rows.len() == 1 && group.key.parts.iter().all(cannot_fail) {
            return Ok(rows);
        }
        let mut keys = Keys::default();
        let mut groups = Vec::new();
        for row in rows {
            let pushed = match self.key_number(&mut keys, &group.key, &row, span)? {
                number if number == groups.len() => xtq_limits::push(&mut groups, vec![row]),
                number => xtq_limits::push(&mut groups[number], row),
            };
            self.at(pushed, span)?;
        }
        Ok(Vec::from_iter(groups.into_iter().map(Value::sequence)).into())
    }

    /// As `collect`, with no allocation for one item.
    fn collect_few(&mut self, code: &'p Code) -> Flow<SmallVec<[Value; 1]>> {
        let mut first = None;
        let mut items = Vec::new();
        self.each(code, &mut |this, item| {
            if items.is_empty() && first.is_none() {
                first = Some(item);
                return Ok(());
            }
            items.extend(first.take());
            this.at(xtq_limits::push(&mut items, item), code.span)
        })?;
        Ok(first.map_or_else(|| items.into(), |only| [only].into()))
    }

    /// A stable sort of tuples.
    pub(super) fn sort(
        &mut self,
        rows: &'p Code,
        order: &SortOrder,
        span: Span,
    ) -> Flow<Vec<Value>> {
        match order {
            SortOrder::Loose(specs) => self.sort_loosely(rows, specs, span),
            SortOrder::Typed(specs) => self.sort_by_type(rows, specs, span),
            SortOrder::Matches(fields) => {
                let rows = self.collect(rows)?;
                self.sort_by_matches(rows, fields, span)
            }
        }
    }

    fn sort_loosely(
        &mut self,
        rows: &'p Code,
        specs: &[OrderSpec],
        span: Span,
    ) -> Flow<Vec<Value>> {
        let mut keys = Vec::new();
        let mut items = Vec::new();
        self.each(rows, &mut |this, tuple| {
            let mut fields = tuple.parts().into_iter().flat_map(|fields| fields.iter());
            for key in fields.by_ref().take(specs.len()) {
                let key = this.at(SortKey::of(key), span)?;
                this.at(xtq_limits::push(&mut keys, key), span)?;
            }
            this.at(xtq_limits::push(&mut items, fields.next().cloned().unwrap_or_default()), span)
        })?;
        self.at(xtq_limits::reserve(items.len() * size_of::<(&[SortKey], Value)>()), span)?;
        let mut sorted: Vec<(&[SortKey], Value)> = keys.chunks(specs.len()).zip(items).collect();
        let outcome = sort_by(&mut sorted, &|(left, _), (right, _)| {
            let mut orders = left.iter().zip(*right).zip(specs).map(|((left, right), spec)| {
                if spec.descending { right.cmp(left) } else { left.cmp(right) }
            });
            // The keys lie in the order of their rows, which decides a tie.
            orders.find(|order| order.is_ne()).unwrap_or_else(|| left.as_ptr().cmp(&right.as_ptr()))
        });
        self.at(outcome, span)?;
        // The first key in which two neighbours differ is the one that ordered them.
        let suspicion = sorted.array_windows().find_map(|[(earlier, _), (later, _)]| {
            let mut keys = earlier.iter().zip(*later);
            let (left, right) = keys.find(|(left, right)| left.cmp(right).is_ne())?;
            Suspicion::of_sort_keys(left, right)
        });
        self.report(span, suspicion);
        Ok(sorted.into_iter().map(|(_, item)| item).collect())
    }

    fn sort_by_type(
        &mut self,
        rows: &'p Code,
        specs: &[OrderSpec],
        span: Span,
    ) -> Flow<Vec<Value>> {
        let mut rows = self.collect(rows)?;
        let mut keys = Vec::new();
        self.at(xtq_limits::grow(&mut keys, rows.len() * specs.len()), span)?;
        for fields in rows.iter().filter_map(Value::parts) {
            for key in fields.iter().take(specs.len()) {
                keys.push(self.at(key.atomize_optional(), span)?);
            }
        }
        let order = self.at(sort_order(keys, specs), span)?;
        self.at(xtq_limits::reserve(rows.len() * size_of::<Value>()), span)?;
        Ok(order.into_iter().map(|index| std::mem::take(&mut rows[index as usize])).collect())
    }

    /// Rows go by the positions of the matches that they hold, and then by the levels of those.
    fn sort_by_matches(
        &mut self,
        rows: Vec<Value>,
        fields: &[(usize, LevelId)],
        span: Span,
    ) -> Flow<Vec<Value>> {
        if rows.len() < 2 {
            return Ok(rows);
        }
        self.at(xtq_limits::reserve(rows.len() * size_of::<(usize, Value)>()), span)?;
        let mut numbered = Vec::from_iter(rows.into_iter().enumerate());
        let position = |row: &Value, field: usize| match row.parts()?.get(field)? {
            Value::Match(number) => self.matches.position(*number),
            _ => None,
        };
        let outcome = sort_by(&mut numbered, &|(left_number, left), (right_number, right)| {
            let positions = |row| fields.iter().filter_map(move |&(field, _)| position(row, field));
            let levels = |row| {
                fields.iter().filter_map(move |&(field, level)| position(row, field).map(|_| level))
            };
            let order = positions(left).cmp(positions(right));
            order.then_with(|| levels(left).cmp(levels(right))).then(left_number.cmp(right_number))
        });
        self.at(outcome, span)?;
        Ok(numbered.into_iter().map(|(_, row)| row).collect())
    }
}
