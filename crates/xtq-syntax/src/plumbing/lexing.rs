//! The tokens that the languages spell alike. Each function gives a length in bytes.

use xtq_diagnostics::Span;

use super::{Kind, Token};

/// Splits `text` into tokens. Given the rest of the text and its first character, `next_token`
/// returns a kind, a length and a symbol.
pub(crate) fn tokenize<'t, K>(
    text: &'t str,
    mut next_token: impl FnMut(&'t str, char) -> (K, usize, &'static str),
) -> Vec<Token<'t, K>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (kind, length, symbol) = next_token(&text[start..], first);
        let span = Span::new(start as u32, (start + length) as u32);
        tokens.push(Token { kind, text: &text[start..start + length], symbol, span });
        start += length;
    }
    tokens
}

/// `(: … :)`, if it is closed.
pub(crate) fn comment(rest: &str) -> Option<usize> {
    rest[2..].find(":)").map(|end| end + 4)
}

/// A string that doubles its quote to escape it. One that is never closed ends with its line, so
/// that the lines after it are still read.
pub(crate) fn string<K: Kind>(rest: &str, quote: char, closed: K) -> (K, usize) {
    let mut end = 1;
    while let Some(found) = rest[end..].find(quote) {
        end += found + 1;
        if !rest[end..].starts_with(quote) {
            return (closed, end);
        }
        end += 1;
    }
    (K::UNKNOWN, run(rest, |character| !matches!(character, '\n' | '\r')))
}

/// What a string that doubles its quote stands for. `text` has the quotes.
pub(crate) fn unquote(text: &str) -> String {
    let quote = &text[..1];
    normalize_line_ends(&text[1..text.len() - 1]).replace(&quote.repeat(2), quote)
}

/// As in XML, CR LF and a lone CR mean LF, so that a query means the same however its file was
/// saved.
pub(crate) fn normalize_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The length of the longest prefix of `text` whose characters all pass.
pub(crate) fn run(text: &str, passes: impl Fn(char) -> bool) -> usize {
    text.find(|character| !passes(character)).unwrap_or(text.len())
}

pub(crate) fn number(rest: &str) -> usize {
    let digits = |text| run(text, |character| character.is_ascii_digit());
    let whole = digits(rest);
    match rest[whole..].strip_prefix('.').map(digits) {
        Some(fraction @ 1..) => whole + 1 + fraction,
        _ => whole,
    }
}

pub(crate) fn name(rest: &str) -> usize {
    let first = local_name(rest);
    if starts_local_name(&rest[first..]) {
        first + 1 + local_name(&rest[first + 1..])
    } else {
        first
    }
}

pub(crate) fn starts_local_name(rest: &str) -> bool {
    rest.strip_prefix(':').is_some_and(|local| local.starts_with(is_name_start))
}

/// A dot belongs to a name only before a letter or a digit: `foreach $x/a. …` has one that does
/// not.
pub(crate) fn local_name(rest: &str) -> usize {
    let ends = |&(at, character): &(usize, char)| match character {
        '.' => !rest[at + 1..].starts_with(is_word),
        _ => character != '-' && !is_word(character),
    };
    rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
}

pub(crate) fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// XML's NameStartChar without the colon.
pub(crate) fn is_xml_name_start(character: char) -> bool {
    matches!(character,
        'a'..='z' | 'A'..='Z' | '_' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
        | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}' | '\u{200d}' | '\u{2070}'..='\u{218f}'
        | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

/// What XML's NameChar adds to NameStartChar, besides digits, the hyphen and the dot.
pub(crate) fn is_name_mark(character: char) -> bool {
    matches!(character, '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}

/// What starts a name in XML, unless it is a space, and any other letter.
pub(crate) fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || is_xml_name_start(character) && !is_space(character)
}

/// XML's NameChar without the colon, the hyphen and the dot.
pub(crate) fn is_word(character: char) -> bool {
    is_name_start(character) || character.is_numeric() || is_name_mark(character)
}
