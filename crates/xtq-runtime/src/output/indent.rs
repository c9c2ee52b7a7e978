//! `--indent` for JSON.

use std::io::{self, Write};

/// Lays out compact JSON, which may come in pieces.
#[derive(Default)]
pub(super) struct Indenter {
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    /// A bracket was just opened. It gets a line break unless it closes at once.
    is_fresh: bool,
}

impl Indenter {
    pub(super) fn write(&mut self, compact: &[u8], target: &mut dyn Write) -> io::Result<()> {
        const SPILL: usize = 1 << 16;
        let mut out = Vec::with_capacity(SPILL.min(compact.len() * 2));
        let break_line = |out: &mut Vec<u8>, depth: usize| {
            out.push(b'\n');
            out.resize(out.len() + 2 * depth, b' ');
        };
        for &byte in compact {
            if out.len() >= SPILL {
                target.write_all(&out)?;
                out.clear();
            }
            if self.in_string {
                self.in_string = self.is_escaped || byte != b'"';
                self.is_escaped = !self.is_escaped && byte == b'\\';
                out.push(byte);
                continue;
            }
            let closes = matches!(byte, b']' | b'}');
            self.depth -= usize::from(closes);
            if std::mem::take(&mut self.is_fresh) != closes {
                break_line(&mut out, self.depth);
            }
            out.push(byte);
            match byte {
                b'[' | b'{' => (self.depth, self.is_fresh) = (self.depth + 1, true),
                b',' => break_line(&mut out, self.depth),
                b':' => out.push(b' '),
                b'"' => self.in_string = true,
                _ => {}
            }
        }
        target.write_all(&out)
    }
}
