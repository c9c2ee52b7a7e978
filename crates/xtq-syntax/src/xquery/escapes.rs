//! Literal text: references, doubled delimiters, CDATA sections and line ends.

use std::ops::Range;

use crate::plumbing::lexing::normalize_line_ends;

/// Where text stands, which decides what is special in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quoting {
    /// In a string literal with this quote.
    String(char),
    /// In an attribute's value with this quote.
    Attribute(char),
    /// In an element's content.
    Content,
    /// In `Q{…}`.
    Uri,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LexicalError {
    BareAmpersand,
    UnknownEntity,
    /// A reference to a character that XML does not have.
    BadCharacter,
    OpenCdata,
}

/// What some bytes of literal text stand for.
enum Piece<'t> {
    /// A character written as itself.
    Plain(char),
    Escaped(char),
    Cdata(&'t str),
    Flawed(LexicalError),
}

pub(super) fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r')
}

pub(super) fn is_xml_character(character: char) -> bool {
    is_space(character) || character >= ' ' && !matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// The pieces of `text` and their places, up to the delimiter that ends it.
fn pieces(text: &str, quoting: Quoting) -> impl Iterator<Item = (Piece<'_>, Range<usize>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (piece, length) = next_piece(&text[at..], quoting)?;
        at += length;
        Some((piece, at - length..at))
    })
}

fn next_piece(rest: &str, quoting: Quoting) -> Option<(Piece<'_>, usize)> {
    let first = rest.chars().next()?;
    let doubled = || rest[1..].starts_with(first).then_some((Piece::Escaped(first), 2));
    match (first, quoting) {
        ('&', _) => Some(reference(rest)),
        ('\r', _) => Some((Piece::Plain('\n'), if rest.starts_with("\r\n") { 2 } else { 1 })),
        ('<', Quoting::Content) => {
            rest.strip_prefix("<![CDATA[").map(|inside| match inside.find("]]>") {
                Some(end) => (Piece::Cdata(&inside[..end]), "<![CDATA[]]>".len() + end),
                None => (Piece::Flawed(LexicalError::OpenCdata), rest.len()),
            })
        }
        ('<', Quoting::Attribute(_)) | ('{' | '}', Quoting::Uri) => None,
        ('{' | '}', Quoting::Content | Quoting::Attribute(_)) => doubled(),
        (_, Quoting::String(quote) | Quoting::Attribute(quote)) if first == quote => doubled(),
        _ => Some((Piece::Plain(first), first.len_utf8())),
    }
}

fn reference(rest: &str) -> (Piece<'_>, usize) {
    let end =
        1 + crate::plumbing::lexing::run(&rest[1..], |it| it.is_ascii_alphanumeric() || it == '#');
    let bare = (Piece::Flawed(LexicalError::BareAmpersand), 1);
    if !rest[end..].starts_with(';') {
        return bare;
    }
    let name = &rest[1..end];
    let number =
        name.strip_prefix("#x").map(|it| (it, 16)).or(name.strip_prefix('#').map(|it| (it, 10)));
    let piece = match (name, number) {
        ("lt", _) => Piece::Escaped('<'),
        ("gt", _) => Piece::Escaped('>'),
        ("amp", _) => Piece::Escaped('&'),
        ("quot", _) => Piece::Escaped('"'),
        ("apos", _) => Piece::Escaped('\''),
        (_, Some((digits, radix)))
            if !digits.is_empty() && digits.chars().all(|it| it.is_digit(radix)) =>
        {
            let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
            character
                .filter(|&it| is_xml_character(it))
                .map_or(Piece::Flawed(LexicalError::BadCharacter), Piece::Escaped)
        }
        ("", _) => return bare,
        _ => Piece::Flawed(LexicalError::UnknownEntity),
    };
    (piece, end + 1)
}

/// The length of the literal text at the start of `text`, and its first lexical error.
pub(super) fn scan(text: &str, quoting: Quoting) -> (usize, Option<(LexicalError, Range<usize>)>) {
    pieces(text, quoting).fold((0, None), |(_, first), (piece, cursor)| match piece {
        Piece::Flawed(flaw) => (cursor.end, first.or(Some((flaw, cursor)))),
        _ => (cursor.end, first),
    })
}

pub(super) fn decode(text: &str, quoting: Quoting) -> String {
    let mut decoded = String::with_capacity(text.len());
    for (piece, _) in pieces(text, quoting) {
        match piece {
            Piece::Plain('\n' | '\t') if matches!(quoting, Quoting::Attribute(_)) => {
                decoded.push(' ')
            }
            Piece::Plain(character) | Piece::Escaped(character) => decoded.push(character),
            Piece::Cdata(inside) => decoded.push_str(&normalize_line_ends(inside)),
            Piece::Flawed(_) => {}
        }
    }
    decoded
}
