//! Bytes to nodes, and nodes to bytes.
//!
//! This crate decompresses, decodes and parses XML in parallel windows, keeps the nodes that a
//! [`Projection`] asks for in a compact [`Tree`], and writes nodes back with an [`XmlWriter`].
//! It knows nothing of queries.
//!
//! ```
//! use xtq_xml::{Axis, Input, NodeTest, Projection, ReadOptions, Sink, Tree, XmlWriter};
//!
//! let mut projection = Projection::new();
//! let titles = projection.step(Projection::ROOT, Axis::Descendant, NodeTest::Element(Some("title".into())));
//! projection.keep_subtree(titles);
//!
//! let xml = "<bib><book year='1994'><title>TCP/IP</title><price>65.95</price></book></bib>";
//! let input = Input::bytes("bib.xml", xml.as_bytes());
//! let tree = xtq_xml::read(vec![input], &ReadOptions::default(), &projection)?;
//!
//! let (mut writer, mut out) = (XmlWriter::new(false), Vec::new());
//! writer.copy(&tree, Tree::DOCUMENT)?;
//! writer.drain_to(&mut out)?;
//! assert_eq!(out, b"<bib><book><title>TCP/IP</title></book></bib>");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chars;
mod dtd_outline;
mod name;
mod projection;
mod read;
mod sink;
mod store;
mod write;

#[doc(hidden)]
pub use dtd_outline::{DtdOutline, ModelToken};
pub use name::{Name, is_ncname};
pub use projection::{Axis, NodeTest, PathId, Projection};
pub use read::{Batch, Batching, Input, ReadError, ReadOptions, Reader, is_known_encoding, read};
pub use sink::{DuplicateAttribute, Sink};
pub use store::{Kind, NodeId, TooLarge, Tree, TreeBuilder};
pub use write::XmlWriter;
