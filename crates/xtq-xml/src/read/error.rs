//! Faults in the input, and where they are.

use std::fmt;

use xtq_limits::Exceeded;

/// Why an input could not be read. It displays as `file:line:column: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    input: String,
    position: Option<(u64, u64)>,
    cause: String,
}

impl ReadError {
    /// An error about an input as a whole.
    pub(super) fn new(input: &str, cause: impl ToString) -> ReadError {
        ReadError { input: input.to_owned(), position: None, cause: cause.to_string() }
    }

    pub(super) fn at(input: &str, before: Extent, cause: impl ToString) -> ReadError {
        ReadError {
            position: Some((before.lines + 1, before.columns + 1)),
            ..ReadError::new(input, cause)
        }
    }

    /// The same error, had the input started with `opening` and not with `columns` characters.
    pub(super) fn with_opening_replaced(self, columns: usize, opening: Extent) -> ReadError {
        let Some((line, column)) = self.position else { return self };
        let removed = if line == 1 { columns as u64 } else { 0 };
        let before = Extent { lines: line - 1, columns: (column - 1).saturating_sub(removed) };
        ReadError::at(&self.input, opening.then(before), self.cause)
    }

    /// The name of the input.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// The line and the column in characters, both from 1, unless the input could not be opened.
    pub fn position(&self) -> Option<(u64, u64)> {
        self.position
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            Some((line, column)) => write!(f, "{}:{line}:{column}: {}", self.input, self.cause),
            None => write!(f, "{}: {}", self.input, self.cause),
        }
    }
}

impl std::error::Error for ReadError {}

/// The cause of a fault, for an input that needs more memory than there is.
pub(super) fn refused(exceeded: Exceeded) -> String {
    match exceeded.help() {
        Some(help) => format!("{exceeded}; {help}"),
        None => exceeded.to_string(),
    }
}

/// A fault at a byte offset of the current text.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) offset: usize,
    pub(super) cause: String,
}

impl Fault {
    pub(super) fn new(offset: usize, cause: impl Into<String>) -> Fault {
        Fault { offset, cause: cause.into() }
    }

    /// The same fault, with its offset in a larger text in which the current one starts at `base`.
    pub(super) fn shifted(self, base: usize) -> Fault {
        Fault { offset: base + self.offset, ..self }
    }
}

/// The size of a text: its line ends, and the characters after the last one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    pub(super) lines: u64,
    pub(super) columns: u64,
}

impl Extent {
    pub(super) fn of(text: &[u8]) -> Extent {
        let last_line = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1);
        let starts_char =
            |block: &[u8]| block.iter().map(|&byte| u8::from(byte as i8 >= -0x40)).sum::<u8>();
        let columns =
            text[last_line..].chunks(128).map(|block| u64::from(starts_char(block))).sum();
        Extent { lines: count_lines(&text[..last_line], true) as u64, columns }
    }

    /// The extent of this text followed by another.
    pub(super) fn then(self, next: Extent) -> Extent {
        let columns = if next.lines == 0 { self.columns + next.columns } else { next.columns };
        Extent { lines: self.lines + next.lines, columns }
    }
}

/// Counts line ends. A carriage return is one too, unless a line feed follows it.
#[inline]
pub(super) fn count_lines(text: &[u8], may_have_returns: bool) -> usize {
    let feeds = memchr::memchr_iter(b'\n', text).count();
    if !may_have_returns {
        return feeds;
    }
    feeds + memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n')).count()
}
