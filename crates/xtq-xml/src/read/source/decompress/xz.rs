//! xz, whose members are its streams. The blocks of one stream are unpacked one after another.

use std::io::{self, Read};
use std::mem;

use lzma_rust2::XzReader;

use super::format::{Format, Signature, find_bytes};
use super::packed::Packed;

const MAGIC: [u8; 6] = [0xFD, b'7', b'z', b'X', b'Z', 0];

#[derive(Default)]
pub(super) struct Xz {
    stream: Option<XzReader<Packed>>,
}

impl Format for Xz {
    const NAME: &'static str = "xz";
    const NEEDS_FIXED_READS: bool = true;

    fn find_signature(bytes: &[u8], from: usize) -> Option<Signature> {
        find_bytes(&MAGIC, bytes, from)
    }

    /// Zeros may follow a stream, in fours.
    fn next_member(&mut self, packed: &mut Packed) -> io::Result<bool> {
        let start = packed.position();
        while packed.peek(1)?.first() == Some(&0) {
            packed.consume(1);
        }
        let padding = (packed.position() - start) / 8;
        let next = packed.peek(MAGIC.len())?;
        if !MAGIC.starts_with(&next[..next.len().min(MAGIC.len())]) {
            return Err(io::Error::other("invalid data after stream"));
        }
        if !padding.is_multiple_of(4) {
            return Err(io::Error::other("stream padding size not multiple of 4"));
        }
        Ok(!next.is_empty())
    }

    fn read_member(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize> {
        let stream = self.stream.get_or_insert_with(|| XzReader::new(Packed::default(), false));
        // The decoder has to own its input, so it is lent that for each call.
        mem::swap(stream.inner_mut(), packed);
        let result = stream.read(output);
        mem::swap(stream.inner_mut(), packed);
        if let Ok(0) = result {
            self.stream = None;
        }
        result
    }
}
