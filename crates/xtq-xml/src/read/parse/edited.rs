//! A window while its entities are expanded and its faults repaired. It records each edit, so that
//! an offset can be mapped back to the text as it was read.

use std::borrow::Cow;
use std::ops::Range;

use xtq_limits::Exceeded;

use crate::read::error::{Fault, refused};
use crate::read::scan::Window;
use crate::read::scan::tokens::{Tag, tokenize};
use crate::read::source::NOT_UTF8;

struct Edit {
    old: Range<usize>,
    new: Range<usize>,
    has_markup: bool,
}

/// Replacements in a text, made in order.
#[derive(Default)]
pub(super) struct Rewrite {
    text: String,
    edits: Vec<Edit>,
    /// Once memory is refused, no more replacements are made.
    refusal: Option<Exceeded>,
}

impl Rewrite {
    fn copied(&self) -> usize {
        self.edits.last().map_or(0, |edit| edit.old.end)
    }

    /// Whether another edit fits, and `bytes` more of text.
    fn make_room(&mut self, bytes: usize) -> bool {
        if self.refusal.is_none() {
            let grown = xtq_limits::grow(&mut self.text, bytes + 1);
            self.refusal = grown.and_then(|()| xtq_limits::grow(&mut self.edits, 1)).err();
        }
        self.refusal.is_none()
    }

    /// Appends the rest of `source`, and asks for the memory that moving the tags takes.
    fn finish(&mut self, source: &str) -> Result<(), Exceeded> {
        self.refusal.map_or(Ok(()), Err)?;
        let rest = &source[self.copied()..];
        xtq_limits::push_str(&mut self.text, rest)?;
        let most_tags = memchr::memchr_iter(b'<', self.text.as_bytes()).count();
        xtq_limits::reserve(most_tags * 4 * size_of::<Tag>())
    }

    /// Replaces a range of `source` with what `write` appends, unless that fails.
    pub(super) fn try_replace<E>(
        &mut self,
        source: &str,
        old: Range<usize>,
        write: impl FnOnce(&mut String) -> Result<(), E>,
    ) -> Result<(), E> {
        if !self.make_room(source.len() - self.copied()) {
            return Ok(());
        }
        let before = self.text.len();
        self.text.push_str(&source[self.copied()..old.start]);
        let start = self.text.len();
        // A lone carriage return must not pair up with a line feed that the edit brings next to it.
        if self.text.ends_with('\r') {
            self.text.push('\n');
        }
        write(&mut self.text).inspect_err(|_| self.text.truncate(before))?;
        let has_markup = self.text.as_bytes()[start..].contains(&b'<');
        self.edits.push(Edit { old, new: start..self.text.len(), has_markup });
        Ok(())
    }

    pub(super) fn replace(&mut self, source: &str, old: Range<usize>, new: &str) {
        if !self.make_room(source.len() - self.copied() + new.len()) {
            return;
        }
        let Ok(()) = self.try_replace(source, old, |text| {
            text.push_str(new);
            Ok::<_, std::convert::Infallible>(())
        });
    }

    /// Where `tags` are after the edits, with the tags that the edits brought.
    fn move_tags(&self, tags: &[Tag]) -> Vec<Tag> {
        let mut moved = Vec::with_capacity(tags.len());
        let mut edits = self.edits.iter().peekable();
        let mut anchor = (0, 0);
        let mut move_offset = |offset: usize, moved: &mut Vec<Tag>| {
            while let Some(Edit { old, new, has_markup }) =
                edits.next_if(|edit| edit.old.end <= offset)
            {
                anchor = (old.end, new.end);
                if *has_markup {
                    let brought = tokenize(&self.text.as_bytes()[new.clone()]).0.into_iter();
                    moved.extend(brought.map(|tag| {
                        Tag::new(tag.kind, new.start + tag.start(), new.start + tag.end())
                    }));
                }
            }
            anchor.1 + (offset - anchor.0)
        };
        for tag in tags {
            let start = move_offset(tag.start(), &mut moved);
            let end = move_offset(tag.end(), &mut moved);
            moved.push(Tag::new(tag.kind, start, end));
        }
        move_offset(self.copied(), &mut moved);
        moved
    }
}

/// A window with the edits so far. Each check truncates the text at the fault that it finds. So
/// later checks can only find earlier faults, and the one that is left at the end is the first.
pub(super) struct EditedWindow<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) tags: Cow<'a, [Tag]>,
    /// Its offset counts in the window as it was read.
    pub(super) fault: Option<Fault>,
    history: Vec<Vec<Edit>>,
}

impl<'a> EditedWindow<'a> {
    pub(super) fn new(window: &'a Window) -> EditedWindow<'a> {
        let bytes =
            &window.text[..window.fault.as_ref().map_or(window.text.len(), |fault| fault.offset)];
        let (text, fault) = match simdutf8::basic::from_utf8(bytes) {
            Ok(text) => (text, window.fault.clone()),
            Err(_) => {
                let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                let is_cut_off = bytes.len() == window.text.len()
                    && str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
                let cause = window
                    .fault
                    .as_ref()
                    .filter(|_| is_cut_off)
                    .map_or(NOT_UTF8, |fault| &fault.cause);
                (valid, Some(Fault::new(valid.len(), cause)))
            }
        };
        let tags = &window.tags[..window.tags.partition_point(|tag| tag.end() <= text.len())];
        EditedWindow { text: text.into(), tags: tags.into(), fault, history: Vec::new() }
    }

    /// Maps an offset in the edited text back to the window. An offset inside a replacement maps to
    /// the text that was replaced.
    #[inline]
    pub(super) fn trace(&self, offset: usize) -> usize {
        self.history.iter().rfold(offset, |offset, edits| {
            undo(&edits[..edits.partition_point(|edit| edit.new.start <= offset)], offset)
        })
    }

    pub(super) fn tracer(&self) -> Tracer<'_> {
        Tracer { rewrites: self.history.iter().map(|edits| (&edits[..], 0)).collect() }
    }

    pub(super) fn stop_at(&mut self, fault: Fault) {
        let whole_tags = self.tags.partition_point(|tag| tag.end() <= fault.offset);
        match &mut self.tags {
            Cow::Borrowed(tags) => *tags = &tags[..whole_tags],
            Cow::Owned(tags) => tags.truncate(whole_tags),
        }
        match &mut self.text {
            Cow::Borrowed(text) => *text = &text[..fault.offset.min(text.len())],
            Cow::Owned(text) => text.truncate(fault.offset),
        }
        self.fault = Some(Fault { offset: self.trace(fault.offset), ..fault });
    }

    /// Makes the replacements. Returns whether they brought any tags.
    pub(super) fn apply(&mut self, mut rewrite: Rewrite) -> bool {
        if rewrite.edits.is_empty() && rewrite.refusal.is_none() {
            return false;
        }
        let first = rewrite.edits.first().map_or(0, |edit| edit.old.start);
        if let Err(exceeded) = rewrite.finish(&self.text) {
            self.stop_at(Fault::new(first, refused(exceeded)));
            return false;
        }
        if rewrite.text.len() > Tag::MAX_TEXT {
            self.stop_at(Fault::new(
                first,
                "the entities from here on expand to 4 GiB or more at once",
            ));
            return false;
        }
        let tags_before = self.tags.len();
        self.tags = rewrite.move_tags(&self.tags).into();
        self.text = rewrite.text.into();
        self.history.push(rewrite.edits);
        self.tags.len() > tags_before
    }
}

/// [`EditedWindow::trace`] for ascending offsets, which need no search.
pub(super) struct Tracer<'a> {
    /// The edits of each rewrite, and how many have been passed.
    rewrites: Vec<(&'a [Edit], usize)>,
}

impl Tracer<'_> {
    #[inline]
    pub(super) fn trace(&mut self, offset: usize) -> usize {
        self.rewrites.iter_mut().rfold(offset, |offset, (edits, passed)| {
            *passed += edits[*passed..].iter().take_while(|edit| edit.new.start <= offset).count();
            undo(&edits[..*passed], offset)
        })
    }
}

/// Where `offset` was before the edits, which are those that start at or before it.
#[inline]
fn undo(edits: &[Edit], offset: usize) -> usize {
    match edits.last() {
        Some(edit) if offset < edit.new.end => edit.old.start,
        Some(edit) => edit.old.end + (offset - edit.new.end),
        None => offset,
    }
}
