//! Functions that read the world outside the query.

use encoding_rs::{Encoding, UTF_8};

use super::{Call, Entry};
use crate::xdm::Atomic;
use crate::xdm::UriReference;
use crate::{Error, Node, Value};

/// The first argument as the host wants it, unless it is empty. A malformed URI gets the code.
fn location(call: &Call, code: &'static str) -> Result<Option<String>, Error> {
    let located = call.item(0).map(|uri| call.statics.locate(&uri.joined_text()));
    located.transpose().map_err(|error| error.with_code(code))
}

fn document(call: &mut Call) -> Result<Option<Node>, Error> {
    location(call, "FODC0005")?.map(|uri| call.host.document(&uri)).transpose()
}

fn collection(call: &mut Call) -> Result<Vec<Node>, Error> {
    let uri = location(call, "FODC0004")?;
    call.host.collection(uri.as_deref())
}

fn uri_collection(call: &mut Call) -> Result<Value, Error> {
    let uri = |node: &Node| {
        Some(Atomic::any_uri(node.tree.uri().or(node.tree.source(node.id))?.clone()).into())
    };
    Ok(Value::sequence(collection(call)?.iter().filter_map(uri).collect()))
}

fn unparsed_text(call: &mut Call) -> Result<Option<String>, Error> {
    let Some(uri) = location(call, "FOUT1170")? else { return Ok(None) };
    let parts = UriReference::parse(&uri).map_err(|error| error.with_code("FOUT1170"))?;
    if parts.scheme.is_none() && call.host.base_uri().is_none() {
        return Err(Error::new("FOUT1170", format!("there is no base URI to resolve {uri:?}")));
    } else if parts.fragment.is_some() {
        return Err(Error::new(
            "FOUT1170",
            format!("{uri:?} has a fragment, which a text cannot have"),
        ));
    }
    let label = call.item(1).map(Value::joined_text);
    decode(&call.host.bytes(&uri)?, label.as_deref()).map(Some).map_err(|error| error.within(&uri))
}

/// A byte-order mark goes before the label, and that before UTF-8.
fn decode(bytes: &[u8], label: Option<&str>) -> Result<String, Error> {
    let named = label.map_or(Ok(UTF_8), |label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Error::new("FOUT1190", format!("the encoding {label:?} is not known")))
    })?;
    // For the decoded text and for its copy as a value. A byte may become three in UTF-8.
    let growth = if named == UTF_8 && Encoding::for_bom(bytes).is_none() { 2 } else { 6 };
    xtq_limits::reserve(bytes.len().saturating_mul(growth))?;
    let (text, encoding, is_malformed) = named.decode(bytes);
    if is_malformed {
        return Err(Error::new("FOUT1190", format!("the bytes are not {}", encoding.name()))
            .with_help("name the file's encoding in the second argument"));
    }
    match text.chars().find(|&c| !xtq_xml::is_xml_char(c)) {
        Some(c) => {
            Err(Error::new("FOUT1190", format!("U+{:04X} is no XML character", u32::from(c))))
        }
        None => Ok(text.into_owned()),
    }
}

fn unparsed_text_lines(call: &mut Call) -> Result<Value, Error> {
    let text = unparsed_text(call)?.unwrap_or_default().replace("\r\n", "\n");
    let mut lines = Vec::new();
    for line in text.split_terminator(['\n', '\r']) {
        xtq_limits::reserve(line.len() + 32)?;
        xtq_limits::push(&mut lines, Value::text(line))?;
    }
    Ok(Value::sequence(lines))
}

/// Whether reading succeeded. A document that is too large for memory is not said to be absent.
fn is_available<T>(read: Result<Option<T>, Error>) -> Result<Value, Error> {
    xtq_limits::check()?;
    Ok(Value::Bool(matches!(read, Ok(Some(_)))))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:doc(xs:string?) as document-node()?", |call| {
        Ok(document(call)?.map_or_else(Value::empty, Value::Node))
    }),
    Entry::new("fn:doc-available(xs:string?) as xs:boolean", |call| is_available(document(call))),
    Entry::new("fn:collection(xs:string? = -) as node()*", |call| {
        Ok(Value::sequence(collection(call)?.into_iter().map(Value::Node).collect()))
    }),
    Entry::new("fn:uri-collection(xs:string? = -) as xs:anyURI*", uri_collection),
    Entry::new("fn:unparsed-text(xs:string?, xs:string = -) as xs:string?", |call| {
        Ok(unparsed_text(call)?.map_or_else(Value::empty, Value::text))
    }),
    Entry::new(
        "fn:unparsed-text-lines(xs:string?, xs:string = -) as xs:string*",
        unparsed_text_lines,
    ),
    Entry::new("fn:unparsed-text-available(xs:string?, xs:string = -) as xs:boolean", |call| {
        is_available(unparsed_text(call))
    }),
    // The environment often holds secrets, so a query sees none of it.
    Entry::new("fn:environment-variable(xs:string) as xs:string?", |_| Ok(Value::empty())),
    Entry::new("fn:available-environment-variables() as xs:string*", |_| Ok(Value::empty())),
];
