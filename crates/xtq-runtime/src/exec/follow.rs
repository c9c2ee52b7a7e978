//! Paths. Each yields a node once, in document order.

use xtq_algebra::step::Step;
use xtq_diagnostics::Span;
use xtq_functions::{Node, Value};

use super::paths::{nodes, reach};
use super::{Flow, Machine};

impl Machine<'_, '_> {
    /// Gives `visit` the nodes that the steps reach from a value, for as long as it returns true.
    pub(super) fn follow(
        &mut self,
        from: &Value,
        steps: &[Step],
        mut visit: impl FnMut(&mut Self, Node) -> Flow<bool>,
    ) -> Flow {
        let Value::Content(start) = from else { return self.follow_any(from, steps, &mut visit) };
        if from.is_string() {
            return self.follow_any(from, steps, &mut visit);
        }
        let base = self.reached.len();
        reach(&start.tree, start.id, steps, &mut self.reached)
            .map_err(|(error, span)| self.fail(error, span))?;
        let mut outcome = Ok(true);
        for at in base..self.reached.len() {
            outcome = visit(self, start.at(self.reached[at]));
            if !matches!(outcome, Ok(true)) {
                break;
            }
        }
        self.reached.truncate(base);
        outcome.map(drop)
    }

    fn follow_any(
        &mut self,
        from: &Value,
        steps: &[Step],
        visit: &mut dyn FnMut(&mut Self, Node) -> Flow<bool>,
    ) -> Flow {
        let nodes = nodes(from, steps).map_err(|error| self.fail(error, Span::default()))?;
        for node in nodes {
            if !visit(self, node)? {
                break;
            }
        }
        Ok(())
    }
}
