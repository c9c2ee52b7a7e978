//! Parsing and serializing.

use std::sync::Arc;

use xtq_xml::{ReadError, Tree, read_document, read_fragment};

use super::{Call, Entry};
use crate::xdm::Serialization;
use crate::{Error, Node, Value};

fn parse(call: &Call, read: fn(&str, &str) -> Result<Tree, ReadError>) -> Result<Value, Error> {
    let Some(text) = call.item(0).map(Value::joined_text) else { return Ok(Value::empty()) };
    let mut tree = read("<string>", &text).map_err(malformed)?;
    tree.set_base_uri(call.base_uri());
    Ok(Value::Node(Node { tree: Arc::new(tree), id: Tree::DOCUMENT }))
}

/// The reader's advice is for inputs, and may name a flag.
fn malformed(cause: ReadError) -> Error {
    if let Err(exceeded) = xtq_limits::check() {
        return exceeded.into();
    }
    let message = cause.to_string();
    let names_flag = message.contains(" --");
    let error = Error::new("FODC0006", message);
    if names_flag {
        error.with_help("flags do not apply to a string: read a file with doc(…)")
    } else {
        error
    }
}

fn serialize(call: &mut Call) -> Result<Value, Error> {
    let serialization = call.item(1).map(Serialization::from_element).transpose()?;
    serialization.unwrap_or_default().apply(call.get(0))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:parse-xml(xs:string?) as document-node(element())?", |call| {
        parse(call, read_document)
    }),
    Entry::new("fn:parse-xml-fragment(xs:string?) as document-node()?", |call| {
        parse(call, read_fragment)
    }),
    Entry::new("fn:serialize(item()*, item()? = -) as xs:string", serialize),
];
