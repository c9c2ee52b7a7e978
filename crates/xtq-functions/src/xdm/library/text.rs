//! The work on strings that XTQ's functions and XQuery's have in common.

use std::borrow::Cow;
use std::fmt::Write;

use memchr::memmem;
use unicode_normalization::UnicodeNormalization;
use xtq_limits::{grow, push_str, reserve, tick};
use xtq_xml::is_xml_char;

use crate::{Error, Number, Text, Value, is_space, trim, try_collect};

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    // The form feed, at which this splits too, is no XML character.
    text.split_ascii_whitespace()
}

pub(crate) fn has_token(text: &str, token: &str) -> bool {
    words(text).any(|word| word == trim(token))
}

/// The byte at which the first occurrence starts.
#[inline]
pub(crate) fn find(text: &str, part: &str) -> Option<usize> {
    memmem::find(text.as_bytes(), part.as_bytes())
}

/// The texts of the items, with a separator between them. `scratch` is a buffer to reuse.
pub(crate) fn join<'a>(
    scratch: &mut String,
    items: impl Iterator<Item = &'a Value>,
    separator: &str,
) -> Result<Text, Error> {
    scratch.clear();
    for (at, item) in items.enumerate() {
        tick(1)?;
        if at > 0 && !separator.is_empty() {
            push_str(scratch, separator)?;
        }
        item.push_text(scratch)?;
    }
    // A very long result takes the buffer along, so that it is not held twice.
    if scratch.len() > 1 << 16 {
        return Ok(std::mem::take(scratch).into());
    }
    Ok(Text::copy(scratch)?)
}

/// Checks the limits for a function whose result has at most `growth` bytes for each of the text.
#[inline]
pub(crate) fn reserve_for(text: &str, growth: usize) -> Result<(), Error> {
    reserve(text.len().saturating_mul(growth))?;
    Ok(tick(text.len() / 16)?)
}

pub(crate) fn lower_case(text: &str) -> Result<Value, Error> {
    reserve_for(text, 2)?;
    Ok(Value::text(text.to_lowercase()))
}

pub(crate) fn upper_case(text: &str) -> Result<Value, Error> {
    reserve_for(text, if text.is_ascii() { 1 } else { 4 })?;
    Ok(Value::text(text.to_uppercase()))
}

/// As [`normalize_space`], within the run's limits.
pub(crate) fn normalized(text: &str) -> Result<Value, Error> {
    reserve_for(text, 1)?;
    Ok(Value::text(normalize_space(text)))
}

/// Collects characters, within the run's limits.
fn collect(chars: impl Iterator<Item = char>, expected_len: usize) -> Result<String, Error> {
    let mut text = String::new();
    grow(&mut text, expected_len)?;
    for c in chars {
        tick(1)?;
        grow(&mut text, c.len_utf8())?;
        text.push(c);
    }
    Ok(text)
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
    match trim(form).to_uppercase().as_str() {
        "" => collect(text.chars(), text.len()),
        "NFC" => collect(text.nfc(), text.len()),
        "NFD" => collect(text.nfd(), text.len()),
        "NFKC" => collect(text.nfkc(), text.len()),
        "NFKD" => collect(text.nfkd(), text.len()),
        form => Err(Error::new("FOCH0003", format!("{form:?} is not NFC, NFD, NFKC or NFKD"))),
    }
}

pub(crate) fn translate(text: &str, from: &str, to: &str) -> Result<String, Error> {
    if from.is_ascii() && to.is_ascii() {
        return translate_ascii(text, from.as_bytes(), to.as_bytes());
    }
    let mut replacements = to.chars();
    let mut pairs = try_collect(from.chars().map(|c| Ok((c, replacements.next()))))?;
    // The sort is stable, so the first occurrence of a character decides.
    pairs.sort_by_key(|&(c, _)| c);
    let replace = |c| match pairs.get(pairs.partition_point(|&(other, _)| other < c)) {
        Some(&(found, replacement)) if found == c => replacement,
        _ => Some(c),
    };
    collect(text.chars().filter_map(replace), text.len())
}

fn translate_ascii(text: &str, from: &[u8], to: &[u8]) -> Result<String, Error> {
    const REMOVED: u8 = u8::MAX;
    let mut table: [u8; 128] = std::array::from_fn(|byte| byte as u8);
    // The first occurrence of a character decides, so it is written last.
    for (at, &byte) in from.iter().enumerate().rev() {
        table[usize::from(byte)] = to.get(at).copied().unwrap_or(REMOVED);
    }
    reserve_for(text, 1)?;
    let mut translated = String::with_capacity(text.len());
    translated.extend(text.chars().filter_map(|c| match table.get(c as usize) {
        Some(&REMOVED) => None,
        Some(&byte) => Some(char::from(byte)),
        None => Some(c),
    }));
    Ok(translated)
}

pub(crate) fn codepoints(text: &str) -> Result<Vec<Value>, Error> {
    try_collect(text.chars().map(|c| Ok(Value::integer(u32::from(c).into()))))
}

/// The pieces as strings.
pub(crate) fn tokens<'a>(
    pieces: impl Iterator<Item = Result<&'a str, Error>>,
) -> Result<Vec<Value>, Error> {
    try_collect(pieces.map(|piece| Ok(Value::Text(Text::copy(piece?)?))))
}

pub(crate) fn from_codepoint(number: &Number) -> Result<char, Error> {
    let code = u32::try_from(number.nearest_integer()?).ok().filter(|_| number.is_integer());
    code.and_then(char::from_u32)
        .filter(|&c| is_xml_char(c))
        .ok_or_else(|| Error::new("FOCH0001", format!("{number} is the code of no XML character")))
}

pub(crate) fn encode_for_uri(text: &str) -> Result<Value, Error> {
    escape(text, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
}

pub(crate) fn iri_to_uri(text: &str) -> Result<Value, Error> {
    escape(text, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
}

pub(crate) fn escape_html_uri(text: &str) -> Result<Value, Error> {
    escape(text, |byte| (b' '..=b'~').contains(&byte))
}

fn escape(text: &str, is_kept: impl Fn(u8) -> bool) -> Result<Value, Error> {
    let escapes = text.bytes().filter(|&byte| !is_kept(byte)).count();
    let mut escaped = String::new();
    grow(&mut escaped, text.len() + 2 * escapes)?;
    for byte in text.bytes() {
        if is_kept(byte) {
            escaped.push(char::from(byte));
        } else {
            let _ = write!(escaped, "%{byte:02X}");
        }
    }
    Ok(Value::text(escaped))
}
