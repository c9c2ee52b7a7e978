//! Grouping and sorting.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xtq_algebra::pattern::LevelId;
use xtq_algebra::{Expr, Op, Var};
use xtq_functions::doubts::Suspicion;
use xtq_functions::{SortKey, Value};

use super::{Flow, Machine};

/// Short keys lie in the table itself, which spares a large one a cache miss for each probe.
type ByBytes<T> = FxHashMap<SmallVec<[u8; 16]>, T>;

/// Numbers keys in the order of their first appearance.
#[derive(Default)]
pub(super) struct Keys {
    numbers: ByBytes<usize>,
    encoded: Vec<u8>,
}

impl<'p> Machine<'p, '_> {
    /// The number of the key that `key` gives for a row.
    pub(super) fn key_number(
        &mut self,
        keys: &mut Keys,
        item: Var,
        row: &Value,
        key: &'p Expr,
    ) -> Flow<usize> {
        self.bind(item, row.clone());
        keys.encoded.clear();
        let parts =
            if key.op == Op::Tuple { key.args.as_slice() } else { std::slice::from_ref(key) };
        for part in parts {
            let encoded = self.eval(part)?.encode_structure(&mut keys.encoded);
            self.at(encoded, part)?;
        }
        if let Some(&number) = keys.numbers.get(keys.encoded.as_slice()) {
            return Ok(number);
        }
        keys.numbers.insert(keys.encoded.as_slice().into(), keys.numbers.len());
        Ok(keys.numbers.len() - 1)
    }

    pub(super) fn group(
        &mut self,
        rows: &'p Expr,
        item: Var,
        key: &'p Expr,
    ) -> Flow<Vec<Vec<Value>>> {
        let rows = self.collect(rows)?;
        if rows.len() == 1 && key.args.iter().all(|part| matches!(part.op, Op::Read(..))) {
            return Ok(vec![rows]);
        }
        let (mut keys, mut groups) = (Keys::default(), Vec::new());
        for row in rows {
            match self.key_number(&mut keys, item, &row, key)? {
                number if number == groups.len() => groups.push(vec![row]),
                number => groups[number].push(row),
            }
        }
        Ok(groups)
    }

    /// A stable sort of tuples by all but their last field, which is what it gives.
    pub(super) fn sort(
        &mut self,
        expr: &'p Expr,
        descending: &[xtq_functions::xdm::OrderSpec],
    ) -> Flow<Vec<Value>> {
        let (mut keys, mut items) = (Vec::new(), Vec::new());
        self.each(&expr.args[0], &mut |this, tuple| {
            let mut fields = tuple.parts().into_iter().flat_map(|fields| fields.iter());
            for key in fields.by_ref().take(descending.len()) {
                keys.push(this.at(SortKey::of(key), expr)?);
            }
            items.push(fields.next().cloned().unwrap_or_default());
            Ok(())
        })?;
        let mut order: Vec<(&[SortKey], Value)> =
            keys.chunks(descending.len()).zip(items).collect();
        order.sort_by(|(left, _), (right, _)| {
            let each = left.iter().zip(*right).zip(descending);
            let mut orders =
                each.map(
                    |((left, right), spec)| {
                        if spec.descending { right.cmp(left) } else { left.cmp(right) }
                    },
                );
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        // The first key in which two neighbours differ is the one that ordered them.
        let suspicion = order.windows(2).find_map(|pair| {
            let mut keys = pair[0].0.iter().zip(pair[1].0);
            let (left, right) = keys.find(|(left, right)| left.cmp(right).is_ne())?;
            Suspicion::of_sort_keys(left, right)
        });
        self.report(expr.span, suspicion);
        Ok(order.into_iter().map(|(_, item)| item).collect())
    }

    /// Rows go by the positions of the levels that they hold, and then by which levels those are.
    pub(super) fn arrange(
        &mut self,
        rows: &'p Expr,
        keys: &[(usize, LevelId)],
    ) -> Flow<Vec<Value>> {
        let mut rows = self.collect(rows)?;
        let position =
            |row: &Value, field: usize| match row.parts().and_then(|fields| fields.get(field)) {
                Some(Value::Match(number)) => self.matches.position(*number),
                _ => None,
            };
        rows.sort_by(|left, right| {
            let positions = |row| keys.iter().filter_map(move |&(field, _)| position(row, field));
            let levels = |row| {
                keys.iter()
                    .filter(move |&&(field, _)| position(row, field).is_some())
                    .map(|key| key.1)
            };
            positions(left).cmp(positions(right)).then_with(|| levels(left).cmp(levels(right)))
        });
        Ok(rows)
    }
}
