//! Follows the nesting of one input, and cuts it after a tag about every window.

use std::mem;
use std::sync::Arc;

use super::Window;
use super::tokens::{ScanStop, Tag, TagKind, Tokens, raw_attributes};
use super::top_level::Phase;
use crate::read::ReadOptions;
use crate::read::Warning;
use crate::read::dtd::{Budget, DtdCache};
use crate::read::error::{Fault, refused};
use crate::read::fragment::Origin;
use crate::read::source::Source;

/// Reopening this many bytes of start tags for each read of a pipe costs too little to count.
pub(super) const CHEAP_TO_REOPEN: usize = 4 << 10;

/// From this size on, a window's text could hold more tags than the margin of memory covers.
const LARGE_TEXT: usize = 1 << 20;

pub(super) struct Scanner {
    pub(super) source: Source,
    pub(super) options: Arc<ReadOptions>,
    pub(super) dtds: Arc<DtdCache>,
    budget: Budget,
    /// The window being filled. Its text may run on past its last tag.
    pub(super) window: Window,
    /// The indices of the open start tags. Entries from `depth` on are stale.
    open: Vec<usize>,
    pub(super) depth: usize,
    pub(super) phase: Phase,
    /// How the input ended, once it has.
    ending: Option<Result<(), String>>,
    /// Bytes of text in earlier windows.
    consumed: usize,
}

impl Scanner {
    pub(super) fn new(
        mut source: Source,
        options: Arc<ReadOptions>,
        dtds: Arc<DtdCache>,
    ) -> Scanner {
        let (head, resumes_at) = source.head.take().unzip();
        let origin = Origin {
            name: source.name.clone(),
            is_first_window: true,
            is_live: source.is_live,
            resumes_at,
        };
        Scanner {
            source,
            options,
            dtds,
            budget: Budget::default(),
            window: Window { text: head.unwrap_or_default(), ..empty_window(origin) },
            open: vec![0; 16],
            depth: 0,
            phase: Phase::Start,
            ending: None,
            consumed: 0,
        }
    }

    /// The next window, and whether it is the last.
    pub(super) fn next_window(&mut self) -> (Window, bool) {
        let consumed = self.consumed;
        let (mut window, is_last) = self.scan_window();
        if let Err(fault) = self.budget.spend(&window, consumed, self.options.max_expansion)
            && window.fault.as_ref().is_none_or(|other| fault.offset < other.offset)
        {
            window.fault = Some(fault);
        }
        (window, is_last)
    }

    fn scan_window(&mut self) -> (Window, bool) {
        loop {
            let Some(stop) = self.scan() else { return self.cut() };
            if self.ending.is_some() || matches!(stop, ScanStop::Fault(_) | ScanStop::Doctype(_)) {
                let fault = self.fault_at_end(stop);
                return (self.last_window(fault), true);
            }
            if self.is_full() || self.window.origin.resumes_at.is_some() {
                return self.cut();
            }
            self.fill();
        }
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    /// Where the last tag ends.
    pub(super) fn scanned(&self) -> usize {
        self.window.tags.last().map_or(0, |tag| tag.end())
    }

    /// A window is at least as long as its reopened tags, which keeps the cost of those linear.
    fn is_full(&self) -> bool {
        let body = self.window.body();
        let text = &self.window.text;
        let is_due = self.source.is_live || text.len() - body >= self.options.window_size;
        is_due && self.scanned() - body > body.saturating_sub(CHEAP_TO_REOPEN)
    }

    fn fill(&mut self) {
        let size = self.options.window_size.clamp(1, 1 << 30);
        let body = self.window.body();
        let scanned = self.scanned();
        let text = &mut self.window.text;
        // An unfinished token is scanned again from its start, so a long one must double each time.
        let pending = text.len() - scanned;
        let goal = text.len() + if pending > size { pending.min(1 << 28) } else { 1 };
        while self.ending.is_none() && text.len() < goal {
            // Reads grow with the input, so that a small file never pays for a large buffer.
            let room =
                (body + size).checked_sub(text.len()).filter(|&room| room > 0).unwrap_or(size);
            match self
                .source
                .text
                .read_into(text, room.min(4 * (self.consumed + text.len()).max(1 << 10)))
            {
                Ok(true) => {}
                ended => self.ending = Some(ended.map(drop)),
            }
        }
        if text.len() > Tag::MAX_TEXT {
            text.truncate(scanned);
            self.ending = Some(Err("a text node or a tag of 4 GiB or more starts here".to_owned()));
        }
        if text.len() - scanned > LARGE_TEXT {
            let most_tags = memchr::memchr_iter(b'<', &text[scanned..]).count();
            if let Err(exceeded) = xtq_limits::grow(&mut self.window.tags, most_tags) {
                text.truncate(scanned);
                self.ending = Some(Err(refused(exceeded)));
            }
        }
        self.window.warnings.extend(
            self.source
                .text
                .doubt
                .take()
                .map(|doubt| (scanned, Warning::new("doubtful-encoding", doubt))),
        );
    }

    /// Adds tags until there are no more, or (`None`) until the window must end.
    fn scan(&mut self) -> Option<ScanStop> {
        loop {
            let step = if self.depth == 0 {
                self.scan_top_level()
            } else {
                self.scan_content().map(|()| true)
            };
            match step {
                Ok(true) => {}
                Ok(false) => return None,
                Err(stop) => return Some(stop),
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

    fn open_tags(&self) -> impl DoubleEndedIterator<Item = Tag> {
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
        stop.into_fault(text).or_else(|| {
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

    fn last_window(&mut self, fault: Option<Fault>) -> Window {
        let empty = empty_window(self.window.origin.clone());
        Window { fault, ..mem::replace(&mut self.window, empty) }
    }

    /// Ends the window after its last tag, and starts the next with the open elements.
    fn cut(&mut self) -> (Window, bool) {
        let scanned = self.scanned();
        let text = &self.window.text;
        let open_bytes: usize = self.open_tags().map(|tag| tag.end() - tag.start()).sum();
        if let Err(exceeded) = xtq_limits::reserve(2 * open_bytes + text.len() - scanned) {
            return (self.last_window(Some(Fault::new(scanned, refused(exceeded)))), true);
        }
        let mut next = empty_window(Origin {
            is_first_window: false,
            resumes_at: None,
            ..self.window.origin.clone()
        });
        if !self.source.is_live {
            next.text.reserve(self.options.window_size.min(scanned) + 1024);
        }
        next.tags.reserve(self.window.tags.len().min(LARGE_TEXT / 16) * 5 / 4);
        for tag in self.open_tags() {
            let start = next.text.len();
            reopen(tag, text, &mut next.text);
            next.tags.push(Tag::new(TagKind::Start, start, next.text.len()));
        }
        next.reopened = self.depth;
        next.dtd = self.window.dtd.clone();
        next.text.extend_from_slice(&text[scanned..]);
        let closers = self.open_tags().rev().flat_map(|tag| [b"</", tag.name(text), b">"]);
        self.window.closers = closers.flatten().copied().collect();
        self.window.text.truncate(scanned);
        self.consumed += scanned - self.window.body();
        (0..self.depth).for_each(|index| self.open[index] = index);
        (mem::replace(&mut self.window, next), false)
    }
}

pub(in crate::read) fn too_deep(offset: usize, max_depth: usize) -> Fault {
    Fault::new(
        offset,
        format!("elements nest more than {max_depth} deep; raise the limit with --max-depth"),
    )
}

fn empty_window(origin: Origin) -> Window {
    Window {
        origin,
        text: Vec::new(),
        tags: Vec::new(),
        reopened: 0,
        closers: Vec::new(),
        dtd: None,
        ends_input: false,
        fault: None,
        warnings: Vec::new(),
    }
}

/// Copies what later windows need of a start tag: its name and its namespace declarations.
fn reopen(tag: Tag, text: &[u8], out: &mut Vec<u8>) {
    out.push(b'<');
    out.extend_from_slice(tag.name(text));
    let bytes = tag.bytes(text);
    for attribute in raw_attributes(bytes).filter(|attribute| attribute.name.starts_with(b"xmlns"))
    {
        out.push(b' ');
        out.extend_from_slice(&bytes[attribute.offset..attribute.quoted.end]);
    }
    out.push(b'>');
}
