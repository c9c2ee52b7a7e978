//! Paths. Each yields a node once, in document order.

use xtq_algebra::pattern::{NameTest, Space, Step, Target};
use xtq_diagnostics::Span;
use xtq_functions::{Error, Node, Value, trim, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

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
        reach(&start.tree, start.id, steps, &mut self.reached);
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

    /// `$x/path`: null, the one content that it finds, or the set of them.
    pub(super) fn path_value(&mut self, from: &Value, steps: &[Step]) -> Result<Value, Error> {
        let mut found: Vec<Value> = nodes(from, steps)?.into_iter().map(Value::Content).collect();
        Ok(if found.len() > 1 { Value::Set(found.into()) } else { found.pop().unwrap_or_default() })
    }
}

fn nodes(from: &Value, steps: &[Step]) -> Result<Vec<Node>, Error> {
    let mut found = Vec::new();
    gather(from, steps, false, &mut found)?;
    found.sort_by_key(Node::order);
    found.dedup_by_key(|node| node.order());
    Ok(found)
}

/// A value is walked as the content that it would give an element.
fn gather(from: &Value, steps: &[Step], in_set: bool, found: &mut Vec<Node>) -> Result<(), Error> {
    let start = match from {
        Value::Null | Value::Location(_) => return Ok(()),
        Value::Labelled(labelled) => {
            return with_stack(|| gather(&labelled.value, steps, in_set, found));
        }
        Value::Content(node) if !from.is_string() => node.clone(),
        Value::Built(built) => built.node().map(|node| node.at(node.id - 1))?,
        _ => match from.parts() {
            Some(parts) => {
                let in_set = in_set || matches!(from, Value::Set(_));
                return parts
                    .iter()
                    .try_for_each(|part| with_stack(|| gather(part, steps, in_set, found)));
            }
            None => from.to_content()?,
        },
    };
    let mut ids = Vec::new();
    reach(&start.tree, start.id, steps, &mut ids);
    if in_set && matches!(from, Value::Content(_)) {
        ids.retain(|&id| {
            start.tree.kind(id) != Kind::Attribute || start.tree.parent(id) != Some(start.id)
        });
    }
    found.extend(ids.into_iter().map(|id| start.at(id)));
    Ok(())
}

/// Appends what the steps reach from one node.
pub(super) fn reach(tree: &Tree, start: NodeId, steps: &[Step], out: &mut Vec<NodeId>) {
    let base = out.len();
    out.push(start);
    let mut may_nest = false;
    for step in steps {
        let (end, mut covered) = (out.len(), 0);
        let passes = |id: &NodeId| step_accepts(step, tree, *id);
        for at in base..end {
            let from = out[at];
            match step.target {
                _ if step.descends => {
                    out.extend(((from + 1).max(covered)..tree.end(from)).filter(passes));
                    covered = covered.max(tree.end(from));
                }
                Target::Attribute => out.extend(tree.attributes(from).filter(passes)),
                _ => out.extend(tree.children(from).filter(passes)),
            }
        }
        out.drain(base..end);
        // The children of a node come before those of a later child of its own.
        if may_nest && !step.descends {
            out[base..].sort_unstable();
        }
        may_nest |= step.descends;
    }
}

#[inline]
pub(crate) fn step_accepts(step: &Step, tree: &Tree, id: NodeId) -> bool {
    match (step.target, tree.kind(id)) {
        (Target::Text, Kind::Text) => !trim(tree.text(id)).is_empty(),
        (Target::Element, Kind::Element) | (Target::Attribute, Kind::Attribute) => {
            step.name.as_ref().is_none_or(|test| has_name(test, tree, id))
        }
        _ => false,
    }
}

#[inline]
fn has_name(test: &NameTest, tree: &Tree, id: NodeId) -> bool {
    let name = tree.name(id);
    name.local() == test.local
        && match &test.space {
            Space::Any => true,
            Space::Prefix(prefix) => name.prefix() == prefix,
            Space::Namespace(namespace) => name.namespace() == namespace,
            Space::Native if name.prefix().is_empty() => true,
            Space::Native => {
                tree.parent(id).filter(|&parent| parent != Tree::DOCUMENT).is_none_or(|parent| {
                    let parent = tree.name(parent);
                    parent.prefix() == name.prefix() || parent.namespace() == name.namespace()
                })
            }
        }
}
