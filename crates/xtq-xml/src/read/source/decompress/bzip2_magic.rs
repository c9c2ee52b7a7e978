//! Finds the 48-bit magics of bzip2, which may start at any bit.
//!
//! Wherever a magic starts, it covers the next five bytes whole, and so four pairs of neighbouring
//! bytes. It is therefore enough to look at every fourth pair. Only 64 of the 65,536 pairs can be
//! part of a magic, and the bits are compared only around those.

use super::format::Signature;

pub(super) const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
pub(super) const END_MAGIC: u64 = 0x1772_4538_5090;
pub(super) const MAGIC_BITS: usize = 48;

const STRIDE: usize = 4;

/// A bit for each pair of bytes, which is set if a magic can cover that pair.
static PAIRS: [u64; 1024] = {
    let mut pairs = [0; 1024];
    // How many bits of the magic come before the pair.
    let mut before = 1;
    while before <= 8 * STRIDE {
        let after = MAGIC_BITS - 16 - before;
        let in_block_magic = (BLOCK_MAGIC >> after) as u16 as usize;
        let in_end_magic = (END_MAGIC >> after) as u16 as usize;
        pairs[in_block_magic / 64] |= 1 << (in_block_magic % 64);
        pairs[in_end_magic / 64] |= 1 << (in_end_magic % 64);
        before += 1;
    }
    pairs
};

/// The first whole magic that starts at bit `from` of `bytes`, or after it.
pub(super) fn find_magic(bytes: &[u8], from: usize) -> Option<Signature> {
    let mut index = from / 8 + STRIDE;
    while let Some(&[high, low]) = bytes.get(index..index + 2) {
        let pair = usize::from(u16::from_be_bytes([high, low]));
        if PAIRS[pair / 64] >> (pair % 64) & 1 != 0 {
            let mut starts = ((index - STRIDE) * 8).max(from)..index * 8;
            if let Some(signature) = starts.find_map(|bit| magic_at(bytes, bit)) {
                return Some(signature);
            }
        }
        index += STRIDE;
    }
    None
}

fn magic_at(bytes: &[u8], bit: usize) -> Option<Signature> {
    match bits_at(bytes, bit, MAGIC_BITS)? {
        BLOCK_MAGIC => Some(Signature { bit, starts_member: true }),
        END_MAGIC => Some(Signature { bit, starts_member: false }),
        _ => None,
    }
}

/// The number in the `count` bits from `start`, the highest first. `count` is at most 56.
pub(super) fn bits_at(bytes: &[u8], start: usize, count: usize) -> Option<u64> {
    let end = start + count;
    let covering = bytes.get(start / 8..end.div_ceil(8))?;
    let number = covering.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    Some(number >> (end.next_multiple_of(8) - end) & ((1 << count) - 1))
}
