//! Control characters, written so that a terminal shows them instead of obeying them.

use std::io::Write;

use xtq::Format;

/// The first byte in UTF-8 of U+0080 to U+00BF. The first half of these are controls.
const LEAD: u8 = 0xc2;

/// Escapes all controls but the tab and the line feed, in UTF-8 that comes in pieces.
pub(super) struct Escaper {
    format: Format,
    holds_lead: bool,
}

impl Escaper {
    pub(super) fn new(format: Format) -> Escaper {
        Escaper { format, holds_lead: false }
    }

    pub(super) fn escape(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match (std::mem::replace(&mut self.holds_lead, byte == LEAD), byte) {
                (_, LEAD) => {}
                (_, b'\t' | b'\n') => out.push(byte),
                (true, 0x80..0xa0) | (_, ..0x20 | 0x7f) => {
                    _ = match self.format {
                        Format::Xml => write!(out, "&#x{byte:X};"),
                        Format::Json | Format::JsonLines => write!(out, "\\u{byte:04x}"),
                        _ => write!(out, "\\u{{{byte:x}}}"),
                    }
                }
                (true, _) => out.extend([LEAD, byte]),
                (false, _) => out.push(byte),
            }
        }
        out
    }
}

/// A message with its controls escaped, but for the colours that messages are drawn in.
pub(crate) fn escape_controls(message: &str) -> Vec<u8> {
    let mut escaper = Escaper::new(Format::Text);
    let mut out = Vec::new();
    let mut rest = message;
    while let Some(at) = rest.find('\x1b') {
        let kept = colour_length(&rest[at..]);
        let end = at + usize::from(kept == 0);
        out.extend(escaper.escape(&rest.as_bytes()[..end]));
        out.extend(&rest.as_bytes()[end..end + kept]);
        rest = &rest[end + kept..];
    }
    out.extend(escaper.escape(rest.as_bytes()));
    out
}

/// The length of the sequence that `text` starts with, if it only sets the colour or the weight of
/// letters.
fn colour_length(text: &str) -> usize {
    let Some(rest) = text.strip_prefix("\x1b[") else { return 0 };
    let (codes, after) =
        rest.split_at(rest.bytes().take_while(|&it| it.is_ascii_digit() || it == b';').count());
    let is_colour = match codes.strip_prefix("38;5;") {
        Some(shade) => shade.parse::<u8>().is_ok(),
        None => codes.split(';').all(|code| matches!(code.parse::<u8>(), Ok(0..=2 | 31..=36 | 39))),
    };
    if is_colour && after.starts_with('m') { codes.len() + 3 } else { 0 }
}
