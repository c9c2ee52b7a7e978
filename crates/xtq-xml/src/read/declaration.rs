//! The XML declaration of a document, and the text declaration of an external entity.

use super::error::Fault;
use crate::chars::{is_space, leading_space};

#[derive(Default)]
pub(super) struct Declaration<'a> {
    pub(super) encoding: Option<&'a [u8]>,
    pub(super) standalone: bool,
    pub(super) length: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heads {
    Document,
    Entity,
}

pub(super) fn starts_declaration(text: &[u8]) -> bool {
    text.starts_with(b"<?xml") && text.get(5).is_some_and(|&next| is_space(next) || next == b'?')
}

/// Parses the declaration that `text` starts with (productions 23 and 77).
pub(super) fn parse(text: &[u8], heads: Heads) -> Result<Declaration<'_>, Fault> {
    let mut at = "<?xml".len();
    let version = field(text, &mut at, "version", |value| {
        value
            .strip_prefix(b"1.")
            .is_some_and(|minor| !minor.is_empty() && minor.iter().all(u8::is_ascii_digit))
    })?;
    if version.is_none() && heads == Heads::Document {
        return Err(Fault::new(at, "the XML declaration must start with `version=\"1.0\"`"));
    }
    let encoding = field(text, &mut at, "encoding", |value| {
        value.first().is_some_and(u8::is_ascii_alphabetic)
            && value.iter().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(byte))
    })?;
    let standalone = match heads {
        Heads::Document => {
            field(text, &mut at, "standalone", |value| value == b"yes" || value == b"no")?
        }
        Heads::Entity if encoding.is_none() => {
            return Err(Fault::new(
                at,
                "the declaration of an external entity must give its encoding",
            ));
        }
        Heads::Entity => None,
    };
    at += leading_space(&text[at..]);
    if !text[at..].starts_with(b"?>") {
        let cause =
            "expected `?>`: the declaration takes version, encoding and standalone, in that order";
        return Err(Fault::new(at, cause));
    }
    Ok(Declaration { encoding, standalone: standalone == Some(b"yes"), length: at + 2 })
}

/// The encoding that a document or an entity declares, even if its declaration has other faults.
pub(super) fn declared_encoding(text: &[u8]) -> Option<&[u8]> {
    let text = &text[leading_space(text)..];
    let mut at = "<?xml".len();
    starts_declaration(text).then_some(())?;
    field(text, &mut at, "version", |_| true).ok()?;
    field(text, &mut at, "encoding", |_| true).ok()?
}

/// Reads ` name="value"` at `at`, if it is there.
fn field<'a>(
    text: &'a [u8],
    at: &mut usize,
    name: &str,
    is_valid: fn(&[u8]) -> bool,
) -> Result<Option<&'a [u8]>, Fault> {
    let after_space = |at: usize| at + leading_space(&text[at..]);
    let start = after_space(*at);
    if start == *at || !text[start..].starts_with(name.as_bytes()) {
        return Ok(None);
    }
    let faulty = || Fault::new(start, format!("the `{name}` of the XML declaration is malformed"));
    let equals = after_space(start + name.len());
    let open = if text.get(equals) == Some(&b'=') {
        after_space(equals + 1)
    } else {
        return Err(faulty());
    };
    let quote = text.get(open).filter(|quote| b"'\"".contains(quote)).ok_or_else(faulty)?;
    let value =
        &text[open + 1..][..memchr::memchr(*quote, &text[open + 1..]).ok_or_else(faulty)?];
    *at = open + value.len() + 2;
    if is_valid(value) { Ok(Some(value)) } else { Err(faulty()) }
}
