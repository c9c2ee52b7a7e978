//! The characters that XML 1.0 allows, and its white space.

/// Production 2.
#[inline]
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Production 3.
#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte == b'\n') | (byte == b'\t') | (byte == b'\r')
}

/// The number of white space bytes that `bytes` starts with.
pub(crate) fn leading_space(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| is_space(byte)).count()
}

/// The words of `text`, with one space between them.
pub fn collapse_spaces(text: &str) -> String {
    Vec::from_iter(text.split_ascii_whitespace()).join(" ")
}

/// Whether a character that XML forbids can start with `byte`. U+FFFE and U+FFFF start with 0xEF.
#[inline]
pub(crate) fn may_be_forbidden(byte: u8) -> bool {
    ((byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != b'\r')) | (byte == 0xEF)
}

/// `Iterator::any` with no early exit, which lets the compiler use vector instructions.
#[inline]
pub(crate) fn any_byte(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    bytes.iter().fold(0, |found, &byte| found | u8::from(test(byte))) != 0
}

/// The characters of `text` that XML forbids, with their offsets.
pub(crate) fn forbidden_chars(text: &str) -> impl Iterator<Item = (usize, char)> {
    const BLOCK: usize = 512;
    let blocks = text.as_bytes().chunks(BLOCK).enumerate();
    blocks
        .filter(|(_, block)| any_byte(block, may_be_forbidden))
        .flat_map(|(index, block)| (index * BLOCK..).zip(block))
        .filter(|&(_, &byte)| may_be_forbidden(byte))
        .filter_map(|(offset, _)| Some((offset, text[offset..].chars().next()?)))
        .filter(|&(_, c)| !is_xml_char(c))
}

/// Appends `text` with each line end as a line feed (section 2.11).
pub(crate) fn push_with_line_feeds(out: &mut String, mut text: &str) {
    while let Some(at) = memchr::memchr(b'\r', text.as_bytes()) {
        out.push_str(&text[..at]);
        text = &text[at + 1..];
        if !text.starts_with('\n') {
            out.push('\n');
        }
    }
    out.push_str(text);
}
