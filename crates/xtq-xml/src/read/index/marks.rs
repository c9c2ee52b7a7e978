//! The vector pass over a text. It classifies 64 bytes at a time, and keeps where tags and lines
//! start and what needs a closer look.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use crate::read::error::Extent;

const BLOCK: usize = 64;
/// How many blocks are classified before the closer looks at them.
const STRIPE: usize = 64;
/// The most offsets that are written for a stripe.
const ROOM: usize = (STRIPE + 1) * BLOCK;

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

    /// The extent of the start of the text.
    #[inline(always)]
    pub(super) fn extent<S: Simd>(&self, simd: S, text: &[u8]) -> Extent {
        let last = text.len() / BLOCK;
        let line_start = (0..=last).rev().find_map(|index| {
            let in_text = if index == last { below(text.len() % BLOCK) } else { u64::MAX };
            let end = (self.blocks[index].line_ends & in_text).checked_ilog2()?;
            Some(index * BLOCK + end as usize + 1)
        });
        let (blocks, rest) = text[line_start.unwrap_or(0)..].as_chunks::<BLOCK>();
        let mut columns = Extent::of(rest).columns;
        for block in blocks {
            let continuations = (u8x64::from_slice(simd, block) & 0xC0).simd_eq(0x80);
            columns += u64::from(continuations.to_bitmask().count_zeros());
        }
        Extent { lines: self.line(text.len()).into(), columns }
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
        self.bracket_count = 0;
        self.references.clear();
        self.section_ends.clear();
        self.has_forbidden_char = false;
        let mut lines = 0;
        let mut notes = Notes::new();
        // Each block is read with the byte after it, so the last one or two are read from a copy.
        let whole = text.len().saturating_sub(1) / BLOCK;
        let mut tail = [b' '; 2 * BLOCK + 1];
        tail[..text.len() - whole * BLOCK].copy_from_slice(&text[whole * BLOCK..]);
        let stripes = (0..whole)
            .step_by(STRIPE)
            .map(|first| (first..whole.min(first + STRIPE), &text[first * BLOCK..]));
        for (blocks, bytes) in stripes.chain([(whole..block_count, &tail[..])]) {
            if self.brackets.len() < self.bracket_count + ROOM {
                self.brackets.resize(2 * self.bracket_count + ROOM, 0);
            }
            self.classify(simd, blocks.clone(), bytes, &mut notes);
            self.bracket_count += notes.brackets.list(&mut self.brackets[self.bracket_count..]);
            self.list_references(text, &mut notes);
            for &(base, rare) in notes.rare.take() {
                let spaces = self.add_spaces(simd, base, &bytes[base - blocks.start * BLOCK..]);
                if rare != spaces {
                    self.inspect(text, base, rare ^ spaces);
                }
            }
            for block in &mut self.blocks[blocks] {
                block.lines_before = lines;
                lines += block.line_ends.count_ones();
            }
        }
        self.brackets[self.bracket_count] = text.len() as u32;
    }

    /// Classifies some blocks, which `bytes` start with. The loop only takes notes. A call in it would
    /// make the compiler spill its vectors, and a branch may make it take them apart byte by byte.
    #[inline(always)]
    fn classify<S: Simd>(
        &mut self,
        simd: S,
        blocks: Range<usize>,
        bytes: &[u8],
        notes: &mut Notes,
    ) {
        let mut base = blocks.start * BLOCK;
        let chunks = bytes.as_chunks::<BLOCK>().0.iter().zip(bytes[1..].as_chunks::<BLOCK>().0);
        for (block, (here, next)) in self.blocks[blocks].iter_mut().zip(chunks) {
            let (here, next) = (u8x64::from_slice(simd, here), u8x64::from_slice(simd, next));
            let feeds = here.simd_eq(b'\n');
            block.line_ends = feeds.to_bitmask();
            block.escapes = here.simd_eq(b'&').to_bitmask();
            notes.ampersands.add(base, block.escapes);
            notes.brackets.add(base, here.simd_eq(b'<').to_bitmask());
            let controls = here.simd_lt(b' ') ^ feeds;
            let closers = here.simd_eq(b']') & next.simd_eq(b'>');
            notes.rare.add(base, (controls | closers | here.simd_eq(0xEF)).to_bitmask());
            base += BLOCK;
        }
    }

    /// Marks the tabs and the carriage returns of the block that `bytes` start with, and returns them.
    #[inline(always)]
    fn add_spaces<S: Simd>(&mut self, simd: S, base: usize, bytes: &[u8]) -> u64 {
        let block = &mut self.blocks[base / BLOCK];
        let here = u8x64::from_slice(simd, &bytes[..BLOCK]);
        let before_feeds = block.line_ends >> 1 | u64::from(bytes[BLOCK] == b'\n') << (BLOCK - 1);
        let returns = here.simd_eq(b'\r').to_bitmask();
        let spaces = returns | here.simd_eq(b'\t').to_bitmask();
        block.line_ends |= returns & !before_feeds;
        block.escapes |= spaces;
        spaces
    }

    #[inline(always)]
    fn list_references(&mut self, text: &[u8], notes: &mut Notes) {
        // The room after the brackets is free until the next stripe.
        let room = &mut self.brackets[self.bracket_count..];
        let count = notes.ampersands.list(room);
        let others = room[..count].iter().filter(|&&at| !starts_predefined(&text[at as usize..]));
        self.references.extend(others);
    }

    /// Looks at each control character, each `]>`, and each 0xEF, with which U+FFFE and U+FFFF start.
    fn inspect(&mut self, text: &[u8], base: usize, mut suspects: u64) {
        while suspects != 0 {
            let at = base + suspects.trailing_zeros() as usize;
            match text[at..] {
                [0..b' ', ..] | [0xEF, 0xBF, 0xBE | 0xBF, ..] => self.has_forbidden_char = true,
                [b']', ..] if text[..at].ends_with(b"]") => self.section_ends.push(at as u32 - 1),
                _ => {}
            }
            suspects &= suspects - 1;
        }
    }
}

/// What the blocks of one stripe have that is to be listed or looked at.
struct Notes {
    brackets: Masks,
    ampersands: Masks,
    /// Control characters other than line feeds, each `]>`, and each 0xEF.
    rare: Masks,
}

impl Notes {
    fn new() -> Notes {
        let none = || Masks { entries: [(0, 0); STRIPE], count: 0 };
        Notes { brackets: none(), ampersands: none(), rare: none() }
    }
}

/// Masks that are not zero, each with the offset of its block.
struct Masks {
    entries: [(usize, u64); STRIPE],
    count: usize,
}

impl Masks {
    /// It has no branch, which would often be mispredicted.
    #[inline(always)]
    fn add(&mut self, base: usize, mask: u64) {
        self.entries[self.count % STRIPE] = (base, mask);
        self.count += usize::from(mask != 0);
    }

    /// Takes the masks, writes the offset of each bit, and returns how many there are.
    #[inline(always)]
    fn list(&mut self, room: &mut [u32]) -> usize {
        let mut count = 0;
        for &(base, mask) in self.take() {
            count += list_offsets(mask, base, &mut room[count..]);
        }
        count
    }

    #[inline(always)]
    fn take(&mut self) -> &[(usize, u64)] {
        &self.entries[..std::mem::take(&mut self.count)]
    }
}

/// A mask of the bits before this one.
#[inline(always)]
fn below(bit: usize) -> u64 {
    (1 << bit) - 1
}

/// Writes the offset of each bit, and returns how many there are. It writes several at a time, and
/// so leaves junk after them: a branch on their number would often be mispredicted.
#[inline(always)]
fn list_offsets(mut mask: u64, base: usize, room: &mut [u32]) -> usize {
    const AT_ONCE: usize = 4;
    let count = mask.count_ones() as usize;
    for group in room[..BLOCK].as_chunks_mut::<AT_ONCE>().0 {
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
