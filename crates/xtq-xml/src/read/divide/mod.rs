//! Decides where batches may end when that depends on more than the names of the open elements: see
//! [`Role`](crate::Role).
//!
//! This stage stands between the pipeline and the stitcher. It holds each fragment back until no
//! later event can revoke its cuts. Then it sets the fragment's boundary, or if the next batch needs
//! headers, splits the fragment and puts a copy of them before the second part.

mod backlog;
mod codec;
mod scan;
mod sections;
mod tape;
mod tracker;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Poll, ready};

use self::backlog::{Backlog, Entry};
use self::codec::Decoder;
use self::scan::{Cut, INDEX_BITS, Scan, add_lines};
use self::tape::Recap;
pub(super) use self::tracker::{Element, Tracker};
use super::error::{Extent, refused};
use super::fragment::{Boundary, Content, Event, Fragment, Origin};
use super::{Batching, ReadError, ReadOptions};
use crate::Projection;

/// What the stitcher is to do next.
#[expect(clippy::large_enum_variant, reason = "most steps are fragments")]
pub(super) enum Step {
    Accept(Fragment),
    /// End the batch, however small it is, since copies of its nodes come next.
    EndBatch,
}

pub(super) struct Divider {
    tracker: Tracker,
    cancel: Option<Arc<AtomicBool>>,
    backlog: Backlog,
    /// The positions of the backlog's cuts that have not been revoked, in order.
    standing: VecDeque<u64>,
    /// The place after which cuts may still be revoked.
    settled: u64,
    scanned: Progress,
    released: Progress,
    /// Bytes of input since headers were last copied.
    since_copy: usize,
    ready: VecDeque<Step>,
}

/// How far a pass over the fragments has come.
#[derive(Default)]
struct Progress {
    fragments: u64,
    /// Of the current input.
    extent: Extent,
}

impl Progress {
    /// Passes a fragment, and returns how many lines of its input come before it.
    fn pass(&mut self, fragment: &Fragment) -> u32 {
        let start = if fragment.origin.is_first_window { Extent::default() } else { self.extent };
        self.extent = fragment.origin.resumes_at.unwrap_or(start.then(fragment.extent));
        self.fragments += 1;
        u32::try_from(start.lines).unwrap_or(u32::MAX)
    }
}

impl Fragment {
    /// A fragment with no events, which stands for no bytes.
    fn bare(origin: Origin, extent: Extent) -> Fragment {
        let content = Ok(Content::default());
        Fragment { origin, size: 0, extent, content, warnings: Vec::new(), repairs: None }
    }
}

impl Divider {
    /// `None` if the parser's own boundaries will do.
    pub(super) fn new(
        projection: &Projection,
        batching: Batching,
        options: &ReadOptions,
    ) -> Option<Divider> {
        Some(Divider {
            tracker: Tracker::new(projection, batching.by_root).filter(|_| batching.by_record)?,
            cancel: options.cancel.clone(),
            backlog: Backlog::new(options.window_size),
            standing: VecDeque::new(),
            settled: 0,
            scanned: Progress::default(),
            released: Progress::default(),
            since_copy: 0,
            ready: VecDeque::new(),
        })
    }

    /// Takes as many fragments as it needs to give one step.
    pub(super) fn next(
        &mut self,
        mut poll: impl FnMut() -> Poll<Option<Result<Fragment, ReadError>>>,
    ) -> Poll<Result<Option<Step>, ReadError>> {
        loop {
            if let Some(step) = self.ready.pop_front() {
                return Poll::Ready(Ok(Some(step)));
            }
            if self.can_release() {
                self.release()?;
                continue;
            }
            match ready!(poll()).transpose()? {
                Some(fragment) if fragment.content.is_ok() => self.scan(fragment)?,
                Some(faulty) => self.fail(faulty)?,
                None if self.released.fragments == self.scanned.fragments => {
                    return Poll::Ready(Ok(None));
                }
                None => self.settled = u64::MAX,
            }
        }
    }

    fn scan(&mut self, mut fragment: Fragment) -> Result<(), ReadError> {
        let base = self.scanned.fragments << INDEX_BITS;
        let lines = self.scanned.pass(&fragment);
        let mut cuts = Vec::new();
        if let Ok(content) = &fragment.content {
            let scan = Scan::run(&mut self.tracker, content, base, lines);
            let revoked = scan.revoked.unwrap_or(u64::MAX);
            self.standing.truncate(self.standing.partition_point(|&cut| cut <= revoked));
            cuts = scan.cuts;
        }
        if let Some(before) = fragment.origin.resumes_at {
            cuts.clear();
            // The stitcher would keep only the open elements of a piece's head, and not the headers.
            if self.tracker.needs_copies() {
                fragment.origin.resumes_at = None;
                fragment.extent = before;
                fragment.repairs = None;
            }
        }
        self.standing.extend(cuts.iter().map(|cut| cut.position));
        self.settled = self.tracker.settled();
        let name = fragment.origin.name.clone();
        let pushed = self.backlog.push(Entry { fragment, cuts });
        pushed.map_err(|exceeded| ReadError::at(&name, self.scanned.extent, refused(exceeded)))
    }

    /// The first of the standing cuts, if it lies in the oldest fragment of the backlog.
    fn oldest_cut(&self) -> Option<u64> {
        self.standing.front().copied().filter(|cut| cut >> INDEX_BITS == self.released.fragments)
    }

    /// A fragment does not wait for its later cuts if it has one that is final.
    fn can_release(&self) -> bool {
        self.released.fragments < self.scanned.fragments
            && self.oldest_cut().is_none_or(|cut| cut <= self.settled)
    }

    fn pop(&mut self) -> Result<Entry, ReadError> {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(ReadError::new("input", "reading it was cancelled"));
        }
        self.backlog.pop().map_err(lost)?.ok_or_else(|| lost("it ends early"))
    }

    fn release(&mut self) -> Result<(), ReadError> {
        let Entry { mut fragment, cuts } = self.pop()?;
        let mut chosen = None;
        while let Some(cut) = self.oldest_cut() {
            self.standing.pop_front();
            chosen = Some(cut).filter(|&cut| cut <= self.settled).or(chosen);
        }
        let lines = self.released.pass(&fragment);
        self.since_copy = self.since_copy.saturating_add(fragment.size);
        let mut rest = None;
        let parsed = take_boundary(&mut fragment);
        if let Some(cut) = cuts.iter().find(|cut| Some(cut.position) == chosen)
            && let Ok(content) = &mut fragment.content
        {
            match &cut.recap {
                None if parsed.as_ref().is_some_and(|it| it.at.event == cut.index()) => {
                    content.boundary = parsed;
                }
                None => content.set_boundary(cut.index()),
                Some(recap) if self.is_worth_copying(recap) => {
                    rest = Some(split(content, cut, recap, lines).ok_or_else(|| lost("damaged"))?);
                }
                Some(_) => {}
            }
        }
        let origin = fragment.origin.clone();
        self.ready.push_back(Step::Accept(fragment));
        if let Some(rest) = rest {
            // Its lines count from the start of the input, since those of the headers lie far back.
            let origin = Origin { is_first_window: true, ..origin };
            let rest =
                Fragment { content: Ok(rest), ..Fragment::bare(origin, self.released.extent) };
            self.ready.extend([Step::EndBatch, Step::Accept(rest)]);
            self.since_copy = 0;
        }
        Ok(())
    }

    /// Waiting for as much input as is copied keeps the cost of copying linear.
    fn is_worth_copying(&self, recap: &Recap) -> bool {
        const CHEAP_TO_COPY: usize = 4 << 10;
        self.since_copy >= recap.bytes.len().saturating_sub(CHEAP_TO_COPY)
    }

    /// The batch that holds a fault is never evaluated, so the backlog only counts for the fault's
    /// place. Its first fragment may still complete the document before.
    fn fail(&mut self, faulty: Fragment) -> Result<(), ReadError> {
        let mut last = None;
        for _ in self.released.fragments..self.scanned.fragments {
            let mut fragment = self.pop()?.fragment;
            take_boundary(&mut fragment);
            self.released.pass(&fragment);
            last = Some(Origin { is_first_window: true, ..fragment.origin.clone() });
            if self.ready.is_empty() {
                self.ready.push_back(Step::Accept(fragment));
            }
        }
        self.standing.clear();
        let skipped = last.map(|origin| Fragment::bare(origin, self.released.extent));
        self.ready.extend(skipped.into_iter().chain([faulty]).map(Step::Accept));
        Ok(())
    }
}

/// The parser's boundary goes by records alone, and counts only if it is a cut here too.
fn take_boundary(fragment: &mut Fragment) -> Option<Boundary> {
    fragment.content.as_mut().ok()?.boundary.take()
}

fn lost(cause: impl std::fmt::Display) -> ReadError {
    ReadError::new("input", format!("its copy in a temporary file cannot be read: {cause}"))
}

/// Ends `content` at the cut, and returns the headers with the rest of it. `lines` come before it.
fn split(content: &mut Content, cut: &Cut, recap: &Recap, lines: u32) -> Option<Content> {
    content.set_boundary(cut.index());
    let at = content.boundary.take()?.at;
    let mut rest = Content {
        names: content.names.clone(),
        keeps_outside: content.keeps_outside,
        ..Content::default()
    };
    Decoder(&recap.bytes).lone_events(&mut rest)?;
    for mut event in content.events.drain(at.event..) {
        add_lines(&mut event, lines);
        rest.events.push(event);
    }
    rest.text.push_str(content.text.drain(at.text..).as_str());
    rest.values.push_str(content.values.drain(at.values..).as_str());
    content.events.extend(std::iter::repeat_n(Event::End, cut.depth.checked_sub(recap.depth)?));
    Some(rest)
}
