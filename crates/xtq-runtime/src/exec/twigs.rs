//! Matching GTP++ patterns. Query nodes that bind no variable leave no match: they are only tested. A level
//! on an optional edge is matched when it is first asked for, so a branch that the query does not take costs
//! nothing and raises no error.

use std::sync::Arc;

use xtq_algebra::Expr;
use xtq_algebra::pattern::{LevelId, LevelKind};
use xtq_algebra::twig::{Condition, Filter, Twig, TwigStep};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Atomic, Collation, Statics, compare_atomics, compare_generally, in_document_order, parse_double,
};
use xtq_functions::{Comparison, Error, Node, Value, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

use super::matches::{Chain, END, State};
use super::walk::Consumer;
use super::{Flow, Machine};

impl<'p, 'o> Machine<'p, 'o> {
    /// Matches a level below one match, and returns the first of its matches.
    #[inline(never)]
    pub(super) fn match_on_demand(&mut self, id: LevelId, holder: u32, span: Span) -> Flow<u32> {
        let (level, mut chain) = (&self.function.patterns[id], Chain::EMPTY);
        let mut offer = |this: &mut Self, node| this.offer_node(id, node, &mut chain);
        match &level.kind {
            LevelKind::Twig(edge) => {
                let start = self.matches.value(holder).clone();
                let start = self.start_node(&start, span)?;
                let guarded = Search { tree: &start.tree, found: &mut self.reached }
                    .all(&edge.guards, start.id);
                if guarded.map_err(|(error, span)| self.fail(error, span))? {
                    self.each_reached(&edge.twig, std::slice::from_ref(start), &mut offer)?;
                }
            }
            LevelKind::Document(source) => {
                self.documents_of(source, span)?
                    .into_iter()
                    .try_for_each(|node| offer(self, node))?;
            }
            _ => {}
        }
        self.matches.set_below(holder, level.holder.map_or(0, |(_, place)| place), chain.first);
        Ok(chain.first)
    }

    /// Adds a match of the node, if it has one of each level on a required edge.
    #[inline]
    fn offer_node(&mut self, id: LevelId, node: Value, chain: &mut Chain) -> Flow {
        let (patterns, mark) = (&self.function.patterns, self.matches.mark());
        let chains = self.matches.add_chains(patterns[id].children.len(), None);
        let number = self.matches.add(node, State::Node, chains);
        for &child in &patterns[id].children {
            if let LevelKind::Twig(edge) = &patterns[child].kind
                && edge.is_required
                && with_stack(|| self.match_on_demand(child, number, edge.twig.0[0].span))? == END
            {
                self.matches.release(mark);
                return Ok(());
            }
        }
        self.matches.append(chain, number);
        Ok(())
    }

    pub(super) fn follow_twig(
        &mut self,
        twig: &Twig,
        expr: &'p Expr,
        consume: Consumer<'_, 'p, 'o>,
    ) -> Flow {
        let starts = self.eval(&expr.args[0])?;
        if let Value::Node(start) = &starts {
            return self.each_reached(twig, std::slice::from_ref(start), consume);
        }
        starts.members().try_for_each(|start| self.start_node(start, expr.span).map(drop))?;
        let starts = self.at(in_document_order(starts.members().cloned().collect()), expr)?;
        let starts = Vec::from_iter(starts.iter().filter_map(Value::node).cloned());
        let mut trees = starts.chunk_by(|left, right| Arc::ptr_eq(&left.tree, &right.tree));
        trees.try_for_each(|starts| self.each_reached(twig, starts, consume))
    }

    /// `starts` are of one tree, and in order.
    #[inline]
    fn each_reached(
        &mut self,
        twig: &Twig,
        starts: &[Node],
        consume: &mut (impl FnMut(&mut Self, Value) -> Flow + ?Sized),
    ) -> Flow {
        let base = self.reached.len();
        self.reached.extend(starts.iter().map(|start| start.id));
        let searched =
            Search { tree: &starts[0].tree, found: &mut self.reached }.reach(twig, base, false);
        let outcome = searched.map_err(|(error, span)| self.fail(error, span)).and_then(|()| {
            (base..self.reached.len())
                .try_for_each(|at| consume(self, Value::Node(starts[0].at(self.reached[at]))))
        });
        self.reached.truncate(base);
        outcome
    }
}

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
