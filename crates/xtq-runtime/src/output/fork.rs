//! Lets another worker write a part of the output, which is added when its turn comes.

use xtq_xml::{WriterState, WrittenXml, XmlWriter};

use super::json::Json;
use super::table::Table;
use super::{Output, put};

/// A fork fails rather than hold more than this. Its batch is then written as it is made, by the
/// worker that has the real output.
const MAX_HELD: usize = 2 << 20;

/// All that the bytes of the next items depend on, and that writing them can change. Within a loop
/// over batches, each part changes a few times at most.
#[derive(Clone, PartialEq)]
pub(crate) struct OutputState {
    xml: WriterState,
    is_empty: bool,
    has_header: bool,
    /// Whether each kind of doubt has been noticed.
    noticed: [bool; 5],
}

/// A copy of an output, without its bytes.
pub(crate) struct Fork {
    xml: XmlWriter,
    json: Json,
    table: Option<Table>,
    is_empty: bool,
    has_loose_attribute: bool,
}

/// What a fork has written for one batch.
pub(crate) struct Written {
    xml: WrittenXml,
    text: Vec<u8>,
}

impl Output<'_> {
    /// `None` if no fork's bytes can be added now.
    pub(crate) fn state(&self) -> Option<OutputState> {
        let table = self.table.as_ref();
        Some(OutputState {
            xml: self.xml.state()?,
            is_empty: self.is_empty,
            has_header: table.is_some_and(|table| table.header.is_some()),
            noticed: [
                self.has_loose_attribute,
                self.json.mixed_text.is_some(),
                self.json.lost_attributes.is_some(),
                table.is_some_and(|table| table.guarded.is_some()),
                table.is_some_and(|table| table.joined.is_some()),
            ],
        })
    }

    pub(crate) fn fork(&self) -> Fork {
        Fork {
            xml: self.xml.fork(),
            json: self.json.clone(),
            table: self.table.clone(),
            is_empty: self.is_empty,
            has_loose_attribute: self.has_loose_attribute,
        }
    }

    /// Drops what it holds, and goes on as the forked output would.
    pub(crate) fn resume(&mut self, fork: &Fork) {
        self.xml = fork.xml.fork();
        self.text.bytes.clear();
        self.json = fork.json.clone();
        self.table = fork.table.clone();
        self.is_empty = fork.is_empty;
        self.has_loose_attribute = fork.has_loose_attribute;
        self.postponed = MAX_HELD;
    }

    pub(crate) fn take_written(&mut self) -> Written {
        let room = Vec::with_capacity(self.text.bytes.len() * 9 / 8);
        Written {
            xml: self.xml.take_written(),
            text: std::mem::replace(&mut self.text.bytes, room),
        }
    }

    pub(crate) fn append(&mut self, written: Written) {
        self.xml.append(written.xml);
        if self.text.bytes.is_empty() {
            self.text.bytes = written.text;
        } else {
            put(&mut self.text.bytes, &written.text);
        }
    }
}
