//! Tests of axes, document order, construction, and the functions on nodes.

mod axes;
mod construction;
mod functions;
mod properties;

use std::sync::Arc;

use xtq_value::{Node, Value};
use xtq_xml::{Sink, Tree, XmlWriter};

fn document(xml: &str) -> Node {
    Node { tree: Arc::new(xtq_xml::read_document("in", xml).unwrap()), id: Tree::DOCUMENT }
}

/// The first node of a local name.
fn named(top: &Node, local: &str) -> Node {
    top.at((top.id..top.tree.len()).find(|&id| top.tree.name(id).local() == local).unwrap())
}

fn written(write: impl FnOnce(&mut XmlWriter)) -> String {
    let mut writer = XmlWriter::new(false);
    let mut out = Vec::new();
    writer.keep_namespaces();
    write(&mut writer);
    writer.drain_to(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn show(value: &Value) -> String {
    written(|writer| {
        for node in value.members().map(|item| item.node().unwrap()) {
            writer.copy(&node.tree, node.id).unwrap();
        }
    })
}
