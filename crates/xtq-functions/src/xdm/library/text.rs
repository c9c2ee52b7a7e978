//! The work on strings that XTQ's functions and XQuery's have in common.

use std::borrow::Cow;
use std::fmt::Write;

use memchr::memmem;
use unicode_normalization::UnicodeNormalization;
use xtq_xml::is_xml_char;

use crate::{Error, Number, Value, is_space, trim};

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub(crate) fn has_token(text: &str, token: &str) -> bool {
    words(text).any(|word| word == trim(token))
}

/// The byte at which the first occurrence starts.
#[inline]
pub(crate) fn find(text: &str, part: &str) -> Option<usize> {
    memmem::find(text.as_bytes(), part.as_bytes())
}

/// The characters from position `start`, counted from 1, to before position `end`.
pub(crate) fn substring(text: &str, start: i64, end: i64) -> &str {
    let offset = |text: &str, count: i64| {
        let count = usize::try_from(count.max(0)).unwrap_or(usize::MAX);
        match text.as_bytes().get(..count) {
            None => text.len(),
            Some(bytes) if bytes.is_ascii() => count,
            Some(_) => text.char_indices().nth(count).map_or(text.len(), |(at, _)| at),
        }
    };
    let first = start.max(1);
    let rest = &text[offset(text, first - 1)..];
    &rest[..offset(rest, end.saturating_sub(first))]
}

pub(crate) fn normalize_space(text: &str) -> Cow<'_, str> {
    let text = text.trim_matches(is_space);
    if !text.contains(['\t', '\n', '\r']) && !text.contains("  ") {
        return Cow::Borrowed(text);
    }
    let mut normal = String::with_capacity(text.len());
    normal.extend(words(text).flat_map(|word| [" ", word]).skip(1));
    Cow::Owned(normal)
}

pub(crate) fn normalize_unicode(text: &str, form: &str) -> Result<String, Error> {
    Ok(match trim(form).to_uppercase().as_str() {
        "" => text.to_owned(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        form => {
            return Err(Error::new("FOCH0003", format!("{form:?} is not NFC, NFD, NFKC or NFKD")));
        }
    })
}

pub(crate) fn translate(text: &str, from: &str, to: &str) -> String {
    let replace = |c| match from.chars().position(|other| other == c) {
        Some(at) => to.chars().nth(at),
        None => Some(c),
    };
    text.chars().filter_map(replace).collect()
}

pub(crate) fn codepoints(text: &str) -> impl Iterator<Item = Value> {
    text.chars().map(|c| Value::Number(i64::from(u32::from(c)).into()))
}

pub(crate) fn from_codepoint(number: &Number) -> Result<char, Error> {
    let code = u32::try_from(number.nearest_integer()?).ok().filter(|_| number.is_integer());
    code.and_then(char::from_u32)
        .filter(|&c| is_xml_char(c))
        .ok_or_else(|| Error::new("FOCH0001", format!("{number} is the code of no XML character")))
}

pub(crate) fn encode_for_uri(text: &str) -> String {
    escape(text, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
}

pub(crate) fn iri_to_uri(text: &str) -> String {
    escape(text, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
}

pub(crate) fn escape_html_uri(text: &str) -> String {
    escape(text, |byte| (b' '..=b'~').contains(&byte))
}

fn escape(text: &str, is_kept: impl Fn(u8) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for byte in text.bytes() {
        if is_kept(byte) {
            escaped.push(char::from(byte));
        } else {
            let _ = write!(escaped, "%{byte:02X}");
        }
    }
    escaped
}
