//! Joins fragments into trees, and divides those into batches.

use std::sync::Arc;

use super::Warning;
use super::error::{Extent, refused};
use super::fragment::{Content, Event, Fragment, Origin};
use super::{Batch, Batching, ReadError, ReadOptions};
use crate::store::{Arrays, NameId, TooLarge};
use crate::{Kind, NodeId};

/// Ten thousand inputs with one flaw should not give ten thousand warnings.
const MAX_WARNINGS: usize = 10;

/// Reopening this many bytes of ancestors for each batch costs too little to count.
const CHEAP_TO_REOPEN: usize = 4 << 10;

struct OpenElement {
    id: NodeId,
    is_kept: bool,
}

/// A fragment that is being added.
#[derive(Default)]
struct Replay {
    content: Content,
    next_event: usize,
    next_text: usize,
    /// The batch's ids for the fragment's names, or zero where not yet known.
    name_ids: Vec<NameId>,
    first_line: u32,
}

pub(super) struct Stitcher {
    batching: Batching,
    window_size: usize,
    keeps_scopes: bool,
    origin: Origin,
    /// How much of the current input has been accepted.
    extent: Extent,
    replay: Replay,
    arrays: Arrays,
    open: Vec<OpenElement>,
    /// Attributes of this batch that are records, and so must not appear in the next.
    record_attributes: Vec<NodeId>,
    /// The nodes and the bytes that this batch took over from the last.
    reopened: (NodeId, usize),
    /// Where those nodes end, now that some may have been discarded.
    first_new: NodeId,
    /// Bytes of input accepted since the last batch.
    accepted: usize,
    has_yielded: bool,
    /// Whether the batch's root element has ended, and only comments may still join it.
    is_in_epilog: bool,
    warnings: Vec<Warning>,
    repairs: Option<(usize, ReadError)>,
}

impl Stitcher {
    pub(super) fn new(batching: Batching, options: &ReadOptions) -> Stitcher {
        Stitcher {
            batching,
            window_size: options.window_size,
            keeps_scopes: options.keep_comments,
            origin: Origin {
                name: Arc::from(""),
                is_first_window: true,
                is_live: false,
                resumes_at: None,
            },
            extent: Extent::default(),
            replay: Replay::default(),
            arrays: Arrays::new(),
            open: Vec::new(),
            record_attributes: Vec::new(),
            reopened: (1, 0),
            first_new: 1,
            accepted: 0,
            has_yielded: false,
            is_in_epilog: false,
            warnings: Vec::new(),
            repairs: None,
        }
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let repairs = self.repairs.iter().map(|(count, first)| match count {
            1 => format!("recovered from 1 fault, at {first}"),
            _ => format!("recovered from {count} faults, the first at {first}"),
        });
        self.warnings
            .iter()
            .cloned()
            .chain(repairs.map(|message| Warning::new("recovered", message)))
            .collect()
    }

    /// Takes the next fragment. [`Stitcher::next_batch`] must have used up the last one.
    pub(super) fn accept(&mut self, fragment: Fragment) -> Result<(), ReadError> {
        let start = if fragment.origin.is_first_window { Extent::default() } else { self.extent };
        let place =
            |before, message| ReadError::at(&fragment.origin.name, start.then(before), message);
        let room = MAX_WARNINGS - self.warnings.len();
        for (before, warning) in fragment.warnings.into_iter().take(room) {
            self.warnings
                .push(Warning { message: place(before, warning.message).to_string(), ..warning });
        }
        if let Some((count, first)) = fragment.repairs {
            self.repairs.get_or_insert_with(|| (0, place(first.before, first.message))).0 += count;
        }
        let content = fragment.content.map_err(|fault| place(fault.before, fault.message))?;
        let first_line = u32::try_from(start.lines + 1).unwrap_or(u32::MAX);
        let name_ids = vec![0; content.names.len()];
        self.replay = Replay { content, next_event: 0, next_text: 0, name_ids, first_line };
        self.extent = start.then(fragment.extent);
        self.accepted += fragment.size;
        self.origin = fragment.origin;
        self.arrays.set_source(&self.origin.name);
        if let Some(before) = self.origin.resumes_at {
            // The head of a piece is added as if it were an earlier batch, so that only its open
            // elements stay.
            self.add_events(self.replay.content.events.len());
            self.take_batch();
            (self.extent, self.repairs) = (before, None);
        }
        Ok(())
    }

    /// Adds the current fragment until a batch is due or the fragment is used up.
    pub(super) fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        let boundary = self.replay.content.boundary.filter(|_| self.batching.by_record);
        let mut is_due = false;
        if let Some(boundary) = boundary.filter(|&boundary| boundary >= self.replay.next_event) {
            is_due = self.add_events(boundary) || !self.is_in_epilog && self.is_worth_a_batch();
        }
        is_due = is_due || self.add_events(self.replay.content.events.len());
        self.arrays.check().map_err(|error| {
            let cause = match error {
                TooLarge::Exceeded(exceeded) => refused(exceeded),
                TooLarge::Indices => error.to_string(),
            };
            ReadError::at(&self.origin.name, self.extent, cause)
        })?;
        Ok(is_due.then(|| self.take_batch()))
    }

    pub(super) fn last_batch(&mut self) -> Option<Batch> {
        (!self.has_yielded || self.arrays.tree().len() > 1).then(|| self.take_batch())
    }

    /// Waiting for as much input as was reopened keeps the cost of reopening linear.
    fn is_worth_a_batch(&self) -> bool {
        let (nodes, bytes) = self.reopened;
        let enough = if self.origin.is_live { 0 } else { self.window_size / 2 };
        self.arrays.tree().len() > nodes
            && self.accepted >= enough.max(bytes.saturating_sub(CHEAP_TO_REOPEN))
    }

    /// Adds the events before `limit`. Stops early, and says so, if a document's end ends the
    /// batch.
    fn add_events(&mut self, limit: usize) -> bool {
        let Replay { content, next_event, next_text, name_ids, first_line } = &mut self.replay;
        let arrays = &mut self.arrays;
        let mut take = |length: u32| {
            *next_text += length as usize;
            &content.text[*next_text - length as usize..*next_text]
        };
        let mut id_of = |arrays: &mut Arrays, name: u32| {
            let id = &mut name_ids[name as usize];
            if *id == 0 {
                *id = arrays.intern(&content.names[name as usize]);
            }
            *id
        };
        for &event in &content.events[*next_event..limit] {
            *next_event += 1;
            match event {
                Event::Start { .. } | Event::NextDocument if self.is_in_epilog => {
                    *next_event -= 1;
                    return true;
                }
                Event::NextDocument => {}
                Event::Mark(mark) => arrays.mark(mark),
                Event::Start { name, line, is_kept } => {
                    let name = id_of(arrays, name);
                    arrays.start(name, first_line.saturating_add(line));
                    self.open.push(OpenElement { id: arrays.open(), is_kept });
                }
                Event::Binding { name } => {
                    let name = id_of(arrays, name);
                    arrays.bind(name);
                }
                Event::Attribute { name, length, is_record } => {
                    if is_record && self.batching.by_record {
                        self.record_attributes.push(arrays.tree().len());
                    }
                    let name = id_of(arrays, name);
                    arrays.valued(Kind::Attribute, name, take(length), arrays.line(arrays.open()));
                }
                Event::Text { length, line } => {
                    arrays.text(take(length), first_line.saturating_add(line))
                }
                Event::Comment { length, line } => {
                    arrays.valued(Kind::Comment, 0, take(length), first_line.saturating_add(line));
                }
                Event::Instruction { name, length, line } => {
                    let name = id_of(arrays, name);
                    let line = first_line.saturating_add(line);
                    arrays.valued(Kind::ProcessingInstruction, name, take(length), line);
                }
                Event::Gap => arrays.break_text(),
                Event::End => {
                    if let Some(element) = self.open.pop() {
                        close(arrays, &element);
                        self.first_new = self.first_new.min(arrays.tree().len());
                    }
                    if self.open.is_empty() && self.batching.by_root {
                        if !content.keeps_outside {
                            return true;
                        }
                        self.is_in_epilog = true;
                    }
                }
            }
        }
        false
    }

    /// Ends the batch, and starts the next with copies of the open elements.
    fn take_batch(&mut self) -> Batch {
        let mut old = std::mem::replace(&mut self.arrays, Arrays::new());
        let was_open = std::mem::take(&mut self.open);
        self.arrays.set_source(&self.origin.name);
        let bytes = was_open.iter().map(|element| self.reopen(&old, element.id)).sum();
        was_open.iter().rev().for_each(|element| close(&mut old, element));
        self.reopened = (self.arrays.tree().len(), bytes);
        let first_new =
            std::mem::replace(&mut self.first_new, self.reopened.0).min(old.tree().len());
        self.record_attributes.clear();
        self.replay.name_ids.fill(0);
        self.accepted = 0;
        (self.has_yielded, self.is_in_epilog) = (true, false);
        if self.keeps_scopes {
            old.keep_scopes();
        }
        Batch { tree: old.finish(), ends_root: was_open.is_empty(), first_new }
    }

    /// Opens a copy of an element of the last batch, and returns about how many bytes it took.
    fn reopen(&mut self, old: &Arrays, id: NodeId) -> usize {
        const PER_NODE: usize = 16;
        let tree = old.tree();
        let line = old.line(id);
        let name = self.arrays.intern(tree.name(id));
        self.arrays.start(name, line);
        self.open.push(OpenElement { id: self.arrays.open(), is_kept: self.open.is_empty() });
        let mut bytes = PER_NODE;
        for binding in tree.own_bindings(id) {
            let binding = self.arrays.intern(binding);
            self.arrays.bind(binding);
            bytes += PER_NODE;
        }
        for attribute in
            old.attributes(id).filter(|id| self.record_attributes.binary_search(id).is_err())
        {
            let name = self.arrays.intern(tree.name(attribute));
            self.arrays.valued(Kind::Attribute, name, tree.text(attribute), line);
            tree.mark(attribute).into_iter().for_each(|mark| self.arrays.mark(mark));
            bytes += PER_NODE + tree.text(attribute).len();
        }
        bytes
    }
}

#[inline]
fn close(arrays: &mut Arrays, element: &OpenElement) {
    if element.is_kept || arrays.tree().len() > element.id + 1 {
        arrays.end();
    } else {
        arrays.discard();
    }
}
