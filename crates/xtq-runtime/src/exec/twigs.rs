//! Matching GTP++ patterns. Query nodes that bind no variable leave no match: they are only tested. A level
//! on an optional edge is matched when it is first asked for, so a branch that the query does not take costs
//! nothing and raises no error.

use std::sync::Arc;

use xtq_algebra::Expr;
use xtq_algebra::pattern::{LevelId, LevelKind};
use xtq_algebra::twig::Twig;
use xtq_diagnostics::Span;
use xtq_functions::xdm::in_document_order;
use xtq_functions::{Node, Value, with_stack};

use super::matches::{Chain, END, State};
use super::paths::{all_hold, select};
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
                let guarded = all_hold(&start.tree, &edge.guards, start.id, &mut self.reached);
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
        self.matches.set_below(holder, level.parent.map_or(0, |(_, place)| place), chain.first);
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
        let searched = select(&starts[0].tree, twig, &mut self.reached, base);
        let outcome = searched.map_err(|(error, span)| self.fail(error, span)).and_then(|()| {
            (base..self.reached.len())
                .try_for_each(|at| consume(self, Value::Node(starts[0].at(self.reached[at]))))
        });
        self.reached.truncate(base);
        outcome
    }
}
