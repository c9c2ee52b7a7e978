//! Nodes: axes, tests, order and construction.

mod axis;
mod content;
mod deep_equal;
mod names;
mod node_test;
mod order;
mod parentless;
mod serialization;

pub use self::axis::Axis;
pub use self::content::Content;
pub use self::deep_equal::deep_equal;
pub use self::names::{attribute_name, element_name, split_qname};
pub use self::node_test::{NamePattern, NodeTest};
pub use self::order::{Combination, NodeRelation, combine, in_document_order, relate};
pub use self::parentless::{
    attribute_node, comment_node, finish_document, finish_element, instruction_node, push_joined,
    text_node,
};
pub(crate) use self::serialization::Serialization;
