//! What an edit has made true. A later step of the same edit must keep it so, or repair it.

use std::rc::Rc;

use xtq_algebra::Op;
use xtq_functions::SortKey;
use xtq_functions::xdm::Operator;
use xtq_value::Comparison;

use super::Want;
use crate::search::{Strategy, WitnessSearch};
use crate::site::{Entry, Item, Scope, Site};

const MAX_REPAIRS: usize = 3;

#[derive(Clone)]
pub(crate) enum Demand<'p> {
    Test(Site<'p>, bool),
    /// Two rows have one key.
    SameKey(Site<'p>, Site<'p>),
    /// A new row's sort key must compare in this way with that of the previous row.
    Sorted(Site<'p>, Comparison, Site<'p>),
}

/// One reason for which an item is in its sequence.
pub(super) enum Cause<'p> {
    Test(Site<'p>, bool),
    Bound(Item<'p>),
}

/// The causes of an item that arose inside `within`, innermost first.
pub(super) fn causes<'p>(item: &Item<'p>, within: &Scope<'p>) -> Vec<Cause<'p>> {
    let mut found = Vec::new();
    let mut seen = Vec::new();
    let mut pending = vec![&item.cause];
    while let Some(frame) = pending.pop().filter(|_| seen.len() < 200) {
        let is_outside = within.chain().any(|outside| outside.serial == frame.serial);
        let Some(outer) =
            frame.outer.as_ref().filter(|_| !is_outside && !seen.contains(&frame.serial))
        else {
            continue;
        };
        seen.push(frame.serial);
        pending.push(outer);
        match &frame.entry {
            Entry::Guard(expr, holds) => {
                found.push(Cause::Test(Site { expr, scope: outer.clone() }, *holds))
            }
            Entry::Item(_, item) | Entry::Group(_, item, _) | Entry::Via(item) => {
                found.push(Cause::Bound(item.clone()));
                pending.push(&item.cause);
            }
            Entry::Call | Entry::Let(..) => {}
        }
    }
    found
}

impl<'p> WitnessSearch<'p> {
    pub(super) fn demand(&mut self, demand: Demand<'p>) {
        Rc::make_mut(&mut self.demands).push(demand);
    }

    /// Reuses an item that a site already gives, and demands that its causes stay true.
    pub(super) fn adopt(&mut self, item: &Item<'p>, site: &Site<'p>) {
        for cause in causes(item, &site.scope) {
            if let Cause::Test(test, holds) = cause {
                self.demand(Demand::Test(test, holds));
            }
        }
    }

    fn is_met(&mut self, demand: &Demand<'p>) -> bool {
        match demand {
            Demand::Test(site, holds) => self.test(site) == *holds,
            Demand::SameKey(left, right) => self.structure(left) == self.structure(right),
            Demand::Sorted(new, order, last) => {
                match [new, last].map(|key| SortKey::of(&self.value_at(key))) {
                    [Ok(new), Ok(last)] => order.accepts(new.cmp(&last)),
                    _ => true,
                }
            }
        }
    }

    pub(super) fn all_met(&mut self, demands: &[Demand<'p>]) -> bool {
        demands.iter().rev().all(|demand| self.is_met(demand))
    }

    pub(super) fn met_demands(&mut self) -> Vec<Demand<'p>> {
        self.demands.clone().iter().filter(|demand| self.is_met(demand)).cloned().collect()
    }

    /// Meets the demands anew, without touching text that was written after this version.
    pub(super) fn repair(&mut self, demands: &[Demand<'p>], version: u64) -> bool {
        if self.strategy.repairs == MAX_REPAIRS {
            return self.all_met(demands);
        }
        let frozen_after = Some(self.strategy.frozen_after.unwrap_or(version));
        let strategy = Strategy {
            frozen_after,
            repairs: self.strategy.repairs + 1,
            is_showing: false,
            ..self.strategy
        };
        let outer = self.demands.clone();
        let mut is_whole = true;
        for demand in demands {
            is_whole &= self.is_met(demand)
                || self.with_strategy(strategy, |this| this.succeeds(|this| this.meet(demand)));
            self.demands = outer.clone();
        }
        is_whole
    }

    pub(crate) fn repair_all(&mut self, version: u64) -> bool {
        self.repair(&self.demands.clone(), version)
    }

    pub(super) fn meet(&mut self, demand: &Demand<'p>) -> bool {
        match demand {
            Demand::Test(site, holds) => self.force(site, *holds),
            Demand::SameKey(left, right) => self.equate(left, right),
            Demand::Sorted(new, order, last) => {
                let Some((new, last)) = self.obtain(new).zip(self.obtain(last)) else {
                    return false;
                };
                self.relate(&new, *order, &last, &|this| this.is_met(demand))
            }
        }
    }

    /// Gives two evaluations of one expression the same value.
    fn equate(&mut self, left: &Site<'p>, right: &Site<'p>) -> bool {
        let is_done = |this: &mut Self| this.structure(left) == this.structure(right);
        if is_done(self) {
            return true;
        }
        let [one, other] = [left, right]
            .map(|site| self.produce(site, Want::Value, true).or_else(|| self.first(site)));
        let Some((one, other)) = one.zip(other) else { return false };
        let is_compound = |site: &Site| {
            matches!(
                site.op(),
                Op::Tuple | Op::Element(_) | Op::Attribute(_) | Op::Apply(Operator::GroupKey(_))
            )
        };
        match one
            .site()
            .zip(other.site())
            .filter(|(one, other)| is_compound(one) && one.op() == other.op())
        {
            Some((one, other)) => one
                .operands()
                .iter()
                .zip(other.operands())
                .all(|(one, other)| self.equate(one, &other)),
            None => is_done(self) || self.relate(&one, Comparison::Equal, &other, &is_done),
        }
    }

    /// Makes the first of `count` edits that reaches the goal and keeps the demands, or failing
    /// that, after which they can be repaired.
    pub(super) fn choose(
        &mut self,
        count: usize,
        edit: &dyn Fn(&mut Self, usize) -> bool,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let kept = self.met_demands();
        let version = self.draft.version;
        let mut harmful = Vec::new();
        for at in 0..count {
            let is_harmless = |this: &mut Self, harmful: &mut Vec<_>| {
                this.all_met(&kept) || {
                    harmful.push(this.snapshot());
                    false
                }
            };
            if self
                .succeeds(|this| edit(this, at) && is_done(this) && is_harmless(this, &mut harmful))
            {
                return true;
            }
        }
        let tries = MAX_REPAIRS - self.strategy.repairs;
        let later = harmful.split_off(harmful.len().min(1));
        harmful.into_iter().chain(self.shuffled(later)).take(tries).any(|edited| {
            self.succeeds(|this| {
                this.restore(edited);
                this.repair(&kept, version) && is_done(this) && this.all_met(&kept)
            })
        })
    }
}
