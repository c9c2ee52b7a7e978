//! Cuts a file into pieces that can be read apart, even on other machines, each of whole records.
//!
//! Nothing near a `<` tells whether it lies in a comment, or in a record of the same name, so the
//! file is scanned from its start. Cutting stops at the first fault that the scan can see: the last
//! piece then holds it, and no piece starts with ancestors that are wrong because of it.
//!
//! If the projection has [roles](crate::Role), a tracker decides where to cut. A piece's head then
//! holds the headers of its ancestors too.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use encoding_rs::{Encoding, UTF_8};

use super::Window;
use super::raw_element::RawElement;
use super::scanner::CHEAP_TO_REOPEN;
use super::serial::SerialScan;
use super::tokens::{Tag, TagKind};
use crate::Projection;
use crate::name::local_part;
use crate::projection::{Automaton, State};
use crate::read::declaration::starts_declaration;
use crate::read::divide::Tracker;
use crate::read::dtd::Dtd;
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
        tracker: Tracker::new(records, true),
        reads_attributes: records.has_attribute_roles(),
        dtd: None,
        tags: 0,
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
    // If the scan stopped early, nothing confirms the cuts in the elements that it left open.
    cutter.revoke(cutter.tracker.as_ref().map(Tracker::settled));
    Ok(cutter.done.into_iter().map(|(piece, _)| piece).chain([cutter.current]).collect())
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
    tracker: Option<Tracker>,
    reads_attributes: bool,
    /// The last one that was looked at.
    dtd: Option<Arc<Dtd>>,
    /// How many tags have been passed, which is the tracker's position.
    tags: u64,
    /// The end of the last window, or the last cut in this one.
    passed: FilePosition,
    /// Each with the tracker's position at its end.
    done: Vec<(Piece, u64)>,
    current: Piece,
}

impl Cutter {
    /// Makes the cuts that are due in a window. `None` means that no more can be made.
    fn follow(&mut self, window: &Window, scanner: &SerialScan) -> Option<()> {
        let text = &window.text;
        let mut passed = window.body();
        let mut text_start = passed;
        self.note_dtd(window);
        for &tag in &window.tags[window.reopened..] {
            self.record_content(&text[text_start..tag.start()]);
            text_start = tag.end();
            let is_allowed = self.track_start(tag.kind, tag.bytes(text));
            // Decoded text is never shorter than its bytes, so a piece may come out a little small.
            let length = self.passed.offset + (tag.start() - passed) as u64 - self.current.start;
            let cost = self.current.head.len().max(self.nesting.opening.len());
            if length >= self.size.max(cost.saturating_sub(CHEAP_TO_REOPEN) as u64)
                && self.nesting.can_cut_before(tag.kind, is_allowed)
            {
                self.pass(&text[std::mem::replace(&mut passed, tag.start())..tag.start()]);
                self.cut(tag.kind, scanner)?;
            }
            self.nesting.follow(tag.kind, tag.bytes(text))?;
            self.track_rest(tag.kind, tag.bytes(text));
        }
        self.record_content(&text[text_start..]);
        self.pass(&text[passed..]);
        Some(())
    }

    /// The scan does not see the elements and the attributes that a DTD adds.
    fn note_dtd(&mut self, window: &Window) {
        if let (Some(tracker), Some(dtd)) = (&mut self.tracker, &window.dtd)
            && !tracker.is_cautious
            && !self.dtd.as_ref().is_some_and(|last| Arc::ptr_eq(last, dtd))
        {
            let has_defaults = dtd.attribute_lists.values().any(|list| list.cost() > 0);
            tracker.is_cautious =
                self.reads_attributes && has_defaults || dtd.entities.have_markup();
            self.dtd = Some(dtd.clone());
        }
    }

    /// Whether the tracker allows a cut before the tag, if there is a tracker and the tag starts an
    /// element.
    fn track_start(&mut self, kind: TagKind, tag: &[u8]) -> Option<bool> {
        self.tags += 1;
        let tracker = self.tracker.as_mut().filter(|_| kind.starts_element())?;
        let element = RawElement { tag, opening: &self.nesting.opening, open: &self.nesting.open };
        let is_allowed = tracker.start(&element, self.tags);
        let revoked = tracker.take_revoked();
        self.revoke(revoked);
        Some(is_allowed)
    }

    fn track_rest(&mut self, kind: TagKind, tag: &[u8]) {
        let Some(tracker) = &mut self.tracker else { return };
        if tracker.wants_content() || tracker.wants_tags() && kind.is_element_tag() {
            tracker.record(tag);
        }
        if matches!(kind, TagKind::End | TagKind::Empty) {
            tracker.end();
            let revoked = tracker.take_revoked();
            self.revoke(revoked);
        }
    }

    fn record_content(&mut self, text: &[u8]) {
        if let Some(tracker) = self.tracker.as_mut().filter(|tracker| tracker.wants_content()) {
            tracker.record(text);
        }
    }

    /// Joins the pieces again that were cut apart after this position.
    fn revoke(&mut self, since: Option<u64>) {
        let Some(since) = since else { return };
        while let Some((piece, _)) = self.done.pop_if(|(_, end)| *end > since) {
            self.current = Piece { end: None, tail: String::new(), ..piece };
        }
    }

    fn head(&mut self) -> Vec<u8> {
        let Nesting { opening, open, .. } = &self.nesting;
        let Some(recap) = self.tracker.as_mut().and_then(Tracker::recap) else {
            return opening.clone();
        };
        let end = open.get(recap.depth).copied().unwrap_or(opening.len());
        [&opening[..end], &recap.bytes].concat()
    }

    fn pass(&mut self, text: &[u8]) {
        let characters = || text.iter().filter(|&&byte| byte as i8 >= -0x40).count();
        self.passed.offset += if self.encoding == UTF_8 { text.len() } else { characters() } as u64;
        self.passed.extent = self.passed.extent.then(Extent::of(text));
    }

    fn cut(&mut self, next: TagKind, scanner: &SerialScan) -> Option<()> {
        let head = if next == TagKind::Prolog { Vec::new() } else { self.head() };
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
        let ended = std::mem::replace(&mut self.current, piece);
        self.done.push((Piece { end: Some(offset), tail, ..ended }, self.tags));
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
    /// a root from its comments. `is_allowed` is the tracker's verdict, if there is one.
    fn can_cut_before(&mut self, kind: TagKind, is_allowed: Option<bool>) -> bool {
        if self.open.is_empty() {
            return self.is_after_root && (kind.starts_element() || kind == TagKind::Prolog);
        }
        kind.starts_element() && is_allowed.unwrap_or_else(|| !self.is_in_record())
    }

    fn is_in_record(&mut self) -> bool {
        let mut state = self.states[self.states.len() - 1];
        for &start in &self.open[self.states.len() - 1..] {
            let name = String::from_utf8_lossy(name_at(&self.opening, start));
            state = self.automaton.child(state, local_part(&name));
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
