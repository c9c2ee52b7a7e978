//! Stops a long answer, so that it does not flood the terminal.

use std::io::{self, Write};

/// A longer line counts as several.
const LINE_LENGTH: usize = 200;

/// A writer that fails once it has passed on so many lines.
pub(super) struct Cut<'w> {
    out: &'w mut dyn Write,
    /// `None` for no limit.
    lines_left: Option<usize>,
    column: usize,
    is_mid_line: bool,
    was_cut: bool,
}

impl<'w> Cut<'w> {
    /// A limit of 0 is none.
    pub(super) fn new(out: &'w mut dyn Write, lines: usize) -> Cut<'w> {
        Cut {
            out,
            lines_left: (lines > 0).then_some(lines),
            column: 0,
            is_mid_line: false,
            was_cut: false,
        }
    }

    pub(super) fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// An answer that stopped early must not run into the next one.
    pub(super) fn end_line(&mut self) -> io::Result<()> {
        self.out.write_all(if self.is_mid_line { b"\n" } else { b"" })
    }

    /// How many of the bytes are within the limit. No character is cut in two.
    fn admit(&mut self, bytes: &[u8]) -> usize {
        let Some(lines_left) = &mut self.lines_left else { return bytes.len() };
        for (at, &byte) in bytes.iter().enumerate().filter(|&(_, byte)| byte & 0xc0 != 0x80) {
            if self.column == LINE_LENGTH && byte != b'\n' {
                (*lines_left, self.column) = (*lines_left - 1, 0);
            }
            match byte {
                _ if *lines_left == 0 => return at,
                b'\n' => (*lines_left, self.column) = (*lines_left - 1, 0),
                _ => self.column += 1,
            }
        }
        bytes.len()
    }
}

impl Write for Cut<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let admitted = &bytes[..self.admit(bytes)];
        self.out.write_all(admitted)?;
        self.is_mid_line = admitted.last().map_or(self.is_mid_line, |&last| last != b'\n');
        self.was_cut |= admitted.len() < bytes.len();
        if self.was_cut { Err(io::Error::other("the answer was cut")) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
