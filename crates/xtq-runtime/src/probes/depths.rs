//! `total-and-parts`: the `//` step of a sum found its name in one kind of element, and again in
//! another kind inside that. The outer value is then often the total of the inner ones.

use std::sync::Arc;

use xtq_algebra::probe::NameWatch;
use xtq_diagnostics::Span;
use xtq_functions::doubts::Finding;
use xtq_value::Node;
use xtq_xml::Tree;

use super::Warning;
use super::names::leads_to_parent;

/// With more kinds of parent than this, the name is no total of anything.
const MAX_PARENTS: usize = 16;

pub(super) struct DepthProbe<'p> {
    span: Span,
    pub(super) watch: &'p NameWatch,
    /// The first match in each kind of parent.
    examples: Vec<Example>,
    pub(super) found: Option<Warning>,
}

struct Example {
    /// The local names of its ancestors, the parent first.
    ancestors: Vec<String>,
    described: String,
}

impl<'p> DepthProbe<'p> {
    pub(super) fn new(span: Span, watch: &'p NameWatch) -> DepthProbe<'p> {
        DepthProbe { span, watch, examples: Vec::new(), found: None }
    }

    pub(super) fn observe(&mut self, tree: &Arc<Tree>) {
        let Some((route, step)) = self.watch.routes.first().and_then(|it| Some((it, it.last()?)))
        else {
            return;
        };
        // Nodes of one name in parents of one name mostly come in a row, and one of them stands for
        // all.
        let mut known = None;
        for id in 1..tree.len() {
            let parent = tree.parent(id).unwrap_or(Tree::DOCUMENT);
            let names = Some((tree.name_index(id), tree.name_index(parent)));
            if names == known || !step.test.accepts(tree, id) {
                continue;
            }
            if self.found.is_some() || self.examples.len() == MAX_PARENTS {
                return;
            }
            if self.examples.iter().any(|it| it.ancestors[0] == tree.name(parent).local()) {
                known = names;
            } else if leads_to_parent(route, tree, id) {
                self.add(&Node { tree: tree.clone(), id });
            }
        }
    }

    fn add(&mut self, node: &Node) {
        let ancestors =
            node.tree.lineage(node.id).skip(1).map(|id| node.tree.name(id).local().to_owned());
        let new = Example { ancestors: ancestors.collect(), described: node.describe() };
        let is_nested =
            |[outer, inner]: &[&Example; 2]| inner.ancestors.ends_with(&outer.ancestors);
        let nested =
            self.examples.iter().flat_map(|old| [[old, &new], [&new, old]]).find(is_nested);
        if let Some([outer, inner]) = nested {
            let sign = if node.kind() == xtq_xml::Kind::Attribute { "@" } else { "" };
            let [total, part] = [outer, inner]
                .map(|it| format!("{}/{sign}{}", it.ancestors[0], node.tree.name(node.id).local()));
            let finding = Finding::warning(
                "total-and-parts",
                format!("a sum took both `{total}` and `{part}`"),
            )
            .label("this matches at any depth")
            .note(format!("{} may be the total of such as {}", outer.described, inner.described))
            .help(format!(
                "to take one kind, name its parent, and end the path in `{total}` or in `{part}`"
            ));
            self.found = Some(Warning::new(self.watch.function.as_deref(), self.span, finding));
        }
        self.examples.push(new);
    }
}
