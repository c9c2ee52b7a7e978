//! Functions on nodes.

use xtq_xml::{Kind, NodeId, Tree};

use super::accessors::node_name;
use super::{Call, Entry, FN_NAMESPACE};
use crate::xdm::{Atomic, Axis, NodeTest, in_document_order};
use crate::{Error, Name, Node, Text, Value};

fn lang(call: &mut Call) -> Result<Value, Error> {
    let nearest = call.node(1).and_then(|Node { tree, id }| {
        let mut attributes = tree.lineage(*id).flat_map(|id| tree.attributes(id));
        attributes
            .find(|&id| tree.name(id).qualified() == "xml:lang")
            .map(|id| tree.text(id).to_lowercase())
    });
    let subtags =
        nearest.as_ref().and_then(|language| language.strip_prefix(&call.text(0).to_lowercase()));
    Ok(Value::Bool(subtags.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))))
}

fn path(Node { tree, id }: &Node) -> String {
    let mut steps: Vec<_> = tree.lineage(*id).map(|id| step(tree, id)).collect();
    steps.reverse();
    if *id == Tree::DOCUMENT { "/".to_owned() } else { steps.join("/") }
}

/// The step that leads to a node from its parent.
fn step(tree: &Tree, id: NodeId) -> String {
    let kind = tree.kind(id);
    let name = tree.name(id);
    let namespace = name.namespace();
    let local = name.local();
    let test = match kind {
        Kind::Document => return String::new(),
        _ if id == tree.root() => return format!("Q{{{FN_NAMESPACE}}}root()"),
        Kind::Attribute if namespace.is_empty() => return format!("@{local}"),
        Kind::Attribute => return format!("@Q{{{namespace}}}{local}"),
        Kind::Element => format!("Q{{{namespace}}}{local}"),
        Kind::Text => "text()".to_owned(),
        Kind::Comment => "comment()".to_owned(),
        Kind::ProcessingInstruction => format!("processing-instruction({local})"),
    };
    let mut position = 1;
    Axis::PrecedingSibling.walk(tree, id, &NodeTest::Any, |sibling| {
        position += usize::from(tree.kind(sibling) == kind && tree.name(sibling).means_same(name));
        true
    });
    format!("{test}[{position}]")
}

/// Whether a node is an ancestor of one that comes later in document order.
fn encloses(earlier: &Value, later: &Value) -> bool {
    let (Some(earlier), Some(later)) = (earlier.node(), later.node()) else { return false };
    later.order() < earlier.tree.order(earlier.tree.end(earlier.id))
}

fn sorted_nodes(call: &Call) -> Result<Vec<Value>, Error> {
    xtq_limits::reserve(call.get(0).item_count() * size_of::<Value>())?;
    in_document_order(call.get(0).members().cloned().collect())
}

fn outermost(call: &mut Call) -> Result<Value, Error> {
    let mut nodes = sorted_nodes(call)?;
    nodes.dedup_by(|later, kept| encloses(kept, later));
    Ok(Value::sequence(nodes))
}

fn innermost(call: &mut Call) -> Result<Value, Error> {
    let mut nodes = sorted_nodes(call)?;
    nodes.reverse();
    nodes.dedup_by(|earlier, kept| encloses(earlier, kept));
    nodes.reverse();
    Ok(Value::sequence(nodes))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:name(node()? = .) as xs:string", |call| {
        Ok(Value::Text(node_name(call).map(Text::qualified_name).unwrap_or_default()))
    }),
    Entry::new("fn:local-name(node()? = .) as xs:string", |call| {
        Ok(Value::Text(node_name(call).map(Text::local_name).unwrap_or_default()))
    }),
    Entry::new("fn:namespace-uri(node()? = .) as xs:anyURI", |call| {
        Ok(Atomic::any_uri(node_name(call).map_or("", Name::namespace)).into())
    }),
    Entry::new("fn:lang(xs:string?, node() = .) as xs:boolean", lang),
    Entry::new("fn:root(node()? = .) as node()?", |call| {
        Ok(call.node(0).map_or_else(Value::empty, |node| Value::Node(node.at(node.tree.root()))))
    }),
    Entry::new("fn:path(node()? = .) as xs:string?", |call| {
        Ok(call.node(0).map(path).map_or_else(Value::empty, Value::text))
    }),
    Entry::new("fn:has-children(node()? = .) as xs:boolean", |call| {
        Ok(Value::Bool(
            call.node(0).is_some_and(|node| node.tree.children(node.id).next().is_some()),
        ))
    }),
    Entry::new("fn:innermost(node()*) as node()*", innermost),
    Entry::new("fn:outermost(node()*) as node()*", outermost),
];
