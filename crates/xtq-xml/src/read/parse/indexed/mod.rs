//! Checks and projects an indexed window. Its tapes were made without knowing what came before it,
//! so what depends on that is checked here: outer end tags, prefixes and entities.
//!
//! Every step gives `None` for a window that is faulty or irregular, which then goes to roxmltree.

mod check;
mod project;
mod scopes;
mod transitions;

use std::sync::Arc;

use self::project::Projector;
use self::scopes::{ScopeId, Scopes};
use self::transitions::{StateId, Transitions};
use crate::name::local_part;
use crate::projection::Automaton;
use crate::read::dtd::{AttributeList, Dtd};
use crate::read::error::Extent;
use crate::read::fragment::Content;
use crate::read::index::{Shapes, Tape};
use crate::read::scan::Indexed;

/// One indexed text of a window.
#[derive(Clone, Copy)]
struct Part<'a> {
    text: &'a str,
    tape: &'a Tape,
    shapes: &'a Shapes,
    dtd: Option<&'a Dtd>,
}

/// An element that started before the part.
#[derive(Clone, Copy)]
struct Outer<'a> {
    name: &'a str,
    scope: ScopeId,
    state: StateId,
}

/// What a thread has learnt about its shapes.
#[derive(Default)]
pub(super) struct IndexedParser {
    scopes: Scopes,
    transitions: Transitions,
    /// The DTD that the transitions allow for, and whether its defaults touch namespaces.
    dtd: Option<Arc<Dtd>>,
    dtd_touches_namespaces: bool,
    /// The lengths of the last content's vectors, which the next one's are likely to reach.
    last_lengths: [usize; 3],
}

impl IndexedParser {
    /// The window's content, and its extent.
    pub(super) fn parse(
        &mut self,
        indexed: &Indexed,
        chunk: &[u8],
        shapes: &Shapes,
        automaton: &mut Automaton,
        keep_comments: bool,
    ) -> Option<(Content, Extent)> {
        self.prepare(indexed, shapes)?;
        let mut outer = self.reopen(indexed, automaton)?;
        let mut content = self.empty_content();
        content.keeps_outside = keep_comments && automaton.document().keeps_text;
        let mut extent = Extent::default();
        let mut boundary = None;
        for (text, tape) in indexed.parts(chunk) {
            let text = simdutf8::basic::from_utf8(text).ok()?;
            let part = Part { text, tape, shapes, dtd: self.dtd.as_deref() };
            check::character_data(part)?;
            let runs = check::namespaces(part, &outer, &mut self.scopes)?;
            let projector = Projector {
                part,
                runs: &runs,
                automaton,
                transitions: &mut self.transitions,
                scopes: &mut self.scopes,
                keep_comments,
                first_line: extent.lines as u32,
                content: &mut content,
                boundary: &mut boundary,
            };
            projector.project(&mut outer, text)?;
            extent = extent.then(tape.extent);
        }
        if let Some(index) = boundary {
            content.set_boundary(index);
        }
        self.last_lengths = [content.events.len(), content.text.len(), content.values.len()];
        Some((content, extent))
    }

    fn prepare(&mut self, indexed: &Indexed, shapes: &Shapes) -> Option<()> {
        let dtd = &indexed.window.dtd;
        if dtd.as_ref().map(Arc::as_ptr) != self.dtd.as_ref().map(Arc::as_ptr) {
            let mut lists = dtd.iter().flat_map(|dtd| dtd.attribute_lists.values());
            self.dtd_touches_namespaces = lists.any(AttributeList::touches_namespaces);
            self.dtd = dtd.clone();
            self.transitions = Transitions::default();
        }
        let guessed = indexed.guess.as_ref().map_or(0, |guess| guess.tape.length);
        self.scopes.start_window(indexed.tape.length + guessed, shapes);
        self.transitions.start_window(shapes);
        (!self.dtd_touches_namespaces).then_some(())
    }

    /// The elements that are open where the window starts. Earlier windows have checked them.
    fn reopen<'a>(
        &mut self,
        indexed: &'a Indexed,
        automaton: &mut Automaton,
    ) -> Option<Vec<Outer<'a>>> {
        let window = &indexed.window;
        let mut outer = Vec::with_capacity(window.reopened + 16);
        let mut scope = Scopes::NONE;
        let mut state = automaton.document();
        for tag in &window.tags[..window.reopened] {
            let name = str::from_utf8(tag.name(&window.text)).ok()?;
            scope = self.scopes.enter(scope, tag.bytes(&window.text));
            state = automaton.child(state, local_part(name));
            state.is_kept |= outer.is_empty();
            outer.push(Outer { name, scope, state: self.transitions.id_of(state) });
        }
        Some(outer)
    }

    fn empty_content(&self) -> Content {
        let [events, text, values] = self.last_lengths.map(|length| length + length / 8);
        Content {
            events: Vec::with_capacity(events),
            text: String::with_capacity(text),
            values: String::with_capacity(values),
            ..Content::default()
        }
    }
}
