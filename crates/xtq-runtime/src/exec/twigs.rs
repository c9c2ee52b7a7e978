//! Matches the GTP++ patterns of XQuery.
//!
//! Query nodes that bind no variable are only tested, and leave no match. A level on an optional
//! edge is matched when it is first asked for, so a branch that the query does not take costs
//! nothing and raises no error.

use xtq_algebra::pattern::{LevelId, LevelKind};
use xtq_algebra::twig::Edge;
use xtq_diagnostics::Span;
use xtq_value::{Node, Value};

use super::matches::{Chain, END, State};
use super::paths::{all_hold, reach};
use super::{Flow, Worker};

impl Worker<'_> {
    /// Matches a level below one match, and returns the first of its matches.
    #[inline(never)]
    pub(super) fn match_on_demand(&mut self, id: LevelId, parent: u32, span: Span) -> Flow<u32> {
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.match_on_demand(id, parent, span));
        }
        let level = &self.function().patterns[id];
        let mut chain = Chain::EMPTY;
        match &level.kind {
            LevelKind::Twig(edge) => {
                let start = self.start_node(self.matches.value(parent), span)?.clone();
                let base = self.reached.len();
                let outcome = self.reach_by_edge(edge, &start).and_then(|()| {
                    (base..self.reached.len()).try_for_each(|index| {
                        self.offer_node(
                            id,
                            Value::Node(start.at(self.reached[index])),
                            &mut chain,
                            span,
                        )
                    })
                });
                self.reached.truncate(base);
                outcome?;
            }
            LevelKind::Document(source) => {
                for document in self.documents_of(source, span)? {
                    self.offer_node(id, document, &mut chain, span)?;
                }
            }
            _ => {}
        }
        self.matches.set_below(parent, level.parent.map_or(0, |(_, index)| index), chain.first);
        Ok(chain.first)
    }

    /// Pushes the nodes that the edge's twig reaches, if the start passes its guards.
    #[inline]
    fn reach_by_edge(&mut self, edge: &Edge, start: &Node) -> Flow {
        let reached = &mut self.reached;
        let walked = all_hold(&start.tree, &edge.guards, start.id, reached).and_then(|passes| {
            if passes { reach(&start.tree, start.id, &edge.twig, reached) } else { Ok(()) }
        });
        walked.map_err(|(error, span)| self.fail(error, span))
    }

    /// Adds a match of the node, if it has one of each level on a required edge.
    #[inline]
    fn offer_node(&mut self, id: LevelId, node: Value, chain: &mut Chain, span: Span) -> Flow {
        let patterns = &self.function().patterns;
        let children = &patterns[id].children;
        let room = self.matches.make_room(children.len());
        self.at(room, span)?;
        let mark = self.matches.mark();
        let chains = self.matches.add_chains(children.len(), None);
        let number = self.matches.add(node, State::Node, chains);
        for &child in children {
            if let LevelKind::Twig(edge) = &patterns[child].kind
                && edge.is_required
                && self.match_on_demand(child, number, edge.twig.0[0].span)? == END
            {
                self.matches.release(mark);
                return Ok(());
            }
        }
        self.matches.append(chain, number);
        Ok(())
    }
}
