//! What the documents hold: the names near some nodes, and all their paths.

use std::sync::Arc;

use indexmap::IndexMap;
use xtq_functions::xdm::{Axis, NodeTest};
use xtq_value::Node;
use xtq_xml::{Kind, Name, NodeId, Tree};

/// A longer path is shown with a gap.
const MOST_STEPS: usize = 12;

/// Elements or attributes that are alike.
pub(super) struct Sighting {
    pub(super) first: Node,
    pub(super) count: usize,
}

impl Sighting {
    pub(super) fn name(&self) -> &Name {
        self.first.tree.name(self.first.id)
    }

    pub(super) fn is_attribute(&self) -> bool {
        self.first.kind() == Kind::Attribute
    }

    /// The step that finds it from its parent.
    pub(super) fn step(&self) -> String {
        step(&self.first.tree, self.first.id)
    }

    pub(super) fn parent(&self) -> Option<Node> {
        self.first.tree.parent(self.first.id).map(|parent| self.first.at(parent))
    }
}

/// Sightings by name, and by the number of some other sighting.
#[derive(Default)]
struct Tally(IndexMap<(usize, Name, bool), Sighting, rustc_hash::FxBuildHasher>);

impl Tally {
    /// Returns the sighting's number, from 1, or 0 for a node with no name.
    fn add(&mut self, above: usize, tree: &Arc<Tree>, id: NodeId) -> usize {
        let kind = tree.kind(id);
        if !matches!(kind, Kind::Element | Kind::Attribute) {
            return 0;
        }
        let entry = self.0.entry((above, tree.name(id).clone(), kind == Kind::Attribute));
        let number = entry.index() + 1;
        entry
            .or_insert_with(|| Sighting { first: Node { tree: tree.clone(), id }, count: 0 })
            .count += 1;
        number
    }
}

/// The names along an axis. Children and attributes come together, and so do descendants and
/// theirs.
pub(super) fn along(starts: &[Node], axis: Axis) -> Vec<Sighting> {
    let mut tally = Tally::default();
    let mut covered = 0;
    for Node { tree, id } in starts {
        let mut add = |id| _ = tally.add(0, tree, id);
        match axis {
            Axis::Child | Axis::Attribute => {
                tree.attributes(*id).chain(tree.children(*id)).for_each(add)
            }
            Axis::Descendant if tree.order(*id) < covered => {}
            Axis::Descendant => {
                (id + 1..tree.end(*id)).for_each(add);
                covered = tree.order(tree.end(*id) - 1) + 1;
            }
            _ => axis.walk(tree, *id, &NodeTest::Any, |id| {
                add(id);
                true
            }),
        }
    }
    tally.0.into_values().collect()
}

/// A sighting for each path from a root.
pub(super) fn paths(trees: &[Arc<Tree>]) -> Vec<Sighting> {
    let mut tally = Tally::default();
    for tree in trees {
        let mut open: Vec<(NodeId, usize)> = Vec::new();
        for id in 1..tree.len() {
            while open.pop_if(|(end, _)| *end <= id).is_some() {}
            let number = tally.add(open.last().map_or(0, |(_, number)| *number), tree, id);
            open.push((tree.end(id), number));
        }
    }
    tally.0.into_values().collect()
}

/// The steps down to a node, from the nearest ancestor that is a start, or else from the root.
pub(super) fn route(node: &Node, is_start: impl Fn(&Node) -> bool) -> String {
    let is_below = |&id: &NodeId| {
        node.tree.kind(id) != Kind::Document && (id == node.id || !is_start(&node.at(id)))
    };
    let mut steps = Vec::from_iter(
        node.tree.lineage(node.id).take_while(is_below).map(|id| step(&node.tree, id)),
    );
    steps.reverse();
    if steps.len() > MOST_STEPS {
        // The empty step makes a `//`.
        steps.splice(MOST_STEPS / 2..steps.len() - MOST_STEPS / 2, [String::new()]);
    }
    steps.join("/")
}

pub(super) fn full_path(node: &Node) -> String {
    format!("/{}", route(node, |_| false))
}

pub(super) fn step(tree: &Tree, id: NodeId) -> String {
    match tree.kind(id) {
        Kind::Element => tree.name(id).qualified().to_owned(),
        Kind::Attribute => format!("@{}", tree.name(id).qualified()),
        Kind::Document => "document-node()".to_owned(),
        Kind::Text => "text()".to_owned(),
        _ => "node()".to_owned(),
    }
}
