//! Makes a test hold, or fail.

use xtq_algebra::{Op, Operand};
use xtq_functions::Aggregate;
use xtq_functions::xdm::{NodeRelation, Operator};
use xtq_value::{Comparison, Value};

use super::{Demand, Want};
use crate::search::WitnessSearch;
use crate::site::{Item, Site};

impl<'p> WitnessSearch<'p> {
    /// Gives a test the outcome `holds`, and records a demand that later edits keep it.
    pub(crate) fn force(&mut self, site: &Site<'p>, holds: bool) -> bool {
        let outer = self.demands.clone();
        let is_forced = self.test(site) == holds
            || self.succeeds(|this| this.flip(site, holds) && this.test(site) == holds);
        self.demands = outer;
        if is_forced {
            self.demand(Demand::Test(site.clone(), holds));
        }
        is_forced && self.steps_left > 0
    }

    fn flip(&mut self, site: &Site<'p>, holds: bool) -> bool {
        match (site.op(), site.function()) {
            (Op::And | Op::Or, _) if (*site.op() == Op::And) == holds => {
                let mut parts = site.operands();
                let version = self.draft.version;
                if self.strategy.inserts_anywhere {
                    parts = self.shuffled(parts);
                }
                // What makes one part hold may add nodes that spoil another.
                parts.iter().all(|part| self.force(part, holds))
                    && (self.test(site) == holds
                        || self.repair_all(version.max(self.draft.version)))
            }
            (Op::And | Op::Or, _) => {
                // Of several levels the first is the outermost, and so needs the fewest new nodes.
                let is_in_order =
                    site.expr.args.iter().all(|part| part.op == Op::IsMatched) && self.chance(75);
                let parts =
                    if is_in_order { site.operands() } else { self.shuffled(site.operands()) };
                parts.iter().any(|part| self.force(part, holds))
            }
            (Op::Not, _) => self.force(&site.input(), !holds),
            (Op::Aggregate(Aggregate::Empty), _) if !holds => {
                self.produce(&site.input(), Want::Anything, true).is_some()
            }
            (Op::Aggregate(Aggregate::Empty), _) => self.exhaust(&site.input()),
            (Op::IsNull, _) | (_, "empty") => self.fill_or_empty(&site.input(), !holds),
            (_, "exists") => self.fill_or_empty(&site.input(), holds),
            (Op::Holds | Op::Apply(Operator::Truth | Operator::Keeps), _) | (_, "boolean") => {
                self.force_effective(&site.input(), holds)
            }
            (_, "not") => self.force_effective(&site.input(), !holds),
            (Op::IsMatched, _) if holds => {
                self.match_at(&site.input()).and_then(|it| self.anchor(it)).is_some()
            }
            (Op::IsMatched, _) => {
                let item = self.single(&site.input());
                self.remove(&item, &site.scope, &|this| !this.test(site))
            }
            (Op::Took(branch), _) => {
                let branch = if holds { *branch } else { usize::from(*branch == 0) };
                self.match_at(&site.input())
                    .and_then(|choice| self.take_branch(choice, branch))
                    .is_some()
            }
            (Op::Constant(_), _) => false,
            (Op::If, _) => self.shuffled(vec![true, false]).into_iter().any(|taken| {
                let branch = self.branch(site, taken);
                self.succeeds(|this| {
                    this.force(&site.operand(Operand::Test), taken) && this.force(&branch, holds)
                })
            }),
            (Op::Compare(..) | Op::JustBefore | Op::Builtin(_) | Op::Apply(_), _) => {
                let is_flipped = self.flip_operator(site, holds);
                if !is_flipped && self.steps_left > 0 {
                    self.obstacles.note(site);
                }
                is_flipped
            }
            _ => match self.inner(site) {
                Some(inner) => self.force(&inner, holds),
                None => self.force_effective(site, holds),
            },
        }
    }

    fn flip_operator(&mut self, site: &Site<'p>, holds: bool) -> bool {
        match (site.op(), site.function()) {
            (
                Op::Compare(operator, _)
                | Op::Apply(
                    Operator::CompareGenerally(operator, _) | Operator::CompareValues(operator, _),
                ),
                _,
            ) => self.compare(site, *operator, holds),
            (Op::JustBefore | Op::Apply(Operator::Relate(NodeRelation::Precedes)), _) => {
                self.compare(site, Comparison::Less, holds)
            }
            (Op::Apply(Operator::Relate(NodeRelation::Follows)), _) => {
                self.compare(site, Comparison::Greater, holds)
            }
            (Op::Apply(Operator::IsCase(_) | Operator::Relate(_)), _)
            | (_, "deep-equal" | "codepoint-equal") => self.compare(site, Comparison::Equal, holds),
            (_, "contains" | "starts-with" | "ends-with" | "contains-token" | "matches") => {
                self.force_text_test(site, holds)
            }
            _ => self.guess(site, "", &|this| this.test(site) == holds),
        }
    }

    fn fill_or_empty(&mut self, site: &Site<'p>, is_filled: bool) -> bool {
        if is_filled {
            self.produce(site, Want::Value, true).is_some()
        } else {
            self.reduce(site, 0)
        }
    }

    /// Removes every item, null too.
    fn exhaust(&mut self, site: &Site<'p>) -> bool {
        loop {
            let items = self.items(site);
            let Some(last) = items.last() else { return true };
            if !self.remove(last, &site.scope, &|this| this.items(site).len() < items.len()) {
                return false;
            }
        }
    }

    /// The truth of a value that need not be a truth value.
    fn force_effective(&mut self, site: &Site<'p>, holds: bool) -> bool {
        let item = if holds { self.obtain(site) } else { self.first(site) };
        item.is_some_and(|item| self.force_item(&item, holds)) || !holds && self.reduce(site, 0)
    }

    pub(super) fn force_item(&mut self, item: &Item<'p>, holds: bool) -> bool {
        match (self.value(item), item.site()) {
            (Value::Bool(now), site) => {
                now == holds || site.is_some_and(|site| self.force(site, holds))
            }
            (Value::Node(_), _) => holds,
            _ if !self.is_xdm() => holds,
            (value, _) => {
                value.effective_boolean().ok() == Some(holds) || {
                    let texts = if holds { ["1", "x"] } else { ["0", ""] };
                    let is_done =
                        |this: &mut Self| this.value(item).effective_boolean().ok() == Some(holds);
                    self.choose(texts.len(), &|this, at| this.set(item, texts[at]), &is_done)
                }
            }
        }
    }
}
