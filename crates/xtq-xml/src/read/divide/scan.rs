//! Shows the events of a fragment to the tracker, and notes the cuts that it allows.

use super::codec::put_lone_event;
use super::tape::Recap;
use super::tracker::{Element, Tracker};
use crate::read::fragment::{Content, Event};

/// A position is the number of a fragment, and in these low bits the index of an event.
pub(super) const INDEX_BITS: u32 = 32;

/// A place where a batch may end.
pub(super) struct Cut {
    pub(super) position: u64,
    /// How many elements are open there.
    pub(super) depth: usize,
    pub(super) recap: Option<Recap>,
}

impl Cut {
    /// The index of the event that follows it.
    pub(super) fn index(&self) -> usize {
        self.position as u32 as usize
    }
}

struct StartEvent<'a> {
    content: &'a Content,
    name: u32,
    is_small: bool,
    /// The events after it.
    rest: &'a [Event],
}

fn parts(content: &Content, name: u32) -> (&str, &str) {
    let name = &content.names[name as usize];
    (name.prefix(), name.local())
}

impl Element for StartEvent<'_> {
    #[inline]
    fn name(&self) -> (&str, &str) {
        parts(self.content, self.name)
    }

    fn is_in(&self, namespace: &str) -> bool {
        self.content.names[self.name as usize].namespace() == namespace
    }

    fn is_small(&self) -> bool {
        self.is_small
    }

    fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.rest.iter().take_while(|event| event.is_in_tag()).filter_map(|event| match event {
            Event::Attribute { name, .. } => Some(parts(self.content, *name)),
            _ => None,
        })
    }
}

/// The pass over one fragment.
pub(super) struct Scan<'a> {
    tracker: &'a mut Tracker,
    content: &'a Content,
    /// The position of the first event.
    base: u64,
    /// The lines of the input before the fragment.
    lines: u32,
    /// How much of the content's two strings has been passed.
    text: usize,
    values: usize,
    /// How many open elements start and end in this fragment. A cut in one would gain little.
    small: usize,
    /// How many of those the tracker has not been shown.
    skipped: usize,
    scratch: Vec<u8>,
    /// The last cut at each depth, since a later and deeper one may be revoked without it.
    pub(super) cuts: Vec<Cut>,
    /// The place after which the cuts of earlier fragments are revoked.
    pub(super) revoked: Option<u64>,
}

impl<'a> Scan<'a> {
    pub(super) fn run(
        tracker: &'a mut Tracker,
        content: &'a Content,
        base: u64,
        lines: u32,
    ) -> Scan<'a> {
        let mut scan = Scan {
            tracker,
            content,
            base,
            lines,
            text: 0,
            values: 0,
            small: 0,
            skipped: 0,
            scratch: Vec::new(),
            cuts: Vec::new(),
            revoked: None,
        };
        let mut unclosed = unclosed_starts(content);
        let mut outer_ends = 0;
        let mut index = 0;
        while let Some(&event) = content.events.get(index) {
            match event {
                Event::Start { name, .. } => {
                    if let Some(end) = scan.skip_whole_elements(index, outer_ends) {
                        index = end;
                        continue;
                    }
                    let is_small = unclosed.pop_if(|start| *start == index).is_none();
                    scan.start(index, name, is_small);
                }
                Event::End => {
                    outer_ends += usize::from(scan.small == 0);
                    scan.end(index);
                }
                _ => scan.pass(event),
            }
            index += 1;
        }
        scan
    }

    /// Jumps over the run of small elements that starts here, if the parser's boundary tells where
    /// it ends. In a document of small records that is nearly all of a fragment, which this serial
    /// stage then need not look at. Returns the index after the run.
    #[inline]
    fn skip_whole_elements(&mut self, index: usize, outer_ends: usize) -> Option<usize> {
        let boundary = self.content.boundary.as_ref()?;
        let end = boundary.open.first().unwrap_or(&boundary.at);
        let is_at_run = self.small == 0 && outer_ends == boundary.closed && index < end.event;
        if !is_at_run || !self.tracker.may_skip_element() || self.tracker.depth() == 0 {
            return None;
        }
        (self.text, self.values) = (end.text, end.values);
        // A text may be a record too, and must not be cut from the rest of itself.
        let is_after_element = matches!(self.content.events[end.event - 1], Event::End);
        if is_after_element && self.tracker.can_cut_after_element() {
            self.cut(end.event, self.tracker.depth());
        }
        Some(end.event)
    }

    #[inline]
    fn start(&mut self, index: usize, name: u32, is_small: bool) {
        if self.skipped > 0 || is_small && self.tracker.may_skip_element() {
            self.skipped += 1;
        } else {
            let rest = &self.content.events[index + 1..];
            let element = StartEvent { content: self.content, name, is_small, rest };
            let can_cut = self.tracker.start(&element, self.base + index as u64);
            self.revoke();
            // A root element stays with the comments before it.
            let depth = self.tracker.depth() - 1;
            if can_cut && self.small == 0 && depth > 0 {
                self.cut(index, depth);
            }
            if self.tracker.wants_tags() {
                self.record(self.content.events[index], "");
            }
        }
        self.small += usize::from(is_small);
    }

    #[inline]
    fn end(&mut self, index: usize) {
        if self.skipped > 0 {
            self.skipped -= 1;
        } else {
            if self.tracker.wants_tags() {
                self.record(Event::End, "");
            }
            self.tracker.end();
            self.revoke();
        }
        self.small = self.small.saturating_sub(1);
        if self.small == 0 && self.tracker.can_cut_after_element() {
            self.cut(index + 1, self.tracker.depth());
        }
    }

    #[inline]
    fn pass(&mut self, event: Event) {
        let (string, passed, length) = match event {
            Event::Text { length, .. } => (&self.content.text, &mut self.text, length),
            Event::Attribute { length, .. }
            | Event::Comment { length, .. }
            | Event::Instruction { length, .. } => (&self.content.values, &mut self.values, length),
            _ => (&self.content.values, &mut self.values, 0),
        };
        let range = *passed..*passed + length as usize;
        *passed = range.end;
        if self.skipped == 0
            && self.tracker.wants_tags()
            && (event.is_in_tag() || self.tracker.wants_content())
        {
            self.record(event, &string[range]);
        }
    }

    fn record(&mut self, mut event: Event, text: &str) {
        add_lines(&mut event, self.lines);
        self.scratch.clear();
        put_lone_event(&mut self.scratch, event, text, &self.content.names);
        self.tracker.record(&self.scratch);
    }

    fn cut(&mut self, index: usize, depth: usize) {
        while self.cuts.pop_if(|cut| cut.depth >= depth).is_some() {}
        let recap = self.tracker.recap();
        self.cuts.push(Cut { position: self.base + index as u64, depth, recap });
    }

    #[inline]
    fn revoke(&mut self) {
        let Some(since) = self.tracker.take_revoked() else { return };
        while self.cuts.pop_if(|cut| cut.position > since).is_some() {}
        self.revoked = Some(self.revoked.map_or(since, |earlier| earlier.min(since)));
    }
}

/// The indices of the starts whose elements do not end here, the last first.
fn unclosed_starts(content: &Content) -> Vec<usize> {
    let (from, open) = content.boundary.as_ref().map_or((0, &[][..]), |it| (it.at.event, &it.open));
    let mut starts = Vec::new();
    let mut ends = 0_usize;
    for (index, event) in (from..content.events.len()).zip(&content.events[from..]).rev() {
        match event {
            Event::End => ends += 1,
            Event::Start { .. } if ends > 0 => ends -= 1,
            Event::Start { .. } => starts.push(index),
            _ => {}
        }
    }
    starts.extend(open.iter().rev().skip(ends).map(|start| start.event));
    starts
}

pub(super) fn add_lines(event: &mut Event, lines: u32) {
    if let Event::Start { line, .. }
    | Event::Text { line, .. }
    | Event::Comment { line, .. }
    | Event::Instruction { line, .. } = event
    {
        *line = line.saturating_add(lines);
    }
}
