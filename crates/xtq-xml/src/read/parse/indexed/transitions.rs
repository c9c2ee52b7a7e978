//! The projection's automaton as a table, by state and shape, that is filled as it is used.

use rustc_hash::FxHashMap;

use super::Part;
use crate::name::local_part;
use crate::projection::{Automaton, State};
use crate::read::index::{ShapeId, Shapes};

pub(super) type StateId = u32;

/// The table is emptied when it has this many entries.
const MAX_ENTRIES: usize = 128 << 10;

/// What to do about an item.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Action {
    #[default]
    Unknown,
    /// Go on with the next item. No step matches this one, so whatever matches inside it would also
    /// match in its place, and is found by the same row.
    Pass,
    /// Go on after it, since nothing in it is kept.
    Skip,
    /// The same, where it stands between texts that are kept.
    Gap,
    /// Look into it. It is kept only if something in it is.
    Enter,
    /// Record its start, and look into it.
    Record,
    /// Record a CDATA section, a comment or a processing instruction.
    Section,
    CloseOuter,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Transition {
    pub(super) action: Action,
    pub(super) is_kept: bool,
    /// These two are of the next state.
    pub(super) keeps_text: bool,
    pub(super) in_record: bool,
    attribute_count: u32,
    pub(super) next: StateId,
    first_attribute: u32,
}

/// An attribute that is kept.
#[derive(Clone, Copy)]
pub(super) struct KeptSlot {
    pub(super) index: u32,
    pub(super) gap: u32,
    pub(super) is_record: bool,
}

#[derive(Default)]
pub(super) struct Transitions {
    /// None of them is kept for itself: that is a matter of the transition to it.
    states: Vec<State>,
    ids: FxHashMap<State, StateId>,
    /// By state, that of the elements which are passed in it, once it is known.
    passed: Vec<Option<StateId>>,
    /// By state, and then by shape. A row is made when it is first needed.
    rows: Vec<Vec<Transition>>,
    slots: Vec<KeptSlot>,
    shape_count: usize,
    entries: usize,
}

impl Transitions {
    /// The state of an element that is dropped with all that is in it.
    pub(super) const DEAD: StateId = 0;

    pub(super) fn start_window(&mut self, shapes: &Shapes) {
        if self.entries > MAX_ENTRIES || self.states.is_empty() {
            let (states, rows) = (vec![State::default()], vec![Vec::new()]);
            *self = Transitions { states, rows, passed: vec![None], ..Transitions::default() };
        }
        self.shape_count = shapes.len();
    }

    pub(super) fn id_of(&mut self, mut state: State) -> StateId {
        if state.is_dead() {
            return Transitions::DEAD;
        }
        state.is_kept = false;
        *self.ids.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.rows.push(Vec::new());
            self.passed.push(None);
            self.entries += 1;
            self.states.len() as StateId - 1
        })
    }

    #[inline]
    pub(super) fn state(&self, id: StateId) -> State {
        self.states[id as usize]
    }

    /// The state of an element that is passed in this one.
    #[inline]
    pub(super) fn inside_passed(&mut self, id: StateId, automaton: &mut Automaton) -> StateId {
        if let Some(known) = self.passed[id as usize] {
            return known;
        }
        let passed = self.id_of(automaton.unmatched_child(self.state(id)));
        *self.passed[id as usize].insert(passed)
    }

    /// By shape. It may be too short, or hold [`Action::Unknown`].
    #[inline]
    pub(super) fn row(&self, id: StateId) -> &[Transition] {
        &self.rows[id as usize]
    }

    #[inline]
    pub(super) fn kept_slots(&self, transition: Transition) -> &[KeptSlot] {
        &self.slots[transition.first_attribute as usize..][..transition.attribute_count as usize]
    }

    /// Fills an entry of the table, unless that has been done. `None` if the DTD changes attributes
    /// that may be kept, or if the table is overfull.
    #[inline(always)]
    pub(super) fn get(
        &mut self,
        from: StateId,
        shape: ShapeId,
        part: &Part<'_>,
        automaton: &mut Automaton,
    ) -> Option<Transition> {
        if self.row(from).get(shape as usize).is_none_or(|it| it.action == Action::Unknown) {
            self.learn(from, shape, *part, automaton)?;
        }
        Some(self.row(from)[shape as usize])
    }

    #[cold]
    fn learn(
        &mut self,
        from: StateId,
        shape: ShapeId,
        part: Part<'_>,
        automaton: &mut Automaton,
    ) -> Option<()> {
        if self.entries > 2 * MAX_ENTRIES {
            return None;
        }
        let only = |action| Transition { action, ..Transition::default() };
        let transition = match shape {
            Shapes::OUTER_END_TAG => only(Action::CloseOuter),
            Shapes::FIRST.. => self.for_element(from, shape, part, automaton)?,
            _ if self.state(from).keeps_text => only(Action::Section),
            _ => only(Action::Pass),
        };
        let row = &mut self.rows[from as usize];
        self.entries += self.shape_count.saturating_sub(row.len());
        row.resize(self.shape_count, Transition::default());
        row[shape as usize] = transition;
        Some(())
    }

    fn for_element(
        &mut self,
        from: StateId,
        shape: ShapeId,
        part: Part<'_>,
        automaton: &mut Automaton,
    ) -> Option<Transition> {
        let shape = part.shapes.get(shape);
        let parent = self.state(from);
        let state = automaton.child(parent, local_part(shape.name()));
        let first_attribute = self.slots.len();
        if state.keeps_attributes {
            let list = part.dtd.and_then(|dtd| dtd.attribute_lists.get(shape.name().as_bytes()));
            if list.is_some_and(|list| list.changes_attributes()) {
                return None;
            }
            for (index, slot) in (0..).zip(&shape.slots).filter(|(_, it)| !it.is_declaration) {
                let local = local_part(&shape.markup[slot.name.clone()]);
                if let Some(is_record) = automaton.attribute(state, local) {
                    self.slots.push(KeptSlot { index, gap: slot.gap as u32, is_record });
                    self.entries += 1;
                }
            }
        }
        let attribute_count = (self.slots.len() - first_attribute) as u32;
        let next = self.id_of(state);
        let action = match next {
            Transitions::DEAD if parent.keeps_text => Action::Gap,
            Transitions::DEAD => Action::Skip,
            _ if state.is_kept || state.keeps_text || attribute_count > 0 => Action::Record,
            _ if !parent.keeps_text && next == self.inside_passed(from, automaton) => Action::Pass,
            _ => Action::Enter,
        };
        let first_attribute = first_attribute as u32;
        let State { is_kept, keeps_text, in_record, .. } = state;
        Some(Transition {
            action,
            is_kept,
            keeps_text,
            in_record,
            attribute_count,
            next,
            first_attribute,
        })
    }
}
