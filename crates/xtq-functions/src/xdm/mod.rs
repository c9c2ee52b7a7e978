//! The operators, node constructors and functions of XPath and XQuery.

#![allow(missing_docs, reason = "only sibling crates see these types")]

mod library;
mod nodes;
mod operator;
#[cfg(test)]
mod tests;

pub use xtq_value::xdm::*;

pub use self::library::*;
pub use self::nodes::*;
pub use self::operator::{Expectation, Operator, name_in};
