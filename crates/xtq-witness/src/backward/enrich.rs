//! Fills in the parts of an answer, where any will do.

use super::invert::is_constant;
use crate::search::{Strategy, WitnessSearch};
use crate::site::{Form, Item, Site};
use xtq_algebra::Op;

/// How deep an answer is filled in when any will do.
const MAX_ENRICHED: usize = 24;

impl<'p> WitnessSearch<'p> {
    /// Makes each part of a site give something, where it can. Returns how many could not.
    pub(crate) fn enrich_at(&mut self, site: &Site<'p>, depth: usize) -> usize {
        if is_constant(site.expr) || depth == MAX_ENRICHED || site.scope.calls > 2 {
            return 0;
        }
        if let Op::Sequence | Op::Tuple | Op::Union = site.op() {
            return site.operands().iter().map(|part| self.enrich_at(part, depth + 1)).sum();
        }
        if let Some(inner) = self.inner(site) {
            return self.enrich_at(&inner, depth + 1);
        }
        let kept = self.met_demands();
        let is_kept =
            |this: &mut Self| this.repair(&kept, this.draft.version) && this.all_met(&kept);
        if site.expr.is_test() {
            return usize::from(!self.succeeds(|this| this.force(site, true) && is_kept(this)));
        }
        let made = (0..if depth < 4 { 4 } else { 2 }).find_map(|round| {
            let strategy = Strategy {
                old_nodes: self.strategy.old_nodes,
                old_version: self.strategy.old_version,
                ..self.mood_for(round)
            };
            self.with_strategy(strategy, |this| {
                this.within(this.steps_per_item << round, |this| {
                    this.attempt(|this| this.obtain(site).filter(|_| is_kept(this)))
                })
            })
        });
        made.map_or(1, |item| self.enrich(&item, depth))
    }

    pub(super) fn enrich(&mut self, item: &Item<'p>, depth: usize) -> usize {
        let Form::Computed(memo, _) = &item.form else { return 0 };
        memo.site.operands().iter().map(|arg| self.enrich_at(arg, depth + 1)).sum()
    }
}
