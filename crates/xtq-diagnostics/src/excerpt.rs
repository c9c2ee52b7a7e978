//! The text as it is shown: long lines cut down to what is marked, and nothing that a terminal
//! would obey.

use std::ops::Range;

use crate::Span;

/// Lines of up to this many bytes are shown whole.
const LONGEST_LINE: usize = 200;
/// The bytes of a longer line that are kept on each side of where a mark starts or ends.
const CONTEXT: usize = 40;

pub(crate) struct Excerpt {
    /// Has the lines of the original, each with a space at its end for a mark there to point at.
    pub(crate) text: String,
    /// For each character of `text`, the byte of the original that it stands for.
    origins: Vec<usize>,
}

impl Excerpt {
    pub(crate) fn new(original: &str, marks: &[Span]) -> Self {
        let edges: Vec<usize> =
            marks.iter().flat_map(|span| [span.start as usize, span.end as usize]).collect();
        let mut excerpt = Excerpt { text: String::new(), origins: Vec::new() };
        for (start, line) in lines(original) {
            let shown = line.strip_suffix('\r').unwrap_or(line);
            excerpt.push_line(shown, start, &edges);
            excerpt.push(' ', start + shown.len());
            excerpt.push('\n', start + line.len());
        }
        excerpt
    }

    fn push_line(&mut self, line: &str, start: usize, edges: &[usize]) {
        let mut in_gap = false;
        for (at, character) in line.char_indices().map(|(at, character)| (start + at, character)) {
            let kept =
                line.len() <= LONGEST_LINE || edges.iter().any(|edge| edge.abs_diff(at) <= CONTEXT);
            if kept && (at, character) != (0, '\u{feff}') {
                self.push(printable(character), at);
            } else if !kept && !in_gap {
                self.push('…', at);
            }
            in_gap = !kept;
        }
    }

    fn push(&mut self, character: char, origin: usize) {
        self.text.push(character);
        self.origins.push(origin);
    }

    /// The characters that show `span`: at least one, whatever the span.
    pub(crate) fn characters(&self, span: Span) -> Range<usize> {
        let index = |byte: u32| self.origins.partition_point(|&origin| origin < byte as usize);
        let start = index(span.start).min(self.origins.len() - 2);
        start..index(span.end).clamp(start + 1, self.origins.len() - 1)
    }
}

/// Stands in for characters that would move the cursor or end the line.
pub(crate) fn printable(character: char) -> char {
    match character {
        '\t' => '\t',
        '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// Each line with its first byte. A line ends at LF or at a lone CR, and keeps the CR of a CR LF.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
    let ends = ends.filter(|&at| !text[at..].starts_with("\r\n")).chain([text.len()]);
    ends.scan(0, |next, end| {
        let start = std::mem::replace(next, end + 1);
        Some((start, &text[start..end]))
    })
}

/// The line and the column of a byte, from 1, with columns counted in characters.
pub(crate) fn line_and_column(text: &str, byte: usize) -> (usize, usize) {
    let byte = text.floor_char_boundary(byte);
    let begun = lines(text).take_while(|&(start, _)| start <= byte);
    let (number, (start, _)) = (1..).zip(begun).last().unwrap_or((1, (0, "")));
    let before =
        if start == 0 { text[..byte].trim_start_matches('\u{feff}') } else { &text[start..byte] };
    (number, before.chars().count() + 1)
}
