//! The node store: immutable trees, and the builder that makes them.

mod arrays;
mod builder;
mod identifiers;
mod scope;
mod siblings;
mod tree;
mod vocabularies;

pub use arrays::TooLarge;
pub(crate) use arrays::{Arrays, NameId, reserve_order};
pub use builder::TreeBuilder;
pub(crate) use tree::Mark;
pub use tree::{Kind, NodeId, Tree};
