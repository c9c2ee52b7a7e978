//! The functions of the W3C library, a file for each chapter.

mod call;
mod function;
mod host;
mod node_texts;
mod parameters;
mod picture;
mod regex;
pub(crate) mod text;
mod unsupported;

mod accessors;
mod aggregates;
mod booleans;
mod context;
mod dates;
mod diagnostics;
mod documents;
mod durations;
mod format_number;
mod identifiers;
mod math;
mod nodes;
mod numeric;
mod parsing;
mod patterns;
mod qnames;
mod sequences;
mod strings;
mod uris;

use xtq_value::xdm::{
    ARRAY_NAMESPACE, Collation, DecimalFormat, ERR_NAMESPACE, FN_NAMESPACE, MAP_NAMESPACE,
    MATH_NAMESPACE, Statics, XML_NAMESPACE, resolve_uri,
};

use self::call::Call;
use self::function::Entry;
pub use self::function::Function;
pub use self::host::{Focus, Host};
pub(crate) use self::node_texts::NodeTexts;
pub(crate) use self::picture::Picture;
pub(crate) use self::regex::Regexes;
pub use self::sequences::part;

const CHAPTERS: &[&[Entry]] = &[
    accessors::FUNCTIONS,
    aggregates::FUNCTIONS,
    booleans::FUNCTIONS,
    context::FUNCTIONS,
    dates::FUNCTIONS,
    diagnostics::FUNCTIONS,
    documents::FUNCTIONS,
    durations::FUNCTIONS,
    format_number::FUNCTIONS,
    identifiers::FUNCTIONS,
    math::FUNCTIONS,
    nodes::FUNCTIONS,
    numeric::FUNCTIONS,
    parsing::FUNCTIONS,
    patterns::FUNCTIONS,
    qnames::FUNCTIONS,
    sequences::FUNCTIONS,
    strings::FUNCTIONS,
    uris::FUNCTIONS,
];
