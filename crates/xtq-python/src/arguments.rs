//! Python's arguments, as the engine's options and inputs.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use xtq::{CompileOptions, Error, Format, Input, Language, RunOptions, Schema};
use xtq_runtime::Numbers;
use xtq_xml::{Piece, is_known_encoding, is_ncname};

use crate::errors::raised;
use crate::job::Link;

const LANGUAGES: &[(&str, Language)] = &[
    ("xtq", Language::Xtq),
    ("xquery", Language::XQuery),
    ("rules", Language::Rules),
    ("algebra", Language::Algebra),
];

const FORMATS: &[(&str, Format)] = &[
    ("xml", Format::Xml),
    ("text", Format::Text),
    ("json", Format::Json),
    ("jsonl", Format::JsonLines),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("algebra", Format::Algebra),
];

pub(crate) fn numbers(name: &str) -> PyResult<Numbers> {
    one_of(
        "numbers",
        name,
        &[("decimal", Numbers::Decimal), ("float", Numbers::Float), ("text", Numbers::Text)],
    )
}

fn one_of<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|choice| choice.0)).join(", ");
        PyValueError::new_err(format!("{option} must be one of {names}, not {name:?}"))
    })
}

/// Gives `set` each option that is not `None`. It says whether it knows the option.
fn each_option(
    given: &Bound<'_, PyDict>,
    mut set: impl FnMut(&str, &Bound<'_, PyAny>) -> PyResult<bool>,
) -> PyResult<()> {
    for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        let noted =
            |error: &PyErr| drop(error.add_note(given.py(), format!("in the option {name}")));
        if !set(&name, &value).inspect_err(noted)? {
            return Err(PyTypeError::new_err(format!("there is no option {name:?} here")));
        }
    }
    Ok(())
}

fn pairs<'py, T: FromPyObjectOwned<'py>>(dict: &Bound<'py, PyAny>) -> PyResult<Vec<(String, T)>> {
    Ok(dict.extract::<BTreeMap<String, T>>()?.into_iter().collect())
}

pub(crate) fn compile_options(given: &Bound<'_, PyDict>) -> PyResult<CompileOptions> {
    let mut options = CompileOptions::default();
    each_option(given, |name, value| {
        match name {
            "lang" => options.language = Some(one_of(name, value.extract()?, LANGUAGES)?),
            "to" => options.format = one_of(name, value.extract()?, FORMATS)?,
            "var" => options.variables = value.extract()?,
            "ns" => {
                options.namespaces =
                    pairs(value)?.into_iter().map(namespace).collect::<PyResult<_>>()?
            }
            "doc" => options.modules = pairs(value)?,
            "base" => options.folder = value.extract()?,
            "schema" => {
                options.schema = Some(Schema::read(&value.extract::<PathBuf>()?).map_err(raised)?)
            }
            "optimize" => options.optimize = value.extract()?,
            "strict" => options.strict = value.extract()?,
            "allow" => options.allow = codes(value)?,
            "max_nesting" => options.max_nesting = value.extract()?,
            _ => return Ok(false),
        }
        Ok(true)
    })?;
    Ok(options)
}

fn codes(list: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let known = |code: &String| xtq::warning_code(code).map_err(PyValueError::new_err);
    list.extract::<Vec<String>>()?.iter().map(known).collect()
}

fn namespace((prefix, uri): (String, String)) -> PyResult<(String, String)> {
    let is_free = prefix.is_empty() || is_ncname(&prefix) && prefix != "xml" && prefix != "xmlns";
    match is_free && !uri.is_empty() {
        true => Ok((prefix, uri)),
        false => {
            Err(PyValueError::new_err(format!("the prefix {prefix:?} cannot stand for {uri:?}")))
        }
    }
}

pub(crate) fn run_options(given: &Bound<'_, PyDict>) -> PyResult<RunOptions> {
    let mut options = RunOptions::default();
    each_option(given, |name, value| {
        match name {
            "var" => options.variables = pairs(value)?,
            "doc" => options.documents = pairs(value)?,
            "base" => options.base = value.extract()?,
            "indent" => options.indent = value.extract()?,
            "verbatim" => options.verbatim = value.extract()?,
            "keep_attributes" => options.keep_attributes = value.extract()?,
            "strict" => options.strict = value.extract()?,
            "allow" => options.allow = codes(value)?,
            "each" => options.each = value.extract()?,
            "max_recursion" => options.max_recursion = value.extract()?,
            "max_facts" => options.max_facts = value.extract()?,
            "max_steps" => options.max_steps = value.extract()?,
            "max_memory" => options.max_memory = Some(size(value)?),
            "encoding" => options.read.encoding = Some(encoding(value.extract()?)?),
            "recover" => options.read.recover = value.extract()?,
            "external_entities" => options.read.external_entities = value.extract()?,
            "threads" => options.read.threads = value.extract::<NonZeroUsize>()?.get(),
            "max_depth" => options.read.max_depth = value.extract()?,
            "max_expansion" => options.read.max_expansion = value.extract()?,
            _ => return Ok(false),
        }
        Ok(true)
    })?;
    Ok(options)
}

/// A number of bytes, or a text such as `512M`.
fn size(value: &Bound<'_, PyAny>) -> PyResult<usize> {
    match value.extract::<String>() {
        Ok(text) => xtq_limits::parse_size(&text).map_err(PyValueError::new_err),
        Err(_) => Ok(value.extract::<NonZeroUsize>()?.get()),
    }
}

fn encoding(label: String) -> PyResult<String> {
    match is_known_encoding(&label) {
        true => Ok(label),
        false => Err(PyValueError::new_err(format!("there is no encoding {label:?}"))),
    }
}

/// The fields of a [`Piece`]. Python only carries them from Spark's driver to an executor.
pub(crate) type PieceFields = (u64, Option<u64>, String, String, String, u64, u64);

pub(crate) fn piece_fields(piece: Piece) -> PieceFields {
    let Piece { start, end, head, tail, encoding, lines, columns } = piece;
    (start, end, head, tail, encoding, lines, columns)
}

/// An input. A file object stays with Python, which knows it by its place among the inputs.
#[derive(FromPyObject)]
pub(crate) enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
    Stream {
        #[pyo3(item)]
        stream: String,
    },
    Stored {
        #[pyo3(item)]
        name: String,
        #[pyo3(item)]
        folder: Option<PathBuf>,
        #[pyo3(item)]
        piece: Option<PieceFields>,
    },
}

impl Source {
    pub(crate) fn into_input(self, place: usize, link: &Link) -> PyResult<Input> {
        Ok(match self {
            Source::Bytes(bytes) => {
                xtq_limits::reserve(bytes.len())
                    .map_err(|exceeded| raised(Error::Input(format!("<bytes>: {exceeded}"))))?;
                Input::bytes("<bytes>", &*bytes)
            }
            Source::Path(path) => Input::path(path),
            Source::Stream { stream } => Input::reader(stream, link.file(place)),
            Source::Stored { name, folder, piece } => {
                let (start, end, head, tail, encoding, lines, columns) = piece.unwrap_or_default();
                let piece = Piece { start, end, head, tail, encoding, lines, columns };
                Input::piece(&name, piece, folder, link.file(place))
            }
        })
    }
}
