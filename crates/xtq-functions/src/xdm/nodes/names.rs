//! The computed names of elements, attributes and processing instructions.

use xtq_xml::{Name, is_ncname};

use crate::xdm::text::normalize_space;
use crate::xdm::{Atomic, AtomicType, Statics, XML_NAMESPACE, XMLNS_NAMESPACE};
use crate::{Error, Value, trim};

/// The prefix, which may be empty, and the local part of a lexical QName.
pub fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

pub fn element_name(value: &Value, statics: &Statics) -> Result<Name, Error> {
    let name = computed_name(value, statics, statics.namespace("").unwrap_or(""))?;
    if is_reserved(&name) {
        return Err(Error::new(
            "XQDY0096",
            format!("`{name:?}` is reserved, and cannot name an element"),
        ));
    }
    Ok(name)
}

pub fn attribute_name(value: &Value, statics: &Statics) -> Result<Name, Error> {
    let name = prefixed(computed_name(value, statics, "")?);
    if is_reserved(&name) || name.qualified() == "xmlns" {
        return Err(Error::new(
            "XQDY0044",
            format!("`{name:?}` is reserved, and cannot name an attribute"),
        ));
    }
    Ok(name)
}

pub(super) fn instruction_target(value: &Value) -> Result<Name, Error> {
    let atomic = value.atomize()?;
    let target = name_text(&atomic).ok_or_else(|| no_name(value, "a string"))?;
    if !is_ncname(target) {
        return Err(Error::new(
            "XQDY0041",
            format!("{target:?} cannot name a processing instruction"),
        ));
    }
    if target.eq_ignore_ascii_case("xml") {
        let message = format!("`{target}` is reserved, and cannot name a processing instruction");
        return Err(Error::new("XQDY0064", message));
    }
    Ok(Name::new("", target, ""))
}

fn computed_name(value: &Value, statics: &Statics, default_namespace: &str) -> Result<Name, Error> {
    let atomic = value.atomize()?;
    if let Atomic::QName(name) = atomic {
        return Ok(name);
    }
    let text = name_text(&atomic).ok_or_else(|| no_name(value, "a QName or a string"))?;
    if let Some((namespace, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'))
        && !namespace.contains('{')
        && is_ncname(local)
    {
        return Ok(Name::new("", local, &normalize_space(namespace)));
    }
    let refusal =
        |cause: &str| Error::new("XQDY0074", format!("{text:?} cannot name a node: {cause}"));
    let (prefix, local) = split_qname(text).ok_or_else(|| refusal("it is no XML name"))?;
    let namespace =
        if prefix.is_empty() { Some(default_namespace) } else { statics.namespace(prefix) };
    Ok(Name::new(prefix, local, namespace.ok_or_else(|| refusal("its prefix is not declared"))?))
}

/// A URI is text too, but cannot be a name.
fn name_text(atomic: &Atomic) -> Option<&str> {
    atomic.as_str().filter(|_| atomic.type_of() != AtomicType::AnyUri).map(trim)
}

fn no_name(value: &Value, wanted: &str) -> Error {
    Error::new(
        "XPTY0004",
        format!("a node's name must be {wanted}, but this is {}", value.describe_typed()),
    )
}

fn is_reserved(name: &Name) -> bool {
    name.prefix() == "xmlns"
        || name.namespace() == XMLNS_NAMESPACE
        || (name.prefix() == "xml") != (name.namespace() == XML_NAMESPACE)
}

/// The default namespace does not apply to attributes.
pub(super) fn needs_prefix(attribute: &Name) -> bool {
    attribute.prefix().is_empty() && !attribute.namespace().is_empty()
}

pub(super) fn prefixed(attribute: Name) -> Name {
    if needs_prefix(&attribute) { with_free_prefix(&attribute, &[]) } else { attribute }
}

/// The name under a prefix that `taken` binds to its namespace already, or else under a new one.
pub(super) fn with_free_prefix(name: &Name, taken: &[Name]) -> Name {
    let under = |prefix: &str| Name::new(prefix, name.local(), name.namespace());
    if name.namespace() == XML_NAMESPACE {
        return under("xml");
    }
    if let Some(known) =
        taken.iter().find(|it| !it.prefix().is_empty() && it.namespace() == name.namespace())
    {
        return under(known.prefix());
    }
    let mut candidates = (0..=taken.len()).map(|number| format!("ns{number}"));
    under(
        &candidates.find(|prefix| taken.iter().all(|it| it.prefix() != prefix)).unwrap_or_default(),
    )
}
