//! Nodes: axes, construction and serialization.

mod axis;
mod content;
mod names;
mod parentless;
mod serialization;

pub use self::axis::Axis;
pub use self::content::Content;
pub use self::names::{attribute_name, element_name, split_qname};
pub use self::parentless::{
    attribute_node, comment_node, finish_document, finish_element, instruction_node, push_joined,
    text_node,
};
pub(crate) use self::serialization::Serialization;
