//! The buffers of an Arrow array, filled a value at a time. A value that does not fit exactly is an
//! error.

use xtq_limits::Exceeded;
use xtq_value::{Error, Number, Value, with_stack};

use super::Layout;
use crate::output::content::is_text;

/// The buffers are in the machine's byte order.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Column {
    pub length: usize,
    /// A bit for each value, which is set unless that is null.
    pub validity: Vec<u8>,
    /// For text and lists: where each value starts, and the last ends, in 32 bits.
    pub offsets: Vec<u8>,
    pub data: Vec<u8>,
    /// The members of lists, or the fields of records.
    pub children: Vec<Column>,
}

impl Column {
    pub(super) fn new(layout: &Layout) -> Column {
        let (offsets, children) = with_stack(|| match layout {
            Layout::Text => (vec![0; 4], Vec::new()),
            Layout::List(member) => (vec![0; 4], vec![Column::new(member)]),
            Layout::Record(fields) => {
                (Vec::new(), fields.iter().map(|field| Column::new(&field.1)).collect())
            }
            _ => Default::default(),
        });
        Column { offsets, children, ..Column::default() }
    }

    /// Adds a value of the field `name`, and returns about how many bytes that took.
    pub(super) fn push(
        &mut self,
        layout: &Layout,
        name: &str,
        value: &Value,
    ) -> Result<usize, Error> {
        self.make_room()?;
        let value = bare(value);
        let before = self.data.len();
        let mut below = 0;
        match (layout, value) {
            (Layout::Text, _) => self.push_text(name, value)?,
            (Layout::Bool, Value::Null | Value::Bool(_)) => {
                push_bit(&mut self.data, self.length, value.holds())
            }
            (Layout::Integer | Layout::Float, Value::Null) => self.data.extend([0; 8]),
            (Layout::Decimal, Value::Null) => self.data.extend([0; 16]),
            (Layout::Integer | Layout::Float | Layout::Decimal, Value::Number(number)) => {
                self.push_number(layout, number).ok_or_else(|| inexact(layout, name, value))?
            }
            (
                Layout::List(member),
                Value::Null | Value::Set(_) | Value::Tuple(_) | Value::Union(_),
            ) => {
                for part in value.parts().into_iter().flat_map(|parts| parts.iter()) {
                    // Built elements side by side are an object's content, which no list can show.
                    if matches!(part, Value::Built(_)) && !matches!(value, Value::Set(_)) {
                        return Err(shapeless(name, value));
                    }
                    below += with_stack(|| self.children[0].push(member, name, part))?;
                }
                self.end_at(self.children[0].length, name)?;
            }
            (Layout::Record(fields), _) => {
                below = with_stack(|| self.push_fields(fields, name, value))?
            }
            _ => return Err(shapeless(name, value)),
        }
        push_bit(&mut self.validity, self.length, !value.is_null());
        self.length += 1;
        Ok(below + self.data.len() - before + 4)
    }

    /// Makes room for any value but a text.
    fn make_room(&mut self) -> Result<(), Exceeded> {
        xtq_limits::tick(1)?;
        xtq_limits::grow(&mut self.validity, 1)?;
        xtq_limits::grow(&mut self.data, size_of::<i128>())
    }

    fn push_fields(
        &mut self,
        fields: &[(String, Layout)],
        name: &str,
        value: &Value,
    ) -> Result<usize, Error> {
        let record = match value {
            Value::Null => None,
            Value::Record(record) if record.keys.iter().eq(fields.iter().map(|field| &field.0)) => {
                Some(record)
            }
            _ => return Err(shapeless(name, value)),
        };
        let mut values = record.into_iter().flat_map(|record| record.values.iter());
        let columns = self.children.iter_mut().zip(fields);
        columns
            .map(|(column, (name, layout))| {
                column.push(layout, name, values.next().unwrap_or(&Value::Null))
            })
            .sum()
    }

    fn push_text(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        let is_plain = match value {
            Value::Content(node) | Value::Node(node) => is_text(&node.tree, node.id),
            Value::Built(_) | Value::Record(_) => false,
            _ => value.parts().is_none(),
        };
        if !is_plain {
            return Err(shapeless(name, value));
        }
        xtq_limits::extend_from_slice(&mut self.data, value.joined_text().as_bytes())?;
        self.end_at(self.data.len(), name)
    }

    fn push_number(&mut self, layout: &Layout, number: &Number) -> Option<()> {
        let text = number.to_string();
        match layout {
            Layout::Integer => self.data.extend(text.parse::<i64>().ok()?.to_ne_bytes()),
            Layout::Float => self
                .data
                .extend(text.parse::<f64>().ok().filter(|it| it.is_finite())?.to_ne_bytes()),
            _ => self.data.extend(decimal_units(&text)?.to_ne_bytes()),
        }
        Some(())
    }

    fn end_at(&mut self, end: usize, name: &str) -> Result<(), Error> {
        let too_large =
            |_| Error::new("too-large", format!("`{name}` takes more than 2 GiB in one row"));
        let end = i32::try_from(end).map_err(too_large)?;
        Ok(xtq_limits::extend_from_slice(&mut self.offsets, &end.to_ne_bytes())?)
    }
}

/// Without what JSON does not show either.
fn bare(mut value: &Value) -> &Value {
    loop {
        value = match value {
            Value::Labelled(labelled) => &labelled.value,
            Value::Built(built) if built.is_attribute => &built.content,
            Value::Location(_) => return &Value::Null,
            Value::Content(node) | Value::Node(node) if node.tree.is_nil(node.id) => {
                return &Value::Null;
            }
            _ => return value,
        }
    }
}

fn push_bit(bits: &mut Vec<u8>, at: usize, is_set: bool) {
    bits.resize(at / 8 + 1, 0);
    bits[at / 8] |= u8::from(is_set) << (at % 8);
}

fn decimal_units(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let padding = u32::try_from(Layout::SCALE.checked_sub(fraction.len())?).ok()?;
    let units =
        [whole, fraction].concat().parse::<i128>().ok()?.checked_mul(10_i128.pow(padding))?;
    (units.unsigned_abs() < 10_u128.pow(Layout::PRECISION)).then_some(units)
}

#[cold]
fn inexact(layout: &Layout, name: &str, value: &Value) -> Error {
    let room = match layout {
        Layout::Decimal => "20 digits before the point and 18 after it",
        _ => "64 bits",
    };
    Error::new(
        "too-many-digits",
        format!("`{name}` has room for {room}, but gets {}", value.describe()),
    )
    .with_help("round(…) it, or keep every digit with numbers=\"text\"")
}

#[cold]
fn shapeless(name: &str, value: &Value) -> Error {
    let what =
        if value.node().is_some() { "content with children or attributes" } else { "a value" };
    let message =
        format!("`{name}` gets {what}, whose shape the query does not fix: {}", value.describe());
    Error::new("not-a-table", message).with_help(
        "name its parts in the construct, take its text with string(…), or read it with .records",
    )
}
