//! The operators that pick from a sequence, or put it in order. They pass items on as they are.

use std::cmp::Ordering;
use std::rc::Rc;

use xtq_algebra::{Op, Operand, Semantics};
use xtq_functions::SortKey;
use xtq_functions::xdm::{Operator, OrderSpec, sort_order};
use xtq_value::{Number, Value};

use crate::search::WitnessSearch;
use crate::site::{Entry, Form, Item, Site};

/// The functions that pick by position alone.
const BY_POSITION: [&str; 9] = [
    "head",
    "tail",
    "reverse",
    "subsequence",
    "remove",
    "unordered",
    "exactly-one",
    "zero-or-one",
    "one-or-more",
];

pub(crate) fn selects(site: &Site) -> bool {
    match site.op() {
        Op::Slice { .. } | Op::InOrder | Op::Numbered | Op::Windows { .. } => true,
        Op::Sort(..) | Op::Arrange(_) => true,
        Op::Apply(Operator::Last | Operator::Select | Operator::Between | Operator::Combine(_)) => {
            true
        }
        Op::Apply(_) | Op::Builtin(_) => {
            BY_POSITION.contains(&site.function())
                || matches!(site.function(), "distinct-values" | "data")
        }
        _ => false,
    }
}

impl<'p> WitnessSearch<'p> {
    pub(crate) fn selection(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        let is_set = matches!(site.op(), Op::Builtin(_));
        let mut items =
            if is_set { self.all_members(&site.input()) } else { self.items(&site.input()) };
        self.spend(items.len());
        match site.op() {
            Op::Slice { skip, take } => {
                items.into_iter().skip(*skip).take(take.unwrap_or(usize::MAX)).collect()
            }
            Op::InOrder => self.in_order(items),
            Op::Numbered => items
                .into_iter()
                .zip(1..)
                .map(|(item, at)| item.with(Form::Numbered(Rc::new(item.clone()), at)))
                .collect(),
            Op::Windows { .. } => self.windows(site),
            Op::Sort(specs, Semantics::Xtq) => self.sorted(items, specs),
            Op::Sort(specs, Semantics::XPath) => {
                let mut keys = Vec::new();
                for (row, at) in
                    items.iter().flat_map(|row| (0..specs.len()).map(move |at| (row, at)))
                {
                    let key = self.field(row, at);
                    keys.push(self.sequence(&key).atomize_optional().ok().flatten());
                }
                sort_order(keys, specs)
                    .into_iter()
                    .flatten()
                    .map(|at| items[at as usize].clone())
                    .collect()
            }
            Op::Arrange(keys) => {
                items.sort_by_cached_key(|row| {
                    let fields =
                        Vec::from_iter(keys.iter().map(|&(at, _)| self.field(row, at).pop()));
                    let placed = fields
                        .iter()
                        .zip(keys)
                        .filter_map(|(field, key)| Some((self.position(field.as_ref()?)?, key.1)));
                    placed.unzip::<_, _, Vec<_>, Vec<_>>()
                });
                items
            }
            Op::Apply(Operator::Combine(_)) => {
                items.extend(self.items(&site.operand(Operand::Right)));
                let kept = self.compute(site);
                let kept =
                    Vec::from_iter(kept.members().map(|node| self.item_of(site, node.clone())));
                let own = |kept: Item<'p>| {
                    items
                        .iter()
                        .find(|it| it.node().is_some() && it.node() == kept.node())
                        .cloned()
                        .unwrap_or(kept)
                };
                kept.into_iter().map(own).collect()
            }
            _ if BY_POSITION.contains(&site.function()) || site.function().is_empty() => {
                self.by_position(site, &items)
            }
            _ => {
                let mut seen = Vec::new();
                items.retain(|item| {
                    seen.push(self.text(item));
                    site.function() == "data"
                        || !seen[..seen.len() - 1].contains(&seen[seen.len() - 1])
                });
                items
                    .iter()
                    .map(|item| {
                        if is_set {
                            item.clone()
                        } else {
                            item.with(Form::Atomized(Rc::new(item.clone())))
                        }
                    })
                    .collect()
            }
        }
    }

    /// Lets the library pick from the items' positions.
    fn by_position(&mut self, site: &Site<'p>, items: &[Item<'p>]) -> Vec<Item<'p>> {
        let positions = Vec::from_iter((0..items.len()).map(|at| Value::Number(Number::from(at))));
        let mut operands = vec![if self.is_xdm() {
            Value::sequence(positions)
        } else {
            Value::Set(positions.into())
        }];
        operands.extend(site.each_operand().skip(1).map(|position| self.value_at(&position)));
        let kept = self.apply(site, operands);
        kept.members()
            .filter_map(|at| items.get(at.joined_text().parse::<usize>().ok()?).cloned())
            .collect()
    }

    fn in_order(&mut self, mut items: Vec<Item<'p>>) -> Vec<Item<'p>> {
        if items.len() > 1 && items.iter().all(|item| matches!(item.form, Form::Node(_))) {
            items.sort_by_cached_key(|item| self.value(item).node().map(|node| node.order()));
            items.dedup_by_key(|item| item.node());
        }
        items
    }

    fn sorted(&mut self, rows: Vec<Item<'p>>, specs: &[OrderSpec]) -> Vec<Item<'p>> {
        let mut keyed = Vec::new();
        for row in rows {
            let keys = (0..specs.len()).map(|at| {
                let key = self.field(&row, at);
                SortKey::of(&self.sequence(&key)).unwrap_or(SortKey::Null)
            });
            keyed.push((Vec::from_iter(keys), self.field(&row, specs.len())));
        }
        keyed.sort_by(|(left, _), (right, _)| {
            let pairs = left.iter().zip(right).zip(specs);
            let mut orders =
                pairs.map(
                    |((left, right), spec)| {
                        if spec.descending { right.cmp(left) } else { left.cmp(right) }
                    },
                );
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        keyed.into_iter().flat_map(|(_, item)| item).collect()
    }

    fn windows(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        let Op::Windows { bounds, is_sliding, only_end } = *site.op() else { return Vec::new() };
        let count: usize = self.text_at(&site.operand(Operand::Count)).parse().unwrap_or(0);
        let pair = |first: usize, last: usize| {
            site.fixed(Value::Tuple(
                Vec::from([first, last].map(|at| Value::Number(at.into()))).into(),
            ))
        };
        let find = |this: &mut Self, test: Operand, from: usize, first: Option<usize>| {
            (from..=count).find(|&at| {
                let scope =
                    this.push(&site.scope, Entry::Item(bounds, pair(first.unwrap_or(at), at)));
                this.test(&site.operand_in(test, scope))
            })
        };
        let mut windows = Vec::new();
        let mut next = find(self, Operand::Starts, 1, None);
        while let Some(first) = next {
            let last = match site.expr.get(Operand::Ends) {
                None => Some(
                    find(self, Operand::Starts, first + 1, None).map_or(count, |next| next - 1),
                ),
                Some(_) => find(self, Operand::Ends, first, Some(first)),
            };
            if last.is_some() || !only_end {
                windows.push(pair(first, last.unwrap_or(count)));
            }
            next = find(
                self,
                Operand::Starts,
                1 + if is_sliding { first } else { last.unwrap_or(count) },
                None,
            );
        }
        windows
    }
}
