//! The fast way through a text: one vector pass, and then tags that are recognised by their shapes.
//!
//! Indexing needs to know nothing of what came before the text, except that it starts in the content
//! of some element. So threads can index the ranges of one file side by side. It gives up on a text
//! that is faulty or irregular, and words no error: that is left to roxmltree.

mod marks;
mod shapes;
mod tape;
mod walk;

use fearless_simd::{Level, dispatch};
use memchr::memmem;

pub(super) use self::shapes::{Shape, ShapeId, Shapes};
pub(super) use self::tape::{Item, ItemId, Tape};
use self::walk::Walk;
use super::ReadOptions;
use super::parse::Skeleton;
use super::scan::tokens::{Tag, TagKind};

/// A longer text is mostly one huge tag, and goes to the parser that asks for its memory first.
const MAX_TEXT: usize = 4 << 20;

/// A shorter text is not worth the shapes that would have to be learnt for it.
const MIN_TEXT: usize = 1 << 10;

/// After failures in a row, at most this many chunks are passed over before the next attempt.
const MAX_PAUSE: u32 = 63;

/// One thread's indexer, with the shapes that it has learnt.
pub(super) struct Indexer {
    level: Level,
    min_text: usize,
    pub(super) shapes: Shapes,
    skeleton: Skeleton,
    spare_tapes: Vec<Tape>,
    has_seen_cdata: bool,
    /// How many chunks to pass over after the next failure, and how many are left to.
    next_pause: u32,
    pause: u32,
}

/// The tape of a chunk from `start` on, which holds if the chunk is in content there.
pub(super) struct Guess {
    pub(super) start: usize,
    pub(super) tape: Tape,
}

impl Guess {
    /// The bytes that the tape covers.
    pub(super) fn text<'a>(&self, chunk: &'a [u8]) -> &'a [u8] {
        &chunk[self.start..][..self.tape.length]
    }
}

impl Indexer {
    pub(super) fn new(options: &ReadOptions) -> Indexer {
        let min_text = MIN_TEXT.min(options.window_size / 2);
        Indexer {
            level: Level::new(),
            min_text: if options.judge_every_tag { usize::MAX } else { min_text },
            shapes: Shapes::new(),
            skeleton: Skeleton::default(),
            spare_tapes: Vec::new(),
            has_seen_cdata: false,
            next_pause: 0,
            pause: 0,
        }
    }

    /// Empties the table of shapes if it is full, and says whether it did. No tape may be in use.
    pub(super) fn forget_shapes_if_full(&mut self) -> bool {
        let is_full = self.shapes.is_full();
        if is_full {
            self.shapes = Shapes::new();
        }
        is_full
    }

    /// Whether to try a text of this length.
    pub(super) fn is_worth_trying(&self, length: usize) -> bool {
        self.pause == 0 && (self.min_text..=MAX_TEXT).contains(&length)
    }

    /// Takes note of how much of a chunk went to roxmltree. Pausing after failures keeps an
    /// irregular document from being read twice throughout.
    pub(super) fn end_chunk(&mut self, length: usize, irregular: usize) {
        if self.pause > 0 {
            self.pause -= 1;
        } else if length >= self.min_text && irregular > length / 2 {
            self.pause = self.next_pause;
            self.next_pause = (2 * self.next_pause + 1).min(MAX_PAUSE);
        } else {
            self.next_pause = 0;
        }
    }

    /// Indexes a chunk whose start may lie anywhere, from where content is likely to go on.
    pub(super) fn guess(&mut self, chunk: &[u8]) -> Option<Guess> {
        if !self.is_worth_trying(chunk.len()) {
            return None;
        }
        let start = self.end_of_open_cdata(chunk).unwrap_or_else(|| end_of_open_tag(chunk));
        Some(Guess { start, tape: self.index(&chunk[start..], usize::MAX)? })
    }

    /// A `<` in a CDATA section starts no tag, but only some documents are worth the search.
    fn end_of_open_cdata(&self, chunk: &[u8]) -> Option<usize> {
        let close = self.has_seen_cdata.then(|| memmem::find(chunk, b"]]>"))??;
        memmem::find(&chunk[..close], b"<![CDATA[").is_none().then_some(close + "]]>".len())
    }

    /// Indexes a text that starts in content. The tape ends before any unfinished markup, and
    /// before the end tag that would be one more than `max_outer_ends`.
    pub(super) fn index(&mut self, text: &[u8], max_outer_ends: usize) -> Option<Tape> {
        if text.len() > MAX_TEXT {
            return None;
        }
        self.shapes.prepare();
        let mut tape = self.spare_tapes.pop().unwrap_or_default();
        let walk = Walk::new(text, max_outer_ends, &mut tape, &mut self.shapes, &mut self.skeleton);
        let outcome = dispatch!(self.level, simd => walk.run(simd));
        self.has_seen_cdata |= !tape.marks.section_ends.is_empty();
        if outcome.is_none() {
            self.recycle(tape);
            return None;
        }
        Some(tape)
    }

    pub(super) fn recycle(&mut self, tape: Tape) {
        self.spare_tapes.push(tape);
    }
}

/// Where the tag that a chunk may start in has ended. In a long text, that is at any word.
fn end_of_open_tag(chunk: &[u8]) -> usize {
    const NEAR: usize = 256;
    let first_tag = memchr::memchr(b'<', chunk).unwrap_or(chunk.len());
    match memchr::memrchr(b'>', &chunk[..first_tag]) {
        Some(close) => close + 1,
        None if first_tag <= NEAR => first_tag,
        None => {
            let after_space = memchr::memchr2(b' ', b'\n', &chunk[..NEAR]).map(|space| space + 1);
            let starts_char = || chunk[..NEAR].iter().position(|&byte| byte as i8 >= -0x40);
            after_space.or_else(starts_char).unwrap_or(0)
        }
    }
}

/// Whether roxmltree accepts a tag of this shape, outside the scope of any namespace.
fn is_well_formed(shape: &Shape, skeleton: &mut Skeleton) -> bool {
    let (kind, end_tag) = match shape.is_empty() {
        true => (TagKind::Empty, String::new()),
        false => (TagKind::Start, format!("</{}>", shape.name())),
    };
    let tag = Tag::new(kind, 0, shape.markup.len());
    skeleton.parse(&shape.markup, &[tag], end_tag.as_bytes()).is_some()
}
