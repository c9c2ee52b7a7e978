//! The shapes of the start tags that a thread has met.
//!
//! A tag's *shape* is its bytes without the values of its attributes. A dump has millions of tags
//! and a few dozen shapes, so roxmltree judges each shape once, and a tag need only be recognised.
//! The table is a trie of *segments*, the runs of markup between values: `<node id="`, ` lat="` and
//! `/>`. Its edges are kept in one hash table.

use std::cell::Cell;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x32;

use crate::name::needs_declaration;
use crate::read::scan::tokens::{Tag, TagKind, raw_attributes};

pub(in crate::read) type ShapeId = u32;
type SegmentId = u32;

/// How many bytes are compared at once. A longer run of markup takes several segments.
pub(super) const WIDTH: usize = 32;

/// The table is emptied when it has this many segments, or its shapes this many bytes.
const MAX_SEGMENTS: usize = 16 << 10;
const MAX_BYTES: usize = 1 << 20;
/// A tag with more markup than this is left to roxmltree.
const MAX_MARKUP: usize = 16 << 10;

const BUCKET_BITS: u32 = 12;

/// The parent of every first segment. It matches nothing, and so also ends a bucket's chain.
const ROOT: SegmentId = 0;

/// What follows a segment, if not a value in the quote that it ends with.
const MORE_MARKUP: u8 = 1;
const CONTENT: u8 = 0;

/// Markup of at most [`WIDTH`] bytes.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    bytes: [u8; WIDTH],
    /// A bit for each of the bytes that count.
    mask: u32,
}

impl Pattern {
    /// It would need a NUL, which no indexed text has.
    pub(super) const NEVER: Pattern = Pattern { bytes: [0; WIDTH], mask: u32::MAX };

    fn new(markup: &[u8]) -> Pattern {
        let mut pattern = Pattern::NEVER;
        if markup.len() <= WIDTH {
            pattern.bytes[..markup.len()].copy_from_slice(markup);
            pattern.mask = ((1_u64 << markup.len()) - 1) as u32;
        }
        pattern
    }

    /// Near the end of the text it says no.
    #[inline(always)]
    pub(super) fn is_at<S: Simd>(&self, simd: S, text: &[u8], at: u32) -> bool {
        match ahead(text, at as usize) {
            Some(bytes) => self.matches(u8x32::from_slice(simd, bytes)),
            None => false,
        }
    }

    #[inline(always)]
    fn matches<S: Simd>(&self, text: u8x32<S>) -> bool {
        let same = text.simd_eq(u8x32::from_slice(text.simd, &self.bytes));
        !(same.to_bitmask() as u32) & self.mask == 0
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Segment {
    pattern: Pattern,
    id: SegmentId,
    parent: SegmentId,
    /// The child that was met first, which is tried before the hash table.
    likely_child: SegmentId,
    next_in_bucket: SegmentId,
    /// These three are about the whole tag, if the segment ends one.
    pub(super) shape: ShapeId,
    pub(super) is_empty: bool,
    pub(super) declares: bool,
    length: u8,
    followed_by: u8,
}

/// The first segment of the start tag that came at some place last time. Records repeat their
/// structure, so it is tried before the hash table.
#[derive(Clone, Default)]
pub(super) struct Expected(Cell<SegmentId>);

/// What comes after a start tag of one shape.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Sequel {
    pub(super) end_tag: Pattern,
    pub(super) first_child: Expected,
    pub(super) next_sibling: Expected,
}

impl Sequel {
    fn new(end_tag: Pattern) -> Sequel {
        Sequel { end_tag, first_child: Expected::default(), next_sibling: Expected::default() }
    }
}

/// An attribute or a declaration of a namespace, by its offsets in [`Shape::markup`].
pub(in crate::read) struct Slot {
    pub(in crate::read) name: Range<usize>,
    /// Where its value goes.
    pub(in crate::read) value: usize,
    /// How many bytes lie between the last value, or the start of the tag, and this one.
    pub(in crate::read) gap: usize,
    pub(in crate::read) is_declaration: bool,
}

#[derive(Default)]
pub(in crate::read) struct Shape {
    /// The tag, with empty values.
    pub(in crate::read) markup: String,
    name_length: usize,
    pub(in crate::read) slots: Vec<Slot>,
    /// Whether it is well-formed only in some scopes of namespaces, or with some values.
    pub(in crate::read) depends_on_scope: bool,
}

impl Shape {
    /// `None` if the tag is too long, or not UTF-8. It need not be well-formed.
    pub(super) fn of(tag: &[u8]) -> Option<Shape> {
        let mut markup = Vec::new();
        let mut rest = tag;
        while let Some(open) = memchr::memchr2(b'"', b'\'', rest) {
            markup.extend_from_slice(rest.get(..=open).filter(|_| markup.len() < MAX_MARKUP)?);
            markup.push(rest[open]);
            rest = &rest[open + 2 + memchr::memchr(rest[open], &rest[open + 1..])?..];
        }
        markup.extend_from_slice(rest);
        let markup = String::from_utf8(markup).ok().filter(|it| it.len() <= MAX_MARKUP)?;
        let bytes = markup.as_bytes();
        let name = Tag::new(TagKind::Start, 0, bytes.len()).name(bytes);
        let mut depends_on_scope = needs_declaration(name);
        let mut slots: Vec<Slot> = Vec::new();
        for attribute in raw_attributes(bytes) {
            let is_declaration = attribute.is_declaration();
            depends_on_scope |= is_declaration || needs_declaration(attribute.name);
            let value = attribute.quoted.start + 1;
            slots.push(Slot {
                name: attribute.offset..attribute.offset + attribute.name.len(),
                value,
                gap: value - slots.last().map_or(0, |last| last.value),
                is_declaration,
            });
        }
        let quotes = bytes.iter().filter(|&&byte| byte == b'"' || byte == b'\'').count();
        let name_length = name.len();
        (quotes == 2 * slots.len()).then_some(Shape {
            markup,
            name_length,
            slots,
            depends_on_scope,
        })
    }

    /// The element's name, with its prefix.
    pub(in crate::read) fn name(&self) -> &str {
        &self.markup[1..=self.name_length]
    }

    pub(in crate::read) fn is_empty(&self) -> bool {
        self.markup.ends_with("/>")
    }
}

pub(in crate::read) struct Shapes {
    segments: Vec<Segment>,
    /// Empty until the first shape comes, since most readers of small texts never need it.
    buckets: Vec<SegmentId>,
    list: Vec<Shape>,
    /// By shape.
    sequels: Vec<Sequel>,
    bytes: usize,
    /// Whether any shape depends on its scope.
    pub(in crate::read) depend_on_scope: bool,
}

impl Shapes {
    /// The ids of the items of a tape that are no elements. Shapes come after them.
    pub(in crate::read) const OUTER_END_TAG: ShapeId = 0;
    pub(in crate::read) const CDATA: ShapeId = 1;
    pub(in crate::read) const COMMENT: ShapeId = 2;
    pub(in crate::read) const INSTRUCTION: ShapeId = 3;
    pub(in crate::read) const FIRST: ShapeId = 4;

    pub(super) fn new() -> Shapes {
        Shapes {
            segments: Vec::new(),
            buckets: Vec::new(),
            list: Vec::new(),
            sequels: Vec::new(),
            bytes: 0,
            depend_on_scope: false,
        }
    }

    pub(super) fn prepare(&mut self) {
        if self.buckets.is_empty() {
            self.buckets = vec![ROOT; 1 << BUCKET_BITS];
            self.list.resize_with(Shapes::FIRST as usize, Shape::default);
            self.sequels.resize(Shapes::FIRST as usize, Sequel::new(Pattern::NEVER));
            self.push_segment(ROOT, Pattern::NEVER, 0, CONTENT);
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.segments.len() >= MAX_SEGMENTS || self.bytes >= MAX_BYTES
    }

    /// One more than the highest id.
    pub(in crate::read) fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub(in crate::read) fn get(&self, id: ShapeId) -> &Shape {
        &self.list[id as usize]
    }

    /// The table as slices, which a loop can keep in registers.
    #[inline(always)]
    pub(super) fn trie(&self) -> Option<Trie<'_>> {
        let buckets = self.buckets.first_chunk()?;
        Some(Trie { segments: &self.segments, buckets, sequels: &self.sequels })
    }

    pub(super) fn add(&mut self, shape: Shape) {
        let mut parent = ROOT;
        let mut rest = shape.markup.as_bytes();
        while !rest.is_empty() {
            let delimiter = rest.iter().take(WIDTH).position(|byte| b">\"'".contains(byte));
            let (length, followed_by) = match delimiter {
                Some(at) if rest[at] == b'>' => (at + 1, CONTENT),
                Some(at) => (at + 1, rest[at]),
                None => (WIDTH, MORE_MARKUP),
            };
            parent = self.child(parent, &rest[..length], followed_by);
            rest = &rest[length + usize::from(followed_by > MORE_MARKUP)..];
        }
        let last = &mut self.segments[parent as usize];
        last.shape = self.list.len() as ShapeId;
        last.is_empty = shape.is_empty();
        last.declares = shape.slots.iter().any(|slot| slot.is_declaration);
        self.sequels.push(Sequel::new(Pattern::new(format!("</{}>", shape.name()).as_bytes())));
        self.bytes += shape.markup.len();
        self.depend_on_scope |= shape.depends_on_scope;
        self.list.push(shape);
    }

    /// Finds a segment, or adds it.
    fn child(&mut self, parent: SegmentId, markup: &[u8], followed_by: u8) -> SegmentId {
        let pattern = Pattern::new(markup);
        let bucket = bucket(parent, &pattern.bytes, markup.len());
        let mut known = self.buckets[bucket];
        while known != ROOT {
            let segment = &self.segments[known as usize];
            if segment.parent == parent && segment.pattern.bytes == pattern.bytes {
                return known;
            }
            known = segment.next_in_bucket;
        }
        let id = self.push_segment(parent, pattern, markup.len(), followed_by);
        self.segments[id as usize].next_in_bucket =
            std::mem::replace(&mut self.buckets[bucket], id);
        if parent != ROOT && self.segments[parent as usize].likely_child == ROOT {
            self.segments[parent as usize].likely_child = id;
        }
        id
    }

    fn push_segment(
        &mut self,
        parent: SegmentId,
        pattern: Pattern,
        length: usize,
        followed_by: u8,
    ) -> SegmentId {
        let id = self.segments.len() as SegmentId;
        self.segments.push(Segment {
            pattern,
            id,
            parent,
            likely_child: ROOT,
            next_in_bucket: ROOT,
            shape: 0,
            is_empty: false,
            declares: false,
            length: length as u8,
            followed_by,
        });
        id
    }
}

/// Hashes the first eight and the last eight of a segment's bytes.
#[inline(always)]
fn bucket(parent: SegmentId, bytes: &[u8; WIDTH], length: usize) -> usize {
    let word = |at: usize| bytes[at..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
    let length = length.clamp(1, WIDTH);
    let unused_bits = 8 * (8 - length.min(8));
    let ends = (word(0) << unused_bits) ^ (word(length.max(8) - 8) << unused_bits).rotate_left(29);
    (ends.wrapping_add(parent.into()).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - BUCKET_BITS))
        as usize
}

#[derive(Clone, Copy)]
pub(super) struct Trie<'a> {
    segments: &'a [Segment],
    buckets: &'a [SegmentId; 1 << BUCKET_BITS],
    pub(super) sequels: &'a [Sequel],
}

impl<'a> Trie<'a> {
    /// Recognises the start tag at `start`, which must end by `limit`. It adds where each value
    /// ends, and returns the last segment and where the tag ends. `None` may also mean that the tag
    /// is too near the end of the text to be compared.
    #[inline(always)]
    pub(super) fn recognise<S: Simd>(
        self,
        simd: S,
        text: &[u8],
        Range { start, end: limit }: Range<usize>,
        Expected(expected): &Expected,
        value_ends: &mut Vec<u32>,
    ) -> Option<(&'a Segment, usize)> {
        let bytes = ahead(text, start)?;
        let mut segment = self.segments.get(expected.get() as usize)?;
        if !segment.pattern.matches(u8x32::from_slice(simd, bytes)) {
            segment = self.find(simd, ROOT, bytes)?;
            expected.set(segment.id);
        }
        let at = start + usize::from(segment.length);
        if segment.followed_by == CONTENT {
            return Some((segment, at));
        }
        // An offset is kept in 32 bits, so that no addition needs a check for overflow.
        let mut at = at as u32;
        loop {
            if segment.followed_by != MORE_MARKUP {
                at = find_quote(simd, text, at..limit as u32, segment.followed_by)?;
                value_ends.push(at);
                at += 1;
            }
            let bytes = ahead(text, at as usize)?;
            let likely = self.segments.get(segment.likely_child as usize)?;
            segment = match likely.pattern.matches(u8x32::from_slice(simd, bytes)) {
                true => likely,
                false => self.find(simd, segment.id, bytes)?,
            };
            at += u32::from(segment.length);
            if segment.followed_by == CONTENT {
                return (at as usize <= limit).then_some((segment, at as usize));
            }
        }
    }

    /// No segment starts another, since each ends at its first delimiter.
    #[inline(always)]
    fn find<S: Simd>(self, simd: S, parent: SegmentId, bytes: &[u8; WIDTH]) -> Option<&'a Segment> {
        let text = u8x32::from_slice(simd, bytes);
        let delimiters = text.simd_eq(b'>') | text.simd_eq(b'"') | text.simd_eq(b'\'');
        let length = (delimiters.to_bitmask() | 1 << (WIDTH - 1)).trailing_zeros() as usize + 1;
        let mut id = self.buckets[bucket(parent, bytes, length)];
        while id != ROOT {
            let segment = self.segments.get(id as usize)?;
            if segment.pattern.matches(text) && segment.parent == parent {
                return Some(segment);
            }
            id = segment.next_in_bucket;
        }
        None
    }
}

#[inline(always)]
pub(super) fn ahead(text: &[u8], at: usize) -> Option<&[u8; WIDTH]> {
    text.get(at..at + WIDTH)?.first_chunk()
}

/// The search may find one a little after the range, but does not go on beyond that.
#[inline(always)]
fn find_quote<S: Simd>(simd: S, text: &[u8], mut range: Range<u32>, quote: u8) -> Option<u32> {
    loop {
        let bytes = u8x32::from_slice(simd, ahead(text, range.start as usize)?);
        let found = bytes.simd_eq(quote).to_bitmask();
        if found != 0 {
            return Some(range.start + found.trailing_zeros());
        }
        range.start += WIDTH as u32;
        if range.is_empty() {
            return None;
        }
    }
}
