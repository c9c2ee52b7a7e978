//! The data model of XPath and XQuery: atomic values, sequence types and document order.

#![allow(missing_docs, reason = "only sibling crates see these types")]

mod atomic;
mod collation;
mod decimal_format;
mod deep_equal;
mod node_filter;
mod node_test;
mod order;
mod range;
mod statics;
mod uri_reference;

pub use self::atomic::*;
pub use self::collation::Collation;
pub use self::decimal_format::{DecimalFormat, decimal_digit};
pub use self::deep_equal::deep_equal;
pub use self::node_filter::NodeFilter;
pub use self::node_test::{NamePattern, NodeTest, Space};
pub use self::order::{Combination, NodeRelation, combine, in_document_order, relate};
pub use self::range::Range;
pub use self::statics::*;
pub use self::uri_reference::{UriReference, resolve_uri};
