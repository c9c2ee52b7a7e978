//! Makes windows of indexed text, which the scanner need not look into.
//!
//! A thread indexes its chunk before it knows what came before, from a guessed start. The *seam* is
//! the little text between the end of the last window and that start. The guess holds if the seam
//! is whole markup and text. If not, the chunk is indexed again, from the end of the last window.

use super::{Indexed, Job, Scanner};
use crate::read::index::{Guess, Indexer, Tape};

/// Indexing passes over all the text that is left, however soon its root element ends. It is tried
/// on the next root only if this one took at least so large a part.
const WORTH_ANOTHER_ROOT: usize = 32;

impl Scanner {
    /// The window up to the end of the guess, if that holds. Takes the window's bytes off `chunk`.
    pub(super) fn confirm(
        &mut self,
        guess: Guess,
        chunk: &mut &[u8],
        indexer: &mut Indexer,
    ) -> Option<Job> {
        let Some(seam) = self.index_seam(&guess, chunk, indexer) else {
            indexer.recycle(guess.tape);
            return None;
        };
        let guessed = guess.text(chunk);
        *chunk = &chunk[guess.start + guessed.len()..];
        Some(self.cut_indexed(seam, Some((guess, guessed))))
    }

    /// Adds the seam to the window and returns its tape, unless the guess is of no use.
    fn index_seam(&mut self, guess: &Guess, chunk: &[u8], indexer: &mut Indexer) -> Option<Tape> {
        let before = self.window.text.len();
        let is_long = self.pending().len() > self.options.window_size.max(1 << 10);
        if !self.can_index() || is_long || !self.is_worth_a_window(guess.tape.length) {
            return None;
        }
        self.window.text.extend_from_slice(&chunk[..guess.start]);
        if let Some(seam) = indexer.index(self.pending(), usize::MAX) {
            if seam.length == self.pending().len() && self.allows_nesting([&seam, &guess.tape]) {
                return Some(seam);
            }
            indexer.recycle(seam);
        }
        self.window.text.truncate(before);
        None
    }

    /// A window of the text that has come, up to the end tag of its root element. Takes the indexer
    /// away if it is not worth asking again for this chunk.
    pub(super) fn index_pending(&mut self, indexer: &mut Option<&mut Indexer>) -> Option<Job> {
        let length = self.pending().len();
        let tool = indexer.take_if(|it| self.can_index() && self.pays_to_index(it))?;
        let tape = tool.index(self.pending(), self.depth - 1)?;
        if !self.is_worth_a_window(tape.length) || !self.allows_nesting([&tape]) {
            tool.recycle(tape);
            return None;
        }
        *indexer = (tape.length >= length / WORTH_ANOTHER_ROOT).then_some(tool);
        Some(self.cut_indexed(tape, None))
    }

    /// The text after the last tag.
    fn pending(&self) -> &[u8] {
        &self.window.text[self.scanned()..]
    }

    /// Whether the window starts in content, and has no tags of its own yet.
    fn can_index(&self) -> bool {
        let window = &self.window;
        self.depth > 0
            && window.tags.len() == window.reopened
            && window.added_opener == 0
            && self.has_tame_dtd()
    }

    pub(super) fn pays_to_index(&self, indexer: &Indexer) -> bool {
        indexer.is_worth_trying(self.pending().len()) && self.has_tame_dtd()
    }

    /// What a DTD may add beyond the allowed ratio is counted in order, tag by tag.
    fn has_tame_dtd(&self) -> bool {
        self.window.dtd.as_ref().is_none_or(|dtd| !dtd.can_amplify)
    }

    /// Whether the tapes, one after the other, stay inside the root and within the limit of depth.
    fn allows_nesting<const N: usize>(&self, tapes: [&Tape; N]) -> bool {
        let depth_after = |depth: usize, tape: &&Tape| {
            let fits =
                tape.outer_ends.len() < depth && depth + tape.depth_bound <= self.options.max_depth;
            fits.then(|| depth - tape.outer_ends.len() + tape.open.len())
        };
        tapes.iter().try_fold(self.depth, depth_after).is_some()
    }

    /// Ends the window where the tapes do, and starts the next with the elements that are open.
    fn cut_indexed(&mut self, tape: Tape, guess: Option<(Guess, &[u8])>) -> Job {
        let text = &self.window.text;
        let end = self.scanned() + tape.length;
        let mut open = Vec::from_iter(self.open_tags().map(|tag| tag.bytes(text)));
        let guessed = guess.iter().map(|(guess, text)| (&guess.tape, *text));
        for (tape, text) in std::iter::once((&tape, self.pending())).chain(guessed) {
            open.truncate(open.len() - tape.outer_ends.len());
            let items = tape.open.iter().map(|&id| tape.item(id));
            open.extend(items.map(|item| &text[item.start()..item.end()]));
        }
        let mut next = self.window.successor();
        open.into_iter().for_each(|tag| next.reopen(tag));
        next.text.extend_from_slice(&text[end..]);
        self.window.text.truncate(end);
        let guess = guess.map(|(guess, _)| guess);
        self.consumed += guess.as_ref().map_or(0, |guess| guess.tape.length);
        Job::Indexed(Box::new(Indexed { window: self.replace_window(next), tape, guess }))
    }
}
