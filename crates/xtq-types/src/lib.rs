//! Regular tree types: what they hold, which includes which, and schemas read as types.
//! This crate knows nothing of queries.
//!
//! ```
//! use xtq_types::{Definitions, Type};
//!
//! let link = |content| Type::element("link", content);
//! let (chain, tree) = (Type::name("Chain"), Type::name("Tree"));
//! let (types, errors) =
//!     Definitions::new([("Chain", link(chain.clone().optional())), ("Tree", link(tree.clone().star()))]);
//! assert!(errors.is_empty());
//!
//! assert!(types.is_subtype(&chain, &tree)?);
//! assert_eq!(types.counter_example(&tree, &chain)?.unwrap().to_string(), "link[link[], link[]]");
//! # Ok::<(), xtq_types::TooComplex>(())
//! ```
//!
//! # Attributes
//!
//! In a sequence, an attribute is an item like any other. In an element, attributes have no order
//! and no name occurs twice, so `a[t]` reads `t` in two ways:
//!
//! - The children must fit `t` with each attribute type replaced by `()`.
//! - Each attribute must fit some `@name[…]` or `@~[…]` of `t`, and a name that every value of `t` has must
//!   be there.
//!
//! So `a[@x[String] | b[]]` does not tie `@x` to the absence of `b`. An attribute holds one scalar,
//! of a type that its content mentions. It may be a string if that content allows anything but one
//! scalar.
//!
//! # Built-in types
//!
//! `UrScalar` is exactly `Integer | String | Boolean`, and `UrTree` is exactly
//! `UrScalar | ~[UrTree*]`. Neither has room for a fraction or an attribute. `UrElement` is any
//! element at all, with both.

mod attributes;
mod automaton;
mod definitions;
mod display;
mod fold;
mod schema;
mod shape;
mod simplify;
mod subtype;
mod types;
mod units;
mod validate;
mod value;

pub use automaton::TooComplex;
pub use definitions::{DefinitionError, Definitions};
pub use schema::{Schema, SchemaError};
pub use types::{Scalar, Tag, Type};
pub use value::Value;

#[doc(hidden)]
pub use {
    schema::{Miss, Step, TypeNames},
    types::{Form, Occurrence},
    units::{Count, Pattern},
    validate::Misfit,
    value::Item,
    xtq_xml::{Axis, NodeTest},
};
