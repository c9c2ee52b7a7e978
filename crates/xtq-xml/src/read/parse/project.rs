//! Walks a checked window, and records the nodes that the projection keeps.

use roxmltree::{Document, Node};

use super::edited::{EditedWindow, Tracer};
use super::names::Names;
use super::skeleton::{attribute_name, bindings, element_name};
use crate::chars::push_with_line_feeds;
use crate::projection::{Automaton, State};
use crate::read::content::{inside, split_instruction};
use crate::read::dtd::Dtd;
use crate::read::error::count_lines;
use crate::read::fragment::{Content, Event};
use crate::read::references::push_text;
use crate::read::scan::Window;
use crate::read::scan::tokens::{Tag, TagKind};

/// In the skeleton, the document node and the wrapper come before the first element.
const FIRST_ELEMENT: u32 = 2;

/// Finds the lines, in the window, of ascending offsets in the edited text.
pub(super) struct Lines<'a> {
    /// The window as it was read.
    original: &'a [u8],
    tracer: Tracer<'a>,
    has_returns: bool,
    offset: usize,
    line: u32,
}

impl<'a> Lines<'a> {
    pub(super) fn new(window: &'a Window, edited: &'a EditedWindow<'a>) -> Lines<'a> {
        let has_returns = memchr::memchr(b'\r', &window.text).is_some();
        Lines {
            original: &window.text,
            tracer: edited.tracer(),
            has_returns,
            offset: window.body(),
            line: 0,
        }
    }

    #[inline]
    fn at(&mut self, offset: usize) -> u32 {
        // The opener of a section that began in an earlier window lies before the first line.
        let offset = self.tracer.trace(offset).max(self.offset);
        self.line += count_lines(&self.original[self.offset..offset], self.has_returns) as u32;
        self.offset = offset;
        self.line
    }
}

pub(super) struct Projector<'a> {
    pub(super) automaton: &'a mut Automaton,
    pub(super) names: &'a mut Names,
    pub(super) skeleton: &'a Document<'a>,
    pub(super) text: &'a str,
    pub(super) lines: Lines<'a>,
    pub(super) keep_comments: bool,
    pub(super) dtd: Option<&'a Dtd>,
    pub(super) content: Content,
}

/// The state of the walk over a window.
struct Walk<'a> {
    /// The state of the innermost open element that is not dead, or of the document.
    state: State,
    outer: Vec<State>,
    /// How many dead elements are open.
    dead: usize,
    next_element: u32,
    /// The last index of the events that lies in no record.
    boundary: Option<usize>,
    /// The innermost open elements that have no event yet. Most end without holding anything that
    /// is kept, and then their names and lines are never needed.
    unrecorded: Vec<(Node<'a, 'a>, Tag, State)>,
}

impl<'a> Projector<'a> {
    pub(super) fn project(mut self, tags: &[Tag], window: &Window) -> Content {
        let reopened = window.reopened;
        let mut state = self.automaton.document();
        self.content.keeps_outside = self.keep_comments && state.keeps_text;
        state.keeps_text = false;
        let mut walk = Walk {
            state,
            outer: Vec::new(),
            dead: 0,
            next_element: FIRST_ELEMENT,
            boundary: None,
            unrecorded: Vec::new(),
        };
        for &tag in &tags[..reopened] {
            match self.enter(&mut walk, tag) {
                Some((_, state)) => walk.outer.push(std::mem::replace(&mut walk.state, state)),
                None => walk.dead += 1,
            }
        }
        let is_plain = memchr::memchr2(b'&', b'\r', self.text.as_bytes()).is_none();
        let mut text_start = tags[..reopened].last().map_or(0, |tag| tag.end());
        let mut tags = tags[reopened..].iter();
        loop {
            while walk.dead > 0
                && let Some(tag) = tags.next()
            {
                walk.dead = walk.dead.wrapping_add_signed(tag.kind.depth_change());
                walk.next_element += u32::from(tag.kind.starts_element());
                text_start = tag.end();
            }
            let tag = tags.next();
            // A window may end in a long text.
            let text_end = tag.map_or(self.text.len(), |tag| tag.start());
            if walk.state.keeps_text && walk.dead == 0 && text_start < text_end {
                let push = |out: &mut String, text: &str| match is_plain {
                    true => out.push_str(text),
                    false => push_text(out, text, None),
                };
                let length = self.push_text(&self.text[text_start..text_end], push);
                self.content.events.push(Event::Text { length, line: self.lines.at(text_start) });
            }
            let Some(&tag) = tag else { break };
            text_start = tag.end();
            self.visit(&mut walk, tag);
        }
        self.record(&mut walk);
        if self.content.keeps_outside && window.ends_input {
            self.content.events.push(Event::NextDocument);
        }
        self.content.names = self.names.take();
        if let Some(index) = walk.boundary {
            self.content.set_boundary(index);
        }
        self.content
    }

    #[inline]
    fn visit(&mut self, walk: &mut Walk<'a>, tag: Tag) {
        match tag.kind {
            TagKind::Start | TagKind::Empty => match self.enter(walk, tag) {
                Some((element, state)) => {
                    walk.unrecorded.push((element, tag, state));
                    if state.is_kept
                        || state.keeps_text
                        || state.keeps_attributes && element.attributes().len() > 0
                    {
                        self.record(walk);
                    }
                    walk.outer.push(std::mem::replace(&mut walk.state, state));
                    if tag.kind == TagKind::Empty {
                        self.end(walk);
                    }
                }
                None => {
                    walk.dead = usize::from(tag.kind == TagKind::Start);
                    self.gap(walk.state);
                }
            },
            TagKind::End => self.end(walk),
            _ if walk.state.keeps_text || self.content.keeps_outside && walk.outer.is_empty() => {
                return self.other_markup(tag);
            }
            _ => return,
        }
        if !walk.state.in_record {
            walk.boundary = Some(self.content.events.len());
        }
    }

    /// The next element and its state, unless it is dead.
    #[inline]
    fn enter(&mut self, walk: &mut Walk<'a>, tag: Tag) -> Option<(Node<'a, 'a>, State)> {
        walk.next_element += 1;
        let element =
            self.skeleton.get_node((walk.next_element - 1).into()).filter(|_| walk.dead == 0)?;
        // In the skeleton, the prefix `xml` has been made a part of the local name.
        let disguise =
            if tag.bytes(self.text.as_bytes()).starts_with(b"<xml:") { "xml:".len() } else { 0 };
        let mut state = self.automaton.child(walk.state, &element.tag_name().name()[disguise..]);
        state.is_kept |= walk.outer.is_empty();
        (!state.is_dead()).then_some((element, state))
    }

    #[inline]
    fn record(&mut self, walk: &mut Walk<'a>) {
        for (element, tag, state) in walk.unrecorded.drain(..) {
            self.start(element, tag, state);
        }
    }

    #[inline]
    fn start(&mut self, element: Node<'_, '_>, tag: Tag, state: State) {
        let qualified = &self.text[tag.start() + 1..][..tag.name(self.text.as_bytes()).len()];
        let (_, namespace) = element_name(element, qualified);
        let name = self.names.id(qualified, namespace);
        self.content.events.push(Event::Start {
            name,
            line: self.lines.at(tag.start()),
            is_kept: state.is_kept,
        });
        if element.namespaces().len() > 0 {
            self.bindings(element);
        }
        if state.keeps_attributes {
            let declared = self.dtd.and_then(|dtd| dtd.attribute_lists.get(qualified.as_bytes()));
            for attribute in element.attributes() {
                if let Some(is_record) = self.automaton.attribute(state, attribute.name()) {
                    let (qualified, namespace) = attribute_name(self.skeleton, &attribute);
                    let name = self.names.id(qualified, namespace);
                    let length = self.push_value(attribute.value(), String::push_str);
                    self.content.events.push(Event::Attribute { name, length, is_record });
                    if let Some(mark) = declared.and_then(|list| list.mark(qualified)) {
                        self.content.events.push(Event::Mark(mark));
                    }
                }
            }
        }
    }

    /// Records the namespaces that the element declares, for values such as `xsi:type="xs:int"`.
    fn bindings(&mut self, element: Node<'_, '_>) {
        for (prefix, namespace) in bindings(element) {
            let name = self.names.id(&format!("{prefix}:"), namespace);
            self.content.events.push(Event::Binding { name });
        }
    }

    #[inline]
    fn end(&mut self, walk: &mut Walk<'a>) {
        walk.state = walk.outer.pop().unwrap_or(walk.state);
        let is_needless = |event: &mut Event| matches!(event, Event::Start { is_kept: false, .. });
        if walk.unrecorded.pop().is_some() || self.content.events.pop_if(is_needless).is_some() {
            self.gap(walk.state);
        } else {
            self.content.events.push(Event::End);
        }
    }

    #[inline]
    fn gap(&mut self, parent: State) {
        if parent.keeps_text {
            self.content.events.push(Event::Gap);
        }
    }

    fn other_markup(&mut self, tag: Tag) {
        let written = &self.text[tag.start()..tag.end()];
        let line = self.lines.at(tag.start());
        let event = match tag.kind {
            TagKind::Cdata => Event::Text {
                length: self.push_text(inside(written, "<![CDATA[", "]]>"), push_with_line_feeds),
                line,
            },
            TagKind::Comment if self.keep_comments => Event::Comment {
                length: self.push_value(inside(written, "<!--", "-->"), push_with_line_feeds),
                line,
            },
            TagKind::Instruction if self.keep_comments => {
                let (target, data) = split_instruction(written);
                let length = self.push_value(data, push_with_line_feeds);
                Event::Instruction { name: self.names.id(target, ""), length, line }
            }
            TagKind::Prolog => Event::NextDocument,
            _ => return,
        };
        self.content.events.push(event);
    }

    #[inline]
    fn push_text(&mut self, text: &str, push: impl Fn(&mut String, &str)) -> u32 {
        let before = self.content.text.len();
        push(&mut self.content.text, text);
        (self.content.text.len() - before) as u32
    }

    #[inline]
    fn push_value(&mut self, value: &str, push: impl Fn(&mut String, &str)) -> u32 {
        let before = self.content.values.len();
        push(&mut self.content.values, value);
        (self.content.values.len() - before) as u32
    }
}
