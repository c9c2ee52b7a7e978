//! A text, with conversions between its byte offsets and the client's positions.

use gen_lsp_types::{Position, Range};
use xtq_diagnostics::Span;

/// What a position's column counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16,
}

pub(crate) struct Text {
    content: String,
    encoding: Encoding,
    line_starts: Vec<u32>,
    /// For each character that has more bytes than code units: where it ends, and the total of such
    /// extra bytes up to there.
    surplus: Vec<(u32, u32)>,
}

impl Text {
    /// A line ends with `\n`, `\r\n` or `\r`.
    pub(crate) fn new(content: String, encoding: Encoding) -> Text {
        let mut line_starts = vec![0];
        let mut surplus = Vec::new();
        let mut total = 0;
        for (at, character) in content.char_indices() {
            let end = at + character.len_utf8();
            if character == '\n' || character == '\r' && !content[end..].starts_with('\n') {
                line_starts.push(end as u32);
            } else if encoding == Encoding::Utf16 && !character.is_ascii() {
                total += (character.len_utf8() - character.len_utf16()) as u32;
                surplus.push((end as u32, total));
            }
        }
        Text { content, encoding, line_starts, surplus }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.content
    }

    fn units_before(&self, offset: u32) -> u32 {
        let wide = self.surplus.partition_point(|&(end, _)| end <= offset);
        offset - self.surplus[..wide].last().map_or(0, |&(_, total)| total)
    }

    pub(crate) fn position(&self, offset: u32) -> Position {
        let offset = self.content.floor_char_boundary(offset as usize) as u32;
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position { line: line as u32, character }
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    /// A position past the end of its line means that end, and one inside a character means its
    /// start.
    pub(crate) fn offset(&self, position: Position) -> u32 {
        let Some(&start) = self.line_starts.get(position.line as usize) else {
            return self.content.len() as u32;
        };
        let mut offset = start as usize;
        let mut left = position.character as usize;
        for character in self.content[offset..].chars().take_while(|it| !matches!(it, '\n' | '\r'))
        {
            let units = if self.encoding == Encoding::Utf8 {
                character.len_utf8()
            } else {
                character.len_utf16()
            };
            let Some(rest) = left.checked_sub(units) else { break };
            (offset, left) = (offset + character.len_utf8(), rest);
        }
        offset as u32
    }

    pub(crate) fn span(&self, range: Range) -> Span {
        let start = self.offset(range.start);
        let end = self.offset(range.end);
        Span::new(start.min(end), start.max(end))
    }

    /// The text with these spans, which are in order and apart, replaced.
    pub(crate) fn replacing(&self, spans: &[Span], replacement: &str) -> String {
        let mut changed = String::new();
        let mut copied = 0;
        for span in spans {
            changed.extend([&self.content[copied..span.start as usize], replacement]);
            copied = span.end as usize;
        }
        changed + &self.content[copied..]
    }
}
