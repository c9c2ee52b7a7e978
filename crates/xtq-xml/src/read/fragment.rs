//! Fragments: the nodes of one window that the projection keeps, as a list of events.

use std::sync::Arc;

use super::error::Extent;
use crate::Name;
use crate::store::Mark;

/// Which input a window is from.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) name: Arc<str>,
    pub(super) is_first_window: bool,
    /// Whether the input is a pipe, on which a read may block for long.
    pub(super) is_live: bool,
    /// If the window is only the head of a piece: how much of the file comes before that piece.
    pub(super) resumes_at: Option<Extent>,
}

/// A `name` indexes [`Content::names`], and a `line` counts from the start of the window. The
/// `length` of a text takes the next bytes of [`Content::text`], and any other those of
/// [`Content::values`].
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// An element that is not kept for itself is dropped if it ends with nothing in it.
    Start {
        name: u32,
        line: u32,
        is_kept: bool,
    },
    /// A prefix that the element declares.
    Binding {
        name: u32,
    },
    Attribute {
        name: u32,
        length: u32,
        is_record: bool,
    },
    /// The type of the last attribute.
    Mark(Mark),
    Text {
        length: u32,
        line: u32,
    },
    Comment {
        length: u32,
        line: u32,
    },
    Instruction {
        name: u32,
        length: u32,
        line: u32,
    },
    /// A dropped element, which keeps the text on its two sides apart.
    Gap,
    End,
    /// What follows cannot belong to the last root element's document.
    NextDocument,
}

/// A message about a position in a window.
pub(super) struct LocatedMessage {
    pub(super) before: Extent,
    pub(super) message: String,
}

/// Events need not balance: they can end elements of earlier fragments, and leave others open.
#[derive(Default)]
pub(super) struct Content {
    pub(super) events: Vec<Event>,
    pub(super) text: String,
    /// Those of attributes, comments and processing instructions.
    pub(super) values: String,
    pub(super) names: Vec<Name>,
    /// The last place that lies in no record. [`Content::set_boundary`] makes it.
    pub(super) boundary: Option<Boundary>,
    /// Whether comments around root elements are kept, so that a document may go on after its root.
    pub(super) keeps_outside: bool,
}

/// A place between two events: how many events, and how much of each string, come before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    pub(super) event: usize,
    pub(super) text: usize,
    pub(super) values: usize,
}

/// Where a batch may end, with all that it takes to start the next batch without replaying the
/// events before it.
pub(super) struct Boundary {
    pub(super) at: Cursor,
    /// How many elements of earlier fragments have ended by then.
    pub(super) closed: usize,
    /// The starts of this fragment's elements that are open there, the outermost first.
    pub(super) open: Vec<Cursor>,
}

impl Event {
    /// Whether the event belongs to the start tag before it.
    #[inline]
    pub(super) fn is_in_tag(self) -> bool {
        matches!(self, Event::Binding { .. } | Event::Attribute { .. } | Event::Mark(_))
    }

    #[inline]
    fn depth_change(self) -> isize {
        isize::from(matches!(self, Event::Start { .. })) - isize::from(matches!(self, Event::End))
    }
}

impl Content {
    /// Lets a batch end before the event at this index. The content must be complete.
    pub(super) fn set_boundary(&mut self, index: usize) {
        let (mut depth, mut lowest) = (0, 0);
        for event in &self.events[..index] {
            depth += event.depth_change();
            lowest = lowest.min(depth);
        }
        let mut cursor =
            Cursor { event: self.events.len(), text: self.text.len(), values: self.values.len() };
        while cursor.event > index {
            self.step_back(&mut cursor);
        }
        let at = cursor;
        let mut open = Vec::new();
        let mut innermost = depth;
        while innermost > lowest {
            depth -= self.step_back(&mut cursor).depth_change();
            if depth < innermost {
                innermost = depth;
                open.push(cursor);
            }
        }
        open.reverse();
        self.boundary = Some(Boundary { at, closed: lowest.unsigned_abs(), open });
    }

    /// Moves the cursor back over an event, and returns that.
    fn step_back(&self, cursor: &mut Cursor) -> Event {
        cursor.event -= 1;
        let event = self.events[cursor.event];
        match event {
            Event::Text { length, .. } => cursor.text -= length as usize,
            Event::Attribute { length, .. }
            | Event::Comment { length, .. }
            | Event::Instruction { length, .. } => cursor.values -= length as usize,
            _ => {}
        }
        event
    }
}

pub(super) struct Fragment {
    pub(super) origin: Origin,
    pub(super) size: usize,
    pub(super) extent: Extent,
    pub(super) content: Result<Content, LocatedMessage>,
    /// Each warning, with the extent of the fragment's text before it.
    pub(super) warnings: Vec<(Extent, super::Warning)>,
    /// How many faults were repaired, and the first.
    pub(super) repairs: Option<(usize, LocatedMessage)>,
}
