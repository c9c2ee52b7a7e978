//! What is in a document, and why a query finds nothing in it. This crate works on the algebra, and
//! knows nothing of the terminal.
//!
//! ```
//! use xtq_insight::Shape;
//! use xtq_xml::Input;
//!
//! let xml = "<r><n unit='m'>1</n><n>2</n></r>";
//! let shape = Shape::read(vec![Input::bytes("r.xml", xml.as_bytes())], &Default::default())?;
//! assert_eq!(shape.types(), "type R = r[n[@unit[String]?, Integer]+]\n");
//! # Ok::<(), xtq_xml::ReadError>(())
//! ```

mod shape;
mod why;
mod words;

pub use shape::Shape;
#[doc(hidden)]
pub use why::{Inquiry, Quote, why};
