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

/// A `name` indexes [`Fragment::names`], a `length` takes the next bytes of [`Fragment::text`], and
/// a `line` counts from the start of the window.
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
    pub(super) names: Vec<Name>,
    /// The last index of `events` that lies in no record.
    pub(super) boundary: Option<usize>,
    /// Whether comments around root elements are kept, so that a document may go on after its root.
    pub(super) keeps_outside: bool,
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
