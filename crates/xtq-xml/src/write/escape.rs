//! Escapes text and attribute values so that they read back unchanged.

use super::buffer::Buffer;
use crate::chars::{any_byte, is_xml_char, may_be_forbidden};

/// Appends character data. The error is a character that XML 1.0 cannot hold.
#[inline]
pub(super) fn text(out: &mut Buffer, text: &str) -> Result<(), char> {
    escape(out, text, |byte| is_markup(byte) | (byte == b'\r') | may_be_forbidden(byte))
}

/// Appends `="value"`, in single quotes if that saves escaping.
pub(super) fn attribute_value(out: &mut Buffer, value: &str) -> Result<(), char> {
    let quote = if value.contains('"') && !value.contains('\'') { b'\'' } else { b'"' };
    out.push(&[b'=', quote]);
    escape(out, value, |byte| {
        is_markup(byte) | (byte < b' ') | (byte == quote) | may_be_forbidden(byte)
    })?;
    out.push(&[quote]);
    Ok(())
}

#[inline]
fn is_markup(byte: u8) -> bool {
    (byte == b'&') | (byte == b'<') | (byte == b'>')
}

#[inline]
fn escape(
    out: &mut Buffer,
    text: &str,
    is_special: impl Fn(u8) -> bool + Copy,
) -> Result<(), char> {
    const BLOCK: usize = 32;
    let bytes = text.as_bytes();
    let mut written = 0;
    for (index, block) in bytes.chunks(BLOCK).enumerate() {
        let has_special = match <&[u8; BLOCK]>::try_from(block) {
            Ok(whole) => any_byte(whole, is_special),
            Err(_) => any_byte(block, is_special),
        };
        if !has_special {
            continue;
        }
        for (at, _) in (index * BLOCK..).zip(block).filter(|&(_, &byte)| is_special(byte)) {
            if let Some(reference) = reference_for(&text[at..])? {
                out.push(&bytes[written..at]);
                out.push(reference.as_bytes());
                written = at + 1;
            }
        }
    }
    out.push(&bytes[written..]);
    Ok(())
}

/// What stands for the first character of `rest`, if it cannot stand for itself.
fn reference_for(rest: &str) -> Result<Option<&'static str>, char> {
    Ok(Some(match rest.chars().next() {
        Some('&') => "&amp;",
        Some('<') => "&lt;",
        Some('>') => "&gt;",
        Some('"') => "&quot;",
        Some('\t') => "&#9;",
        Some('\n') => "&#10;",
        Some('\r') => "&#13;",
        Some(c) if !is_xml_char(c) => return Err(c),
        _ => return Ok(None),
    }))
}
