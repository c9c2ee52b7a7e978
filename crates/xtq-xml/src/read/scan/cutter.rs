//! Cuts a file into pieces that can be read apart, even on other machines, each of whole records.
//!
//! Nothing near a `<` tells whether it lies in a comment, or in a record of the same name, so the
//! file is scanned from its start. Cutting stops at the first fault that the scan can see: the last
//! piece then holds it, and no piece starts with ancestors that are wrong because of it.

use std::io;
use std::sync::atomic::Ordering;

use encoding_rs::{Encoding, UTF_8};

use super::Window;
use super::scanner::CHEAP_TO_REOPEN;
use super::serial::SerialScan;
use super::tokens::{Tag, TagKind};
use crate::Projection;
use crate::projection::{Automaton, State};
use crate::read::declaration::starts_declaration;
use crate::read::error::Extent;
use crate::read::{Input, Piece, ReadError, ReadOptions, read};

/// Divides a file into pieces of at least `size` bytes, the last aside, and never inside a record
/// of `records`.
///
/// A file is one piece if it is compressed, or in an encoding other than UTF-8 or one of single
/// bytes.
#[doc(hidden)]
pub fn cut_into_pieces(
    file: Input,
    options: &ReadOptions,
    records: &Projection,
    size: u64,
) -> Result<Vec<Piece>, ReadError> {
    let source = file.open(options, Some(0))?;
    let encoding = source.text.encoding();
    let Some(start) = source.text.start.filter(|_| encoding == UTF_8 || encoding.is_single_byte())
    else {
        return Ok(vec![Piece::default()]);
    };
    let mut scanner = SerialScan::new(source, options);
    let mut cutter = Cutter {
        size,
        encoding,
        nesting: Nesting::new(records),
        passed: FilePosition { offset: start as u64, extent: Extent::default() },
        done: Vec::new(),
        current: Piece { encoding: encoding.name().to_owned(), ..Piece::default() },
    };
    while !options.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
        let Some(window) = scanner.next() else { break };
        if cutter.follow(&window, &scanner).is_none() {
            break;
        }
    }
    cutter.done.push(cutter.current);
    Ok(cutter.done)
}

/// A position in the file.
#[derive(Clone, Copy)]
struct FilePosition {
    offset: u64,
    extent: Extent,
}

struct Cutter {
    size: u64,
    encoding: &'static Encoding,
    nesting: Nesting,
    /// The end of the last window, or the last cut in this one.
    passed: FilePosition,
    done: Vec<Piece>,
    current: Piece,
}

impl Cutter {
    /// Makes the cuts that are due in a window. `None` means that no more can be made.
    fn follow(&mut self, window: &Window, scanner: &SerialScan) -> Option<()> {
        let text = &window.text;
        let mut passed = window.body();
        for &tag in &window.tags[window.reopened..] {
            // Decoded text is never shorter than its bytes, so a piece may come out a little small.
            let length = self.passed.offset + (tag.start() - passed) as u64 - self.current.start;
            let cost = self.nesting.opening.len().saturating_sub(CHEAP_TO_REOPEN) as u64;
            if length >= self.size.max(cost) && self.nesting.can_cut_before(tag.kind) {
                self.pass(&text[std::mem::replace(&mut passed, tag.start())..tag.start()]);
                self.cut(tag.kind, scanner)?;
            }
            self.nesting.follow(tag.kind, tag.bytes(text))?;
        }
        self.pass(&text[passed..]);
        Some(())
    }

    fn pass(&mut self, text: &[u8]) {
        let characters = || text.iter().filter(|&&byte| byte as i8 >= -0x40).count();
        self.passed.offset += if self.encoding == UTF_8 { text.len() } else { characters() } as u64;
        self.passed.extent = self.passed.extent.then(Extent::of(text));
    }

    fn cut(&mut self, next: TagKind, scanner: &SerialScan) -> Option<()> {
        let head = if next == TagKind::Prolog { Vec::new() } else { self.nesting.opening.clone() };
        let head = String::from_utf8(head).ok()?;
        let tail = String::from_utf8(self.nesting.closers()).ok()?;
        let FilePosition { offset, extent: Extent { lines, columns } } = self.passed;
        let encoding = self.current.encoding.clone();
        let piece =
            Piece { start: offset, end: None, head, tail: String::new(), encoding, lines, columns };
        // A fault in the head of a piece would be reported at the wrong position.
        if !tail.is_empty() {
            let bare = Piece { tail: tail.clone(), ..piece.clone() };
            let folder = scanner.folder.clone();
            let bare = Input::piece("", bare, folder, Box::new(io::empty()));
            read(vec![bare], &scanner.options, &Projection::new()).ok()?;
        }
        self.done.push(Piece {
            end: Some(offset),
            tail,
            ..std::mem::replace(&mut self.current, piece)
        });
        Some(())
    }
}

/// The declarations and the start tags that are in effect at a position.
struct Nesting {
    /// The declaration and the document type, and then the open start tags.
    opening: Vec<u8>,
    /// Where each of those tags starts.
    open: Vec<usize>,
    is_after_root: bool,
    automaton: Automaton,
    /// Of the document and the outermost open elements. The rest are worked out only when a cut is
    /// due.
    states: Vec<State>,
}

impl Nesting {
    fn new(records: &Projection) -> Nesting {
        let mut automaton = Automaton::new(records.clone());
        let states = vec![automaton.document()];
        Nesting { opening: Vec::new(), open: Vec::new(), is_after_root: false, automaton, states }
    }

    /// `None` for an end tag of the wrong name.
    #[inline]
    fn follow(&mut self, kind: TagKind, tag: &[u8]) -> Option<()> {
        match kind {
            TagKind::Start => {
                self.open.push(self.opening.len());
                self.opening.extend_from_slice(tag);
            }
            TagKind::End => {
                let start = self.open.pop()?;
                let rest = self.opening[start + 1..]
                    .strip_prefix(tag[2..tag.len() - 1].trim_ascii_end())?;
                rest.first().filter(|&&next| next == b'>' || next.is_ascii_whitespace())?;
                self.opening.truncate(start);
                self.states.truncate(self.open.len() + 1);
            }
            TagKind::Prolog => {
                if std::mem::take(&mut self.is_after_root) || starts_declaration(tag) {
                    self.opening.clear();
                }
                self.opening.extend_from_slice(tag);
            }
            _ => {}
        }
        self.is_after_root |= kind.is_element_tag();
        Some(())
    }

    /// A piece starts only at an element or a document, so that no cut splits a text, or separates
    /// a root from its comments.
    fn can_cut_before(&mut self, kind: TagKind) -> bool {
        if self.open.is_empty() {
            return self.is_after_root && (kind.starts_element() || kind == TagKind::Prolog);
        }
        kind.starts_element() && !self.is_in_record()
    }

    fn is_in_record(&mut self) -> bool {
        let mut state = self.states[self.states.len() - 1];
        for &start in &self.open[self.states.len() - 1..] {
            let name = String::from_utf8_lossy(name_at(&self.opening, start));
            state =
                self.automaton.child(state, name.split_once(':').map_or(&name, |(_, local)| local));
            self.states.push(state);
        }
        state.in_record
    }

    fn closers(&self) -> Vec<u8> {
        let tags =
            self.open.iter().rev().flat_map(|&start| [b"</", name_at(&self.opening, start), b">"]);
        tags.flatten().copied().collect()
    }
}

fn name_at(tags: &[u8], start: usize) -> &[u8] {
    Tag::new(TagKind::Start, start, tags.len()).name(tags)
}
