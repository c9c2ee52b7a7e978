//! Walks the tape of a checked part, and records the nodes that the projection keeps.
//!
//! It jumps over a subtree in which nothing can be kept, and passes an element that changes nothing
//! with one look at the table. Most elements that it enters hold nothing that is kept, so an
//! ancestor is recorded only once something in it is.

use std::ops::Range;

use super::check::ScopeRuns;
use super::scopes::Scopes;
use super::transitions::{Action, StateId, Transition, Transitions};
use super::{Outer, Part};
use crate::Name;
use crate::chars::push_with_line_feeds;
use crate::projection::{Automaton, State};
use crate::read::content::{inside, split_instruction};
use crate::read::fragment::{Content, Event};
use crate::read::index::{Item, ItemId, Shapes};
use crate::read::references::{push_text, push_value};

pub(super) struct Projector<'a, 'w> {
    pub(super) part: Part<'a>,
    pub(super) runs: &'w ScopeRuns,
    pub(super) automaton: &'w mut Automaton,
    pub(super) transitions: &'w mut Transitions,
    pub(super) scopes: &'w mut Scopes,
    pub(super) keep_comments: bool,
    /// The line of the window on which the part starts.
    pub(super) first_line: u32,
    pub(super) content: &'w mut Content,
    /// The last index of the events that lies in no record.
    pub(super) boundary: &'w mut Option<usize>,
}

/// An element that has been entered, or the innermost outer one.
#[derive(Clone, Copy)]
struct Frame {
    item: ItemId,
    after: ItemId,
    state: StateId,
    keeps_text: bool,
    in_record: bool,
}

impl Frame {
    #[inline(always)]
    fn entered(id: ItemId, item: &Item, transition: Transition) -> Frame {
        let Transition { next: state, keeps_text, in_record, .. } = transition;
        Frame { item: id, after: item.after, state, keeps_text, in_record }
    }
}

/// The state of the walk over a tape.
struct Walk {
    top: Frame,
    /// The frames around `top`. Elements that were passed have none, until they are recorded.
    frames: Vec<Frame>,
    /// The index in `frames`, or their number for `top`, of the innermost that has been recorded.
    recorded: usize,
    /// Where the next text starts, if `top` keeps any.
    text_start: usize,
    /// Scratch space.
    ancestors: Vec<ItemId>,
    entered: Vec<Frame>,
}

impl Walk {
    #[inline]
    fn push(&mut self, frame: Frame) {
        self.frames.push(std::mem::replace(&mut self.top, frame));
    }
}

impl<'a> Projector<'a, '_> {
    /// Leaves in `outer` the elements that are open at the end of the part.
    #[inline(never)]
    pub(super) fn project<'o>(mut self, outer: &mut Vec<Outer<'o>>, text: &'o str) -> Option<()> {
        let items = self.part.tape.items();
        let mut walk = Walk {
            top: self.outer_frame(outer.last()?.state),
            frames: Vec::new(),
            recorded: 0,
            text_start: 0,
            ancestors: Vec::new(),
            entered: Vec::new(),
        };
        let mut id = 0;
        loop {
            let inside = &items[..items.len().min(walk.top.after as usize)];
            id = next_of_interest(inside, id, self.transitions.row(walk.top.state));
            match inside.get(id as usize) {
                Some(item) => id = self.visit(&mut walk, id, item, outer)?,
                None if walk.top.after == Item::NONE => break,
                None => self.leave(&mut walk),
            }
        }
        self.text_up_to(&walk, text.len());
        self.leave_open(&mut walk, outer, text)
    }

    fn outer_frame(&self, state: StateId) -> Frame {
        let State { keeps_text, in_record, .. } = self.transitions.state(state);
        Frame { item: Item::NONE, after: Item::NONE, state, keeps_text, in_record }
    }

    /// Returns the next item to look at.
    #[inline]
    fn visit(
        &mut self,
        walk: &mut Walk,
        id: ItemId,
        item: &Item,
        outer: &mut Vec<Outer<'_>>,
    ) -> Option<ItemId> {
        let transition = self.transition_to(walk, item)?;
        self.text_up_to(walk, item.start());
        match transition.action {
            Action::Pass | Action::Unknown => return Some(id + 1),
            Action::Skip => return Some(item.after),
            Action::Gap => {
                self.after_element(walk, item, false);
                return Some(item.after);
            }
            Action::Enter if item.after == id + 1 && !walk.top.keeps_text => {}
            Action::Enter => walk.push(Frame::entered(id, item, transition)),
            Action::Record => {
                self.record_up_to(walk, item.parent)?;
                self.start(id, item, transition)?;
                if item.after == id + 1 {
                    // Most that is kept is a field, which needs no frame.
                    if transition.keeps_text && item.end() < item.content_end() {
                        self.text(item.end()..item.content_end());
                    }
                    self.after_element(walk, item, true);
                    return Some(id + 1);
                }
                walk.push(Frame::entered(id, item, transition));
                walk.recorded += 1;
                self.allow_cut(walk);
            }
            Action::Section => self.section(item),
            Action::CloseOuter => {
                let ended = outer.pop()?;
                walk.top = self.outer_frame(outer.last()?.state);
                if ended.state != Transitions::DEAD {
                    self.after_element(walk, item, true);
                }
            }
        }
        walk.text_start = item.end();
        Some(id + 1)
    }

    #[inline(always)]
    fn transition_to(&mut self, walk: &Walk, item: &Item) -> Option<Transition> {
        // The row that the walk goes by learns the shape in either case.
        let as_child =
            self.transitions.get(walk.top.state, item.shape, &self.part, self.automaton)?;
        if item.parent == walk.top.item {
            return Some(as_child);
        }
        let from = self.transitions.inside_passed(walk.top.state, self.automaton);
        self.transitions.get(from, item.shape, &self.part, self.automaton)
    }

    /// Ends the innermost element that was entered.
    #[inline]
    fn leave(&mut self, walk: &mut Walk) {
        let item = self.part.tape.item(walk.top.item);
        self.text_up_to(walk, item.content_end());
        let is_recorded = walk.recorded == walk.frames.len();
        walk.recorded -= usize::from(is_recorded);
        walk.top = walk.frames.pop().unwrap_or(walk.top);
        self.after_element(walk, item, is_recorded);
    }

    /// Ends an element whose start may have been recorded. Its parent is on top.
    #[inline(always)]
    fn after_element(&mut self, walk: &mut Walk, item: &Item, is_recorded: bool) {
        let events = &mut self.content.events;
        let is_needless = |event: &mut Event| matches!(event, Event::Start { is_kept: false, .. });
        if is_recorded && events.pop_if(is_needless).is_none() {
            events.push(Event::End);
        } else if walk.top.keeps_text {
            events.push(Event::Gap);
        }
        if walk.top.keeps_text {
            let text = self.part.text.as_bytes();
            let stays_open = item.after == Item::NONE;
            walk.text_start = if stays_open { text.len() } else { item.outer_end(text) };
        }
        self.allow_cut(walk);
    }

    #[inline]
    fn allow_cut(&mut self, walk: &Walk) {
        if !walk.top.in_record {
            *self.boundary = Some(self.content.events.len());
        }
    }

    /// Records the elements that stay open and are not dropped, since the next part may keep
    /// something in them.
    fn leave_open<'o>(
        &mut self,
        walk: &mut Walk,
        outer: &mut Vec<Outer<'o>>,
        text: &'o str,
    ) -> Option<()> {
        let mut innermost = Item::NONE;
        for &id in &self.part.tape.open {
            let item = self.part.tape.item(id);
            let from = outer.last()?.state;
            let state = self.transitions.get(from, item.shape, &self.part, self.automaton)?.next;
            if state != Transitions::DEAD {
                innermost = id;
            }
            let name = &text[item.start() + 1..][..self.part.shapes.get(item.shape).name().len()];
            outer.push(Outer { name, scope: self.runs.at(id), state });
        }
        self.record_up_to(walk, innermost)
    }

    /// Records an open element and its ancestors, as far as they have not been.
    #[inline]
    fn record_up_to(&mut self, walk: &mut Walk, innermost: ItemId) -> Option<()> {
        if walk.top.item == innermost && walk.recorded == walk.frames.len() {
            return Some(());
        }
        self.record_ancestors(walk, innermost)
    }

    #[inline(never)]
    fn record_ancestors(&mut self, walk: &mut Walk, mut id: ItemId) -> Option<()> {
        while walk.frames.len() > walk.recorded {
            let around = walk.frames.pop()?;
            walk.entered.push(std::mem::replace(&mut walk.top, around));
        }
        while id != walk.top.item {
            walk.ancestors.push(id);
            id = self.part.tape.item(id).parent;
        }
        while let Some(id) = walk.ancestors.pop() {
            let item = self.part.tape.item(id);
            let state = self.transitions.inside_passed(walk.top.state, self.automaton);
            let passed = Frame { item: id, after: item.after, state, ..walk.top };
            let frame = walk.entered.pop_if(|frame| frame.item == id).unwrap_or(passed);
            self.start(id, item, Transition::default())?;
            walk.push(frame);
        }
        walk.recorded = walk.frames.len();
        Some(())
    }

    #[inline]
    fn line(&self, offset: usize) -> u32 {
        self.first_line + self.part.tape.marks.line(offset)
    }

    #[inline(always)]
    fn start(&mut self, id: ItemId, item: &Item, transition: Transition) -> Option<()> {
        let Part { text, tape, dtd, .. } = self.part;
        let line = self.line(item.start());
        let names = self.scopes.resolve(&self.part, item, self.runs.at(id))?;
        let Content { events, values, names: used, .. } = &mut *self.content;
        let name = self.scopes.number(names.element, used);
        events.push(Event::Start { name, line, is_kept: transition.is_kept });
        for binding in names.bindings() {
            events.push(Event::Binding { name: self.scopes.number(binding, used) });
        }
        for slot in self.transitions.kept_slots(transition) {
            let range = tape.value_after_gap(item, slot.index as usize, slot.gap as usize);
            let before = values.len();
            if tape.marks.is_plain_value(range.clone()) {
                values.push_str(&text[range]);
            } else {
                push_value(values, &text[range], dtd);
            }
            events.push(Event::Attribute {
                name: self.scopes.number(names.attribute(slot.index), used),
                length: (values.len() - before) as u32,
                is_record: slot.is_record,
            });
        }
        Some(())
    }

    #[inline(always)]
    fn text_up_to(&mut self, walk: &Walk, end: usize) {
        if walk.top.keeps_text && walk.text_start < end {
            self.text(walk.text_start..end);
        }
    }

    #[inline]
    fn text(&mut self, range: Range<usize>) {
        let Part { text, tape, dtd, .. } = self.part;
        let line = self.line(range.start);
        let kept = &mut self.content.text;
        let before = kept.len();
        if tape.marks.is_plain_text(range.clone()) {
            kept.push_str(&text[range]);
        } else {
            push_text(kept, &text[range], dtd);
        }
        self.content.events.push(Event::Text { length: (kept.len() - before) as u32, line });
    }

    fn section(&mut self, item: &Item) {
        let written = &self.part.text[item.start()..item.end()];
        let line = self.line(item.start());
        let Content { events, text, values, names, .. } = &mut *self.content;
        let push = |kept: &mut String, written: &str| {
            let before = kept.len();
            push_with_line_feeds(kept, written);
            (kept.len() - before) as u32
        };
        events.push(match item.shape {
            Shapes::CDATA => {
                Event::Text { length: push(text, inside(written, "<![CDATA[", "]]>")), line }
            }
            _ if !self.keep_comments => return,
            Shapes::COMMENT => {
                Event::Comment { length: push(values, inside(written, "<!--", "-->")), line }
            }
            _ => {
                let (target, data) = split_instruction(written);
                names.push(Name::new("", target, ""));
                Event::Instruction {
                    name: names.len() as u32 - 1,
                    length: push(values, data),
                    line,
                }
            }
        });
    }
}

/// The first item from `id` on that is neither passed nor skipped. It may lie beyond the items.
#[inline]
fn next_of_interest(items: &[Item], mut id: ItemId, row: &[Transition]) -> ItemId {
    let action_at = |id: ItemId| {
        let item = items.get(id as usize)?;
        Some((row.get(item.shape as usize)?.action, item.after))
    };
    // One loop for both would make each step wait for the load of the last.
    while let Some((Action::Pass, _)) = action_at(id) {
        id += 1;
    }
    while let Some((Action::Skip, after)) = action_at(id) {
        id = after;
    }
    id
}
