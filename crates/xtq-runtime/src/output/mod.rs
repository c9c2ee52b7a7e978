//! The output formats. Each gathers bytes, which the evaluator hands on from time to time.

pub(crate) mod content;
mod fork;
mod indent;
pub(crate) mod json;
pub(crate) mod notation;
mod table;
mod text;

use std::io::{self, Write};

use xtq_algebra::pattern::LevelKind;
use xtq_algebra::probe::Watch;
use xtq_algebra::{Function, Model};
use xtq_functions::doubts::Finding;
use xtq_limits::Exceeded;
use xtq_value::{Error, Value, with_stack};
use xtq_xml::{Kind, Sink, XmlWriter};

pub(crate) use self::fork::{Fork, OutputState, Written};
use self::indent::Indenter;
use self::json::Json;
use self::table::Table;
use self::text::Text;
use crate::probes::{Warning, place_of_output};
use crate::{Plan, RunError, RunOptions};

/// How a result is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One top-level item a line, with no declaration.
    #[default]
    Xml,
    /// The text of each top-level item, a line each, unescaped.
    Text,
    /// One JSON value, whose shape comes from the query.
    Json,
    /// One JSON value a line for each member of the outermost set.
    JsonLines,
    /// Comma-separated values, under a header.
    Csv,
    /// Tab-separated values, under a header.
    Tsv,
    /// The value and its type, in the algebra's notation.
    Algebra,
}

pub(crate) struct Output<'o> {
    format: Format,
    model: Model,
    /// `None` for the output of a worker that speculates, which another hands on.
    out: Option<&'o mut dyn Write>,
    xml: XmlWriter,
    /// Also holds the bytes of JSON.
    text: Text,
    json: Json,
    table: Option<Table>,
    indenter: Option<Indenter>,
    /// No flush is tried again below this size.
    postponed: usize,
    pub(crate) is_empty: bool,
    /// Whether an attribute stood outside every element, where XML cannot show it.
    has_loose_attribute: bool,
}

/// Appends to a buffer of output, or leaves the bytes out if memory is refused. A refusal is final,
/// so [`Output::flush`] then fails instead of writing the buffer.
#[inline]
fn put(out: &mut Vec<u8>, bytes: &[u8]) {
    let _ = xtq_limits::extend_from_slice(out, bytes);
}

/// A doubt about the way that a value was written.
#[derive(Clone)]
struct Noticed {
    finding: Finding,
    /// The key or the column that the value was written under.
    key: Option<String>,
}

impl Noticed {
    fn new(finding: Finding, key: Option<&str>) -> Noticed {
        Noticed { finding, key: key.map(str::to_owned) }
    }
}

impl<'o> Output<'o> {
    pub(crate) fn new(
        plan: &Plan,
        options: &RunOptions,
        out: Option<&'o mut dyn Write>,
    ) -> Output<'o> {
        let format = plan.format;
        let model = plan.model();
        let mut xml = XmlWriter::new(options.indent);
        if model == Model::Xdm {
            xml.keep_namespaces();
        }
        let table = match format {
            Format::Csv => Some(Table::new(b',', options.verbatim)),
            Format::Tsv => Some(Table::new(b'\t', options.verbatim)),
            _ => None,
        };
        let is_named = |watch: &Watch| matches!(watch, Watch::Output(names) if !names.is_empty());
        let json = Json {
            keep_attributes: options.keep_attributes,
            names_members: plan.main().probes.iter().any(|probe| is_named(&probe.watch)),
            matched_attributes: matched_attributes(plan.main()),
            mixed_text: None,
            lost_attributes: None,
        };
        Output {
            json,
            format,
            out,
            model,
            xml,
            text: Text::default(),
            table,
            indenter: (options.indent && format == Format::Json).then(Indenter::default),
            postponed: 0,
            is_empty: true,
            has_loose_attribute: false,
        }
    }

    #[inline]
    pub(crate) fn sink(&mut self) -> &mut dyn Sink {
        if self.format == Format::Xml { &mut self.xml } else { &mut self.text }
    }

    pub(crate) fn json(&mut self) -> &mut Vec<u8> {
        &mut self.text.bytes
    }

    pub(crate) fn json_value(&mut self, value: &Value, key: Option<&str>) -> Result<(), Error> {
        self.json.write(value, key, &mut self.text.bytes)
    }

    /// What the format did to values that the query may not have meant it to.
    pub(crate) fn take_warnings(&mut self, main: &Function) -> Vec<Warning> {
        let mut noticed = vec![self.json.mixed_text.take(), self.json.lost_attributes.take()];
        if let Some(table) = &mut self.table {
            noticed.extend([table.guarded.take(), table.joined.take()]);
        }
        if self.has_loose_attribute {
            let message = "an attribute outside every element is written as an empty line; put it in an element";
            let finding = Finding::warning("loose-attribute", message);
            noticed.push(Some(Noticed::new(finding, None)));
        }
        let placed =
            |it: Noticed| Warning::new(None, place_of_output(main, it.key.as_deref()), it.finding);
        noticed.into_iter().flatten().map(placed).collect()
    }

    pub(crate) fn end_line(&mut self) {
        self.is_empty = false;
        if self.format == Format::Xml {
            self.xml.newline()
        } else {
            put(&mut self.text.bytes, b"\n")
        }
    }

    pub(crate) fn end_json(&mut self, has_content: bool) {
        self.is_empty &= !has_content;
        put(&mut self.text.bytes, b"\n");
    }

    /// Writes a cell of a table's row, which [`Output::end_row`] ends.
    #[inline]
    pub(crate) fn cell(&mut self, column: usize, value: &Value) -> Result<(), Exceeded> {
        self.table.as_mut().map_or(Ok(()), |table| table.cell(column, value, &mut self.text.bytes))
    }

    #[inline]
    pub(crate) fn end_row(&mut self) {
        self.is_empty = false;
        self.table.iter_mut().for_each(|table| table.end_row(&mut self.text.bytes));
    }

    /// Writes a top-level item.
    pub(crate) fn item(&mut self, item: &Value) -> Result<(), Error> {
        match (&mut self.table, self.format, item.parts()) {
            (Some(table), ..) => {
                self.is_empty &= !table.write(item, &mut self.text.bytes)?;
                return Ok(());
            }
            (_, Format::Json, _) if self.model == Model::Xdm => {
                let is_first = std::mem::take(&mut self.is_empty);
                put(&mut self.text.bytes, if is_first { b"[" } else { b"," });
                return self.json.write_item(item, &mut self.text.bytes);
            }
            (_, Format::JsonLines, _) if self.model == Model::Xdm => {
                self.json.write_item(item, &mut self.text.bytes)?
            }
            (_, Format::Json | Format::JsonLines, _) => {
                self.json.write(item, None, &mut self.text.bytes)?
            }
            (.., Some(parts)) => {
                xtq_limits::tick(parts.len())?;
                return parts.iter().try_for_each(|part| with_stack(|| self.item(part)));
            }
            _ if item.is_null() => return Ok(()),
            (_, Format::Text | Format::Algebra, _) => self.text.text(&item.joined_text()),
            _ if let Value::Node(node) = item
                && node.kind() == Kind::Attribute =>
            {
                item.write_attributes(&mut self.xml, false)?
            }
            _ => {
                self.has_loose_attribute |=
                    matches!(item, Value::Built(built) if built.is_attribute);
                item.write_children(&mut self.xml)?;
            }
        }
        self.end_line();
        Ok(())
    }

    fn buffered(&self) -> usize {
        self.xml.buffered() + self.text.bytes.len()
    }

    #[inline]
    pub(crate) fn wants_flush(&self, at_least: usize) -> bool {
        self.buffered() > at_least.max(self.postponed)
    }

    pub(crate) fn postpone_flush(&mut self) {
        self.postponed = self.buffered() * 2;
    }

    /// Writes what is left. The JSON of XQuery's items is one array, over all the runs.
    pub(crate) fn finish(&mut self) -> Result<(), RunError> {
        if (self.format, self.model) == (Format::Json, Model::Xdm) {
            put(&mut self.text.bytes, if self.is_empty { b"[]\n" } else { b"]\n" });
        }
        self.flush()
    }

    pub(crate) fn flush(&mut self) -> Result<(), RunError> {
        xtq_limits::check()?;
        self.hand_on().map_err(RunError::Output)?;
        // An indenting writer holds an element back until it knows whether there is text in it.
        self.postpone_flush();
        Ok(())
    }

    fn hand_on(&mut self) -> io::Result<()> {
        let out = self.out.as_deref_mut().ok_or(io::ErrorKind::StorageFull)?;
        self.xml.drain_to(out)?;
        match &mut self.indenter {
            Some(indenter) => indenter.write(&self.text.bytes, out)?,
            None => out.write_all(&self.text.bytes)?,
        }
        self.text.bytes.clear();
        out.flush()
    }
}

/// The local names of the attributes that an XTQ pattern matches.
fn matched_attributes(main: &Function) -> Vec<String> {
    let last_steps = main.patterns.iter().filter_map(|(_, level)| match &level.kind {
        LevelKind::Path(steps, _) => steps.last(),
        _ => None,
    });
    let attributes = last_steps.filter(|step| step.is_attribute);
    attributes.filter_map(|step| Some(step.local_name()?.to_owned())).collect()
}
