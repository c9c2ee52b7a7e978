//! Raising errors, and tracing.

use xtq_limits::{Appender, push_str};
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
    // The message is copied into the diagnostic, and again when that is drawn.
    xtq_limits::reserve(message.len().saturating_mul(8))?;
    Err(Error::raised(name, message.into_owned(), value))
}

fn trace(call: &mut Call) -> Result<Value, Error> {
    let mut line = match call.text(1).trim_end_matches([':', ' ']) {
        "" => String::new(),
        label => format!("{label}: "),
    };
    let has_brackets = call.get(0).members().count() != 1;
    if has_brackets {
        line.push('(');
    }
    for (index, item) in call.get(0).members().enumerate() {
        xtq_limits::tick(1)?;
        if index > 0 {
            push_str(&mut line, ", ")?;
        }
        show(item, &mut line)?;
    }
    if has_brackets {
        push_str(&mut line, ")")?;
    }
    // The host may copy the line.
    xtq_limits::reserve(2 * line.len())?;
    call.host.trace(&line);
    Ok(call.get(0).clone())
}

fn show(item: &Value, line: &mut String) -> Result<(), Error> {
    let Some(node) = item.node() else {
        // Quoting a string copies it several times.
        xtq_limits::reserve(item.joined_text().len().saturating_mul(8))?;
        return Ok(push_str(line, &item.atomize()?.to_string())?);
    };
    let mut writer = XmlWriter::new(false);
    let mut xml = Vec::new();
    // One node has no attribute twice, and what XML cannot hold is left out of the trace.
    let _ = writer.copy(&node.tree, node.id);
    let _ = writer.drain_to(&mut Appender(&mut xml));
    xtq_limits::check()?;
    Ok(push_str(line, &String::from_utf8_lossy(&xml))?)
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:error(xs:QName? = -, xs:string = -, item()* = -) as item()*", error),
    Entry::new("fn:trace(item()*, xs:string = -) as item()*", trace),
];
