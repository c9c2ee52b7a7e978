//! Follows the elements of a document, and tells by their [roles](Role) where it may be cut.
//!
//! A cut is often tentative: a header may still come, or a child that makes its parent a record.
//! The tracker then *revokes* the cuts since that element's start. Its caller numbers the places in
//! the input, in ascending order.

use std::ops::Range;

use super::sections::Section;
use super::tape::{Recap, Tape};
use crate::projection::{RoleAutomaton, StateId};
use crate::{Field, Owner, PathId, Projection, Qualifier, Role};

/// An element with more bytes of header than this is not divided.
const MAX_HEADER: usize = 1 << 20;

/// A depth at which no element is open.
pub(super) const NOWHERE: usize = usize::MAX;

/// A start tag.
pub(in crate::read) trait Element {
    /// The prefix and the local name.
    fn name(&self) -> (&str, &str);
    fn is_in(&self, namespace: &str) -> bool;
    /// Whether it is known to end so soon that a cut in it would gain little.
    fn is_small(&self) -> bool;
    /// Their prefixes and local names.
    fn attributes(&self) -> impl Iterator<Item = (&str, &str)>;
}

/// An open element, or at depth 0 the document.
pub(super) struct Frame {
    state: StateId,
    start: u64,
    tape_start: usize,
    /// Where its prefix lies in [`Tracker::prefixes`].
    prefix: Range<usize>,
    /// Whether a record in it may have read its header.
    is_read: bool,
    /// The depth of the outermost element to whose header it, or something in it, belongs.
    needed_by: usize,
    pub(super) section: Option<Box<Section>>,
    /// The depth of the section whose field it is a match of, and that field.
    pub(super) field: Option<(usize, Field)>,
}

impl Frame {
    fn new(state: StateId, start: u64, tape_start: usize, prefix: Range<usize>) -> Frame {
        Frame {
            state,
            start,
            tape_start,
            prefix,
            is_read: false,
            needed_by: NOWHERE,
            section: None,
            field: None,
        }
    }
}

pub(in crate::read) struct Tracker {
    automaton: RoleAutomaton,
    needs_copies: bool,
    has_unknown_owners: bool,
    makes_records: bool,
    /// Whether each root element has a document node of its own.
    by_root: bool,
    /// Set if the caller may miss elements or attributes. All that could have an owner's role is
    /// then a record.
    pub(in crate::read) is_cautious: bool,
    pub(super) frames: Vec<Frame>,
    prefixes: String,
    /// The open anchors and sections, with their depths.
    pub(super) owners: Vec<(PathId, usize)>,
    pub(super) open_sections: usize,
    /// The depth of the outermost element that is neither cut nor copied.
    whole: usize,
    /// The depth of the outermost element that is being copied to the tape with its content.
    pub(super) copying: usize,
    pub(super) tape: Tape,
    revoked: Option<u64>,
}

impl Tracker {
    /// `None` if the projection has no roles, so that its records alone decide.
    pub(in crate::read) fn new(projection: &Projection, by_root: bool) -> Option<Tracker> {
        projection.roles().next()?;
        Some(Tracker {
            automaton: RoleAutomaton::new(projection),
            needs_copies: projection.roles().any(Role::needs_copies),
            has_unknown_owners: projection.roles().any(Role::has_unknown_owner),
            makes_records: projection.roles().any(|role| matches!(role, Role::MakesRecord(_))),
            by_root,
            is_cautious: false,
            frames: vec![Frame::new(RoleAutomaton::DOCUMENT, 0, 0, 0..0)],
            prefixes: String::new(),
            owners: Vec::new(),
            open_sections: 0,
            whole: NOWHERE,
            copying: NOWHERE,
            tape: Tape::default(),
            revoked: None,
        })
    }

    /// How many elements are open.
    #[inline]
    pub(in crate::read) fn depth(&self) -> usize {
        self.frames.len() - 1
    }

    pub(super) fn needs_copies(&self) -> bool {
        self.needs_copies
    }

    /// Whether nothing in the next element can bear on a cut outside it.
    #[inline]
    pub(super) fn may_skip_element(&self) -> bool {
        self.owners.is_empty() && !self.has_unknown_owners
    }

    /// Opens an element, and says whether a cut may come just before it. Its start tag is to be
    /// recorded next.
    pub(in crate::read) fn start(&mut self, element: &impl Element, position: u64) -> bool {
        let (prefix, local) = element.name();
        let parent = &self.frames[self.depth()];
        let state = self.automaton.child(parent.state, local);
        self.prefixes.truncate(parent.prefix.end);
        self.prefixes.push_str(prefix);
        let prefix = parent.prefix.end..self.prefixes.len();
        let is_outside_sections = self.open_sections == 0;
        self.frames.push(Frame::new(state, position, self.tape.len(), prefix));
        let depth = self.depth();
        let roles = self.automaton.roles(state);
        let is_whole = roles.is_record || roles.is_dead && self.copying == NOWHERE;
        if !roles.of_element.is_empty() || !roles.of_attributes.is_empty() {
            self.apply_roles(state, element);
        }
        if is_whole || self.is_cautious && self.has_unknown_owners {
            self.keep_whole(depth);
        }
        self.whole.min(self.copying) >= depth
            && self.revoked.is_none_or(|since| since >= position)
            && (is_outside_sections || self.starts_later_record())
    }

    fn apply_roles(&mut self, state: StateId, element: &impl Element) {
        let roles = self.automaton.roles(state).clone();
        for (path, role) in &roles.of_element {
            self.apply(*path, role, element, element.name().0);
        }
        for (name, path, role) in &roles.of_attributes {
            for (prefix, local) in element.attributes() {
                if name.as_deref().is_none_or(|name| name == local) {
                    self.apply(*path, role, element, prefix);
                }
            }
        }
    }

    /// `prefix` is that of the node with the role: the element, or an attribute of it.
    fn apply(&mut self, path: PathId, role: &Role, element: &impl Element, prefix: &str) {
        let depth = self.depth();
        match *role {
            Role::Section { .. } | Role::Anchor if self.is_cautious => self.keep_whole(depth),
            Role::Section { has_header, ref required } => {
                if self.open_section(path, required, element.is_small()) {
                    self.frames[depth].is_read |= has_header;
                    self.owners.push((path, depth));
                }
            }
            Role::Anchor => {
                self.frames[depth].is_read = true;
                self.owners.push((path, depth));
            }
            Role::ReadsAncestor(height) => match depth.saturating_sub(height) {
                0 => self.keep_whole(0),
                owner => self.frames[owner].is_read = true,
            },
            Role::MakesRecord(height) => self.give_up(depth.saturating_sub(height)),
            Role::Header(owner) => self.for_each_owner(owner, Tracker::open_header),
            Role::Field(owner, field) => {
                self.for_each_owner(owner, |this, section| this.open_field(section, field));
            }
            Role::Counted(owner, field) => {
                self.for_each_owner(owner, |this, section| this.count(section, field, path));
            }
            Role::Qualified(_, ref test) if self.passes(test, element, prefix) => {}
            Role::Qualified(owner, _) => self.for_each_owner(owner, Tracker::keep_whole),
        }
    }

    fn passes(&self, test: &Qualifier, element: &impl Element, prefix: &str) -> bool {
        let of_parent = &self.prefixes[self.frames[self.depth() - 1].prefix.clone()];
        match test {
            Qualifier::Namespace(namespace) => element.is_in(namespace),
            Qualifier::Prefix(wanted) => prefix == wanted,
            Qualifier::Native => prefix.is_empty() || prefix == of_parent,
        }
    }

    fn for_each_owner(&mut self, owner: Owner, mut act: impl FnMut(&mut Tracker, usize)) {
        let depth = self.depth();
        match owner {
            Owner::Above(height) => act(self, depth.saturating_sub(height)),
            Owner::Each(wanted) => {
                for at in 0..self.owners.len() {
                    let (path, owner) = self.owners[at];
                    if path != wanted || owner == depth {
                        continue;
                    }
                    act(self, owner);
                    // An owner that is whole makes all those inside it whole.
                    if owner >= self.whole {
                        break;
                    }
                }
            }
        }
    }

    fn open_header(&mut self, owner: usize) {
        let depth = self.depth();
        if self.frames[owner].is_read {
            self.revoke(owner);
        }
        self.frames[depth].needed_by = self.frames[depth].needed_by.min(owner);
        self.copying = self.copying.min(depth);
    }

    /// Closes the innermost element. Its end tag must have been recorded.
    pub(in crate::read) fn end(&mut self) {
        let depth = self.depth();
        if depth == 0 {
            return;
        }
        let Frame { tape_start, mut needed_by, .. } = self.frames[depth];
        if needed_by >= depth {
            needed_by = NOWHERE;
        }
        let frame = &self.frames[depth];
        // A copy of a section or of a field's match would be one more match.
        if needed_by == 0 || frame.section.is_some() || frame.field.is_some() {
            self.keep_whole_if_any(needed_by);
        }
        needed_by = needed_by.min(self.close_field(self.whole <= depth, tape_start));
        if self.whole <= depth || self.tape.len() > MAX_HEADER {
            self.keep_whole_if_any(needed_by);
        }
        if self.whole <= depth || needed_by == NOWHERE && self.copying >= depth {
            self.tape.truncate(tape_start);
        } else if needed_by != NOWHERE {
            self.tape.keep(depth - 1, tape_start);
            self.frames[depth - 1].needed_by = self.frames[depth - 1].needed_by.min(needed_by);
        }
        self.pop();
    }

    fn pop(&mut self) {
        let depth = self.depth();
        let was_section = self.frames.pop().is_some_and(|frame| frame.section.is_some());
        self.open_sections -= usize::from(was_section);
        while self.owners.pop_if(|(_, owner)| *owner == depth).is_some() {}
        if self.whole == depth || depth == 1 && self.by_root {
            self.whole = NOWHERE;
        }
        if self.copying == depth {
            self.copying = NOWHERE;
        }
    }

    /// Whether a cut may come here, just after an element.
    #[inline]
    pub(super) fn can_cut_after_element(&self) -> bool {
        self.whole.min(self.copying) == NOWHERE && self.open_sections == 0
    }

    /// Allows no more cuts in the element at this depth, and no copy of it.
    pub(super) fn keep_whole(&mut self, depth: usize) {
        self.whole = self.whole.min(depth).min(self.copying);
    }

    fn keep_whole_if_any(&mut self, depth: usize) {
        if depth != NOWHERE {
            self.keep_whole(depth);
        }
    }

    /// Takes back the cuts so far in the element at this depth.
    pub(super) fn revoke(&mut self, depth: usize) {
        let start = self.frames[depth.max(usize::from(self.by_root))].start;
        self.revoked = Some(self.revoked.map_or(start, |since| since.min(start)));
    }

    /// Leaves the element at this depth with no cuts at all.
    pub(super) fn give_up(&mut self, depth: usize) {
        self.revoke(depth);
        self.keep_whole(depth);
    }

    /// The place after which all cuts have been revoked, since this was last asked.
    #[inline]
    pub(in crate::read) fn take_revoked(&mut self) -> Option<u64> {
        self.revoked.take()
    }

    /// The place after which cuts may still be revoked.
    pub(in crate::read) fn settled(&self) -> u64 {
        let mut frames = self.frames.iter().skip(usize::from(self.by_root));
        frames.find(|frame| self.makes_records || frame.is_read).map_or(u64::MAX, |it| it.start)
    }

    /// Whether start tags and end tags are to be recorded.
    #[inline]
    pub(in crate::read) fn wants_tags(&self) -> bool {
        self.needs_copies && self.whole == NOWHERE
    }

    /// Whether all else is to be recorded too.
    #[inline]
    pub(in crate::read) fn wants_content(&self) -> bool {
        self.wants_tags() && self.copying != NOWHERE
    }

    pub(in crate::read) fn record(&mut self, bytes: &[u8]) {
        if self.tape.append(bytes).is_err() {
            self.keep_whole(0);
        } else if self.tape.len() > MAX_HEADER {
            self.keep_whole_if_any(self.copying);
        }
    }

    /// What must follow a cut here. Ask before the next start tag is recorded.
    pub(in crate::read) fn recap(&mut self) -> Option<Recap> {
        self.tape.recap()
    }
}
