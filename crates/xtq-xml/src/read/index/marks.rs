//! The vector pass over a text. It classifies 64 bytes at a time, and keeps where tags and lines
//! start and what needs a closer look.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

const BLOCK: usize = 64;

/// Bit `i` of a mask is about byte `i` of the block.
#[derive(Clone, Copy, Default)]
struct Block {
    line_ends: u64,
    /// Each `&`, tab and carriage return, which may not stand for themselves.
    escapes: u64,
    lines_before: u32,
}

/// What the pass found. Its vectors are used again for the next text, and never shrink.
#[derive(Default)]
pub(in crate::read) struct Marks {
    /// The offset of each `<`, and then the length of the text. Later entries are stale.
    brackets: Vec<u32>,
    bracket_count: usize,
    blocks: Vec<Block>,
    /// In ascending order, each `&` that starts none of the five predefined entities.
    pub(in crate::read) references: Vec<u32>,
    /// In ascending order, each `]]>`.
    pub(in crate::read) section_ends: Vec<u32>,
    pub(super) has_forbidden_char: bool,
}

impl Marks {
    /// The offset of each `<`, and then the length of the text.
    #[inline(always)]
    pub(super) fn brackets(&self) -> &[u32] {
        &self.brackets[..=self.bracket_count]
    }

    /// How many lines end before the offset.
    #[inline(always)]
    pub(in crate::read) fn line(&self, offset: usize) -> u32 {
        let block = &self.blocks[offset / BLOCK];
        block.lines_before + (block.line_ends & below(offset % BLOCK)).count_ones()
    }

    /// An offset that lies before `end` and not after the start of its line.
    pub(in crate::read) fn before_line_of(&self, end: usize) -> usize {
        let has_line_end = |block: &Block| block.line_ends != 0;
        self.blocks[..end / BLOCK].iter().rposition(has_line_end).map_or(0, |index| index * BLOCK)
    }

    /// Whether character data stands for itself.
    #[inline(always)]
    pub(in crate::read) fn is_plain_text(&self, range: Range<usize>) -> bool {
        self.is_clear(range, |block| block.escapes)
    }

    /// Whether an attribute's value stands for itself.
    #[inline(always)]
    pub(in crate::read) fn is_plain_value(&self, range: Range<usize>) -> bool {
        self.is_clear(range, |block| block.escapes | block.line_ends)
    }

    #[inline(always)]
    fn is_clear(&self, range: Range<usize>, mask: impl Fn(&Block) -> u64) -> bool {
        let (first, last) = (range.start / BLOCK, range.end / BLOCK);
        let head = mask(&self.blocks[first]) & !below(range.start % BLOCK);
        let tail = mask(&self.blocks[last]) & below(range.end % BLOCK);
        let ends = if first == last { head & tail } else { head | tail };
        ends == 0
            && (last < first + 2 || self.blocks[first + 1..last].iter().all(|it| mask(it) == 0))
    }

    #[inline(always)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, text: &[u8]) {
        let block_count = text.len() / BLOCK + 1;
        if self.blocks.len() < block_count {
            self.blocks.resize(block_count, Block::default());
        }
        self.references.clear();
        self.section_ends.clear();
        self.has_forbidden_char = false;
        let mut blocks = std::mem::take(&mut self.blocks);
        let mut brackets = std::mem::take(&mut self.brackets);
        let mut count = 0;
        let mut lines = 0;
        let mut padded;
        for (index, block) in blocks[..block_count].iter_mut().enumerate() {
            let base = index * BLOCK;
            let bytes: &[u8; BLOCK + 1] = match text[base..].first_chunk() {
                Some(bytes) => bytes,
                None => {
                    padded = pad(&text[base..]);
                    &padded
                }
            };
            if brackets.len() < count + BLOCK + 1 {
                brackets.resize(2 * count + 2 * BLOCK, 0);
            }
            let here = u8x64::from_slice(simd, &bytes[..BLOCK]);
            let room = &mut brackets[count..count + BLOCK];
            count += list_offsets(here.simd_eq(b'<').to_bitmask(), base, room);

            let feeds = here.simd_eq(b'\n');
            let mut ampersands = here.simd_eq(b'&').to_bitmask();
            *block =
                Block { line_ends: feeds.to_bitmask(), escapes: ampersands, lines_before: lines };
            while ampersands != 0 {
                let at = base + ampersands.trailing_zeros() as usize;
                if !starts_predefined(&text[at..]) {
                    self.references.push(at as u32);
                }
                ampersands &= ampersands - 1;
            }

            let next = u8x64::from_slice(simd, &bytes[1..]);
            let controls = here.simd_lt(b' ') & !feeds;
            let suspects = here.simd_eq(0xEF) | (here.simd_eq(b']') & next.simd_eq(b'>'));
            if (controls | suspects).any_true() {
                let returns = here.simd_eq(b'\r');
                let spaces = (returns | here.simd_eq(b'\t')).to_bitmask();
                block.escapes |= spaces;
                block.line_ends |= (returns & !next.simd_eq(b'\n')).to_bitmask();
                self.has_forbidden_char |= controls.to_bitmask() != spaces;
                if suspects.any_true() {
                    self.inspect(text, base, suspects.to_bitmask());
                }
            }
            lines += block.line_ends.count_ones();
        }
        brackets[count] = text.len() as u32;
        (self.blocks, self.brackets, self.bracket_count) = (blocks, brackets, count);
    }

    /// Looks at each `]>`, and at each 0xEF, with which U+FFFE and U+FFFF start.
    #[inline(never)]
    fn inspect(&mut self, text: &[u8], base: usize, mut suspects: u64) {
        while suspects != 0 {
            let at = base + suspects.trailing_zeros() as usize;
            match text[at..] {
                [0xEF, 0xBF, 0xBE | 0xBF, ..] => self.has_forbidden_char = true,
                [b']', ..] if text[..at].ends_with(b"]") => self.section_ends.push(at as u32 - 1),
                _ => {}
            }
            suspects &= suspects - 1;
        }
    }
}

/// A mask of the bits before this one.
#[inline(always)]
fn below(bit: usize) -> u64 {
    (1 << bit) - 1
}

#[cold]
fn pad(tail: &[u8]) -> [u8; BLOCK + 1] {
    let mut bytes = [b' '; BLOCK + 1];
    bytes[..tail.len()].copy_from_slice(tail);
    bytes
}

/// Writes the offset of each bit, and returns how many there are. It writes several at a time, and
/// so leaves junk after them: a branch on their number would often be mispredicted.
#[inline(always)]
fn list_offsets(mut mask: u64, base: usize, room: &mut [u32]) -> usize {
    const AT_ONCE: usize = 4;
    let count = mask.count_ones() as usize;
    for group in room.as_chunks_mut::<AT_ONCE>().0 {
        for offset in group {
            *offset = base as u32 + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
        }
        if mask == 0 {
            break;
        }
    }
    count
}

/// Near the end of the text it says no, and leaves the reference to the closer look.
#[inline(always)]
fn starts_predefined(text: &[u8]) -> bool {
    let Some(&bytes) = text.first_chunk::<8>() else { return false };
    let word = u64::from_le_bytes(bytes);
    let is = |written: &[u8]| {
        let expected = written.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        word & below(8 * written.len()) == expected
    };
    is(b"&lt;") | is(b"&gt;") | is(b"&amp;") | is(b"&quot;") | is(b"&apos;")
}
