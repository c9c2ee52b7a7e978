//! How far each kind of token goes. Lengths are in bytes, and are zero where `rest` starts with no
//! such token.

use super::SyntaxKind as K;
use super::escapes::{Quoting, is_space, scan};
pub(super) use crate::plumbing::lexing::is_xml_name_start as is_name_start;
use crate::plumbing::lexing::{is_name_mark, run};

fn is_name_part(character: char) -> bool {
    is_name_start(character)
        || matches!(character, '0'..='9' | '-' | '.')
        || is_name_mark(character)
}

/// An NCName.
pub(super) fn local_name(rest: &str) -> usize {
    if rest.starts_with(is_name_start) { run(rest, is_name_part) } else { 0 }
}

/// A QName.
pub(super) fn qualified_name(rest: &str) -> usize {
    let prefix = local_name(rest);
    match rest[prefix..].strip_prefix(':').map(local_name) {
        Some(local @ 1..) if prefix > 0 => prefix + 1 + local,
        _ => prefix,
    }
}

/// `Q{…}`.
pub(super) fn braced_uri(rest: &str) -> usize {
    let Some(inside) = rest.strip_prefix("Q{") else { return 0 };
    let (length, _) = scan(inside, Quoting::Uri);
    if inside[length..].starts_with('}') { length + 3 } else { 0 }
}

/// An EQName.
pub(super) fn expanded_name(rest: &str) -> usize {
    let uri = braced_uri(rest);
    match local_name(&rest[uri..]) {
        local @ 1.. if uri > 0 => uri + local,
        _ => qualified_name(rest),
    }
}

/// `(: … :)`, with the comments inside it, if it is closed.
pub(super) fn comment(rest: &str) -> Option<usize> {
    let mut at = 2;
    let mut depth = 1_usize;
    while depth > 0 {
        match rest.as_bytes().get(at..at + 2)? {
            b"(:" => (at, depth) = (at + 2, depth + 1),
            b":)" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// A number, which must not touch a name or another number.
pub(super) fn number(rest: &str) -> (K, usize) {
    let digits = |from: usize| from + run(&rest[from..], |character| character.is_ascii_digit());
    let mut kind = K::Integer;
    let mut end = digits(0);
    if rest[end..].starts_with('.') {
        (kind, end) = (K::Decimal, digits(end + 1));
    }
    if rest[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
        if digits(exponent) > exponent {
            (kind, end) = (K::Double, digits(exponent));
        }
    }
    if rest[end..].starts_with(|next| next == '.' || is_name_start(next)) {
        return (K::Unknown, end + run(&rest[end..], is_name_part));
    }
    (kind, end)
}

pub(super) fn string(rest: &str, quote: char) -> (K, usize) {
    match scan(&rest[1..], Quoting::String(quote)) {
        (length, _) if length + 1 == rest.len() => (K::Unknown, rest.len()),
        (length, None) => (K::String, length + 2),
        (length, Some(_)) => (K::Unknown, length + 2),
    }
}

/// A name, or a wildcard that starts like one.
pub(super) fn name_or_wildcard(rest: &str) -> (K, usize) {
    let uri = braced_uri(rest);
    let prefix = local_name(rest);
    if uri > 0 && scan(&rest[2..], Quoting::Uri).1.is_some() {
        (K::Unknown, uri)
    } else if uri > 0 && rest[uri..].starts_with('*') {
        (K::Wildcard, uri + 1)
    } else if rest[prefix..].starts_with(":*") {
        (K::Wildcard, prefix + 2)
    } else {
        (K::Word, expanded_name(rest))
    }
}

/// A token of this kind up to the next `closer` after `from`, if what lies between is `sound`.
fn closed_by(
    rest: &str,
    from: usize,
    closer: &str,
    kind: K,
    sound: impl Fn(&str) -> bool,
) -> (K, usize) {
    match rest[from..].split_once(closer) {
        Some((inside, _)) => {
            (if sound(inside) { kind } else { K::Unknown }, from + inside.len() + closer.len())
        }
        None => (K::Unknown, rest.len()),
    }
}

/// Whether `text` has a name of this length, and then ends or has white space.
fn starts_with_name(text: &str, length: usize) -> bool {
    length > 0 && text[length..].chars().next().is_none_or(is_space)
}

/// `(# … #)`.
pub(super) fn pragma(rest: &str) -> (K, usize) {
    closed_by(rest, 2, "#)", K::PragmaText, |inside| {
        let inside = inside.trim_start_matches(is_space);
        starts_with_name(inside, expanded_name(inside))
    })
}

/// The token that a direct constructor starts with, if one starts here.
pub(super) fn markup(rest: &str) -> Option<(K, usize)> {
    if rest.starts_with("<!--") {
        Some(closed_by(rest, 4, "-->", K::CommentText, |inside| {
            !inside.contains("--") && !inside.ends_with('-')
        }))
    } else if rest.starts_with("<?") {
        Some(closed_by(rest, 2, "?>", K::InstructionText, |inside| {
            let target = local_name(inside);
            starts_with_name(inside, target) && !inside[..target].eq_ignore_ascii_case("xml")
        }))
    } else {
        rest.strip_prefix('<')?.starts_with(is_name_start).then_some((K::TagStart, 1))
    }
}
