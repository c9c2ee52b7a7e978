//! Values, exact decimals and the built-in functions. This crate knows no syntax and no plans.
//!
//! ```
//! use xtq_functions::{Arithmetic, Number};
//!
//! let [a, b] = ["0.1", " 0.2 "].map(|text| Number::parse(text).unwrap());
//! assert_eq!(a.apply(Arithmetic::Add, &b)?.to_string(), "0.3");
//! # Ok::<(), xtq_functions::Error>(())
//! ```

mod aggregate;
mod compare;
mod content;
#[doc(hidden)]
#[allow(missing_docs, reason = "only sibling crates see these types")]
pub mod doubts;
mod error;
mod library;
mod list;
mod number;
mod operand;
mod operator;
mod signature;
mod structure;
mod value;
#[doc(hidden)]
pub mod xdm;

pub use error::Error;
pub use number::Number;
pub use operator::Arithmetic;

#[doc(hidden)]
pub use {
    aggregate::{Accumulator, Aggregate},
    compare::{SortKey, is_just_before},
    content::write_attribute,
    list::List,
    operator::Comparison,
    signature::{Builtin, Signature, Sort},
    value::{Built, Labelled, Node, Record, Value},
    xtq_xml::Name,
};

/// What functions and comparisons keep for the length of a run.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Context {
    regexes: xdm::Regexes,
    /// A buffer to encode keys in. Whoever uses it clears it first.
    pub scratch: Vec<u8>,
    /// Where a string is put together, so that only the result is allocated.
    text: String,
    /// What `fn:current-dateTime` gives, from its first call on. The contexts of one run must agree on it.
    pub now: Option<std::time::SystemTime>,
    /// What the last operator noticed about its operands, until the evaluator takes it.
    pub suspicion: Option<doubts::Suspicion>,
}

/// Runs one step of a recursion whose depth the input decides, on a fresh stack if need be.
#[doc(hidden)]
#[inline]
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// The text without XML's blank space around it. A no-break space is text.
#[doc(hidden)]
pub fn trim(text: &str) -> &str {
    // The form feed, which this trims too, is no XML character.
    text.trim_ascii()
}
