//! Takes the chunks of one input in order, follows its nesting, and cuts it into windows.
//!
//! This is the serial part of parsing. For most chunks it only confirms a guess: see `confirm`. It
//! finds the tags itself outside the root element, and wherever indexing gives up.

use std::mem;
use std::path::PathBuf;
use std::sync::Arc;

use super::tokens::{ScanStop, Tag, Tokens};
use super::top_level::Phase;
use super::{Chunk, Job, Window};
use crate::Projection;
use crate::read::dtd::{Budget, DtdCache};
use crate::read::error::{Fault, refused};
use crate::read::fragment::Origin;
use crate::read::index::{Guess, Indexer};
use crate::read::source::{RequiredEncoding, Source};
use crate::read::{ReadOptions, Warning};

/// Reopening this many bytes of start tags for each read of a pipe costs too little to count.
pub(super) const CHEAP_TO_REOPEN: usize = 4 << 10;

/// From this size on, a window's text could hold more tags than the margin of memory covers.
const LARGE_TEXT: usize = 1 << 20;

pub(in crate::read) struct Scanner {
    pub(super) options: Arc<ReadOptions>,
    pub(super) dtds: Arc<DtdCache>,
    /// Where a DTD may be read from without permission.
    pub(super) folder: Option<PathBuf>,
    pub(super) required_encoding: RequiredEncoding,
    /// What is kept of the input. Without it, no CDATA section or comment is cut.
    pub(super) projection: Option<Arc<Projection>>,
    budget: Budget,
    /// The window being filled. Its text may run on past its last tag.
    pub(super) window: Window,
    /// The indices of the open start tags. Entries from `depth` on are stale.
    open: Vec<usize>,
    pub(super) depth: usize,
    pub(super) phase: Phase,
    /// How the input ended, once it has.
    ending: Option<Result<(), String>>,
    /// Whether the last window has been given.
    is_finished: bool,
    /// An unfinished token is scanned again from its start, so a long one must double each time.
    /// This is the length that the window's text must reach.
    next_attempt: usize,
    /// Bytes of text in earlier windows.
    pub(super) consumed: usize,
    /// The line ends in earlier windows of the CDATA section or comment that this one starts in.
    pub(super) lines_of_section: usize,
}

/// Why scanning paused.
enum Pause {
    /// The window must end here.
    Cut,
    RootOpened,
    Stop(ScanStop),
}

impl Scanner {
    pub(super) fn new(
        source: &mut Source,
        options: Arc<ReadOptions>,
        dtds: Arc<DtdCache>,
        projection: Option<Arc<Projection>>,
    ) -> Scanner {
        let (head, resumes_at) = source.head.take().unzip();
        let origin = Origin {
            name: source.name.clone(),
            is_first_window: true,
            is_live: source.is_live,
            resumes_at,
        };
        Scanner {
            options,
            dtds,
            folder: source.folder.take(),
            required_encoding: source.text.required_encoding(),
            projection,
            budget: Budget::default(),
            window: Window { text: head.unwrap_or_default(), ..Window::new(origin) },
            open: vec![0; 16],
            depth: 0,
            phase: Phase::Start,
            ending: None,
            is_finished: false,
            next_attempt: 0,
            consumed: 0,
            lines_of_section: 0,
        }
    }

    /// Takes the next chunk, and returns the windows that it completes. With no indexer, all of
    /// them are tokenized.
    pub(in crate::read) fn accept(
        &mut self,
        chunk: Chunk<'_>,
        guess: Option<Guess>,
        mut indexer: Option<&mut Indexer>,
    ) -> Vec<Job> {
        let mut jobs = Vec::new();
        // The head of a piece is a window of its own.
        if self.window.origin.resumes_at.is_some() {
            self.scan_pending(None, &mut jobs);
        }
        if self.is_finished {
            return jobs;
        }
        let doubt = chunk.doubt.map(|doubt| Warning::new("doubtful-encoding", doubt));
        self.window.warnings.extend(doubt.map(|warning| (self.scanned(), warning)));
        let mut rest = chunk.bytes;
        if let Some((guess, indexer)) = guess.zip(indexer.as_deref_mut()) {
            jobs.extend(self.confirm(guess, &mut rest, indexer));
        }
        self.ending = chunk.ending;
        self.append(rest);
        if self.ending.is_some() || self.window.text.len() >= self.next_attempt {
            self.scan_pending(indexer, &mut jobs);
        }
        jobs
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    /// Where the last tag ends.
    pub(super) fn scanned(&self) -> usize {
        self.window.tags.last().map_or(0, |tag| tag.end())
    }

    /// A window is at least as long as its reopened tags, which keeps the cost of those linear.
    pub(super) fn is_worth_a_window(&self, length: usize) -> bool {
        length > self.window.content_start().saturating_sub(CHEAP_TO_REOPEN)
    }

    fn append(&mut self, bytes: &[u8]) {
        let scanned = self.scanned();
        let Window { text, tags, .. } = &mut self.window;
        if text.len() + bytes.len() > Tag::MAX_TEXT {
            return self.give_up("a tag or a comment of 4 GiB or more starts here".to_owned());
        }
        let mut outcome = xtq_limits::extend_from_slice(text, bytes);
        if outcome.is_ok() && text.len() - scanned > LARGE_TEXT && text.len() >= self.next_attempt {
            outcome = xtq_limits::grow(tags, memchr::memchr_iter(b'<', &text[scanned..]).count());
        }
        if let Err(exceeded) = outcome {
            self.give_up(refused(exceeded));
        }
    }

    /// Ends the input after its last tag.
    fn give_up(&mut self, cause: String) {
        self.window.text.truncate(self.scanned().max(self.window.body()));
        self.ending = Some(Err(cause));
    }

    /// Makes windows of all the text that has come, as far as that can be done.
    fn scan_pending(&mut self, mut indexer: Option<&mut Indexer>, jobs: &mut Vec<Job>) {
        while !self.is_finished {
            jobs.extend(self.index_pending(&mut indexer));
            match self.scan() {
                Pause::RootOpened if !indexer.as_ref().is_some_and(|it| self.pays_to_index(it)) => {
                    // The tags so far stay in the window, and so keep the indexer out.
                }
                Pause::Cut | Pause::RootOpened => jobs.push(self.cut(self.scanned())),
                Pause::Stop(stop) => return jobs.extend(self.window_at(stop)),
            }
        }
    }

    /// The window, if one is due, that ends where scanning has stopped.
    fn window_at(&mut self, stop: ScanStop) -> Option<Job> {
        if self.ending.is_some() || matches!(stop, ScanStop::Fault(_) | ScanStop::Doctype(_)) {
            let fault = self.fault_at_end(stop);
            return Some(self.last_window(fault));
        }
        let is_head = self.window.origin.resumes_at.is_some();
        let job = self.cut_long_text(&stop).or_else(|| {
            let length = self.scanned() - self.window.content_start();
            (is_head || self.is_worth_a_window(length)).then(|| self.cut(self.scanned()))
        });
        let pending = self.window.text.len() - self.scanned();
        let more = if pending > self.options.window_size { pending.min(1 << 28) } else { 0 };
        self.next_attempt = self.window.text.len() + more;
        job
    }

    fn scan(&mut self) -> Pause {
        loop {
            let step = match self.depth {
                0 => self.scan_top_level(),
                _ => self.scan_content().map(|()| true),
            };
            match step {
                Ok(true) if self.depth > 0 => return Pause::RootOpened,
                Ok(true) => {}
                Ok(false) => return Pause::Cut,
                Err(stop) => return Pause::Stop(stop),
            }
        }
    }

    pub(super) fn open_root(&mut self) {
        self.open[0] = self.window.tags.len();
        self.depth = 1;
    }

    /// Scans to the end of the root element. The loop has no branch on the kind of a tag.
    fn scan_content(&mut self) -> Result<(), ScanStop> {
        let mut tokens = Tokens::new(&self.window.text, self.scanned());
        let mut tags = mem::take(&mut self.window.tags);
        let mut depth = self.depth;
        let max_depth = self.options.max_depth;
        let result = loop {
            let tag = match tokens.next_tag() {
                Ok(tag) => tag,
                Err(stop) => break Err(stop),
            };
            if depth >= max_depth && tag.kind.starts_element() {
                break Err(ScanStop::Fault(Box::new(too_deep(tag.start(), max_depth))));
            }
            match self.open.get_mut(depth) {
                Some(slot) => *slot = tags.len(),
                None => self.open.push(tags.len()),
            }
            tags.push(tag);
            depth = depth.wrapping_add_signed(tag.kind.depth_change());
            if depth == 0 {
                break Ok(());
            }
        };
        (self.window.tags, self.depth) = (tags, depth);
        result
    }

    pub(super) fn open_tags(&self) -> impl DoubleEndedIterator<Item = Tag> {
        self.open[..self.depth].iter().map(|&index| self.window.tags[index])
    }

    /// The fault, if there is one, for an input that ends at `stop`.
    fn fault_at_end(&mut self, stop: ScanStop) -> Option<Fault> {
        let text = &self.window.text;
        if let (Some(Err(cause)), ScanStop::NoMarkup | ScanStop::Unfinished(_)) =
            (&self.ending, &stop)
        {
            return Some(Fault::new(text.len(), cause));
        }
        self.unfinished_long_section(&stop).or_else(|| stop.into_fault(text)).or_else(|| {
            let cause = match self.open_tags().next_back() {
                Some(tag) => {
                    let name = String::from_utf8_lossy(tag.name(text));
                    format!("the input ends before <{name}> is closed; is it cut off?")
                }
                None if self.phase == Phase::AfterRoot => return None,
                None if self.consumed + text.len() == 0 => "the input is empty".to_owned(),
                None => "the document has no root element".to_owned(),
            };
            Some(Fault::new(text.len(), cause))
        })
    }

    fn last_window(&mut self, fault: Option<Fault>) -> Job {
        let empty = self.window.successor();
        let window = Window { fault, ends_input: true, ..mem::replace(&mut self.window, empty) };
        self.hand_on(window, self.consumed)
    }

    /// Ends the window at an offset after its last tag, and starts the next with the open elements.
    pub(super) fn cut(&mut self, end: usize) -> Job {
        let text = &self.window.text;
        let open_bytes: usize = self.open_tags().map(|tag| tag.end() - tag.start()).sum();
        if let Err(exceeded) = xtq_limits::reserve(2 * open_bytes + text.len() - end) {
            return self.last_window(Some(Fault::new(end, refused(exceeded))));
        }
        let mut next = self.window.successor();
        next.tags.reserve(self.window.tags.len().min(LARGE_TEXT / 16) * 5 / 4);
        self.open_tags().for_each(|tag| next.reopen(tag.bytes(text)));
        next.text.extend_from_slice(&text[end..]);
        let open = Vec::from_iter(self.open_tags());
        self.window.close(open.into_iter());
        self.window.text.truncate(end);
        let consumed = self.consumed;
        let window = self.replace_window(next);
        self.hand_on(window, consumed)
    }

    /// Turns to a window that has only reopened tags so far, and returns the last.
    pub(super) fn replace_window(&mut self, next: Window) -> Window {
        self.consumed += self.window.text.len() - self.window.content_start();
        self.depth = next.reopened;
        self.open.clear();
        self.open.extend(0..=self.depth);
        self.next_attempt = 0;
        mem::replace(&mut self.window, next)
    }

    /// Charges a window, which comes after `consumed` bytes, for what its DTD adds to it.
    fn hand_on(&mut self, mut window: Window, consumed: usize) -> Job {
        if let Err(fault) = self.budget.spend(&window, consumed, self.options.max_expansion)
            && window.fault.as_ref().is_none_or(|other| fault.offset < other.offset)
        {
            window.fault = Some(fault);
        }
        self.is_finished = window.ends_input || window.fault.is_some();
        Job::Tokenized(Box::new(window))
    }
}

pub(in crate::read) fn too_deep(offset: usize, max_depth: usize) -> Fault {
    Fault::new(
        offset,
        format!("elements nest more than {max_depth} deep; raise the limit with --max-depth"),
    )
}
