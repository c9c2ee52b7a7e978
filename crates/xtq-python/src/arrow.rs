//! Layouts and columns, as pyarrow's types and arrays.

use pyo3::prelude::*;
use pyo3::types::PyModule;
use xtq_runtime::{Column, Layout};

use crate::job::copy_bytes;

type Object<'py> = Bound<'py, PyAny>;

/// Rows that are no records make one column.
pub(crate) fn schema<'py>(py: Python<'py>, layout: &Layout) -> PyResult<Object<'py>> {
    let arrow = py.import("pyarrow")?;
    let fields = match layout {
        Layout::Record(named) if !named.is_empty() => fields(&arrow, named)?,
        _ => vec![(Layout::UNNAMED, data_type(&arrow, layout)?)],
    };
    arrow.call_method1("schema", (fields,))
}

pub(crate) fn batch<'py>(py: Python<'py>, layout: &Layout, rows: &Column) -> PyResult<Object<'py>> {
    let arrow = py.import("pyarrow")?;
    let columns = match layout {
        Layout::Record(named) if !named.is_empty() => children(&arrow, layout, rows)?,
        _ => vec![array(&arrow, layout, rows)?],
    };
    arrow
        .getattr("RecordBatch")?
        .call_method1("from_arrays", (columns, py.None(), schema(py, layout)?))
}

fn fields<'a, 'py>(
    arrow: &Bound<'py, PyModule>,
    named: &'a [(String, Layout)],
) -> PyResult<Vec<(&'a str, Object<'py>)>> {
    named.iter().map(|(name, layout)| Ok((name.as_str(), data_type(arrow, layout)?))).collect()
}

fn data_type<'py>(arrow: &Bound<'py, PyModule>, layout: &Layout) -> PyResult<Object<'py>> {
    match layout {
        Layout::Bool => arrow.call_method0("bool_"),
        Layout::Integer => arrow.call_method0("int64"),
        Layout::Decimal => arrow.call_method1("decimal128", (Layout::PRECISION, Layout::SCALE)),
        Layout::Float => arrow.call_method0("float64"),
        Layout::Text => arrow.call_method0("string"),
        Layout::List(member) => arrow.call_method1("list_", (data_type(arrow, member)?,)),
        Layout::Record(named) => arrow.call_method1("struct", (fields(arrow, named)?,)),
    }
}

fn children<'py>(
    arrow: &Bound<'py, PyModule>,
    layout: &Layout,
    column: &Column,
) -> PyResult<Vec<Object<'py>>> {
    let layouts = match layout {
        Layout::List(member) => vec![&**member],
        Layout::Record(named) => named.iter().map(|field| &field.1).collect(),
        _ => Vec::new(),
    };
    layouts
        .into_iter()
        .zip(&column.children)
        .map(|(layout, child)| array(arrow, layout, child))
        .collect()
}

fn array<'py>(
    arrow: &Bound<'py, PyModule>,
    layout: &Layout,
    column: &Column,
) -> PyResult<Object<'py>> {
    let Column { length, validity, offsets, data, .. } = column;
    let buffers = match layout {
        Layout::Record(_) => vec![validity],
        Layout::List(_) => vec![validity, offsets],
        Layout::Text => vec![validity, offsets, data],
        _ => vec![validity, data],
    };
    let buffers = buffers
        .into_iter()
        .map(|bytes| arrow.call_method1("py_buffer", (copy_bytes(arrow.py(), bytes)?,)));
    let buffers = buffers.collect::<PyResult<Vec<_>>>()?;
    let children = children(arrow, layout, column)?;
    let unknown_null_count = -1;
    let offset = 0;
    let arguments =
        (data_type(arrow, layout)?, length, buffers, unknown_null_count, offset, children);
    arrow.getattr("Array")?.call_method1("from_buffers", arguments)
}
