//! CSV and TSV. Both quote a cell that holds the delimiter, a quote or a line break.

use std::sync::Arc;

use csv_core::{Terminator, Writer, WriterBuilder, quote};
use xtq_functions::doubts::Finding;
use xtq_limits::Exceeded;
use xtq_value::{Node, Number, Value};

use super::content::{field_paths, parent_of_fields};
use super::{Noticed, put};

#[derive(Clone)]
pub(super) struct Table {
    /// It says which cells need quotes.
    writer: Writer,
    is_row_blank: bool,
    verbatim: bool,
    /// `None` until it is written.
    pub(super) header: Option<Arc<[String]>>,
    pub(super) guarded: Option<Noticed>,
    pub(super) joined: Option<Noticed>,
}

impl Table {
    pub(super) fn new(delimiter: u8, verbatim: bool) -> Table {
        let writer =
            WriterBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build();
        Table { writer, is_row_blank: true, verbatim, header: None, guarded: None, joined: None }
    }

    /// Writes a tuple as a row, or the keys of the first record as the header. Returns whether it
    /// was a row.
    pub(super) fn write(&mut self, item: &Value, out: &mut Vec<u8>) -> Result<bool, Exceeded> {
        match item {
            Value::Record(_) if self.header.is_some() => return Ok(false),
            Value::Record(header) => {
                self.header = Some(header.keys.clone());
                for (column, key) in header.keys.iter().enumerate() {
                    self.cell(column, &Value::text(key.as_str()), out)?;
                }
            }
            row => {
                for (column, value) in
                    row.parts().into_iter().flat_map(|cells| cells.iter()).enumerate()
                {
                    self.cell(column, value, out)?;
                }
            }
        }
        self.end_row(out);
        Ok(!matches!(item, Value::Record(_)))
    }

    /// A blank line would be read as no row at all.
    #[inline]
    pub(super) fn end_row(&mut self, out: &mut Vec<u8>) {
        if std::mem::replace(&mut self.is_row_blank, true) {
            put(out, b"\"\"");
        }
        put(out, b"\n");
    }

    pub(super) fn cell(
        &mut self,
        column: usize,
        value: &Value,
        out: &mut Vec<u8>,
    ) -> Result<(), Exceeded> {
        let mut text = value.joined_text();
        // Most cells are an attribute, or an element with one text in it.
        if let Value::Content(node) = value
            && node.tree.end(node.id) > node.id + 2
        {
            self.notice_joined(column, node);
            if node.tree.is_nil(node.id) {
                text = "".into();
            }
        }
        if !self.verbatim && is_formula(&text) {
            self.notice_guarded(column, value);
            xtq_limits::reserve(2 * text.len())?;
            text = format!("'{text}").into();
        }
        self.is_row_blank &= column == 0 && text.is_empty();
        let text = text.as_bytes();
        let is_quoted = self.writer.should_quote(text);
        xtq_limits::grow(out, 1 + if is_quoted { 2 * text.len() + 2 } else { text.len() })?;
        if column > 0 {
            out.push(self.writer.get_delimiter());
        }
        if is_quoted {
            push_quoted(text, out)
        } else {
            out.extend_from_slice(text)
        }
        Ok(())
    }

    fn noticed(&self, finding: Finding, column: usize) -> Option<Noticed> {
        let key = self.header.as_ref().and_then(|keys| keys.get(column));
        Some(Noticed::new(finding, key.map(String::as_str)))
    }

    fn notice_guarded(&mut self, column: usize, value: &Value) {
        if self.guarded.is_none() {
            let message = "cells that a spreadsheet would run were given a leading '";
            let finding = Finding::warning("guarded-cells", message)
                .label("the first is in this column")
                .note(format!("for example {}", value.describe()))
                .help("to leave them as they are, pass --verbatim");
            self.guarded = self.noticed(finding, column);
        }
    }

    fn notice_joined(&mut self, column: usize, node: &Node) {
        let parent = self.joined.is_none().then(|| parent_of_fields(&node.tree, node.id)).flatten();
        let Some(parent) = parent else { return };
        let message = format!("a cell ran together the children of {}", node.at(parent).describe());
        let finding = Finding::warning("fields-joined", message)
            .label("this is an element with fields of its own")
            .help("give each child a column of its own; to keep them in one cell, put `string(…)` around it")
            .note(format!("it holds {}", Value::text(node.tree.text(node.id)).describe()));
        self.joined = self.noticed(
            Finding { fields: field_paths(&node.tree, node.id, parent), ..finding },
            column,
        );
    }
}

fn push_quoted(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    let start = out.len();
    out.resize(start + 2 * text.len(), 0);
    let (.., written) = quote(text, &mut out[start..], b'"', b'"', true);
    out.truncate(start + written);
    out.push(b'"');
}

/// Whether a spreadsheet would run the cell.
fn is_formula(cell: &str) -> bool {
    cell.starts_with(['=', '@', '\t', '\r'])
        || cell.starts_with(['+', '-']) && Number::parse(cell).is_none()
}
