//! Inverts aggregates and arithmetic.

use super::Want;
use crate::search::WitnessSearch;
use crate::site::{Item, Site};
use xtq_algebra::{Op, Operand};
use xtq_value::{Arithmetic, Number};

impl<'p> WitnessSearch<'p> {
    /// Adds an item to a sequence. The text that this writes is not the answer's.
    pub(super) fn grow(&mut self, site: &Site<'p>) -> Option<Item<'p>> {
        let want = if self.is_xdm() { Want::Anything } else { Want::Value };
        self.unshown(|this| {
            this.produce(site, want, false).or_else(|| this.produce(site, Want::Anything, false))
        })
    }

    pub(super) fn set_count(&mut self, site: &Site<'p>, count: usize) -> bool {
        let size = |this: &mut Self| {
            if let Op::Set = site.op() {
                this.all_members(site).len()
            } else {
                this.items(site).len()
            }
        };
        let mut now = size(self);
        let mut failures = 0;
        while now < count && failures < 6 && self.steps_left > 0 {
            // Each item is an edit of its own, so that it does not build on the one before.
            let outer = self.demands.clone();
            let strategy = self.strategy;
            let is_grown = self.succeeds(|this| {
                this.strategy.old_nodes =
                    if failures % 2 == 0 { strategy.old_nodes } else { this.draft.len() };
                this.grow(site).is_some() && (now + 1..=count).contains(&size(this))
            });
            self.demands = outer;
            self.strategy = strategy;
            now = size(self);
            failures = if is_grown { 0 } else { failures + 1 };
        }
        now == count || now > count && self.unshown(|this| this.reduce(site, count))
    }

    /// One member makes up the difference.
    pub(super) fn set_total(&mut self, site: &Site<'p>, total: &Number) -> bool {
        let source = site.input();
        let ways = if self.chance(85) { [false, true] } else { [true, false] };
        let members = self.all_members(&source);
        let picks = self.likeliest(members);
        let picks = ways.into_iter().flat_map(|grows| {
            if grows { vec![None] } else { picks.iter().cloned().map(Some).collect() }
        });
        Vec::from_iter(picks).into_iter().any(|pick| {
            self.succeeds(|this| {
                let Some(member) =
                    pick.or_else(|| this.unshown(|this| this.produce(&source, Want::Value, false)))
                else {
                    return false;
                };
                let numbers = Vec::from_iter(
                    this.all_members(&source).iter().filter_map(|it| this.number(it)),
                );
                let times = Number::from(if site.function() == "avg" { numbers.len() } else { 1 });
                let own = calculate(total, Arithmetic::Multiply, &times).and_then(|sum| {
                    let rest = numbers
                        .iter()
                        .try_fold(sum, |rest, it| calculate(&rest, Arithmetic::Subtract, it))?;
                    calculate(&rest, Arithmetic::Add, &this.number(&member).unwrap_or(Number::ZERO))
                });
                own.is_some_and(|own| this.set(&member, &own.to_string()))
            })
        })
    }

    pub(super) fn set_extreme(
        &mut self,
        site: &Site<'p>,
        text: &str,
        is_set: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let source = site.input();
        let is_reached = self.set_at(&source, text)
            || self.grow(&source).is_some_and(|new| self.set(&new, text));
        for _ in 0..self.all_members(&source).len() {
            let extreme = Number::parse(&self.text_at(site));
            let mut beyond = self.all_members(&source);
            beyond.retain(|member| self.number(member) == extreme);
            if !is_reached
                || is_set(self)
                || !beyond.iter().all(|member| self.unshown(|this| this.set(member, text)))
            {
                break;
            }
        }
        is_reached
    }

    /// Solves for one operand. If that does not come out even, the other is made plain first.
    pub(super) fn set_operand(
        &mut self,
        site: &Site<'p>,
        operator: Arithmetic,
        result: &Number,
        is_set: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let Some((left, right)) = self.unshown(|this| {
            this.obtain(&site.operand(Operand::Left))
                .zip(this.obtain(&site.operand(Operand::Right)))
        }) else {
            return false;
        };
        let operands = [left, right];
        let ways = self.shuffled(vec![0, 1]);
        [false, true]
            .into_iter()
            .flat_map(|is_plain| ways.iter().map(move |&at| (at, is_plain)))
            .any(|(at, is_plain)| {
                self.succeeds(|this| {
                    if this.is_constant(&operands[at])
                        || is_plain && !this.unshown(|this| this.set(&operands[1 - at], "1"))
                    {
                        return false;
                    }
                    let own = this.number(&operands[at]);
                    let other = this.number(&operands[1 - at]);
                    let solution = other.and_then(|other| match (operator, at) {
                        (Arithmetic::Add, _) => calculate(result, Arithmetic::Subtract, &other),
                        (Arithmetic::Multiply, _) => calculate(result, Arithmetic::Divide, &other),
                        (Arithmetic::Subtract, 0) => calculate(result, Arithmetic::Add, &other),
                        (Arithmetic::Divide, 0) => calculate(result, Arithmetic::Multiply, &other),
                        (Arithmetic::Modulo, 0) => this.with_remainder(own, &other, result),
                        (Arithmetic::Modulo, _) => calculate(&other, Arithmetic::Subtract, result),
                        _ => calculate(&other, operator, result),
                    });
                    solution.is_some_and(|it| this.set(&operands[at], &it.to_string()))
                        && is_set(this)
                })
            })
    }

    /// A number near the present one, which leaves this remainder.
    pub(super) fn with_remainder(
        &mut self,
        now: Option<Number>,
        divisor: &Number,
        remainder: &Number,
    ) -> Option<Number> {
        let now = now.unwrap_or(Number::ZERO);
        let base =
            calculate(&now, Arithmetic::Subtract, &calculate(&now, Arithmetic::Modulo, divisor)?)?;
        let rounds = Number::from([0, 0, 1, 1, 2, 3, -1_i64][self.below(7)]);
        let base =
            calculate(&base, Arithmetic::Add, &calculate(divisor, Arithmetic::Multiply, &rounds)?)?;
        calculate(&base, Arithmetic::Add, remainder)
    }
}

pub(super) fn calculate(left: &Number, operator: Arithmetic, right: &Number) -> Option<Number> {
    left.apply(operator, right).ok()
}
