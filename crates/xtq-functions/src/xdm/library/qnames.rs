//! Functions on QNames and namespaces.

use super::{Call, Entry, XML_NAMESPACE};
use crate::xdm::{Atomic, AtomicType, split_qname};
use crate::{Error, Name, Node, Value, trim};

fn split(text: &str) -> Result<(&str, &str), Error> {
    split_qname(trim(text)).ok_or_else(|| Error::new("FOCA0002", format!("{text:?} is no QName")))
}

fn qname(call: &mut Call) -> Result<Value, Error> {
    let namespace = call.text(0);
    let text = call.text(1);
    let (prefix, local) = split(&text)?;
    if namespace.is_empty() && !prefix.is_empty() {
        return Err(Error::new(
            "FOCA0002",
            format!("{text:?} has a prefix, and so needs a namespace"),
        ));
    }
    Ok(Atomic::QName(Name::new(prefix, local, &namespace)).into())
}

/// The prefixes in scope at an element, each with its namespace.
fn scope(element: Option<&Node>) -> impl Iterator<Item = (&str, &str)> {
    let bindings = element.into_iter().flat_map(|element| element.tree.namespaces(element.id));
    bindings.map(|binding| (binding.prefix(), binding.namespace())).chain([("xml", XML_NAMESPACE)])
}

fn namespace_of<'a>(prefix: &str, element: Option<&'a Node>) -> Option<&'a str> {
    scope(element).find(|&(bound, _)| bound == prefix).map(|(_, namespace)| namespace)
}

fn resolve_qname(call: &mut Call) -> Result<Value, Error> {
    let Some(text) = call.item(0).map(Value::joined_text) else { return Ok(Value::empty()) };
    let (prefix, local) = split(&text)?;
    let namespace = namespace_of(prefix, call.node(1)).or(prefix.is_empty().then_some(""));
    let unbound =
        || Error::new("FONS0004", format!("the prefix of {text:?} is not declared at the element"));
    Ok(Atomic::QName(Name::new(prefix, local, namespace.ok_or_else(unbound)?)).into())
}

/// A part of the first argument, unless that is empty.
fn part(call: &Call, pick: impl Fn(&Name) -> Option<Atomic>) -> Result<Value, Error> {
    Ok(match call.atomic(0) {
        Some(Atomic::QName(name)) => Value::optional(pick(&name)),
        _ => Value::empty(),
    })
}

fn ncname(text: &str) -> Option<Atomic> {
    (!text.is_empty()).then(|| Atomic::String(AtomicType::NcName, text.into()))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:QName(xs:string?, xs:string) as xs:QName", qname),
    Entry::new("fn:resolve-QName(xs:string?, element()) as xs:QName?", resolve_qname),
    Entry::new("fn:prefix-from-QName(xs:QName?) as xs:NCName?", |call| {
        part(call, |name| ncname(name.prefix()))
    }),
    Entry::new("fn:local-name-from-QName(xs:QName?) as xs:NCName?", |call| {
        part(call, |name| ncname(name.local()))
    }),
    Entry::new("fn:namespace-uri-from-QName(xs:QName?) as xs:anyURI?", |call| {
        part(call, |name| Some(Atomic::any_uri(name.namespace())))
    }),
    Entry::new("fn:namespace-uri-for-prefix(xs:string?, element()) as xs:anyURI?", |call| {
        Ok(Value::optional(namespace_of(&call.text(0), call.node(1)).map(Atomic::any_uri)))
    }),
    Entry::new("fn:in-scope-prefixes(element()) as xs:string*", |call| {
        Ok(Value::sequence(scope(call.node(0)).map(|(prefix, _)| Value::text(prefix)).collect()))
    }),
];
