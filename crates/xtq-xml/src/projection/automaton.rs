//! Runs a projection as a deterministic automaton over element names, built as states are met.

use rustc_hash::FxHashMap;

use super::{Axis, NodeTest, PathId, Projection};

/// What the projection says about one element, or about the document node.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// The index of the steps that can match below the node.
    steps: u32,
    /// Whether the node is kept even with nothing kept under it.
    pub(crate) is_kept: bool,
    /// Whether the node is a record or lies in one.
    pub(crate) in_record: bool,
    pub(crate) keeps_text: bool,
    pub(crate) keeps_attributes: bool,
    keeps_subtree: bool,
}

impl State {
    /// Whether neither the element nor anything under it can be kept.
    #[inline]
    pub(crate) fn is_dead(self) -> bool {
        self.steps == 0 && !self.is_kept
    }
}

/// A set of steps, and the transitions out of it that have been needed.
struct Steps {
    ids: Vec<PathId>,
    /// One entry for each name that a step tests.
    named: Vec<(Box<str>, Option<State>)>,
    other: Option<State>,
}

pub(crate) struct Automaton {
    projection: Projection,
    sets: Vec<Steps>,
    set_indices: FxHashMap<Vec<PathId>, u32>,
}

impl Automaton {
    pub(crate) fn new(projection: Projection) -> Automaton {
        let mut automaton =
            Automaton { projection, sets: Vec::new(), set_indices: FxHashMap::default() };
        automaton.intern(Vec::new());
        automaton
    }

    pub(crate) fn document(&mut self) -> State {
        self.state(&[Projection::ROOT], Vec::new())
    }

    /// The state of a child element.
    #[inline]
    pub(crate) fn child(&mut self, parent: State, local: &str) -> State {
        let known = *self.transition(parent, local);
        let mut state = known.unwrap_or_else(|| self.learn(parent, local));
        state.in_record |= parent.in_record;
        if parent.keeps_subtree {
            state = State {
                is_kept: true,
                keeps_text: true,
                keeps_attributes: true,
                keeps_subtree: true,
                ..state
            };
        }
        state
    }

    /// The state of a child element that no step matches. Its steps are some of the parent's.
    pub(crate) fn unmatched_child(&mut self, parent: State) -> State {
        let steps = self.sets[parent.steps as usize].ids.iter().copied();
        let inherited = steps.filter(|&id| self.projection.path(id).axis == Axis::Descendant);
        State { in_record: parent.in_record, ..self.state(&[], inherited.collect()) }
    }

    /// `None` if the element's attribute is dropped, and otherwise whether it is a record.
    pub(crate) fn attribute(&self, element: State, local: &str) -> Option<bool> {
        let mut verdict = element.keeps_subtree.then_some(false);
        for &id in &self.sets[element.steps as usize].ids {
            let path = self.projection.path(id);
            if matches!(&path.test, NodeTest::Attribute(name) if accepts(name, local)) {
                verdict = Some(path.is_record || verdict == Some(true));
            }
        }
        verdict
    }

    #[inline]
    fn transition(&mut self, parent: State, local: &str) -> &mut Option<State> {
        let steps = &mut self.sets[parent.steps as usize];
        match steps.named.iter_mut().find(|(name, _)| **name == *local) {
            Some((_, next)) => next,
            None => &mut steps.other,
        }
    }

    #[cold]
    fn learn(&mut self, parent: State, local: &str) -> State {
        let steps = self.sets[parent.steps as usize].ids.iter().copied();
        let path = |id: &PathId| self.projection.path(*id);
        let matches =
            |id: &PathId| matches!(&path(id).test, NodeTest::Element(name) if accepts(name, local));
        let reached: Vec<_> = steps.clone().filter(matches).collect();
        let inherited = steps.filter(|id| path(id).axis == Axis::Descendant).collect();
        let state = self.state(&reached, inherited);
        *self.transition(parent, local) = Some(state);
        state
    }

    /// The state of a node at which the paths in `reached` end, and below which `steps` can still
    /// match.
    fn state(&mut self, reached: &[PathId], mut steps: Vec<PathId>) -> State {
        let mut state = State { is_kept: !reached.is_empty(), ..State::default() };
        for path in reached.iter().map(|&id| self.projection.path(id)) {
            state.keeps_subtree |= path.keeps_subtree;
            state.in_record |= path.is_record;
            steps.extend(&path.next);
        }
        steps.sort_unstable();
        steps.dedup();
        let mut tests = steps.iter().map(|&id| &self.projection.path(id).test);
        state.keeps_text = state.keeps_subtree || tests.clone().any(|test| *test == NodeTest::Text);
        state.keeps_attributes =
            state.keeps_subtree || tests.any(|test| matches!(test, NodeTest::Attribute(_)));
        State { steps: self.intern(steps), ..state }
    }

    fn intern(&mut self, ids: Vec<PathId>) -> u32 {
        *self.set_indices.entry(ids).or_insert_with_key(|ids| {
            let named = ids.iter().filter_map(|&id| match &self.projection.path(id).test {
                NodeTest::Element(Some(name)) => Some((name.as_str().into(), None)),
                _ => None,
            });
            self.sets.push(Steps { ids: ids.clone(), named: named.collect(), other: None });
            (self.sets.len() - 1) as u32
        })
    }
}

fn accepts(test: &Option<String>, local: &str) -> bool {
    test.as_deref().is_none_or(|name| name == local)
}
