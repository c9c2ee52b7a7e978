//! Character and entity references.

use super::dtd::{Dtd, PlainEntity};
use crate::chars::{is_xml_char, push_with_line_feeds};
use crate::name::leading_name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reference<'a> {
    /// A character reference.
    Char(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'a str),
    /// A reference to a character that XML forbids.
    Forbidden,
    /// An `&` that starts no reference.
    Bare,
}

pub(super) const BARE: &str = "`&` starts no reference; write it as `&amp;`";

pub(super) fn forbidden(written: &str) -> String {
    format!("`{written}` refers to a character that XML does not allow")
}

/// Reads the reference at the start of `text`, which is an `&`, and gives its length.
#[inline]
pub(super) fn parse(text: &str) -> (Reference<'_>, usize) {
    let predefined = |c, length| (Reference::Predefined(c), length);
    match text.as_bytes() {
        [_, b'l', b't', b';', ..] => predefined('<', 4),
        [_, b'g', b't', b';', ..] => predefined('>', 4),
        [_, b'a', b'm', b'p', b';', ..] => predefined('&', 5),
        [_, b'q', b'u', b'o', b't', b';', ..] => predefined('"', 6),
        [_, b'a', b'p', b'o', b's', b';', ..] => predefined('\'', 6),
        _ => parse_other(text),
    }
}

fn parse_other(text: &str) -> (Reference<'_>, usize) {
    let (reference, end) = if let Some(number) = text.strip_prefix("&#") {
        let (radix, digits) = number.strip_prefix('x').map_or((10, number), |digits| (16, digits));
        let length = digits.bytes().take_while(|&byte| char::from(byte).is_digit(radix)).count();
        let c = u32::from_str_radix(&digits[..length], radix).ok().and_then(char::from_u32);
        let reference = c.filter(|&c| is_xml_char(c)).map_or(Reference::Forbidden, Reference::Char);
        (if length == 0 { Reference::Bare } else { reference }, text.len() - digits.len() + length)
    } else {
        let name = leading_name(&text[1..]);
        (if name.is_empty() { Reference::Bare } else { Reference::Entity(name) }, 1 + name.len())
    };
    if reference != Reference::Bare && text[end..].starts_with(';') {
        (reference, end + 1)
    } else {
        (Reference::Bare, 1)
    }
}

/// Appends checked character data. Its only entities are the predefined ones, and the plain ones of
/// the DTD.
pub(super) fn push_text(out: &mut String, mut text: &str, dtd: Option<&Dtd>) {
    while let Some(at) = memchr::memchr(b'&', text.as_bytes()) {
        push_with_line_feeds(out, &text[..at]);
        let (reference, length) = parse(&text[at..]);
        if let Some(entity) = push_char(out, reference, dtd) {
            push_text(out, entity.content, None);
        }
        text = &text[at + length..];
    }
    push_with_line_feeds(out, text);
}

/// The same for an attribute's value, in which a tab or a line end is a space (section 3.3.3).
pub(super) fn push_value(out: &mut String, mut text: &str, dtd: Option<&Dtd>) {
    while let Some(at) = text.bytes().position(|byte| byte == b'&' || byte < b' ') {
        out.push_str(&text[..at]);
        text = &text[at..];
        let mut length = 1;
        if text.starts_with('&') {
            let reference;
            (reference, length) = parse(text);
            if let Some(entity) = push_char(out, reference, dtd) {
                push_value(out, entity.value, None);
            }
        } else if !text.starts_with("\r\n") {
            out.push(' ');
        }
        text = &text[length..];
    }
    out.push_str(text);
}

/// Appends the character of a reference, or returns its entity.
#[inline]
fn push_char<'d>(
    out: &mut String,
    reference: Reference<'_>,
    dtd: Option<&'d Dtd>,
) -> Option<PlainEntity<'d>> {
    match reference {
        Reference::Char(c) | Reference::Predefined(c) => out.push(c),
        Reference::Entity(name) => return dtd?.entities.plain(name),
        Reference::Forbidden | Reference::Bare => {}
    }
    None
}
