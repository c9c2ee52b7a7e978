//! Serializes nodes as well-formed XML.

mod buffer;
mod copy;
mod escape;
mod fork;
mod namespaces;

use std::io::{self, Write};

use self::buffer::{Buffer, Position};
pub use self::fork::{WriterState, WrittenXml};
use self::namespaces::Scope;
use crate::{Copying, DuplicateAttribute, Kind, Name, NodeId, Sink, Tree};

/// Whether an open element's children go on lines of their own.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// They do, unless text follows in the element.
    Undecided,
    Indented,
    Inline,
}

#[derive(Clone)]
struct OpenElement {
    /// Where its name starts in [`XmlWriter::open_names`].
    name_start: usize,
    first_attribute: usize,
    first_binding: usize,
    /// Where another attribute goes.
    attributes_end: Position,
    /// Where its start tag, or its last child other than text, ends.
    markup_end: Position,
    has_content: bool,
    has_markup: bool,
    layout: Layout,
}

/// A [`Sink`] that serializes into a buffer. An attribute may come after its element's children.
pub struct XmlWriter {
    indent: bool,
    /// How [`Sink::copy`] copies, if not with only the namespaces that are used.
    copying: Option<Copying>,
    buffer: Buffer,
    open: Vec<OpenElement>,
    open_names: Vec<u8>,
    /// The attributes given to the open elements, to find duplicates.
    open_attributes: Vec<Name>,
    /// Scratch space for copying.
    open_ends: Vec<NodeId>,
    scope: Scope,
    /// The first thing that XML could not express.
    fault: Option<String>,
}

impl XmlWriter {
    /// Makes a writer. With `indent`, content that has no text is indented by two spaces a level.
    pub fn new(indent: bool) -> XmlWriter {
        XmlWriter {
            indent,
            copying: None,
            buffer: Buffer::default(),
            open: Vec::new(),
            open_names: Vec::new(),
            open_attributes: Vec::new(),
            open_ends: Vec::new(),
            scope: Scope::default(),
            fault: None,
        }
    }

    /// From now on, a copied element declares all the namespaces in its scope, used or not.
    #[doc(hidden)]
    pub fn keep_namespaces(&mut self) {
        self.copying = Some(Copying::FAITHFUL);
    }

    /// The number of bytes held, not counting indentation.
    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// Ends a top-level item.
    pub fn newline(&mut self) {
        self.buffer.push(b"\n");
    }

    /// Fails, with [`io::ErrorKind::InvalidData`], if the writer was given what XML 1.0 cannot
    /// hold. It fails too if memory ran out.
    pub fn check(&self) -> io::Result<()> {
        if let Some(exceeded) = self.buffer.refusal {
            return Err(exceeded.into());
        }
        match &self.fault {
            Some(fault) => Err(io::Error::new(io::ErrorKind::InvalidData, fault.clone())),
            None => Ok(()),
        }
    }

    /// Writes out all but the elements whose indentation is undecided, after a
    /// [`check`](Self::check). Open elements must get no more attributes afterwards.
    pub fn drain_to(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.check()?;
        let undecided = self.open.iter().find(|open| open.layout == Layout::Undecided);
        let limit = undecided.map_or(self.buffer.position(), |open| open.attributes_end);
        self.buffer.drain(limit, out)
    }

    #[cold]
    fn fail(&mut self, fault: String) {
        self.fault.get_or_insert(fault);
    }

    #[inline]
    fn note_escaping(&mut self, result: Result<(), char>) {
        if let Err(c) = result {
            self.fail(format!("the result holds U+{:04X}, which XML 1.0 cannot express", c as u32));
        }
    }

    /// Ends the open element's start tag, if that is still to do.
    #[inline]
    fn begin_content(&mut self) {
        if let Some(open) = self.open.last_mut().filter(|open| !open.has_content) {
            self.buffer.push(b">");
            open.has_content = true;
            open.markup_end = self.buffer.position();
        }
    }

    /// Prepares for a child other than text, and returns that child's layout.
    #[inline]
    fn begin_markup(&mut self) -> Layout {
        self.begin_content();
        let depth = self.open.len();
        match self.open.last_mut() {
            Some(open) if open.layout != Layout::Inline => {
                open.has_markup = true;
                self.buffer.plan_break(open.markup_end, depth);
                Layout::Undecided
            }
            None if self.indent => Layout::Undecided,
            _ => Layout::Inline,
        }
    }

    #[inline]
    fn end_markup(&mut self) {
        if let Some(open) = self.open.last_mut() {
            open.markup_end = self.buffer.position();
        }
    }

    fn write_markup(&mut self, pieces: &[&str]) {
        self.begin_markup();
        pieces.iter().for_each(|piece| self.buffer.push(piece.as_bytes()));
        self.end_markup();
    }

    #[inline]
    fn stop_indenting(&mut self) {
        if let Some(open) = self.open.last_mut().filter(|open| open.layout != Layout::Inline) {
            open.layout = Layout::Inline;
            self.buffer.cancel_breaks_after(open.attributes_end);
        }
    }

    #[inline]
    fn write_text(&mut self, text: &str) {
        self.begin_content();
        let result = escape::text(&mut self.buffer, text);
        self.note_escaping(result);
    }

    /// Notes an attribute of the open element, which must be its first of that name.
    fn claim_attribute(&mut self, name: &Name) -> Result<(), DuplicateAttribute> {
        let Some(open) = self.open.last() else { return Ok(()) };
        if self.open_attributes[open.first_attribute..].iter().any(|other| other.means_same(name)) {
            return Err(DuplicateAttribute { name: name.clone() });
        }
        self.open_attributes.push(name.clone());
        Ok(())
    }

    fn write_attribute(&mut self, name: &Name, value: &str) {
        if !name.is_legal() || (name.local() == "xmlns" && name.namespace().is_empty()) {
            self.fail(format!("`{}` cannot be the name of an attribute", name.qualified()));
        }
        if self.indent && copy::preserves_space(name, value) {
            self.stop_indenting();
        }
        let renamed = if self.open.is_empty() { None } else { self.bind_attribute(name) };
        self.put_attribute(&[renamed.as_ref().unwrap_or(name).qualified()], value);
    }

    /// Puts an attribute or a declaration into the open element's start tag.
    fn put_attribute(&mut self, name: &[&str], value: &str) {
        let buffer = &mut self.buffer;
        let start = buffer.len();
        if !self.open.is_empty() {
            buffer.push(b" ");
        }
        name.iter().for_each(|piece| buffer.push(piece.as_bytes()));
        let result = escape::attribute_value(buffer, value);
        let length = buffer.len() - start;
        self.note_escaping(result);
        let Some(open) = self.open.last_mut() else { return };
        if !self.buffer.still_holds(open.attributes_end) {
            return self
                .fail(format!("the attribute `{}` came after its tag was written", name.concat()));
        }
        if open.has_content {
            self.buffer.move_back(length, open.attributes_end);
        }
        open.attributes_end += length as u64;
        open.markup_end += length as u64;
    }
}

impl Tree {
    /// Writes all its nodes as XML in UTF-8, with no declaration.
    pub fn write_xml(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = XmlWriter::new(false);
        writer.copy(self, self.root()).map_err(io::Error::other)?;
        writer.drain_to(out)
    }
}

impl Sink for XmlWriter {
    fn start(&mut self, name: &Name) {
        if !name.is_legal() {
            self.fail(format!("`{}` cannot be the name of an element", name.qualified()));
        }
        let is_plain = self.scope.is_plain_element(name);
        let corrected = if is_plain { None } else { namespaces::with_legal_prefix(name) };
        let name = corrected.as_ref().unwrap_or(name);
        let layout = self.begin_markup();
        self.buffer.push(b"<");
        self.buffer.push(name.qualified().as_bytes());
        self.open.push(OpenElement {
            name_start: self.open_names.len(),
            first_attribute: self.open_attributes.len(),
            first_binding: self.scope.bindings.len(),
            attributes_end: self.buffer.position(),
            markup_end: self.buffer.position(),
            has_content: false,
            has_markup: false,
            layout,
        });
        self.open_names.extend_from_slice(name.qualified().as_bytes());
        if !is_plain {
            self.try_bind(name);
        }
    }

    fn element_only(&mut self) {
        if let Some(open) = self.open.last_mut().filter(|open| open.layout == Layout::Undecided) {
            open.layout = Layout::Indented;
        }
    }

    fn attribute(&mut self, name: &Name, value: &str) -> Result<(), DuplicateAttribute> {
        self.claim_attribute(name)?;
        self.write_attribute(name, value);
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.stop_indenting();
            self.write_text(text);
        }
    }

    fn copy(&mut self, tree: &Tree, id: NodeId) -> Result<(), DuplicateAttribute> {
        if tree.kind(id) == Kind::Attribute {
            self.claim_attribute(tree.name(id))?;
        }
        if self.copying.is_none() {
            self.bind_prefixes_used_by(tree, id);
        }
        self.copy_subtree(tree, id, self.copying);
        Ok(())
    }

    fn declare(&mut self, binding: &Name) {
        // XML 1.0 can undeclare only the default namespace.
        if binding.prefix().is_empty() || !binding.namespace().is_empty() {
            self.try_bind(binding);
        }
    }

    fn copy_with(&mut self, tree: &Tree, id: NodeId, copying: Copying) {
        self.copy_subtree(tree, id, Some(copying));
    }

    fn end(&mut self) {
        let Some(open) = self.open.pop() else { return };
        if open.has_markup && open.layout != Layout::Inline {
            self.buffer.plan_break(open.markup_end, self.open.len());
        }
        let buffer = &mut self.buffer;
        if open.has_content {
            buffer.push(b"</");
            buffer.push(&self.open_names[open.name_start..]);
            buffer.push(b">");
        } else {
            buffer.push(b"/>");
        }
        self.open_names.truncate(open.name_start);
        self.open_attributes.truncate(open.first_attribute);
        self.scope.bindings.truncate(open.first_binding);
        self.end_markup();
    }
}
