//! The instructions that go from nodes to nodes.
//!
//! A path keeps the nodes on its way as numbers, on the worker's stack. Only those at its end
//! become values, and not even those if they are merely counted or compared.

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Axis, Expectation, NodeTest, SequenceType, in_document_order};
use xtq_value::{Node, Value};
use xtq_xml::{NodeId, Tree};

use super::paths::{exists, select};
use super::{Consumer, Flow, Worker};
use crate::compile::{Code, Path, PathStep};

impl<'p> Worker<'p> {
    /// The node that a step starts at.
    #[inline]
    pub(super) fn start_node<'v>(&self, item: &'v Value, span: Span) -> Flow<&'v Node> {
        match item {
            Value::Node(node) => Ok(node),
            _ => Err(self.fail(Expectation::Path.failure(&SequenceType::Empty, item), span)),
        }
    }

    /// The nodes of one step from each start, nearest first.
    pub(super) fn each_on_axis(
        &mut self,
        starts: &'p Code,
        axis: Axis,
        test: &NodeTest,
        span: Span,
        consume: Consumer<'_, 'p>,
    ) -> Flow {
        self.each(starts, &mut |this, start| {
            let start = this.start_node(&start, span)?;
            let mut outcome = Ok(());
            axis.walk(&start.tree, start.id, test, |id| {
                outcome = consume(this, Value::Node(start.at(id)));
                outcome.is_ok()
            });
            outcome
        })
    }

    pub(super) fn each_in_path(&mut self, path: &'p Path, consume: Consumer<'_, 'p>) -> Flow {
        let starts = self.eval(&path.starts)?;
        self.with_nodes(path, &starts, |this, start, base| {
            let mut indexes = base..this.reached.len();
            indexes.try_for_each(|index| consume(this, Value::Node(start.at(this.reached[index]))))
        })
    }

    #[inline(never)]
    pub(super) fn path_value(&mut self, path: &'p Path, span: Span) -> Flow<Value> {
        let starts = self.eval(&path.starts)?;
        let mut only = None;
        let mut nodes = Vec::new();
        self.with_nodes(path, &starts, |this, start, base| {
            match &this.reached[base..] {
                &[id] if matches!(starts, Value::Node(_)) => only = Some(Value::Node(start.at(id))),
                ids => {
                    this.at(xtq_limits::grow(&mut nodes, ids.len()), span)?;
                    nodes.extend(ids.iter().map(|&id| Value::Node(start.at(id))));
                }
            }
            Ok(())
        })?;
        Ok(only.unwrap_or_else(|| Value::sequence(nodes)))
    }

    pub(super) fn count_in_path(&mut self, path: &'p Path) -> Flow<usize> {
        let starts = self.eval(&path.starts)?;
        let mut count = 0;
        self.with_nodes(path, &starts, |this, _, base| {
            count += this.reached.len() - base;
            Ok(())
        })?;
        Ok(count)
    }

    pub(super) fn exists_in_path(&mut self, path: &'p Path) -> Flow<bool> {
        let starts = self.eval(&path.starts)?;
        match (&starts, path.steps.as_slice()) {
            (Value::Node(start), [PathStep::Twig(twig)]) if path.may_stop_early => {
                let walked = exists(&start.tree, start.id, twig, &mut self.reached);
                walked.map_err(|(error, span)| self.fail(error, span))
            }
            _ => self.any_from(path, &starts, |_, _| true),
        }
    }

    /// Whether a node of the path is wanted.
    pub(super) fn any_in_path(
        &mut self,
        path: &'p Path,
        wanted: impl Fn(&Tree, NodeId) -> bool,
    ) -> Flow<bool> {
        let starts = self.eval(&path.starts)?;
        self.any_from(path, &starts, wanted)
    }

    fn any_from(
        &mut self,
        path: &Path,
        starts: &Value,
        wanted: impl Fn(&Tree, NodeId) -> bool,
    ) -> Flow<bool> {
        let mut is_found = false;
        if let (Value::Node(start), [PathStep::Axis(axis, test), rest @ ..]) =
            (starts, &path.steps[..])
            && path.may_stop_early
        {
            // The rest of the path is walked from each node of the axis, as soon as that is
            // reached.
            let mut outcome = Ok(());
            axis.walk(&start.tree, start.id, test, |id| {
                let base = self.reached.len();
                self.reached.push(id);
                outcome = self.take_steps(&start.tree, rest, base, path.first_span);
                is_found = self.reached[base..].iter().any(|&id| wanted(&start.tree, id));
                self.reached.truncate(base);
                outcome.is_ok() && !is_found
            });
            return outcome.map(|()| is_found);
        }
        self.with_nodes(path, starts, |this, start, base| {
            is_found = is_found || this.reached[base..].iter().any(|&id| wanted(&start.tree, id));
            Ok(())
        })?;
        Ok(is_found)
    }

    /// Walks a path. For each tree, `visit` gets one of its nodes and the index in `reached` from
    /// which the path's nodes in that tree stand.
    #[inline]
    fn with_nodes(
        &mut self,
        path: &Path,
        starts: &Value,
        mut visit: impl FnMut(&mut Self, &Node, usize) -> Flow,
    ) -> Flow {
        let mut from = |this: &mut Self, starts: &[Node]| {
            let base = this.reached.len();
            this.reached.extend(starts.iter().map(|start| start.id));
            let walked = this.take_steps(&starts[0].tree, &path.steps, base, path.first_span);
            let outcome = walked.and_then(|()| visit(this, &starts[0], base));
            this.reached.truncate(base);
            outcome
        };
        if let Value::Node(start) = starts {
            return from(self, std::slice::from_ref(start));
        }
        let starts = self.ordered_starts(starts, path.first_span)?;
        let mut trees = starts.chunk_by(|left, right| Arc::ptr_eq(&left.tree, &right.tree));
        trees.try_for_each(|starts| from(self, starts))
    }

    fn ordered_starts(&self, starts: &Value, span: Span) -> Flow<Vec<Node>> {
        starts.members().try_for_each(|start| self.start_node(start, span).map(drop))?;
        self.at(xtq_limits::reserve(starts.item_count() * size_of::<Value>()), span)?;
        let starts = self.at(in_document_order(starts.members().cloned().collect()), span)?;
        let node = |item| if let Value::Node(node) = item { Some(node) } else { None };
        Ok(starts.into_iter().filter_map(node).collect())
    }

    /// Replaces the nodes from `base` on by those that the steps reach from them.
    #[inline]
    fn take_steps(
        &mut self,
        tree: &Arc<Tree>,
        steps: &[PathStep],
        base: usize,
        span: Span,
    ) -> Flow {
        for step in steps {
            match step {
                PathStep::Twig(twig) => {
                    let selected = select(tree, twig, &mut self.reached, base);
                    selected.map_err(|(error, span)| self.fail(error, span))?;
                }
                PathStep::Axis(axis, test) => self.take_axis(tree, *axis, test, base, span)?,
            }
            self.meter.other_work += 1;
        }
        Ok(())
    }

    fn take_axis(
        &mut self,
        tree: &Tree,
        axis: Axis,
        test: &NodeTest,
        base: usize,
        span: Span,
    ) -> Flow {
        let end = self.reached.len();
        for index in base..end {
            let reached = &mut self.reached;
            axis.walk_in_document_order(tree, reached[index], test, |id| {
                reached.push(id);
                true
            });
            // The starts may reach the same nodes many times over.
            if reached.len() - end > 2 * tree.len() as usize {
                sort_and_dedup(reached, end);
            }
            self.at(xtq_limits::tick(1), span)?;
        }
        if end > base + 1 {
            sort_and_dedup(&mut self.reached, end);
        }
        self.reached.drain(base..end);
        Ok(())
    }
}

/// Puts the nodes from `start` on in document order, each once.
fn sort_and_dedup(nodes: &mut Vec<NodeId>, start: usize) {
    if nodes[start..].is_sorted_by(|earlier, later| earlier < later) {
        return;
    }
    let mut tail = nodes.split_off(start);
    tail.sort_unstable();
    tail.dedup();
    nodes.append(&mut tail);
}
