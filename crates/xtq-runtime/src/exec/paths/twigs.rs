//! The steps of a twig, with their filters.

use std::sync::Arc;

use xtq_algebra::twig::{Condition, Filter, Twig, TwigStep};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Atomic, Collation, Statics, compare_atomics, compare_generally, parse_double,
};
use xtq_functions::{Comparison, Error, Node, Value, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

/// Replaces `stack[base..]`, which are in document order, by the nodes that the twig reaches from
/// them. After an error, the caller truncates the stack.
pub(crate) fn select(
    tree: &Arc<Tree>,
    twig: &Twig,
    stack: &mut Vec<NodeId>,
    base: usize,
) -> Searched {
    Search { tree, found: stack }.reach(twig, base, false)
}

/// Whether a node passes all the conditions. The stack is left as it was.
pub(crate) fn all_hold(
    tree: &Arc<Tree>,
    conditions: &[Condition],
    id: NodeId,
    stack: &mut Vec<NodeId>,
) -> Searched<bool> {
    Search { tree, found: stack }.all(conditions, id)
}

/// A comparison in a filter can fail, and then says where it stands in the query.
type Searched<T = ()> = Result<T, (Error, Span)>;

struct Search<'a> {
    tree: &'a Arc<Tree>,
    /// A stack of lists of nodes, each in document order.
    found: &'a mut Vec<NodeId>,
}

impl Search<'_> {
    /// Replaces the nodes from `base` on by those that the twig reaches, or by some of them if one is enough.
    fn reach(&mut self, twig: &Twig, base: usize, is_one_enough: bool) -> Searched {
        let mut may_nest = self.found.len() > base + 1;
        for (number, step) in twig.0.iter().enumerate() {
            let (end, mut covered) = (self.found.len(), 0);
            let stops_early = is_one_enough && number + 1 == twig.0.len();
            let scans = step.descends && !step.counts_positions();
            for at in base..end {
                let from = self.found[at];
                let inside = from.max(covered)..self.tree.end(from);
                covered = covered.max(inside.end);
                match (scans, step.descends) {
                    (true, _) => {
                        self.scan(step, inside.start.max(from + 1)..inside.end, stops_early)?
                    }
                    (_, true) => {
                        inside.into_iter().try_for_each(|parent| self.below(step, parent))?
                    }
                    _ => self.below(step, from)?,
                }
                if stops_early && self.found.len() > end {
                    break;
                }
            }
            self.found.drain(base..end);
            may_nest |= step.descends;
            // The children of a node come before those of a later child of its own.
            if may_nest && !scans {
                self.found[base..].sort_unstable();
            }
        }
        Ok(())
    }

    fn scan(
        &mut self,
        step: &TwigStep,
        nodes: std::ops::Range<NodeId>,
        stops_early: bool,
    ) -> Searched {
        let (tree, mut accepts) = (self.tree, step.test.on(self.tree));
        for id in nodes
            .filter(|&id| (tree.kind(id) == Kind::Attribute) == step.is_attribute && accepts(id))
        {
            if self.all(step.conditions(), id)? {
                self.found.push(id);
                if stops_early {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Adds the nodes of a step just below one parent.
    #[inline]
    fn below(&mut self, step: &TwigStep, parent: NodeId) -> Searched {
        let (tree, base) = (self.tree, self.found.len());
        let accepts = |id: &NodeId| step.test.accepts(tree, *id);
        match step.is_attribute {
            true => self.found.extend(tree.attributes(parent).filter(accepts)),
            false => self.found.extend(tree.children(parent).filter(accepts)),
        }
        for filter in &step.filters {
            let count = self.found.len() - base;
            let (skip, take) = match filter {
                Filter::Slice { skip, take } => (count.min(*skip), take.unwrap_or(count)),
                Filter::Last => (count.saturating_sub(1), 1),
                Filter::Holds(condition) => (0, self.move_up_those_that_pass(condition, base)?),
            };
            self.found.drain(base..base + skip);
            self.found.truncate(base + take);
        }
        Ok(())
    }

    /// Returns how many do.
    fn move_up_those_that_pass(&mut self, condition: &Condition, base: usize) -> Searched<usize> {
        let mut passed = 0;
        for at in base..self.found.len() {
            if self.holds(condition, self.found[at])? {
                self.found.swap(base + passed, at);
                passed += 1;
            }
        }
        Ok(passed)
    }

    fn all<'c>(
        &mut self,
        conditions: impl IntoIterator<Item = &'c Condition>,
        id: NodeId,
    ) -> Searched<bool> {
        for condition in conditions {
            if !self.holds(condition, id)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&mut self, condition: &Condition, id: NodeId) -> Searched<bool> {
        with_stack(|| match condition {
            Condition::Has(twig) => {
                let base = self.found.len();
                self.found.push(id);
                let has = self.reach(twig, base, true).map(|()| self.found.len() > base);
                self.found.truncate(base);
                has
            }
            Condition::Compare(operator, constant, span) => {
                compare(self.tree, id, *operator, constant).map_err(|error| (error, *span))
            }
            Condition::And(parts) => self.all(parts, id),
            Condition::Or(parts) => parts
                .iter()
                .map(|part| self.holds(part, id))
                .find(|it| !matches!(it, Ok(false)))
                .unwrap_or(Ok(false)),
            Condition::Not(inner) => self.holds(inner, id).map(|holds| !holds),
        })
    }
}

/// A general comparison of a node with a string or a number.
#[inline]
fn compare(
    tree: &Arc<Tree>,
    id: NodeId,
    operator: Comparison,
    constant: &Atomic,
) -> Result<bool, Error> {
    let text = tree.text(id);
    if let Some(wanted) = constant.as_str() {
        return Ok(operator.accepts(text.cmp(wanted)));
    }
    let is_untyped = !matches!(tree.kind(id), Kind::Comment | Kind::ProcessingInstruction);
    match parse_double(text).filter(|_| is_untyped) {
        Some(number) => {
            compare_atomics(operator, &Atomic::Double(number), constant, Collation::Codepoint)
        }
        None => {
            let node = Value::Node(Node { tree: tree.clone(), id });
            compare_generally(operator, &node, &constant.clone().into(), &Statics::default())
        }
    }
}
