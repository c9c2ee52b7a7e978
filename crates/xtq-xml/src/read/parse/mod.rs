//! Checks one window and projects it.

mod edited;
mod names;
mod prepare;
mod project;
mod skeleton;

use std::sync::Arc;

use self::edited::EditedWindow;
use self::names::Names;
use self::project::{Lines, Projector};
use self::skeleton::Skeleton;
use super::ReadOptions;
use super::error::{Extent, Fault, refused};
use super::fragment::{Content, Fragment, LocatedMessage};
use super::scan::Window;
use crate::Projection;
use crate::projection::Automaton;

/// One thread's parser, with what it keeps from window to window.
pub(super) struct Parser {
    options: Arc<ReadOptions>,
    automaton: Automaton,
    names: Names,
    skeleton: Skeleton,
}

impl Parser {
    pub(super) fn new(projection: Projection, options: Arc<ReadOptions>) -> Parser {
        let automaton = Automaton::new(projection);
        Parser { options, automaton, names: Names::default(), skeleton: Skeleton::default() }
    }

    pub(super) fn parse(&mut self, window: Window) -> Fragment {
        let body = &window.text[window.body()..];
        let before = |offset: usize| {
            Extent::of(&body[..offset.saturating_sub(window.body()).min(body.len())])
        };
        let remark =
            |fault: Fault| LocatedMessage { before: before(fault.offset), message: fault.cause };
        let (edited, repairs) = prepare::prepare(&window, &self.options);
        Fragment {
            origin: window.origin.clone(),
            size: body.len(),
            extent: Extent::of(body),
            content: self.project(&window, &edited).map_err(remark),
            warnings: window
                .warnings
                .iter()
                .map(|(offset, it)| (before(*offset), it.clone()))
                .collect(),
            repairs: repairs.first.map(|first| (repairs.count, remark(first))),
        }
    }

    fn project(&mut self, window: &Window, edited: &EditedWindow<'_>) -> Result<Content, Fault> {
        let _hold = xtq_limits::hold(memory_to_parse(edited))
            .map_err(|exceeded| Fault::new(0, refused(exceeded)))?;
        let is_sound = edited.fault.is_none();
        let parsed =
            is_sound.then(|| self.skeleton.parse(&edited.text, &edited.tags, &window.closers));
        let Some(skeleton) = parsed.flatten() else { return Err(self.first_fault(edited)) };
        let projector = Projector {
            automaton: &mut self.automaton,
            names: &mut self.names,
            skeleton: &skeleton,
            text: &edited.text,
            lines: Lines::new(window, edited),
            keep_comments: self.options.keep_comments,
            dtd: window.dtd.as_deref(),
            content: Content::default(),
        };
        Ok(projector.project(&edited.tags, window))
    }

    /// A fault in the tags comes before the one at which the edited window was cut short.
    fn first_fault(&mut self, edited: &EditedWindow<'_>) -> Fault {
        match self.skeleton.first_fault(&edited.text, &edited.tags) {
            Some(fault) => Fault { offset: edited.trace(fault.offset), ..fault },
            None => edited
                .fault
                .clone()
                .unwrap_or_else(|| Fault::new(0, "the tags from here on are malformed")),
        }
    }
}

/// About the most that roxmltree and the projection allocate for an edited window, as their vectors
/// double.
fn memory_to_parse(edited: &EditedWindow<'_>) -> usize {
    const PER_WINDOW: usize = 2 << 10;
    const PER_NODE: usize = 128;
    // In a window of the usual size, the margin of memory covers the attributes.
    let is_large = edited.text.len() > 1 << 20;
    let attributes = if is_large {
        let tags = edited.tags.iter().filter(|tag| tag.kind.starts_element());
        tags.map(|tag| memchr::memchr_iter(b'=', tag.bytes(edited.text.as_bytes())).count()).sum()
    } else {
        0
    };
    PER_WINDOW + 2 * edited.text.len() + PER_NODE * (edited.tags.len() + attributes)
}
