//! Structure: what `%` groups by, and what `=` compares of values that are neither numbers nor
//! strings.

use xtq_limits::{grow, tick};
use xtq_xml::{Kind, Name, NodeId, Tree};

use crate::{Error, Value, trim, with_stack};

impl Value {
    /// Appends bytes that are equal exactly for values of equal structure.
    pub fn encode_structure(&self, out: &mut Vec<u8>) -> Result<(), Error> {
        tick(1)?;
        // The shared parts of a value are encoded again and again, so the bytes can outgrow it.
        grow(out, self.as_text().map_or(0, |text| text.len()) + 32)?;
        match self {
            Value::Null | Value::Opaque(_) => out.push(b'0'),
            Value::Bool(holds) => out.push(if *holds { b't' } else { b'f' }),
            Value::Number(number) => {
                out.push(b'n');
                number.encode(out);
            }
            Value::Text(text) => encode_text(text, out),
            Value::Atomic(atomic) => atomic.encode(out),
            Value::Content(node) => encode_content(&node.tree, node.id, false, out),
            Value::Node(node) => encode_node(&node.tree, node.id, false, out),
            Value::Built(built) => {
                let node = built.node()?;
                encode_node(&node.tree, node.id, false, out);
            }
            Value::Location(node) => {
                out.extend([b'l'].into_iter().chain(node.order().to_le_bytes()))
            }
            Value::Match(number) => out.extend([b'm'].into_iter().chain(number.to_le_bytes())),
            Value::Labelled(labelled) => {
                out.push(b'&');
                encode_text(&labelled.label, out);
                with_stack(|| labelled.value.encode_structure(out))?;
            }
            Value::Tuple(_)
            | Value::Set(_)
            | Value::Union(_)
            | Value::Record(_)
            | Value::Sequence(_) => {
                out.push(b'(');
                for part in self.parts().into_iter().flat_map(|parts| parts.iter()) {
                    with_stack(|| part.encode_structure(out))?;
                }
                out.push(b')');
            }
        }
        Ok(())
    }
}

/// The byte 0xFF, which UTF-8 never holds, ends the text.
pub(crate) fn encode_text(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    out.extend_from_slice(text.as_bytes());
    out.push(0xFF);
}

/// A default namespace needs no mention, so only a prefixed name is told by its namespace.
fn name_key(name: &Name) -> (&str, &str) {
    (name.local(), if name.prefix().is_empty() { "" } else { name.namespace() })
}

fn encode_node(tree: &Tree, id: NodeId, is_nested: bool, out: &mut Vec<u8>) {
    let (local, namespace) = name_key(tree.name(id));
    out.push(if tree.kind(id) == Kind::Attribute { b'@' } else { b'<' });
    encode_text(local, out);
    encode_text(namespace, out);
    with_stack(|| encode_content(tree, id, is_nested, out));
}

fn encode_content(tree: &Tree, id: NodeId, is_nested: bool, out: &mut Vec<u8>) {
    let is_blank = |id| trim(tree.text(id)).is_empty();
    let is_only_text = tree.children(id).all(|child| tree.kind(child) != Kind::Element);
    // At the top, text that is not blank counts as that text, whatever attributes it has.
    if is_only_text && (tree.attributes(id).next().is_none() || !is_nested && !is_blank(id)) {
        return encode_text(tree.text(id), out);
    }
    let mut attributes: Vec<NodeId> = tree.attributes(id).collect();
    attributes.sort_by_key(|&attribute| name_key(tree.name(attribute)));
    out.push(b'[');
    attributes.into_iter().for_each(|attribute| encode_node(tree, attribute, true, out));
    if is_only_text {
        encode_text(tree.text(id), out);
    } else {
        let body = tree
            .children(id)
            .filter(|&child| tree.kind(child) == Kind::Element || !is_blank(child));
        body.for_each(|child| encode_node(tree, child, true, out));
    }
    out.push(b']');
}
