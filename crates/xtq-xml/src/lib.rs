//! Bytes to nodes, and nodes to bytes.
//!
//! This crate decompresses, decodes and parses XML on all cores, keeps the nodes that a
//! [`Projection`] asks for in a compact [`Tree`], and writes them back.
//! It knows nothing of queries.
//!
//! ```
//! use xtq_xml::{Axis, Input, NodeTest, Projection, ReadOptions};
//!
//! let mut projection = Projection::new();
//! let titles = projection.step(Projection::ROOT, Axis::Descendant, NodeTest::Element(Some("title".into())));
//! projection.keep_subtree(titles);
//!
//! let xml = "<bib><book year='1994'><title>TCP/IP</title><price>65.95</price></book></bib>";
//! let input = Input::bytes("bib.xml", xml.as_bytes());
//! let tree = xtq_xml::read(vec![input], &ReadOptions::default(), &projection)?;
//!
//! let mut out = Vec::new();
//! tree.write_xml(&mut out)?;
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

pub use projection::{Axis, NodeTest, PathId, Projection};
pub use read::{Input, ReadError, ReadOptions, read};
pub use store::Tree;

#[doc(hidden)]
pub use {
    chars::{collapse_spaces, is_xml_char},
    dtd_outline::{DtdOutline, ModelToken},
    name::{LocalName, Name, is_ncname},
    projection::{Field, Owner, Qualifier, Role},
    read::{
        Batch, Batching, Draft, Folders, Held, Helper, Helpers, Piece, Reader, Signal, Warning,
    },
    read::{cut_into_pieces, is_known_encoding, read_document, read_fragment, unreadable},
    sink::{Copying, DuplicateAttribute, Sink},
    store::{Kind, NodeId, TooLarge, TreeBuilder},
    write::{WriterState, WrittenXml, XmlWriter},
};
