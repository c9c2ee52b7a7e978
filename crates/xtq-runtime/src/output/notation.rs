//! Values in the algebra's own notation.

use xtq_algebra::quoted;
use xtq_functions::{Value, with_stack};
use xtq_types::Type;
use xtq_xml::{Kind, NodeId, Tree};

/// `==> value`, an item a line, and then `: type`.
pub(crate) fn answer(value: &Value, of: &Type) -> String {
    let mut items = Vec::new();
    add(value, true, &mut items);
    format!(
        "==> {}\n: {of}",
        if items.is_empty() { "()".to_owned() } else { items.join(",\n    ") }
    )
}

/// Adds the items that a value gives the element around it.
fn add(value: &Value, in_set: bool, items: &mut Vec<String>) {
    with_stack(|| match value {
        Value::Bool(_) | Value::Number(_) => items.push(value.joined_text().into_owned()),
        _ if value.is_string() => items.push(quoted(&value.joined_text())),
        Value::Content(node) => items.extend(content(&node.tree, node.id, !in_set)),
        Value::Node(node) => items.push(node_item(&node.tree, node.id)),
        Value::Labelled(labelled) => add(&labelled.value, in_set, items),
        Value::Built(built) => {
            let mut inside = Vec::new();
            add(&built.content, false, &mut inside);
            let sign = if built.is_attribute { "@" } else { "" };
            items.push(format!("{sign}{}[{}]", built.name.qualified(), inside.join(", ")));
        }
        _ => {
            let parts = value.parts().into_iter().flat_map(|parts| parts.iter());
            parts.for_each(|part| add(part, in_set || matches!(value, Value::Set(_)), items));
        }
    });
}

fn content(tree: &Tree, id: NodeId, with_attributes: bool) -> Vec<String> {
    let nodes = tree.attributes(id).filter(|_| with_attributes).chain(tree.children(id));
    nodes.map(|node| with_stack(|| node_item(tree, node))).collect()
}

fn node_item(tree: &Tree, id: NodeId) -> String {
    match tree.kind(id) {
        Kind::Element => {
            format!("{}[{}]", tree.name(id).qualified(), content(tree, id, true).join(", "))
        }
        Kind::Attribute => format!("@{}[{}]", tree.name(id).qualified(), quoted(tree.text(id))),
        _ => quoted(tree.text(id)),
    }
}
