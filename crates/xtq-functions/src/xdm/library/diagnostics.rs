//! Raising errors, and tracing.

use xtq_xml::{Sink, XmlWriter};

use super::{Call, ERR_NAMESPACE, Entry};
use crate::xdm::Atomic;
use crate::{Error, Name, Value};

fn error(call: &mut Call) -> Result<Value, Error> {
    let name = match call.atomic(0) {
        Some(Atomic::QName(name)) => name,
        _ => Name::new("err", "FOER0000", ERR_NAMESPACE),
    };
    let message = if call.has(1) { call.text(1) } else { "the query called fn:error".into() };
    let value = if call.has(2) { call.get(2).clone() } else { Value::empty() };
    Err(Error::raised(name, message.into_owned(), value))
}

fn trace(call: &mut Call) -> Result<Value, Error> {
    let items = call.get(0).members().map(shown).collect::<Result<Vec<_>, _>>()?;
    let value =
        if let [item] = &items[..] { item.clone() } else { format!("({})", items.join(", ")) };
    let line = match call.text(1).trim_end_matches([':', ' ']) {
        "" => value,
        label => format!("{label}: {value}"),
    };
    call.host.trace(&line);
    Ok(call.get(0).clone())
}

fn shown(item: &Value) -> Result<String, Error> {
    let Some(node) = item.node() else { return Ok(item.atomize()?.to_string()) };
    let (mut writer, mut xml) = (XmlWriter::new(false), Vec::new());
    // One node has no attribute twice, and a vector takes all bytes.
    let _ = writer.copy(&node.tree, node.id);
    let _ = writer.drain_to(&mut xml);
    Ok(String::from_utf8_lossy(&xml).into_owned())
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:error(xs:QName? = -, xs:string = -, item()* = -) as item()*", error),
    Entry::new("fn:trace(item()*, xs:string = -) as item()*", trace),
];
