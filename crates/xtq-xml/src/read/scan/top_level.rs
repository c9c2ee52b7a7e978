//! What lies outside the root elements: declarations, document types, comments and space.

use super::scanner::{Scanner, too_deep};
use super::tokens::{ScanStop, Tag, TagKind, doctype_end, markup_at};
use crate::chars::leading_space;
use crate::read::Warning;
use crate::read::declaration::{self, Heads, starts_declaration};
use crate::read::dtd::{Doctype, hold_for_declarations};
use crate::read::error::Fault;
use crate::read::source::NOT_UTF8;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// Which part of the current document the scanner is in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Start,
    Prolog { standalone: bool },
    AfterDoctype,
    AfterRoot,
}

impl From<Fault> for ScanStop {
    fn from(fault: Fault) -> ScanStop {
        ScanStop::Fault(Box::new(fault))
    }
}

impl Scanner {
    /// Adds the next tag outside a root element. Returns false if the window must end before it.
    pub(super) fn scan_top_level(&mut self) -> Result<bool, ScanStop> {
        let start = self.next_markup()?;
        let text = &self.window.text;
        let mut tag = match markup_at(text, start) {
            Err(ScanStop::Doctype(_)) => return self.scan_doctype(start),
            tag => tag?,
        };
        match tag.kind {
            TagKind::Instruction if starts_declaration(tag.bytes(text)) => {
                if self.window.dtd.is_some() && !self.window.tags.is_empty() {
                    return Ok(false);
                }
                self.read_declaration(tag)?;
                tag.kind = TagKind::Prolog;
            }
            TagKind::Start | TagKind::Empty if self.options.max_depth == 0 => {
                Err(too_deep(start, 0))?
            }
            TagKind::Start | TagKind::Empty => self.phase = Phase::AfterRoot,
            TagKind::End => Err(Fault::new(start, "this end tag has no start tag"))?,
            TagKind::Cdata => Err(Fault::new(start, "a CDATA section outside the root element"))?,
            _ if self.phase == Phase::Start => self.phase = Phase::Prolog { standalone: false },
            _ => {}
        }
        if tag.kind == TagKind::Start {
            self.open_root();
        }
        self.window.tags.push(tag);
        Ok(true)
    }

    /// The next `<`, before which there can only be space, and the byte-order mark of another
    /// document.
    fn next_markup(&self) -> Result<usize, ScanStop> {
        let text = &self.window.text;
        let mut at = self.scanned() + leading_space(&text[self.scanned()..]);
        if self.phase == Phase::AfterRoot && text[at..].starts_with(BYTE_ORDER_MARK) {
            at += BYTE_ORDER_MARK.len();
            at += leading_space(&text[at..]);
        }
        let cause = match (&text[at..], self.phase) {
            ([b'<', ..], _) => return Ok(at),
            ([], _) => return Err(ScanStop::NoMarkup),
            ([0xEF] | [0xEF, 0xBB], _) if !self.has_ended() => return Err(ScanStop::NoMarkup),
            ([b'{' | b'[', ..], Phase::Start) => "this looks like JSON, not XML",
            (_, Phase::Start) => "this is not XML: it does not start with `<`",
            (_, Phase::AfterRoot) => "text after the root element",
            _ => "text before the root element",
        };
        Err(Fault::new(at, cause).into())
    }

    fn read_declaration(&mut self, tag: Tag) -> Result<(), Fault> {
        if !matches!(self.phase, Phase::Start | Phase::AfterRoot) {
            return Err(Fault::new(
                tag.start(),
                "the XML declaration must come first in its document",
            ));
        }
        let declared = declaration::parse(tag.bytes(&self.window.text), Heads::Document);
        let declared = declared.map_err(|fault| fault.shifted(tag.start()))?;
        if !self.required_encoding.allows(declared.encoding) {
            let cause = "this document's encoding differs from the first's; split the file, or use --encoding";
            return Err(Fault::new(tag.start(), cause));
        }
        self.phase = Phase::Prolog { standalone: declared.standalone };
        self.window.dtd = None;
        Ok(())
    }

    /// A window has one DTD, so it must end here if it has elements of an earlier document.
    fn scan_doctype(&mut self, start: usize) -> Result<bool, ScanStop> {
        if self.phase == Phase::AfterDoctype {
            return Err(Fault::new(start, "a document can have only one document type").into());
        }
        if self.window.tags.iter().any(|tag| tag.kind.is_element_tag()) {
            return Ok(false);
        }
        let end = doctype_end(&self.window.text, start).ok_or(ScanStop::Unfinished(start))?;
        let _hold = hold_for_declarations(end - start).map_err(|cause| Fault::new(start, cause))?;
        let text = str::from_utf8(&self.window.text[start..end]);
        let doctype = Doctype {
            text: text.map_err(|error| Fault::new(start + error.valid_up_to(), NOT_UTF8))?.into(),
            folder: self.folder.clone(),
            standalone: self.phase == Phase::Prolog { standalone: true },
        };
        let dtd = self.dtds.read(doctype, &self.options).map_err(|fault| fault.shifted(start))?;
        self.window
            .warnings
            .extend(dtd.warning.iter().map(|warning| (start, Warning::new("unread-dtd", warning))));
        self.window.dtd = Some(dtd);
        self.phase = Phase::AfterDoctype;
        self.window.tags.push(Tag::new(TagKind::Prolog, start, end));
        Ok(true)
    }
}
