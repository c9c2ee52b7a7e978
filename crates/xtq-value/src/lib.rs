//! The values that queries compute: sequences, strings, exact decimals, nodes and the atomic types
//! of XML Schema, with the operators and casts between them.
//!
//! This crate knows no syntax, no plans and no function library.
//!
//! ```
//! use xtq_value::{Arithmetic, Number};
//!
//! let [a, b] = ["0.1", " 0.2 "].map(|text| Number::parse(text).unwrap());
//! assert_eq!(a.apply(Arithmetic::Add, &b)?.to_string(), "0.3");
//! # Ok::<(), xtq_value::Error>(())
//! ```

mod content;
mod error;
mod identity;
mod list;
mod node;
mod number;
mod operand;
mod operator;
mod sequence;
mod sorting;
mod string_value;
mod structure;
mod text;
mod value;
#[doc(hidden)]
pub mod xdm;

pub use error::Error;
pub use number::Number;
pub use operator::Arithmetic;

#[doc(hidden)]
pub use {
    content::write_attribute,
    list::{Iter, List},
    node::Node,
    number::Rounding,
    operator::Comparison,
    sequence::try_collect,
    sorting::sort_by,
    text::{Text, substring},
    value::{Built, Labelled, Record, Value},
    xtq_xml::Name,
};

/// Runs one step of a recursion whose depth the input decides, on a fresh stack if need be.
#[doc(hidden)]
#[inline]
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}

/// Whether a character is whitespace in XML.
#[doc(hidden)]
#[inline]
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// The text without XML's whitespace around it. A no-break space is text.
#[doc(hidden)]
#[inline]
pub fn trim(text: &str) -> &str {
    // The form feed, which this trims too, is no XML character.
    text.trim_ascii()
}
