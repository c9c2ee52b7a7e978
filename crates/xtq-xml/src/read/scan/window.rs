//! Windows: slices of an input, with all that it takes to parse them.

use std::sync::Arc;

use super::tokens::{Tag, TagKind, raw_attributes, tokenize};
use crate::read::Warning;
use crate::read::dtd::Dtd;
use crate::read::error::Fault;
use crate::read::fragment::Origin;
use crate::read::index::{Guess, Tape};

/// A window, as the scanner hands it on.
pub(in crate::read) enum Job {
    Tokenized(Box<Window>),
    Indexed(Box<Indexed>),
}

/// A slice of one input, preceded by the start tags of the elements that are open where it begins.
pub(in crate::read) struct Window {
    pub(in crate::read) origin: Origin,
    /// Meant to be UTF-8, but not yet checked.
    pub(in crate::read) text: Vec<u8>,
    pub(in crate::read) tags: Vec<Tag>,
    /// How many of the tags are reopened ones.
    pub(in crate::read) reopened: usize,
    /// If it starts or ends inside a long CDATA section or comment: the lengths of the `<![CDATA[`
    /// and of the `]]>`, or the like, that were added to make its part a whole one.
    pub(super) added_opener: usize,
    pub(super) added_closer: usize,
    /// The end tags of the elements that are open where the window ends.
    pub(in crate::read) closers: Vec<u8>,
    pub(in crate::read) dtd: Option<Arc<Dtd>>,
    pub(in crate::read) ends_input: bool,
    /// What ended the scan. An earlier fault may still be found in the text.
    pub(in crate::read) fault: Option<Fault>,
    /// Each at a byte offset.
    pub(in crate::read) warnings: Vec<(usize, Warning)>,
}

impl Window {
    pub(super) fn new(origin: Origin) -> Window {
        Window {
            origin,
            text: Vec::new(),
            tags: Vec::new(),
            reopened: 0,
            added_opener: 0,
            added_closer: 0,
            closers: Vec::new(),
            dtd: None,
            ends_input: false,
            fault: None,
            warnings: Vec::new(),
        }
    }

    /// An empty window for what follows this one.
    pub(super) fn successor(&self) -> Window {
        let origin = Origin { is_first_window: false, resumes_at: None, ..self.origin.clone() };
        Window { dtd: self.dtd.clone(), ..Window::new(origin) }
    }

    /// Where the reopened tags end.
    pub(in crate::read) fn content_start(&self) -> usize {
        self.tags[..self.reopened].last().map_or(0, |tag| tag.end())
    }

    /// Where the input's own bytes start.
    pub(in crate::read) fn body(&self) -> usize {
        self.content_start() + self.added_opener
    }

    /// The input's own bytes.
    pub(in crate::read) fn own_text(&self) -> &[u8] {
        &self.text[self.body()..self.text.len() - self.added_closer]
    }

    /// Adds what this window needs of a start tag: its name and its namespace declarations.
    pub(super) fn reopen(&mut self, tag: &[u8]) {
        let start = self.text.len();
        self.text.push(b'<');
        self.text.extend_from_slice(Tag::new(TagKind::Start, 0, tag.len()).name(tag));
        if memchr::memmem::find(tag, b"xmlns").is_some() {
            for attribute in raw_attributes(tag).filter(|it| it.name.starts_with(b"xmlns")) {
                self.text.push(b' ');
                self.text.extend_from_slice(&tag[attribute.offset..attribute.quoted.end]);
            }
        }
        self.text.push(b'>');
        self.tags.push(Tag::new(TagKind::Start, start, self.text.len()));
        self.reopened += 1;
    }

    /// Sets the end tags for these start tags, which are given outermost first.
    pub(super) fn close(&mut self, open: impl DoubleEndedIterator<Item = Tag>) {
        let closers = open.rev().flat_map(|tag| [b"</", tag.name(&self.text), b">"]);
        self.closers = closers.flatten().copied().collect();
    }

    /// Makes an indexed window, which goes on with `rest`, one for roxmltree.
    pub(in crate::read) fn tokenized_with(mut self, rest: &[u8]) -> Window {
        self.text.extend_from_slice(rest);
        // The reopened tags are not scanned again: those of a faulty document may hold a lone quote.
        let start = self.content_start();
        let (tags, fault) = tokenize(&self.text[start..]);
        let moved = |tag: Tag| Tag::new(tag.kind, start + tag.start(), start + tag.end());
        self.tags.extend(tags.into_iter().map(moved));
        self.fault = fault.map(|fault| fault.shifted(start));
        let mut open = Vec::new();
        for &tag in &self.tags {
            match tag.kind {
                TagKind::Start => open.push(tag),
                TagKind::End => drop(open.pop()),
                _ => {}
            }
        }
        self.close(open.into_iter());
        self
    }
}

/// A window inside a root element that has tapes, and no tags but the reopened ones.
pub(in crate::read) struct Indexed {
    pub(in crate::read) window: Window,
    /// That of the window's own text.
    pub(in crate::read) tape: Tape,
    /// The window goes on with this part of the chunk, which is not copied.
    pub(in crate::read) guess: Option<Guess>,
}

impl Indexed {
    /// Each text, with its tape.
    pub(in crate::read) fn parts<'a>(
        &'a self,
        chunk: &'a [u8],
    ) -> impl Iterator<Item = (&'a [u8], &'a Tape)> {
        let guessed = self.guess.iter().map(|it| (it.text(chunk), &it.tape));
        std::iter::once((self.window.own_text(), &self.tape)).chain(guessed)
    }
}
