//! Builds the tree of one batch from the events of fragments.

use std::sync::Arc;

use super::error::{Extent, refused};
use super::fragment::{Boundary, Content, Cursor, Event};
use super::{Batch, Batching, ReadError};
use crate::store::{Arrays, NameId, TooLarge, reserve_order};
use crate::{Kind, NodeId};

/// About the bytes that a node takes, beside its text or its value.
const BYTES_PER_NODE: usize = 16;

/// A fragment's content, and how far it has been added.
#[derive(Clone, Default)]
pub(super) struct Replay {
    content: Arc<Content>,
    next: Cursor,
    /// The batch's ids for the fragment's names, or zero where not yet known.
    name_ids: Vec<NameId>,
    first_line: u32,
}

impl Replay {
    pub(super) fn new(content: Content, first_line: u32) -> Replay {
        let name_ids = vec![0; content.names.len()];
        Replay { content: Arc::new(content), next: Cursor::default(), name_ids, first_line }
    }

    pub(super) fn is_at_start(&self) -> bool {
        self.next.event == 0
    }

    /// The boundary, unless it has been passed.
    pub(super) fn boundary_ahead(&self) -> Option<&Boundary> {
        self.content.boundary.as_ref().filter(|boundary| boundary.at.event >= self.next.event)
    }

    /// Prepares for another batch, which numbers its names anew.
    pub(super) fn forget_names(&mut self) {
        self.name_ids.fill(0);
    }
}

struct OpenElement {
    id: NodeId,
    is_kept: bool,
}

/// A batch under construction.
pub(super) struct Assembler {
    batching: Batching,
    keeps_scopes: bool,
    arrays: Arrays,
    open: Vec<OpenElement>,
    /// Attributes of this batch that are records, and so must not appear in the next.
    record_attributes: Vec<NodeId>,
    /// The nodes and the bytes that this batch took over from the last.
    reopened_nodes: NodeId,
    reopened_bytes: usize,
    /// Where those nodes end, now that some may have been discarded.
    first_new: NodeId,
    /// Whether the batch's root element has ended, and only comments may still join it.
    is_in_epilog: bool,
}

impl Assembler {
    pub(super) fn new(batching: Batching, keeps_scopes: bool) -> Assembler {
        Assembler {
            batching,
            keeps_scopes,
            arrays: Arrays::new(),
            open: Vec::new(),
            record_attributes: Vec::new(),
            reopened_nodes: 1,
            reopened_bytes: 0,
            first_new: 1,
            is_in_epilog: false,
        }
    }

    pub(super) fn set_source(&mut self, name: &Arc<str>) {
        self.arrays.set_source(name);
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.arrays.tree().len() == 1
    }

    /// Whether it has nodes of its own, and waits for no comments after its root.
    pub(super) fn can_end(&self) -> bool {
        !self.is_in_epilog && self.arrays.tree().len() > self.reopened_nodes
    }

    pub(super) fn reopened_bytes(&self) -> usize {
        self.reopened_bytes
    }

    /// Fails, at this place of this input, if the tree has grown too large.
    pub(super) fn check(&self, input: &str, before: Extent) -> Result<(), ReadError> {
        self.arrays.check().map_err(|error| {
            let cause = match error {
                TooLarge::Exceeded(exceeded) => refused(exceeded),
                TooLarge::Indices => error.to_string(),
            };
            ReadError::at(input, before, cause)
        })
    }

    /// Adds the events before the index `limit`. Stops early, and says so, if a document's end ends
    /// the batch.
    pub(super) fn add_events(&mut self, replay: &mut Replay, limit: usize) -> bool {
        let Replay { content, next, name_ids, first_line } = replay;
        let mut id_of = |arrays: &mut Arrays, name: u32| {
            let id = &mut name_ids[name as usize];
            if *id == 0 {
                *id = arrays.intern(&content.names[name as usize]);
            }
            *id
        };
        let line_of = |line: u32| first_line.saturating_add(line);
        let mut ends_batch = false;
        let mut events = content.events[next.event..limit.min(content.events.len())].iter();
        let count = events.len();
        while let Some(&event) = events.as_slice().first() {
            let arrays = &mut self.arrays;
            match event {
                Event::Start { .. } | Event::NextDocument if self.is_in_epilog => {
                    ends_batch = true;
                    break;
                }
                Event::NextDocument => {}
                Event::Mark(mark) => arrays.mark(mark),
                Event::Start { name, line, is_kept } => {
                    let name = id_of(arrays, name);
                    arrays.start(name, line_of(line));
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
                    let line = arrays.line(arrays.open());
                    arrays.valued_ahead(Kind::Attribute, name, length as usize, line);
                }
                Event::Text { length, line } => arrays.text_ahead(length as usize, line_of(line)),
                Event::Comment { length, line } => {
                    arrays.valued_ahead(Kind::Comment, 0, length as usize, line_of(line));
                }
                Event::Instruction { name, length, line } => {
                    let name = id_of(arrays, name);
                    let kind = Kind::ProcessingInstruction;
                    arrays.valued_ahead(kind, name, length as usize, line_of(line));
                }
                Event::Gap => arrays.break_text(),
                Event::End => {
                    self.close();
                    if self.open.is_empty() && self.batching.by_root {
                        if !content.keeps_outside {
                            ends_batch = true;
                            events.next();
                            break;
                        }
                        self.is_in_epilog = true;
                    }
                }
            }
            events.next();
        }
        let (text, values) =
            self.arrays.supply(&content.text[next.text..], &content.values[next.values..]);
        next.event += count - events.len();
        next.text += text;
        next.values += values;
        ends_batch
    }

    /// An element that is not kept for itself is dropped if it has nothing in it.
    #[inline]
    fn close(&mut self) {
        let Some(element) = self.open.pop() else { return };
        if element.is_kept || self.arrays.tree().len() > element.id + 1 {
            self.arrays.end();
        } else {
            self.arrays.discard();
            self.first_new = self.first_new.min(self.arrays.tree().len());
        }
    }

    /// The next batch, which starts with copies of the outermost `depth` open elements.
    pub(super) fn successor(&self, depth: usize, source: &Arc<str>) -> Assembler {
        let mut next = Assembler::new(self.batching, self.keeps_scopes);
        next.set_source(source);
        for element in &self.open[..depth] {
            next.reopen(self, element.id);
        }
        next
    }

    /// Opens a copy of an element of the last batch.
    fn reopen(&mut self, last: &Assembler, id: NodeId) {
        let tree = last.arrays.tree();
        let line = last.arrays.line(id);
        let name = self.arrays.intern(tree.name(id));
        self.arrays.start(name, line);
        self.open.push(OpenElement { id: self.arrays.open(), is_kept: self.open.is_empty() });
        for binding in tree.own_bindings(id) {
            let binding = self.arrays.intern(binding);
            self.arrays.bind(binding);
            self.reopened_bytes += BYTES_PER_NODE;
        }
        let is_record = |id: &NodeId| last.record_attributes.binary_search(id).is_ok();
        for attribute in last.arrays.attributes(id).filter(|id| !is_record(id)) {
            let name = self.arrays.intern(tree.name(attribute));
            self.arrays.valued(Kind::Attribute, name, tree.text(attribute), line);
            tree.mark(attribute).into_iter().for_each(|mark| self.arrays.mark(mark));
            self.reopened_bytes += BYTES_PER_NODE + tree.text(attribute).len();
        }
        self.reopened_bytes += BYTES_PER_NODE;
        self.reopened_nodes = self.arrays.tree().len();
        self.first_new = self.reopened_nodes;
    }

    /// Moves the replay to its boundary, and reopens the fragment's elements that are open there.
    pub(super) fn skip_to_boundary(&mut self, replay: &mut Replay) {
        let content = replay.content.clone();
        let Some(boundary) = &content.boundary else { return };
        let mut start_tags = Assembler::new(self.batching, self.keeps_scopes);
        replay.forget_names();
        for &start in &boundary.open {
            let rest = &content.events[start.event + 1..];
            let inside = rest.iter().take_while(|event| event.is_in_tag()).count();
            replay.next = start;
            start_tags.add_events(replay, start.event + 1 + inside);
        }
        for element in &start_tags.open {
            self.reopen(&start_tags, element.id);
        }
        replay.next = boundary.at;
    }
}

/// A batch whose tree is still to be built, which any thread may do.
#[doc(hidden)]
pub struct Draft {
    assembler: Assembler,
    /// The fragment whose events, up to its boundary, complete the tree.
    rest: Option<Replay>,
    first_order: u64,
    /// Where the batch ends, for an error.
    input: Arc<str>,
    extent: Extent,
}

impl Draft {
    /// Drafts take their places in document order as they are made, whenever they are built.
    pub(super) fn new(
        assembler: Assembler,
        rest: Option<Replay>,
        input: Arc<str>,
        extent: Extent,
    ) -> Draft {
        let events = rest.as_ref().map_or(0, |rest| rest.content.events.len());
        let first_order = reserve_order(u64::from(assembler.arrays.tree().len()) + events as u64);
        Draft { assembler, rest, first_order, input, extent }
    }

    /// Whether no root element of this batch goes on in the next.
    pub fn ends_root(&self) -> bool {
        self.rest.is_none() && self.assembler.open.is_empty()
    }

    /// About how many bytes its tree will take.
    pub fn size(&self) -> usize {
        let rest = self.rest.as_ref().and_then(Replay::boundary_ahead);
        let rest =
            rest.map_or(0, |Boundary { at, .. }| at.event * BYTES_PER_NODE + at.text + at.values);
        self.assembler.arrays.size() + rest
    }

    /// Builds the tree. That fails only if it is too large for the memory or for its indices.
    pub fn build(self) -> Result<Batch, ReadError> {
        let mut assembler = self.assembler;
        if let Some(mut rest) = self.rest {
            let at = rest.boundary_ahead().map(|boundary| boundary.at).unwrap_or_default();
            assembler.arrays.make_room(at.event, at.text);
            assembler.add_events(&mut rest, at.event);
            assembler.check(&self.input, self.extent)?;
        }
        let ends_root = assembler.open.is_empty();
        while !assembler.open.is_empty() {
            assembler.close();
        }
        if assembler.keeps_scopes {
            assembler.arrays.keep_scopes();
        }
        let tree = assembler.arrays.finish_at(self.first_order);
        Ok(Batch { tree, ends_root, first_new: assembler.first_new })
    }
}
