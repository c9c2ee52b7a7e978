//! CSV and TSV. Both quote a cell that holds the delimiter, a quote or a line break.

use std::borrow::Cow;

use csv_core::{Terminator, Writer, WriterBuilder};
use xtq_functions::{Number, Value};

pub(super) struct Table {
    writer: Writer,
    verbatim: bool,
    has_header: bool,
}

impl Table {
    pub(super) fn new(delimiter: u8, verbatim: bool) -> Table {
        let writer = WriterBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build();
        Table { writer, verbatim, has_header: false }
    }

    /// Writes a tuple as a row, or the keys of the first record as the header. Returns whether it was a row.
    pub(super) fn write(&mut self, item: &Value, out: &mut Vec<u8>) -> bool {
        match item {
            Value::Record(_) if self.has_header => {}
            Value::Record(header) => {
                self.has_header = true;
                self.line(header.keys.iter().map(Cow::from), out);
            }
            row => {
                self.line(row.parts().into_iter().flat_map(|cells| cells.iter()).map(Value::joined_text), out)
            }
        }
        !matches!(item, Value::Record(_))
    }

    fn line<'c>(&mut self, cells: impl Iterator<Item = Cow<'c, str>>, out: &mut Vec<u8>) {
        for (at, cell) in cells.enumerate() {
            let cell = if !self.verbatim && is_formula(&cell) { format!("'{cell}").into() } else { cell };
            if at > 0 {
                append(out, 2, |room| self.writer.delimiter(room).1);
            }
            append(out, 2 * cell.len() + 2, |room| self.writer.field(cell.as_bytes(), room).2);
        }
        append(out, 4, |room| self.writer.terminator(room).1);
    }
}

/// Lets `write` fill up to `most` more bytes; it returns how many it did.
fn append(out: &mut Vec<u8>, most: usize, write: impl FnOnce(&mut [u8]) -> usize) {
    let start = out.len();
    out.resize(start + most, 0);
    let written = write(&mut out[start..]);
    out.truncate(start + written);
}

/// Whether a spreadsheet would run the cell.
fn is_formula(cell: &str) -> bool {
    cell.starts_with(['=', '@', '\t', '\r']) || cell.starts_with(['+', '-']) && Number::parse(cell).is_none()
}
