//! The text format.

use xtq_xml::{DuplicateAttribute, Kind, Name, NodeId, Sink, Tree};

use super::put;

/// Keeps the text of what it is given, and drops the markup.
#[derive(Default)]
pub(super) struct Text {
    pub(super) bytes: Vec<u8>,
}

impl Sink for Text {
    fn start(&mut self, _: &Name) {}

    fn attribute(&mut self, _: &Name, _: &str) -> Result<(), DuplicateAttribute> {
        Ok(())
    }

    fn text(&mut self, text: &str) {
        put(&mut self.bytes, text.as_bytes());
    }

    fn copy(&mut self, tree: &Tree, id: NodeId) -> Result<(), DuplicateAttribute> {
        if matches!(tree.kind(id), Kind::Document | Kind::Element | Kind::Text) {
            self.text(tree.text(id));
        }
        Ok(())
    }

    fn end(&mut self) {}
}
