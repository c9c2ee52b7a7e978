//! Heads: the elements of a fact, and the order of its groups.

use std::collections::BTreeMap;

use xtq_algebra::facts::{FactOp, Slot};
use xtq_algebra::{Expr, Op};
use xtq_sema::rules::hir::{self, Content, Item, Node, NodeName};
use xtq_value::with_stack;

use super::Lowerer;

/// The level of each kind of group that a document's rules have had so far, by the path that leads
/// to it.
///
/// Members go by rule. But where one head has the groups A and B, all members of A come before
/// those of B, whichever rules give them.
#[derive(Default)]
pub(super) struct Groups(BTreeMap<String, BTreeMap<String, u32>>);

impl Groups {
    /// The slots of the groups of one element, given their shapes.
    fn slots(&mut self, path: &str, shapes: &[String]) -> Vec<Slot> {
        let levels = self.0.entry(path.to_owned()).or_default();
        let slot = |(position, shape): (usize, &String)| {
            let twin =
                shapes[..position].iter().filter(|earlier| may_be_alike(earlier, shape)).count()
                    as u32;
            let next = levels.values().max().map_or(0, |last| last + u32::from(position > 0));
            let level = *levels.entry(format!("{shape}#{twin}")).or_insert(next);
            Slot { twin, level, position: position as u32 }
        };
        shapes.iter().enumerate().map(slot).collect()
    }
}

fn may_be_alike(left: &str, right: &str) -> bool {
    left == right || left.contains('*') || right.contains('*')
}

fn label(node: &Node) -> String {
    let name = if let NodeName::Fixed(name) = &node.name { name.qualified() } else { "*" };
    if node.is_attribute { format!("@{name}") } else { name.to_owned() }
}

/// The names in a member, with `*` for what only the data decides.
fn shape(items: &[Item]) -> String {
    let labels = items.iter().filter_map(|item| match item {
        Item::Node(node) => Some(label(node)),
        Item::Value(_) => Some("*".to_owned()),
        Item::Group(..) => None,
    });
    Vec::from_iter(labels).join(",")
}

impl Lowerer<'_> {
    pub(super) fn node(&mut self, node: &Node, path: &str) -> Expr {
        let (name, computed) = match &node.name {
            NodeName::Fixed(name) => (Some(name.clone()), None),
            NodeName::Computed(name) => (None, Some(self.value(name))),
        };
        let op = if node.is_attribute { Op::Attribute(name) } else { Op::Element(name) };
        let span = self.span(node.span);
        let built =
            |content| Expr::new(op, Vec::from_iter(computed.into_iter().chain([content]))).at(span);
        match &node.content {
            Content::Items(items) => {
                built(self.content_of(items, &format!("{path}/{}", label(node))))
            }
            Content::Each(values) if node.is_attribute || self.plain(values).is_some() => {
                built(self.whole(values))
            }
            Content::Each(values) => {
                let item = self.frame.variables.fresh("item");
                Expr::for_each(item, self.items(values), built(Expr::variable(item)))
            }
        }
    }

    fn whole(&mut self, values: &hir::Expr) -> Expr {
        self.plain(values).unwrap_or_else(|| self.items(values).under(Op::Set))
    }

    fn content_of(&mut self, items: &[Item], path: &str) -> Expr {
        let groups = items.iter().filter_map(|item| {
            if let Item::Group(members, _) = item { Some(members) } else { None }
        });
        let mut slots = self
            .groups
            .slots(path, &Vec::from_iter(groups.map(|members| shape(members))))
            .into_iter();
        let parts = items.iter().map(|item| {
            with_stack(|| match item {
                Item::Node(node) => self.node(node, path),
                Item::Value(values) => self.whole(values),
                Item::Group(members, _) => {
                    let content =
                        self.content_of(members, &format!("{path}/{{{}}}", shape(members)));
                    FactOp::Member(slots.next().unwrap_or_default()).of([content])
                }
            })
        });
        match <[Expr; 1]>::try_from(Vec::from_iter(parts)) {
            Ok([only]) => only,
            Err(parts) => Expr::new(Op::Sequence, parts),
        }
    }
}
