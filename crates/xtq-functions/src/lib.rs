//! The built-in functions of XQuery and XTQ, on the values of `xtq-value`.
//!
//! This crate knows no syntax and no plans.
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
#[doc(hidden)]
#[allow(missing_docs, reason = "only sibling crates see these types")]
pub mod doubts;
mod library;
mod signature;
#[doc(hidden)]
pub mod xdm;

pub use xtq_value::{Arithmetic, Error, Number};
use xtq_value::{Comparison, Name, Node, Rounding, Text, Value, is_space, trim, try_collect};

#[doc(hidden)]
pub use {
    aggregate::{Accumulator, Aggregate},
    compare::{SortKey, is_just_before},
    signature::{Builtin, Signature, Sort},
};

/// What functions and comparisons keep for the length of a run.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Context {
    regexes: xdm::Regexes,
    node_texts: xdm::NodeTexts,
    /// A buffer to encode keys in. Whoever uses it clears it first.
    pub scratch: Vec<u8>,
    /// Where a string is put together, so that only the result is allocated.
    text: String,
    /// What `fn:current-dateTime` gives, from its first call on. The contexts of one run must agree
    /// on it.
    pub now: Option<std::time::SystemTime>,
    /// What the last operator noticed about its operands, until the evaluator takes it.
    pub suspicion: Option<doubts::Suspicion>,
}
