//! The accessors of the data model.

use std::sync::Arc;

use xtq_xml::Kind;

use super::{Call, Entry};
use crate::xdm::Atomic;
use crate::xdm::UriReference;
use crate::{Error, Name, Node, Value};

/// The name of the first argument, if it is a node that has one.
pub(super) fn node_name<'a>(call: &Call<'a>) -> Option<&'a Name> {
    call.node(0).map(|node| node.tree.name(node.id)).filter(|name| !name.local().is_empty())
}

fn string(call: &mut Call) -> Result<Value, Error> {
    Ok(match call.get(0) {
        text @ Value::Text(_) => text.clone(),
        _ => {
            let text = call.text(0);
            xtq_limits::reserve(text.len())?;
            Value::text(text)
        }
    })
}

fn data(call: &mut Call) -> Result<Value, Error> {
    let typed = |item: &Value| item.atomize().map(Value::from);
    if let Some(item) = call.item(0) {
        return typed(item);
    }
    let mut atoms = Vec::new();
    xtq_limits::grow(&mut atoms, call.get(0).item_count())?;
    for item in call.get(0).members() {
        xtq_limits::tick(1)?;
        atoms.push(typed(item)?);
    }
    Ok(Value::sequence(atoms))
}

/// Each `xml:base` is relative to the one around it. A malformed one is taken as it is.
fn base_uri(node: &Node) -> Option<Arc<str>> {
    let tree = &node.tree;
    let attributes = tree.lineage(node.id).flat_map(|id| tree.attributes(id));
    let bases: Vec<_> = attributes.filter(|&id| tree.name(id).qualified() == "xml:base").collect();
    bases.into_iter().rfold(tree.base_uri().cloned(), |outer, attribute| {
        let own = tree.text(attribute);
        let resolve =
            |outer| Some(UriReference::parse(own).ok()?.resolve(&UriReference::parse(outer).ok()?));
        Some(outer.as_deref().and_then(resolve).map_or_else(|| own.into(), Arc::from))
    })
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:node-name(node()? = .) as xs:QName?", |call| {
        Ok(Value::optional(node_name(call).cloned().map(Atomic::QName)))
    }),
    // Only validation makes an element nilled.
    Entry::new("fn:nilled(node()? = .) as xs:boolean?", |call| {
        let element = call.node(0).filter(|node| node.kind() == Kind::Element);
        Ok(Value::optional(element.map(|_| Atomic::Boolean(false))))
    }),
    Entry::new("fn:string(item()? = .) as xs:string", string),
    Entry::new("fn:data(item()* = .) as xs:anyAtomicType*", data),
    Entry::new("fn:base-uri(node()? = .) as xs:anyURI?", |call| {
        Ok(Value::optional(call.node(0).and_then(base_uri).map(Atomic::any_uri)))
    }),
    Entry::new("fn:document-uri(node()? = .) as xs:anyURI?", |call| {
        let document = call.node(0).filter(|node| node.kind() == Kind::Document);
        Ok(Value::optional(document.and_then(|node| node.tree.uri().cloned()).map(Atomic::any_uri)))
    }),
];
