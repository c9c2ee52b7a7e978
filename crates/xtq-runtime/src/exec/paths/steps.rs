//! XTQ's steps.

use xtq_algebra::pattern::{NameTest, Space, Step, Target};
use xtq_functions::trim;
use xtq_xml::{Kind, NodeId, Tree};

/// Appends what the steps reach from one node.
pub(crate) fn reach(tree: &Tree, start: NodeId, steps: &[Step], out: &mut Vec<NodeId>) {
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
