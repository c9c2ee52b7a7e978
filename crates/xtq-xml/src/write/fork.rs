//! Lets other threads write parts of a writer's output.
//!
//! A *fork* of a writer is in the same open elements, and writes whole children of the innermost.
//! What it wrote can be added to any writer that is in the [`WriterState`] in which the fork both
//! started and ended.

use super::buffer::Buffer;
use super::{Layout, XmlWriter};

/// What more children of the innermost open element depend on, and can change.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub struct WriterState {
    depth: usize,
    attributes: usize,
    bindings: usize,
    /// Whether the element has content, whether it has markup, and its layout.
    innermost: Option<(bool, bool, Layout)>,
}

/// A part of the output that a fork has written.
#[doc(hidden)]
pub struct WrittenXml(Buffer);

#[doc(hidden)]
impl XmlWriter {
    /// `None` if nothing can be added here: after a fault, or after blank text that a line break
    /// may yet replace.
    pub fn state(&self) -> Option<WriterState> {
        let innermost = self.open.last();
        let is_after_blank = innermost.is_some_and(|open| {
            open.layout != Layout::Inline && open.markup_end != self.buffer.position()
        });
        (self.check().is_ok() && !is_after_blank).then(|| WriterState {
            depth: self.open.len(),
            attributes: self.open_attributes.len(),
            bindings: self.scope.bindings.len(),
            innermost: innermost.map(|open| (open.has_content, open.has_markup, open.layout)),
        })
    }

    pub fn fork(&self) -> XmlWriter {
        XmlWriter {
            copying: self.copying,
            buffer: self.buffer.continuation(),
            open: self.open.clone(),
            open_names: self.open_names.clone(),
            open_attributes: self.open_attributes.clone(),
            scope: self.scope.clone(),
            ..XmlWriter::new(self.indent)
        }
    }

    /// Takes what this fork has written since it was made, or last asked.
    pub fn take_written(&mut self) -> WrittenXml {
        let next = self.buffer.continuation();
        WrittenXml(std::mem::replace(&mut self.buffer, next))
    }

    pub fn append(&mut self, written: WrittenXml) {
        self.buffer.append(written.0);
        self.end_markup();
    }
}
