//! What functions need from their caller.

use std::sync::Arc;

use crate::{Error, Node};

/// The world outside a query. The URIs have been through
/// [`Statics::locate`](super::Statics::locate).
pub trait Host {
    /// The base URI of a query that declares none, or a relative one.
    fn base_uri(&self) -> Option<Arc<str>>;
    /// The same node for the same URI, or FODC0002.
    fn document(&mut self, uri: &str) -> Result<Node, Error>;
    /// The documents of a collection, or of the default one.
    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error>;
    /// The content of a file, or FOUT1170.
    fn bytes(&mut self, uri: &str) -> Result<Vec<u8>, Error>;
    /// Shows a line of `fn:trace`.
    fn trace(&mut self, line: &str);
}

/// What stands in for a last argument that was left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// `.`
    Item,
    /// `fn:string(.)`
    Text,
}
