//! Takes the steps of a path, and applies their filters.

use std::ops::Range;
use std::sync::Arc;

use xtq_algebra::step::Step;
use xtq_algebra::twig::{Condition, Filter};
use xtq_value::{Comparison, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

use super::Walked;
use super::compare::compare;

/// Conditions that nest no deeper than this fit in the stack that the caller has kept free.
const SHALLOW: u32 = 8;

/// The children and the attributes of a subtree of so many nodes are tested in a plain loop.
const SMALL_SUBTREE: NodeId = 24;

/// How many of a path's nodes are needed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Needed {
    All,
    /// Any one will do, so the last step may stop when it has found one.
    One,
}

pub(super) struct Walker<'a> {
    tree: &'a Arc<Tree>,
    /// Lists of nodes, each in document order. A condition works above the list that it filters.
    stack: &'a mut Vec<NodeId>,
    /// How many conditions are being tested, one inside another.
    depth: u32,
}

impl<'a> Walker<'a> {
    #[inline]
    pub(super) fn new(tree: &'a Arc<Tree>, stack: &'a mut Vec<NodeId>) -> Walker<'a> {
        Walker { tree, stack, depth: 0 }
    }

    /// Appends the nodes that the steps reach from one node.
    #[inline]
    pub(super) fn reach(&mut self, start: NodeId, steps: &[Step], needed: Needed) -> Walked {
        match steps {
            [step] if !step.descends => self.step_below(start, step, needed),
            _ => {
                let base = self.stack.len();
                self.stack.push(start);
                self.select(base, steps, needed)
            }
        }
    }

    /// Replaces the nodes from `base` on by those that the steps reach from them.
    pub(super) fn select(&mut self, base: usize, steps: &[Step], needed: Needed) -> Walked {
        let mut may_nest = true;
        for (number, step) in (1..).zip(steps) {
            let needed = if number == steps.len() { needed } else { Needed::All };
            match self.stack[base..] {
                [] => break,
                [start] => {
                    may_nest = false;
                    self.stack.pop();
                    self.step(start, 0, step, needed)?;
                }
                _ => self.step_from_each(base, step, needed)?,
            }
            may_nest |= step.descends;
            // Step by step, the children of a node come before those of its own descendants.
            if may_nest && !is_scan(step) {
                self.stack[base..].sort_unstable();
            }
        }
        Ok(())
    }

    fn step_from_each(&mut self, base: usize, step: &Step, needed: Needed) -> Walked {
        let end = self.stack.len();
        let mut covered = 0;
        for position in base..end {
            let start = self.stack[position];
            self.step(start, covered, step, needed)?;
            covered = covered.max(self.tree.end(start));
            if needed == Needed::One && self.stack.len() > end {
                break;
            }
        }
        self.stack.drain(base..end);
        Ok(())
    }

    /// Appends the nodes of one step from one node. A step that descends leaves out the nodes
    /// before `covered`, which it has seen from an ancestor.
    #[inline]
    fn step(&mut self, start: NodeId, covered: NodeId, step: &Step, needed: Needed) -> Walked {
        if !step.descends {
            return self.step_below(start, step, needed);
        }
        let end = self.tree.end(start);
        if is_scan(step) {
            self.scan(covered.max(start + 1)..end, step, needed)
        } else {
            let mut parents = covered.max(start)..end;
            parents.try_for_each(|parent| self.step_below(parent, step, needed))
        }
    }

    fn scan(&mut self, nodes: Range<NodeId>, step: &Step, needed: Needed) -> Walked {
        let limit = if needed == Needed::One { 1 } else { usize::MAX };
        self.push_passing(nodes, step, &step.filters, limit)
    }

    /// Appends the children or the attributes of one parent that a step selects.
    #[inline(always)]
    fn step_below(&mut self, parent: NodeId, step: &Step, needed: Needed) -> Walked {
        let tree = &**self.tree;
        let end = tree.end(parent);
        if end - parent > SMALL_SUBTREE || step.counts_positions() {
            return self.filtered_step_below(parent, step, needed);
        }
        // Most steps go to a field of a small record, where setting up a search would cost the most.
        let refused = |exceeded: xtq_limits::Exceeded| (exceeded.into(), step.span);
        let mut id = parent + 1;
        while id < end {
            if selects(step, tree, id) && self.all_hold(step.conditions(), id)? {
                xtq_limits::push(self.stack, id).map_err(refused)?;
                if needed == Needed::One {
                    break;
                }
            }
            id = tree.end(id);
        }
        xtq_limits::tick((end - parent) as usize).map_err(refused)
    }

    #[inline(never)]
    fn filtered_step_below(&mut self, parent: NodeId, step: &Step, needed: Needed) -> Walked {
        let tree = &**self.tree;
        let base = self.stack.len();
        let leading = step.filters.iter().take_while(|it| matches!(it, Filter::Holds(_))).count();
        let (conditions, rest) = step.filters.split_at(leading);
        let limit = match rest.first() {
            Some(&Filter::Slice { skip, take: Some(take) }) => skip.saturating_add(take),
            None if needed == Needed::One => 1,
            _ => usize::MAX,
        };
        if step.is_attribute {
            self.push_passing(tree.attributes(parent), step, conditions, limit)?;
        } else {
            self.push_passing(tree.children(parent), step, conditions, limit)?;
        }
        rest.iter().try_for_each(|filter| self.filter(base, filter))
    }

    /// Appends the nodes that pass the step's test and the conditions, and stops at `limit` of
    /// them.
    #[inline]
    fn push_passing(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        step: &Step,
        conditions: &[Filter],
        limit: usize,
    ) -> Walked {
        let refused = |exceeded: xtq_limits::Exceeded| (exceeded.into(), step.span);
        let tree = &**self.tree;
        let base = self.stack.len();
        let mut passing = step.test.filter(tree, nodes);
        for id in &mut passing {
            if (tree.kind(id) == Kind::Attribute) == step.is_attribute
                && self.all_hold(conditions.iter().filter_map(Filter::condition), id)?
            {
                xtq_limits::push(self.stack, id).map_err(refused)?;
                if self.stack.len() - base >= limit {
                    break;
                }
            }
        }
        xtq_limits::tick(1 + passing.tested()).map_err(refused)
    }

    /// Keeps those of the nodes from `base` on that pass a filter.
    fn filter(&mut self, base: usize, filter: &Filter) -> Walked {
        let count = self.stack.len() - base;
        let kept = match filter {
            Filter::Slice { skip, take } => {
                count.min(*skip)..count.min(skip.saturating_add(take.unwrap_or(count)))
            }
            Filter::Last => count.saturating_sub(1)..count,
            Filter::Holds(condition) => {
                let mut passed = 0;
                for position in base..base + count {
                    if self.holds(condition, self.stack[position])? {
                        self.stack.swap(base + passed, position);
                        passed += 1;
                    }
                }
                0..passed
            }
        };
        self.stack.truncate(base + kept.end);
        self.stack.drain(base..base + kept.start);
        Ok(())
    }

    /// Whether the steps reach any node.
    #[inline]
    pub(super) fn exists(&mut self, start: NodeId, steps: &[Step]) -> Walked<bool> {
        let base = self.stack.len();
        let exists = self.reach(start, steps, Needed::One).map(|()| self.stack.len() > base);
        self.stack.truncate(base);
        exists
    }

    #[inline]
    pub(super) fn all_hold<'c>(
        &mut self,
        conditions: impl IntoIterator<Item = &'c Condition>,
        id: NodeId,
    ) -> Walked<bool> {
        for condition in conditions {
            if !self.compare_field(condition, id).map_or_else(|| self.holds(condition, id), Ok)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Settles the commonest condition, `field = "text"` on a small record, with no stack and no call.
    #[inline(always)]
    fn compare_field(&self, condition: &Condition, parent: NodeId) -> Option<bool> {
        let Condition::Has(twig) = condition else { return None };
        let [step @ Step { descends: false, .. }] = &twig[..] else { return None };
        let [Filter::Holds(Condition::Compare(Comparison::Equal, constant, _))] = &step.filters[..]
        else {
            return None;
        };
        let tree = &**self.tree;
        let end = tree.end(parent);
        let wanted = constant.as_str().filter(|_| end - parent <= SMALL_SUBTREE)?;
        let mut id = parent + 1;
        while id < end {
            if selects(step, tree, id) && tree.text(id) == wanted {
                return Some(true);
            }
            id = tree.end(id);
        }
        Some(false)
    }

    fn holds(&mut self, condition: &Condition, id: NodeId) -> Walked<bool> {
        self.depth += 1;
        let holds = if self.depth <= SHALLOW {
            self.test(condition, id)
        } else {
            with_stack(|| self.test(condition, id))
        };
        self.depth -= 1;
        holds
    }

    fn test(&mut self, condition: &Condition, id: NodeId) -> Walked<bool> {
        match condition {
            Condition::Has(twig) => self.exists(id, twig),
            Condition::Compare(operator, constant, span) => {
                compare(self.tree, id, *operator, constant).map_err(|error| (error, *span))
            }
            Condition::And(parts) => self.all_hold(parts, id),
            Condition::Or(parts) => {
                for part in parts {
                    if self.holds(part, id)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Condition::Not(inner) => self.holds(inner, id).map(|holds| !holds),
        }
    }
}

/// Whether a step can test the nodes of a subtree in turn, with no regard to their parents.
fn is_scan(step: &Step) -> bool {
    step.descends && !step.counts_positions()
}

/// Whether a child or an attribute lies on the step's axis and passes its test.
#[inline(always)]
fn selects(step: &Step, tree: &Tree, id: NodeId) -> bool {
    step.test.accepts(tree, id) && (tree.kind(id) == Kind::Attribute) == step.is_attribute
}
