//! The functions of the W3C library, a file for each chapter.

mod call;
mod collation;
mod decimal_format;
mod function;
mod host;
mod parameters;
mod picture;
mod regex;
mod statics;
pub(crate) mod text;
mod unsupported;
mod uri_reference;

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

use self::call::Call;
pub use self::collation::Collation;
pub use self::decimal_format::DecimalFormat;
use self::function::Entry;
pub use self::function::Function;
pub use self::host::{Focus, Host};
pub(crate) use self::picture::Picture;
pub(crate) use self::regex::Regexes;
pub use self::sequences::part;
pub use self::statics::*;
pub use self::uri_reference::resolve_uri;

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
