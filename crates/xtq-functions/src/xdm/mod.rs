//! The data model of XPath and XQuery, with its operators and its functions.

#![allow(missing_docs, reason = "only sibling crates see these types")]

mod atomic;
mod library;
mod nodes;
mod operator;
mod range;

pub use self::atomic::*;
pub use self::library::*;
pub use self::nodes::*;
pub use self::operator::{Expectation, Operator, name_in};
pub use self::range::Range;
