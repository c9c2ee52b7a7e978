//! bzip2, whose members are its blocks.
//!
//! A stream is `BZh` and a level, then blocks, then an end magic and the blocks' combined CRC.
//! A block starts with a magic and its own CRC, at any bit, and does not state its length. The
//! `bzip2` crate reads only whole streams, so each block is shifted onto whole bytes and given to a
//! new decoder behind a header of its own. What lies between the blocks is read here.

use std::io::{self, ErrorKind};

use bzip2::{Decompress, Error, Status};

use super::bzip2_magic::{BLOCK_MAGIC, END_MAGIC, MAGIC_BITS, bits_at, find_magic};
use super::format::{Format, SIGNATURE_SPAN, Signature};
use super::packed::Packed;

const MAGIC_BYTES: usize = MAGIC_BITS / 8;
const CRC_BITS: usize = 32;
/// The most that is shifted and searched at a time.
const PIECE_SIZE: usize = 8 << 10;
/// What the decoder allocates for each level: four bytes for each of 100,000 symbols.
const MEMORY_PER_LEVEL: usize = 400_000;

#[derive(Default)]
pub(super) struct Bzip2 {
    /// From 1 to 9, or 0 outside a stream.
    level: u8,
    combined_crc: u32,
    block: Option<Block>,
}

impl Format for Bzip2 {
    const NAME: &'static str = "bzip2";
    const NEEDS_FIXED_READS: bool = true;
    const CAN_BATCH: bool = false;
    /// The decoder does not grow, and much of its work comes before the first byte of output.
    const MAX_MEMBER_OUTPUT: u64 = u64::MAX;

    fn find_signature(bytes: &[u8], from: usize) -> Option<Signature> {
        find_magic(bytes, from)
    }

    fn for_job(level: u8) -> Bzip2 {
        Bzip2 { level, ..Bzip2::default() }
    }

    fn level(&self) -> u8 {
        self.level
    }

    fn next_member(&mut self, packed: &mut Packed) -> io::Result<bool> {
        loop {
            if self.level == 0 {
                if packed.peek(1)?.is_empty() {
                    return Ok(false);
                }
                self.level = read_header(packed)?;
            }
            let magic = peek_bits(packed, 0, MAGIC_BITS)?;
            if magic != BLOCK_MAGIC && magic != END_MAGIC {
                return Err(io::Error::other(Error::Data));
            }
            let crc = peek_bits(packed, MAGIC_BITS, CRC_BITS)? as u32;
            if magic == BLOCK_MAGIC {
                // Whoever unpacks the block checks that this is its CRC.
                self.combined_crc = self.combined_crc.rotate_left(1) ^ crc;
                return Ok(true);
            }
            if crc != self.combined_crc {
                return Err(io::Error::other(Error::Data));
            }
            let padding = (8 - packed.bit_offset()) % 8;
            packed.consume_bits(MAGIC_BITS + CRC_BITS + padding);
            *self = Bzip2::default();
        }
    }

    fn read_member(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize> {
        let block = match &mut self.block {
            Some(block) => block,
            None => self.block.insert(Block::new(self.level)?),
        };
        let length = block.read(packed, output)?;
        if length == 0 {
            self.block = None;
        }
        Ok(length)
    }
}

/// Reads a stream's header, and returns its level.
fn read_header(packed: &mut Packed) -> io::Result<u8> {
    match *packed.peek(4)? {
        [b'B', b'Z', b'h', digit @ b'1'..=b'9', ..] => {
            packed.consume(4);
            Ok(digit - b'0')
        }
        [b'B'] | [b'B', b'Z'] | [b'B', b'Z', b'h'] => Err(ErrorKind::UnexpectedEof.into()),
        _ => Err(io::Error::other(Error::DataMagic)),
    }
}

/// The `count` bits that come after the next `skip`.
fn peek_bits(packed: &mut Packed, skip: usize, count: usize) -> io::Result<u64> {
    let start = packed.bit_offset() + skip;
    let bytes = packed.peek((start + count).div_ceil(8))?;
    bits_at(bytes, start, count).ok_or_else(|| ErrorKind::UnexpectedEof.into())
}

/// The decoder of one block.
///
/// The crate does not tell at which bit a block ends, but it gives no output before that. So it is
/// given the input in pieces, and a piece stops with the byte in which a magic starts. If output
/// follows, the block ends at that magic. If none does, the magic was there by chance.
struct Block {
    decoder: Decompress,
    /// The start of the packed input, shifted onto whole bytes. It is consumed there only when the
    /// next piece is needed.
    piece: Vec<u8>,
    /// How much of the piece the decoder has taken.
    taken: usize,
    /// The bit of the piece at which a magic starts.
    magic: Option<usize>,
    has_output: bool,
    /// An error, which is told after the bytes that came with it.
    error: Option<io::Error>,
}

impl Block {
    fn new(level: u8) -> io::Result<Block> {
        xtq_limits::reserve(usize::from(level) * MEMORY_PER_LEVEL)?;
        let mut decoder = Decompress::new(false);
        checked(decoder.decompress(&[b'B', b'Z', b'h', b'0' + level], &mut []))?;
        let piece = Vec::new();
        Ok(Block { decoder, piece, taken: 0, magic: None, has_output: false, error: None })
    }

    fn read(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(error) = self.error.take() {
                return Err(error);
            }
            let read_before = self.decoder.total_in();
            let written_before = self.decoder.total_out();
            self.error = checked(self.decoder.decompress(&self.piece[self.taken..], output)).err();
            self.taken += (self.decoder.total_in() - read_before) as usize;
            let written = (self.decoder.total_out() - written_before) as usize;
            if written > 0 {
                self.has_output = true;
                return Ok(written);
            }
            match self.error {
                Some(_) => {}
                None if self.has_output => return self.finish(packed).map(|()| 0),
                None => self.next_piece(packed)?,
            }
        }
    }

    fn next_piece(&mut self, packed: &mut Packed) -> io::Result<()> {
        packed.consume(self.piece.len());
        let offset = packed.bit_offset();
        let bytes = packed.peek(SIGNATURE_SPAN)?;
        let is_last = bytes.len() < SIGNATURE_SPAN;
        shift(&bytes[..bytes.len().min(PIECE_SIZE)], offset, &mut self.piece);
        // A magic at bit 0 is the block's own, or has been tried with the piece before.
        self.magic = find_magic(&self.piece, 1).map(|signature| signature.bit);
        match self.magic {
            Some(bit) => self.piece.truncate(bit.div_ceil(8)),
            None if is_last => {}
            // A magic may start in the last bytes, and not have arrived whole.
            None => self.piece.truncate(self.piece.len() - MAGIC_BYTES),
        }
        self.taken = 0;
        if self.piece.is_empty() { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    /// Lets the decoder check that a magic follows the block at once, and moves to that magic.
    fn finish(&mut self, packed: &mut Packed) -> io::Result<()> {
        let offset = packed.bit_offset();
        let start = self.piece.len();
        let end = start + MAGIC_BYTES + 1;
        let bytes = packed.peek(end)?;
        shift(&bytes[start..end.min(bytes.len())], offset, &mut self.piece);
        self.piece.truncate(MAGIC_BYTES);
        checked(self.decoder.decompress(&self.piece, &mut []))?;
        packed.consume_bits(self.magic.ok_or(ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}

fn checked(result: Result<Status, Error>) -> io::Result<()> {
    match result? {
        Status::MemNeeded => Err(ErrorKind::OutOfMemory.into()),
        _ => Ok(()),
    }
}

/// Sets `shifted` to the whole bytes that are left of `bytes` without its first `offset` bits.
fn shift(bytes: &[u8], offset: usize, shifted: &mut Vec<u8>) {
    shifted.clear();
    if offset == 0 {
        shifted.extend_from_slice(bytes);
    } else {
        shifted.extend(bytes.windows(2).map(|pair| pair[0] << offset | pair[1] >> (8 - offset)));
    }
}
